"""The orders of an earlier day, from a replay of that day's journal."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import closing
from datetime import date
from functools import partial
from typing import BinaryIO, TypeVar

from halfpenny.engine.journal.batch import JournalReader
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.replay import DayReplay, batches_between, read_batches
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime.export import Exporter
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.subscriber import Subscriber

MAX_DAYS_LISTED = 250

S = TypeVar("S", bound=Subscriber)


class PastDayQueries:
    def __init__(self, sequencer: Sequencer, settings: EngineSettings) -> None:
        self._sequencer, self._settings = sequencer, settings
        self._exporter = Exporter(sequencer, settings.open_history)

    async def days(self) -> list[str]:
        """The journal's latest trading days before today, newest first."""
        await self._sequencer.durable()
        days = await asyncio.to_thread(self._read_days)
        today, trades_on = self._sequencer.state.timetable.day, self._settings.calendar.trades_on
        latest = sorted(days, reverse=True)[: 2 * MAX_DAYS_LISTED]
        past = [day for day in latest if day < today and trades_on(date.fromisoformat(day))]
        return past[:MAX_DAYS_LISTED]

    async def replay(
        self,
        day: str,
        subscribe: Callable[[OrderQueries], S],
        write: Callable[[S], Iterable[bytes]],
    ) -> BinaryIO:
        """A file of what `write` makes of a subscriber that has seen the day. Raise UnknownDay.

        It is made as a record is, so both functions must be able to go to another process.
        """
        selection = Selection(kind="orders", first_day=day, last_day=day)
        make = partial(_replay, subscribe, write)
        return await self._exporter.export(selection, lambda: True, make)

    def _read_days(self) -> dict[str, int]:
        if self._settings.open_history is None:
            return self._sequencer.journal.days()
        with closing(self._settings.open_history()) as history:
            return history.days()


def _replay(
    subscribe: Callable[[OrderQueries], S],
    write: Callable[[S], Iterable[bytes]],
    journal: JournalReader,
    selection: Selection,
    last_batch: int,
    progress: RecordProgress | None = None,
    on_day: Callable[[DayReplay], object] = lambda day: None,
) -> Iterable[bytes]:
    numbers = batches_between(journal, selection.first_day, selection.last_day, last_batch)
    replay = DayReplay.of_batches(read_batches(journal, numbers))
    on_day(replay)
    subscriber = subscribe(OrderQueries(replay.state, MarketCache(timeout_s=None)))
    for event in replay:
        subscriber.observe((event,))
    return write(subscriber)
