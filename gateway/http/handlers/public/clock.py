"""The venue's time."""

from datetime import datetime

from msgspec import Struct

from halfpenny.engine import calendar
from halfpenny.gateway.http.route import Call, Request


class ClockReading(Struct):
    now: str
    mode: str
    speed: float
    feed_mark: int | None
    awaiting_statuses: bool
    previous_trading_day: str


class MoveClockRequest(Request, frozen=True):
    """A time without a zone is New York's."""

    to: datetime


async def read(call: Call, request: Request) -> ClockReading:
    """The venue's time, and the last mark of the feed that it has applied."""
    venue = call.venue
    now_us = venue.now()
    previous = venue.sessions.previous_trading_day(calendar.day_of(now_us))
    return ClockReading(
        now=calendar.iso(now_us),
        mode=venue.clock_mode,
        speed=venue.clock_speed,
        feed_mark=venue.feed.mark,
        awaiting_statuses=venue.feed.awaiting_statuses,
        previous_trading_day=previous.isoformat(),
    )


async def move(call: Call, request: MoveClockRequest) -> ClockReading:
    """Move a manual clock forward, running all that falls due on the way."""
    await call.venue.move_clock(calendar.to_us(request.to), call.user)
    return await read(call, request)
