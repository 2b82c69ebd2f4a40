"""A simulation's warnings. One that recurs from day to day is told once, with its days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from halfpenny._wording import first_few
from halfpenny.offline.simulate.designs import Design

NAMES_SHOWN = 5
DAYS_SHOWN = 3


class Warnings:
    def __init__(self, days: int, designs: int) -> None:
        self._day_count, self._design_count = days, designs
        # Each inner dictionary is a set that keeps its order.
        self._days = defaultdict[str, dict[date, None]](dict)
        self._symbols = defaultdict[str, dict[str, None]](dict)

    def of_day(self, warnings: Iterable[str], day: date) -> None:
        for warning in warnings:
            self._days[warning][day] = None

    def of_run(self, warnings: Iterable[str], design: Design, day: date) -> None:
        where = f"with sessions {design.name}, " if self._design_count > 1 else ""
        self.of_day((where + warning for warning in warnings), day)

    def lacks(self, what: str, symbol: str, day: date) -> None:
        self._days[what][day] = self._symbols[what][symbol] = None

    def __iter__(self) -> Iterator[str]:
        for warning, days in self._days.items():
            text = warning
            if symbols := self._symbols.get(warning):
                text += f": {first_few(list(symbols), NAMES_SHOWN)}"
            if len(days) < self._day_count:
                text += f" (on {first_few(list(days), DAYS_SHOWN)})"
            yield text
