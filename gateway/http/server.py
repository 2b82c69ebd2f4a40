"""The one path that every call takes: authorise, wait for a turn, answer, wait for the journal."""

import asyncio
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from ssl import SSLContext

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.common.authentication import Authenticator
from halfpenny.gateway.common.listener import Listener, PendingLogons
from halfpenny.gateway.common.rate_limit import RateLimit
from halfpenny.gateway.http import openapi
from halfpenny.gateway.http.access import authenticate, authorise, check_login_stands
from halfpenny.gateway.http.blotter import Blotter
from halfpenny.gateway.http.blotters import Blotters
from halfpenny.gateway.http.connection import HttpConnection
from halfpenny.gateway.http.context import Context, HttpServices
from halfpenny.gateway.http.cookies import Cookies
from halfpenny.gateway.http.decoding import JSON, decode, read_body
from halfpenny.gateway.http.errors import as_http_error, require_ready
from halfpenny.gateway.http.handlers.public.login import log_in
from halfpenny.gateway.http.pages import POLICY, pages
from halfpenny.gateway.http.route import PLACEHOLDER, Call, Document, HttpRoute
from halfpenny.gateway.http.routes import ROUTES

CALLS_PER_S = 2_000  # from one address
SHUTDOWN_TIMEOUT_S = 2
BRIEF_BODY_BYTES = 4 << 10  # a call with more is bulk work
ANONYMOUS = "anonymous callers"  # who share their turns. No user's id has a space

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "no-referrer",
    "Server": "halfpenny",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class HttpSettings:
    listen: Address
    tls: SSLContext | None = None


class HttpGateway:
    def __init__(
        self,
        venue: Venue,
        settings: HttpSettings,
        authenticator: Authenticator,
        services: HttpServices,
        sandbox_routes: Sequence[HttpRoute] = (),
    ) -> None:
        self._venue, self._settings = venue, settings
        cookies = Cookies(authenticator, settings.listen.port, secure=settings.tls is not None)
        blotter = Blotter(venue.orders)
        routes = (*ROUTES, *sandbox_routes)
        describe = partial(openapi.document, routes)
        self._context = Context(
            services=services,
            authenticator=authenticator,
            cookies=cookies,
            blotters=Blotters(venue, blotter),
            turns=venue.turns,
            describe=describe,
        )
        venue.subscribe(blotter)
        self._listener = Listener(self._connection, settings.tls)
        self._pending_logons = PendingLogons()
        self._rate_limit = lru_cache(maxsize=4096)(lambda address: RateLimit(CALLS_PER_S))
        app = web.Application(middlewares=[self._limit, _explain_failures])
        for path, page in pages().items():
            app.router.add_get(path, partial(_show, page))
        for route in routes:
            path = PLACEHOLDER.sub(r"{\1:.+}", route.path)  # a symbol may hold a slash
            app.router.add_route(route.method, path, partial(self._answer, route))
        self._runner = web.AppRunner(
            app,
            access_log=None,
            auto_decompress=False,
            # It would quote a broken request, whose headers may hold a password.
            logger=logging.Logger("silent", logging.CRITICAL),
            shutdown_timeout=SHUTDOWN_TIMEOUT_S,
        )

    async def start(self) -> None:
        """Call before the venue starts. Raises OSError if the address cannot be had."""
        await self._runner.setup()
        await self._listener.open(self._settings.listen)

    async def stop(self) -> None:
        await self._listener.close()
        self._context.blotters.close()
        if self._runner.server:
            await self._runner.cleanup()

    def _connection(self) -> HttpConnection:
        assert self._runner.server
        return HttpConnection(self._runner.server(), self._pending_logons)

    @web.middleware
    async def _limit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        connection = HttpConnection.of(request)
        with connection.calling():
            await asyncio.sleep(self._rate_limit(connection.address).spend(1))
            return await handler(request)

    async def _answer(self, route: HttpRoute, http: web.Request) -> web.Response:
        venue = self._venue
        if route.shows_state:
            require_ready(venue)
        try:
            user = await authenticate(http, route, venue.users, self._context)
            authorise(route, venue.users, user)
            stamp = self._context.authenticator.stamp(user)
            body = await read_body(http, route)
            if route.shows_state:  # a health check never waits
                is_bulk = len(body or b"") > BRIEF_BODY_BYTES
                await venue.turns.wait_for_turn(user or ANONYMOUS, bulk=is_bulk)
            request = decode(http, route, body)
            # A body can take seconds to come, and the caller's rights can end meanwhile.
            authorise(route, venue.users, user)
            check_login_stands(http, self._context.authenticator, user, stamp)
            if route.handler is not log_in:  # a guesser who hangs up must leave the queue
                HttpConnection.of(http).admit()
            if route.shows_state:
                venue.now()  # so that all that is due has been done
            call = Call(
                venue=venue, user=user, path=http.match_info, context=self._context, http=http
            )
            return _respond(await route.handler(call, request))
        finally:
            if route.shows_state:  # a rejection tells of the state too
                await venue.durable()


async def _show(page: Document, http: web.Request) -> web.Response:
    return _respond(page)


@web.middleware
async def _explain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Exception as error:
        failure = as_http_error(error)
        response = _respond(failure.error, failure.status)
        response.headers.update(failure.headers)
        return response


def _respond(answer: object, status: int = 200) -> web.Response:
    if not isinstance(answer, Document):
        answer = Document(JSON, msgspec.json.encode(answer))
    headers = _HEADERS | {"Content-Type": answer.content_type, **answer.headers}
    return web.Response(status=status, body=answer.body, headers=headers)
