"""The orders of an earlier day, from a replay of that day's journal."""

import asyncio
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date
from itertools import islice
from typing import TypeVar

from halfpenny.engine.journal.batch import JournalReader, read_from
from halfpenny.engine.journal.history import MissingArchive
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.posttrade.replay import DayReplay, UnknownDay, batches_between
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.subscriber import Subscriber

MAX_DAYS_LISTED = 250
EVENTS_PER_YIELD = 32  # or the event loop would wait for the interpreter after each system call

T = TypeVar("T")
S = TypeVar("S", bound=Subscriber)


class PastDayQueries:
    def __init__(self, sequencer: Sequencer, settings: EngineSettings, market: MarketCache) -> None:
        self._sequencer, self._settings, self._market = sequencer, settings, market

    async def days(self) -> list[str]:
        """The journal's latest trading days before today, newest first."""
        await self._sequencer.durable()
        days = await asyncio.to_thread(self._read, lambda journal: journal.days())
        today, trades_on = self._sequencer.state.timetable.day, self._settings.calendar.trades_on
        latest = sorted(days, reverse=True)[: 2 * MAX_DAYS_LISTED]
        past = [day for day in latest if day < today and trades_on(date.fromisoformat(day))]
        return past[:MAX_DAYS_LISTED]

    async def replay(self, day: str, subscribe: Callable[[OrderQueries], S]) -> S:
        """A subscriber that has been shown the whole day, off the event loop. Raise UnknownDay."""
        await self._sequencer.durable()
        last_batch = self._sequencer.last_durable

        def show(journal: JournalReader) -> S:
            numbers = batches_between(journal, day, day, last_batch)
            replay = DayReplay.of_batches(islice(read_from(journal, numbers.start), len(numbers)))
            subscriber = subscribe(OrderQueries(replay.state, self._market))
            for number, event in enumerate(replay):
                subscriber.observe((event,))
                if not number % EVENTS_PER_YIELD:
                    if self._sequencer.failure:  # or a long day would hold up the venue's exit
                        raise Stopped
                    time.sleep(0)
            return subscriber

        try:
            return await asyncio.to_thread(self._read, show)
        except MissingArchive:  # whose message has the venue's own folders
            raise UnknownDay(f"{day} is in an archive that the operator must put back") from None

    def _read(self, read: Callable[[JournalReader], T]) -> T:
        if self._settings.open_history is None:
            return read(self._sequencer.journal)
        with closing(self._settings.open_history()) as history:
            return read(history)
