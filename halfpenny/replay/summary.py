"""What reading market data finds besides its records: real volume, and notes for a report."""

from collections import defaultdict
from datetime import date
from functools import cache
from typing import NamedTuple

from halfpenny.engine import calendar
from halfpenny.engine.model.money import average_price
from halfpenny.engine.model.parameters import MINUTE_US, Rules
from halfpenny.replay.records import TEN_THOUSANDTH

QUARTER_US = 15 * MINUTE_US


class Volume(NamedTuple):
    """A security's trading in regular hours, with each auction once."""

    shares: int = 0
    value: int = 0  # in the engine's units

    @property
    def vwap(self) -> int:
        """Rounded half up to four decimals (V3). It is 0 if nothing has traded."""
        return average_price(self.value, self.shares * TEN_THOUSANDTH) * TEN_THOUSANDTH

    def plus(self, other: "Volume") -> "Volume":
        return Volume(self.shares + other.shares, self.value + other.value)


@cache
def regular_hours(day: date) -> range:
    """In microseconds. It is empty on a day when the market is closed."""
    timetable = calendar.Calendar().timetable(day, Rules())
    return range(timetable.market_opens_us, timetable.market_closes_us)


class MarketSummary:
    """The readers of a day fill it in. With no day, no volume is counted."""

    def __init__(self, day: date | None = None) -> None:
        self.hours = regular_hours(day) if day else range(0)
        self.volumes: dict[str, Volume] = {}  # by symbol, as the data spells it
        # By symbol, the quarters of an hour that have had a sale, counted from the open.
        self.quarters = defaultdict[str, set[int]](set)
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def add_volume(self, symbol: str, shares: int, value: int) -> None:
        self.volumes[symbol] = self.volumes.get(symbol, Volume()).plus(Volume(shares, value))

    def add_trade(
        self, at_us: int, symbol: str, price: int, size: int, closing_auction: bool = False
    ) -> None:
        """The closing auction prints after the bell, and still belongs to regular hours."""
        if size and (at_us in self.hours or (closing_auction and self.hours)):
            self.add_volume(symbol, size, size * price)
            self.quarters[symbol].add((at_us - self.hours.start) // QUARTER_US)

    def has_gap(self, symbol: str) -> bool:
        """Whether a quarter of an hour has no sale, which is all that shows a partial day."""
        return not self.quarters[symbol].issuperset(range(len(self.hours) // QUARTER_US))
