"""Each day's blotter: today's, which is live, and an earlier day's, which is replayed."""

import asyncio
from datetime import date
from functools import partial

from halfpenny.engine.posttrade.replay import UnknownDay
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.http.blotter import Blotter
from halfpenny.gateway.http.errors import HttpError

KEPT_S = 120


class Blotters:
    """A past day is as large as today, so only the latest that was asked for is kept, briefly."""

    def __init__(self, venue: Venue, today: Blotter) -> None:
        self._venue, self._today = venue, today
        self._past: dict[str, Blotter] = {}
        self._replaying = asyncio.Lock()
        self._by_user: dict[str, asyncio.Lock] = {}

    async def of(self, user: str, day: date | None) -> Blotter:
        """With no day, today's."""
        if day is None or day.isoformat() == self._today.orders.day:
            return self._today
        name = day.isoformat()
        if kept := self._past.get(name):
            return kept
        # A user waits in the queue only once, so that users take turns.
        async with self._by_user.setdefault(user, asyncio.Lock()), self._replaying:
            return self._past.get(name) or await self._replay(name)

    async def _replay(self, day: str) -> Blotter:
        if day > self._today.orders.day:
            raise HttpError(404, "unknown_day", f"today is {self._today.orders.day}")
        self._past = past = {}
        try:
            past[day] = await self._venue.past_days.replay(
                day, partial(Blotter, turns=self._venue.turns)
            )
        except UnknownDay as error:
            raise HttpError(404, "unknown_day", str(error)) from None
        asyncio.get_running_loop().call_later(KEPT_S, past.clear)
        return past[day]
