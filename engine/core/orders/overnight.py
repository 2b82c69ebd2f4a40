"""No order outlasts its day. Who is logged on does."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.orders.state import OrderState
from halfpenny.engine.core.state import State


def carry(state: State) -> dict[str, Any]:
    return {"connected": tuple(sorted(state.orders.connected))}


def open_day(state: State, event: DayOpened) -> None:
    state.orders = OrderState(connected=set(event.carried.connected))
