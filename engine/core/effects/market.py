"""What the feed's events and an operator's do to the state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from msgspec.structs import replace

from engine.core import events

if TYPE_CHECKING:
    from engine.core.state import State


def set_condition(state: State, event: events.ConditionSet) -> None:
    state.conditions[event.symbol] = event.condition
    state.stir_market(event.symbol)


def set_close(state: State, event: events.CloseSet) -> None:
    state.closes[event.symbol] = event.price


def halt(state: State, event: events.Halted) -> None:
    state.operator_halts[event.symbol] = event.why
    state.stir_market(event.symbol)


def resume(state: State, event: events.Resumed) -> None:
    state.stir_market(event.symbol)
    if event.feed:
        state.conditions[event.symbol] = replace(state.conditions[event.symbol], halted=False)
    else:
        del state.operator_halts[event.symbol]


def suspend(state: State, event: events.Suspended) -> None:
    if event.suspended:
        state.suspended.add(event.user)
    else:
        state.suspended.discard(event.user)
