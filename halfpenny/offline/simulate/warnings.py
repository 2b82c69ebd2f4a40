"""A simulation's warnings. One that recurs is told once, with its days, sessions or symbols."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from halfpenny._wording import first_few
from halfpenny.offline.simulate.designs import Design

NAMES_SHOWN = 5
_DAYS_OF_A_WARNING_SHOWN = 3


class Warnings:
    def __init__(self, days: int, designs: int) -> None:
        self._day_count, self._design_count = days, designs
        # Each inner dictionary is a set that keeps its order.
        self._days = defaultdict[str, dict[date, None]](dict)
        self._symbols = defaultdict[str, dict[str, None]](dict)
        self._sessions = defaultdict[str, set[str]](set)

    def of_day(self, warnings: Iterable[str], day: date) -> None:
        for warning in warnings:
            self._days[warning][day] = None

    def of_design(self, warning: str, design: Design, day: date, session: str = "") -> None:
        if self._design_count > 1:
            warning += f", with --sessions {design.name}"
        self._days[warning][day] = None
        if session:
            self._sessions[warning].add(session)

    def lacks(self, what: str, symbol: str, day: date) -> None:
        self._days[what][day] = self._symbols[what][symbol] = None

    def __iter__(self) -> Iterator[str]:
        for warning, days in self._days.items():
            text = warning
            if sessions := self._sessions.get(warning):
                text = f"at {first_few(sorted(sessions), NAMES_SHOWN)} {text}"
            if symbols := self._symbols.get(warning):
                text += f": {first_few(list(symbols), NAMES_SHOWN)}"
            if len(days) < self._day_count:
                text += f" (on {first_few(list(days), _DAYS_OF_A_WARNING_SHOWN)})"
            yield text
