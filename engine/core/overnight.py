"""The one table through which each package carries its state over midnight (G1).

A package has an `overnight` module with two functions. `carry` returns its fields of `CarriedOver`.
`open_day` gives it the new day's state, from the `DayOpened` that holds them.
"""

from typing import Any, Protocol

from halfpenny.engine.core.admin import overnight as admin
from halfpenny.engine.core.admin.events import CarriedOver, DayOpened
from halfpenny.engine.core.benchmark import overnight as benchmark
from halfpenny.engine.core.book import overnight as book
from halfpenny.engine.core.conditional import overnight as conditional
from halfpenny.engine.core.cross import overnight as cross
from halfpenny.engine.core.orders import overnight as orders
from halfpenny.engine.core.risk import overnight as risk
from halfpenny.engine.core.slices.state import SliceState
from halfpenny.engine.core.state import State
from halfpenny.engine.model.security import SecurityDirectory


class Overnight(Protocol):
    def carry(self, state: State) -> dict[str, Any]: ...

    def open_day(self, state: State, event: DayOpened) -> None: ...


OVERNIGHT: tuple[Overnight, ...] = (orders, risk, cross, benchmark, book, admin, conditional)


def carried_over(state: State) -> CarriedOver:
    fields: dict[str, Any] = {}
    for package in OVERNIGHT:
        fields |= package.carry(state)
    return CarriedOver(**fields)


def open_day(state: State, event: DayOpened) -> None:
    """The effect of `DayOpened`."""
    state.timetable, state.rules = event.timetable, event.rules
    state.day_code = event.timetable.day.replace("-", "")[2:]
    state.directory = SecurityDirectory(event.securities)
    state.prints = []
    state.slices = SliceState()
    for package in OVERNIGHT:
        package.open_day(state, event)
