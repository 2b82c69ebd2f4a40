"""The day's sessions and their prints. The types describe the records of `public_json`."""

from datetime import datetime
from typing import Annotated, Any, NotRequired, TypedDict

from msgspec import Meta, Struct

from halfpenny.engine import calendar
from halfpenny.engine.model.parameters import MINUTE_US
from halfpenny.engine.model.security import WHOLE_MARKET
from halfpenny.gateway.common.public_json import print_record, session_record
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import Call, Request

PAGE = 1000


class SessionJson(TypedDict):
    name: str
    day: str
    begins: str
    state: str
    commitment: str | None
    seed: NotRequired[str]
    freeze: NotRequired[str]
    instant_ms: NotRequired[int]
    collar_percent: NotRequired[str]
    next_collar_percent: NotRequired[str]


class PrintJson(TypedDict):
    id: str
    seq: int
    symbol: str
    price: str
    size: int
    session: str
    market: str
    time: str
    conditions: list[str]
    cancels: NotRequired[str]
    corrects: NotRequired[str]


SessionList = list[SessionJson]
PrintList = list[PrintJson]


class SessionRun(TypedDict):
    session: SessionJson
    prints: PrintList


class TapeRequest(Request, frozen=True):
    after: Annotated[int, Meta(ge=0)] = 0


class RunSessionRequest(Request, frozen=True):
    """With `begins`, only the session that begins then is run, so a repeat runs no other."""

    begins: datetime | None = None


class VenueStatus(Struct):
    """`halted` is for the whole venue. The next session is the first that is not over."""

    halted: bool
    next_session: str
    next_begins: str


async def status(call: Call, request: Request) -> VenueStatus:
    """Whether the venue is halted, and its next session, today or on a later day."""
    name, begins_us = call.venue.sessions.next()
    return VenueStatus(call.venue.securities.is_halted(WHOLE_MARKET), name, calendar.iso(begins_us))


async def today(call: Call, request: Request) -> list[dict[str, Any]]:
    """Today's sessions."""
    return [session_record(each) for each in call.venue.sessions.today().values()]


async def tape(call: Call, request: TapeRequest) -> list[dict[str, Any]]:
    """A page of today's prints, from the one whose `seq` follows `after`."""
    return [print_record(trade) for trade in call.venue.sessions.prints(request.after, PAGE)]


async def run(call: Call, request: RunSessionRequest) -> dict[str, Any]:
    """Move a manual clock to the end of the next session's minute, and give its public result."""
    venue = call.venue
    name, begins_us = venue.sessions.next()
    if request.begins and calendar.to_us(request.begins) != begins_us:
        message = (
            f"the next session is now {name} of {calendar.iso(begins_us)[:10]}, so none was run"
        )
        raise HttpError(409, "cannot_move_clock", message)
    await venue.wait_for_firm_ups(call.user)
    await venue.move_clock(begins_us + MINUTE_US, call.user)
    return {
        "session": session_record(venue.sessions.today()[name]),
        "prints": [print_record(trade) for trade in venue.sessions.prints_of(name)],
    }
