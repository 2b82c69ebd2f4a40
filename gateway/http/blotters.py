"""Each day's blotter: today's, which is live, and an earlier day's, which is replayed."""

import asyncio
from collections import defaultdict
from datetime import date
from functools import partial

from halfpenny.engine.posttrade.replay import UnknownDay
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.http.blotter import Blotter
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.past_blotter import PastBlotter, write_blotter

KEPT_S = 120


class Blotters:
    """Of earlier days, only the latest that each user has asked for is kept, briefly."""

    def __init__(self, venue: Venue, today: Blotter) -> None:
        self._venue, self.today = venue, today
        self._kept: dict[str, tuple[PastBlotter, asyncio.TimerHandle]] = {}  # by user
        self._replaying = defaultdict[str, asyncio.Lock](asyncio.Lock)

    async def past(self, user: str, day: date | None) -> PastBlotter | None:
        """None for today, or for no day."""
        today = self.today.orders.day
        if day is None or day.isoformat() == today:
            return None
        if day.isoformat() > today:
            raise HttpError(404, "unknown_day", f"today is {today}")
        async with self._replaying[user]:  # one at a time, so that users take turns
            blotter = self._forget(user)
            if blotter is None or blotter.day != day.isoformat():
                blotter = await self._replay(user, day.isoformat())
            expiry = asyncio.get_running_loop().call_later(KEPT_S, self._forget, user)
            self._kept[user] = blotter, expiry
            return blotter

    def close(self) -> None:
        for user in list(self._kept):
            self._forget(user)

    def _forget(self, user: str) -> PastBlotter | None:
        blotter, expiry = self._kept.pop(user, (None, None))
        if expiry:
            expiry.cancel()
        return blotter

    async def _replay(self, user: str, day: str) -> PastBlotter:
        try:
            file = await self._venue.past_days.replay(day, Blotter, partial(write_blotter, user))
        except UnknownDay as error:
            raise HttpError(404, "unknown_day", str(error)) from None
        return PastBlotter(day, file)
