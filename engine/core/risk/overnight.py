"""Sponsors' limits outlast the night."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.risk.effects import set_users
from halfpenny.engine.core.risk.state import RiskState
from halfpenny.engine.core.state import State


def carry(state: State) -> dict[str, Any]:
    return {"sponsor_limits": dict(state.risk.sponsor_limits)}


def open_day(state: State, event: DayOpened) -> None:
    state.risk = RiskState(sponsor_limits=dict(event.carried.sponsor_limits))
    set_users(state, event.users)
