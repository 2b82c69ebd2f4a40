"""The orders of an earlier day, from a replay of that day's journal."""

import asyncio
import time
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.posttrade.replay import DayReplay, recorded
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.subscriber import Subscriber

MAX_DAYS_LISTED = 250
EVENTS_PER_YIELD = 32  # or the event loop would wait for the interpreter after each system call

S = TypeVar("S", bound=Subscriber)


class PastDayQueries:
    def __init__(self, sequencer: Sequencer, settings: EngineSettings, market: MarketCache) -> None:
        self._sequencer, self._settings, self._market = sequencer, settings, market

    async def days(self) -> list[str]:
        """The journal's latest trading days before today, newest first."""
        await self._sequencer.durable()
        days = await asyncio.to_thread(self._sequencer.journal.days)
        today, trades_on = self._sequencer.state.timetable.day, self._settings.calendar.trades_on
        latest = sorted(days, reverse=True)[: 2 * MAX_DAYS_LISTED]
        past = [day for day in latest if day < today and trades_on(date.fromisoformat(day))]
        return past[:MAX_DAYS_LISTED]

    async def replay(self, day: str, subscribe: Callable[[OrderQueries], S]) -> S:
        """A subscriber that has been shown the whole day, off the event loop. Raise UnknownDay."""
        sequencer = self._sequencer
        await sequencer.durable()
        replay = DayReplay(recorded(sequencer.journal, day, sequencer.last_durable))
        subscriber = subscribe(OrderQueries(replay.state, self._market))

        def show() -> None:
            for number, event in enumerate(replay):
                subscriber.observe((event,))
                if not number % EVENTS_PER_YIELD:
                    if sequencer.failure:
                        raise Stopped
                    time.sleep(0)

        await asyncio.to_thread(show)
        return subscriber
