"""Market data as days, each of which can be sent to another process and read there."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from halfpenny._errors import InputError
from halfpenny.replay.files import MarketSource, find_recordings, merge
from halfpenny.replay.recording import Moments, Recording
from halfpenny.replay.records import Record
from halfpenny.replay.summary import MarketSummary, Volume

__all__ = ["MarketDay", "MarketSource", "MarketSummary", "Volume", "split_days"]


@dataclass(frozen=True)
class MarketDay:
    """Where one day's market data is. It holds no records, but for those of a table in memory."""

    day: date
    recordings: tuple[Recording, ...]

    @classmethod
    def of(cls, day: date, recordings: Iterable[Recording]) -> "MarketDay":
        return cls(day, tuple(part for each in recordings if (part := each.on(day))))

    def read(self, moments: Moments = None) -> tuple[Iterator[Record], MarketSummary]:
        """The day's records by time, and a summary that is whole once they have all been taken.

        With `moments`, the market is right at those times, and other records may be left out.
        Statuses of earlier days come too, since a halt may last (H2).
        """
        summary = MarketSummary(self.day)
        return merge(self.recordings, moments, summary), summary


def split_days(sources: Iterable[MarketSource]) -> list[MarketDay]:
    """Each day on which the files, folders and tables have a quote or a trade, in order."""
    recordings = find_recordings(sources)
    days = sorted({day for recording in recordings for day in recording.days()})
    if not days:
        raise InputError("the market data has no quote and no trade")
    return [MarketDay.of(day, recordings) for day in days]
