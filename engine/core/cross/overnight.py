"""Each day has the sessions of its timetable, and keeps nothing of the last day's."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.cross.state import CrossSession, CrossState
from halfpenny.engine.core.state import State
from halfpenny.engine.model.benchmark import BENCHMARKS


def carry(state: State) -> dict[str, Any]:
    return {}


def open_day(state: State, event: DayOpened) -> None:
    state.cross = CrossState(
        {
            time.name: CrossSession(
                name=time.name,
                begins_us=time.begins_us,
                kind=time.kind,
                seed=event.seeds.get(time.name, b""),
                is_benchmark=time.kind in BENCHMARKS,
            )
            for time in event.timetable.sessions
        }
    )
