"""What every format's reader offers, so that its records can be merged and split into days."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Protocol

from halfpenny.engine import calendar
from halfpenny.replay.records import Record
from halfpenny.replay.summary import MarketSummary

SECOND_NS = 10**9
DAY_NS = 86_400 * SECOND_NS

Moments = Collection[int] | None


class Recording(Protocol):
    """One file or table of market data, or one day of it. It can be pickled."""

    def days(self) -> Collection[date]:
        """The days on which it has a quote or a trade."""

    def on(self, day: date) -> "Recording | None":
        """As much of it as bears on that day."""

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        """Its records by time. With `moments`, any that none of them shows may be left out."""


@dataclass(frozen=True)
class OneDay:
    """The base of a recording whose name gives its day."""

    day: date

    @property
    def midnight_us(self) -> int:
        return whole_day(self.day).start

    def days(self) -> Collection[date]:
        return [self.day]

    def on(self, day: date) -> Recording | None:
        return self if day == self.day else None

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        raise NotImplementedError


def whole_day(day: date) -> range:
    """From midnight to midnight in New York, in microseconds."""
    return range(calendar.at(day, time()), calendar.at(day + timedelta(days=1), time()))


def us_from_ns(at_ns: int) -> int:
    """Rounded up, so that nothing is played before it happened."""
    return -(-at_ns // 1000)
