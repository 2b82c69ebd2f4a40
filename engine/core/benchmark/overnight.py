"""No VWAP and no indicative fill outlasts its day (V3)."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.benchmark.state import BenchmarkState
from halfpenny.engine.core.state import State


def carry(state: State) -> dict[str, Any]:
    assert not any(final_prices.awaited(state)), "yesterday has indicative fills left"
    return {}


def open_day(state: State, event: DayOpened) -> None:
    state.benchmark = BenchmarkState()
