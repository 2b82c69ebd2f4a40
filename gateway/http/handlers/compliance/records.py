"""What is read from a day's journal: clearing, disclosure, audit and surveillance (R3, R4, R6)."""

import re
from collections.abc import Awaitable, Callable
from datetime import date, time
from functools import partial
from typing import Annotated, BinaryIO, Literal

from msgspec import Meta, field

from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.replay import UnknownDay
from halfpenny.engine.posttrade.rows import RecordFormat
from halfpenny.engine.runtime.errors import Abandoned
from halfpenny.engine.runtime.queries.records import RecordQuery
from halfpenny.gateway.http.decoding import CSV
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import Call, Document, Request

MAX_WAITING = 4  # of one user's records
MAX_DAYS = 366  # in a range

_TIME_OF_DAY = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?")
_TYPES = {"csv": CSV, "jsonl": "application/x-ndjson"}

Name = Annotated[str, Meta(max_length=100)]
TimeOfDay = Annotated[str, Meta(description="In New York: HH:MM, HH:MM:SS or HH:MM:SS.ffffff.")]


class RecordRequest(Request, frozen=True, kw_only=True):
    day: date | None = None  # today
    format: RecordFormat = "csv"


class RangeRequest(RecordRequest, frozen=True, kw_only=True):
    last_day: date | None = None  # of a range that begins with `day`


class ClearingRequest(RangeRequest, frozen=True, kw_only=True):
    member: Name = ""
    why: str = "the day's clearing"


class ComplianceRequest(RangeRequest, frozen=True, kw_only=True):
    why: str


class AuditRequest(ComplianceRequest, frozen=True, kw_only=True):
    user: Name = ""
    order: Name = ""
    symbol: Name = ""
    from_time: TimeOfDay = field(default="", name="from")
    to_time: TimeOfDay = field(default="", name="to")  # the first moment that is left out


class DisclosureRequest(ComplianceRequest, frozen=True, kw_only=True):
    ground: Literal["ceased_to_act", "regulator", "court", "arbitrator"]
    member: Name = ""
    print: Name = ""


async def clearing(call: Call, request: ClearingRequest) -> Document:
    """The locked-in clearing file: a record for each side's fill. A member gets its own."""
    return await answer(call, request, partial(call.venue.records.clearing, member=request.member))


async def contract_sheet(call: Call, request: ClearingRequest) -> Document:
    """A member's contract sheet: its own trades, against ANON."""
    return await answer(
        call, request, partial(call.venue.records.contract_sheet, member=request.member)
    )


async def disclosure(call: Call, request: DisclosureRequest) -> Document:
    """Who traded with whom, on one of R4's grounds. Each call is journalled."""
    if request.ground == "ceased_to_act" and not request.member:
        raise HttpError(400, "bad_request", "name the member that the agency has ceased to act for")
    make = partial(
        call.venue.records.disclosure,
        ground=request.ground,
        member=request.member,
        print_id=request.print,
    )
    return await answer(call, request, make)


async def audit_trail(call: Call, request: AuditRequest) -> Document:
    """The audit trail of a day, a user, an order or a security. Each call is journalled."""
    from_time, to_time = _time("from", request.from_time), _time("to", request.to_time)
    if to_time and to_time <= (from_time or time.min):
        message = f"the window ends at {to_time}, which is not after its start"
        raise HttpError(400, "bad_request", message)
    make = partial(
        call.venue.records.audit_trail,
        user=request.user,
        order=request.order,
        symbol=request.symbol,
        from_time=from_time,
        to_time=to_time,
    )
    return await answer(call, request, make)


async def surveillance(call: Call, request: ComplianceRequest) -> Document:
    """The day's surveillance lists. Each call is journalled."""
    return await answer(call, request, call.venue.records.surveillance)


async def progress(call: Call, request: Request) -> RecordProgress:
    """How far the caller's own record has got. Both figures are 0 unless one is being made."""
    return call.venue.records.progress(call.user)


async def answer(
    call: Call, request: RecordRequest, make: Callable[[RecordQuery], Awaitable[BinaryIO]]
) -> Document:
    awaited = call.context.records_awaited
    if awaited[call.user] >= MAX_WAITING:
        message = f"a user may wait for {MAX_WAITING} records at a time"
        raise HttpError(429, "too_many_records", message, {"Retry-After": "1"})
    day = request.day or date.fromisoformat(call.venue.sessions.timetable.day)
    last_day = getattr(request, "last_day", None) or day
    if not 0 <= (last_day - day).days < MAX_DAYS:
        message = f"a range runs forward, for at most {MAX_DAYS} days, unlike {day} to {last_day}"
        raise HttpError(400, "bad_request", message)
    query = RecordQuery(
        reader=call.user,
        day=day.isoformat(),
        last_day=last_day.isoformat(),
        format=request.format,
        why=getattr(request, "why", ""),
        is_wanted=lambda: call.http.transport is not None,
    )
    awaited[call.user] += 1
    try:
        file = await make(query)
    except UnknownDay as error:
        raise HttpError(404, "unknown_day", str(error)) from None
    except Abandoned:
        raise HttpError(
            408, "too_slow", "the connection closed before the record was made"
        ) from None
    finally:
        awaited[call.user] -= 1
    return Document(_TYPES[request.format], file)


def _time(name: str, text: str) -> time | None:
    if text and not _TIME_OF_DAY.fullmatch(text):
        raise HttpError(400, "bad_request", f"write `{name}` as a time of day, such as 09:45:30")
    return time.fromisoformat(text) if text else None
