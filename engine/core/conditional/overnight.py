"""Scores outlast the night (C5)."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.conditional.state import ConditionalState
from halfpenny.engine.core.state import State


def carry(state: State) -> dict[str, Any]:
    return {"scores": dict(state.conditional.scores)}


def open_day(state: State, event: DayOpened) -> None:
    state.conditional = ConditionalState(scores=dict(event.carried.scores))
