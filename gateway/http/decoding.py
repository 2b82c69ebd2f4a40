"""From the bytes of a call to its route's request type."""

import asyncio
import re

import msgspec
from aiohttp import web

from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import HttpRoute, Request

JSON = "application/json"
CSV = "text/csv; charset=utf-8"
BODY_TIMEOUT_S = 10

_FAULT = re.compile(r"(?P<fault>.*) - at `\$\.(?P<field>[^`]*)`", re.DOTALL)
# What to send, by a pattern in the decoder's own words. The first that fits is used.
_ADVICE = {
    r"^(Invalid RFC3339 encoded |Expected `)datetime": "a time, such as 2025-11-05T15:30:00",
    r"^(Invalid RFC3339 encoded |Expected `)date": "a date, such as 2025-11-05",
    r"^(Invalid RFC3339 encoded |Expected `)time": "a time of day, such as 15:30:00",
    r"^(Invalid |Expected `)decimal": "a number, such as 3.5",
    r"^Expected `str` of length <= (\d+)": "at most {} characters",
    r"^Expected `int` >= (\d+)": "at least {}",
    r"^Expected `int( \| null)?`,": "a whole number",
    r"^Expected `str( \| null)?`,": "text",
    r"^Expected `bool( \| null)?`,": "true or false",
}


async def read_body(http: web.Request, route: HttpRoute) -> bytes | None:
    """None if the fields are in the query."""
    # Many clients put a DELETE's fields in a body, so that is read too.
    if not (route.has_body or http.body_exists):
        return None
    if http.query:
        raise _bad("give the fields in the body, with no query")
    return await _body(http, route)


def decode(http: web.Request, route: HttpRoute, body: bytes | None) -> Request:
    try:
        if body is not None:
            return msgspec.json.decode(body or b"{}", type=route.request_type)
        if len(query := dict(http.query)) < len(http.query):
            raise _bad("the query repeats a field")
        return msgspec.convert(query, route.request_type, strict=False)
    except msgspec.DecodeError as error:
        raise _bad(_in_plain_words(str(error))) from None
    except UnicodeError:
        raise _bad("the request is not UTF-8") from None


async def _body(http: web.Request, route: HttpRoute) -> bytes:
    # A page on another site can make a browser post a form with its cached password, but it
    # cannot send this type without our leave, which we never give.
    if http.content_type != JSON:
        raise HttpError(415, "json_required", f"send the header Content-Type: {JSON}")
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            return await http.clone(client_max_size=route.max_body_bytes).read()
    except web.HTTPRequestEntityTooLarge:
        message = f"a body has at most {route.max_body_bytes:,} bytes"
        raise HttpError(413, "too_large", message) from None
    except TimeoutError:
        raise HttpError(408, "too_slow", f"a body must arrive in {BODY_TIMEOUT_S} s") from None
    except (ConnectionError, web.RequestPayloadError):
        raise _bad("the body was cut short") from None


def _in_plain_words(message: str) -> str:
    if (found := _FAULT.fullmatch(message)) is None:
        return message
    for pattern, advice in _ADVICE.items():
        if fits := re.search(pattern, found["fault"]):
            return f"the field '{found['field']}' must be {advice.format(*fits.groups())}"
    return f"the field '{found['field']}' is wrong: {found['fault']}"


def _bad(message: str) -> HttpError:
    return HttpError(400, "bad_request", message)
