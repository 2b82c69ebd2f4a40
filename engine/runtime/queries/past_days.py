"""The orders of an earlier day, from a replay of that day's journal."""

import asyncio
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.posttrade.replay import DayReplay, UnknownDay, recorded
from halfpenny.engine.runtime.export import gil_yielder
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.subscriber import Subscriber

MAX_DAYS_LISTED = 250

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
        events = recorded(sequencer.journal, day, sequencer.last_durable)
        replay = DayReplay(events, gil_yielder(sequencer))
        subscriber = subscribe(OrderQueries(replay.state, self._market))

        def show() -> None:
            if day not in (days := sequencer.journal.days()):
                raise UnknownDay(f"the journal has no {day}; it begins with {min(days)}")
            for event in replay:
                subscriber.observe((event,))

        await asyncio.to_thread(show)
        return subscriber
