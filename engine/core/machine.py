# cython: annotation_typing=False, wraparound=True
"""The whole core: a command in, events out. It joins the tables of the packages beside it."""

from collections.abc import Iterable
from functools import partial
from typing import get_args

from halfpenny.engine.core.admin.effects import ADMIN_EFFECTS
from halfpenny.engine.core.admin.handlers import ADMIN_HANDLERS
from halfpenny.engine.core.benchmark.effects import BENCHMARK_EFFECTS
from halfpenny.engine.core.benchmark.handlers import BENCHMARK_HANDLERS
from halfpenny.engine.core.book import dispatch
from halfpenny.engine.core.book.effects import BOOK_EFFECTS
from halfpenny.engine.core.book.handlers import BOOK_HANDLERS
from halfpenny.engine.core.book.parity.effects import PARITY_EFFECTS
from halfpenny.engine.core.book.parity.handlers import PARITY_HANDLERS
from halfpenny.engine.core.book.price_time.uncross import note_uncrossed
from halfpenny.engine.core.conditional.effects import CONDITIONAL_EFFECTS
from halfpenny.engine.core.conditional.handlers import CONDITIONAL_HANDLERS
from halfpenny.engine.core.cross.effects import CROSS_EFFECTS
from halfpenny.engine.core.cross.handlers import CROSS_HANDLERS
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import Command, Event, OperatorCommand
from halfpenny.engine.core.orders.effects import ORDER_EFFECTS
from halfpenny.engine.core.orders.handlers import ORDER_HANDLERS
from halfpenny.engine.core.risk.effects import RISK_EFFECTS
from halfpenny.engine.core.risk.entitlements import check_operator
from halfpenny.engine.core.risk.handlers import RISK_HANDLERS
from halfpenny.engine.core.slices import holding, next_slice
from halfpenny.engine.core.slices.commands import RunSlice
from halfpenny.engine.core.slices.effects import SLICE_EFFECTS
from halfpenny.engine.core.state import Effect, Effects, Handlers, State
from halfpenny.engine.model.text import check_why


def _run_slice(state: State, command: RunSlice) -> None:
    next_slice.run_slice(state, command, _decide_held)


def _joined(*tables: Effects) -> Effects:
    """A package may have its own effect for another's event. They run in the tables' order."""
    joined: dict[type[Event], Effect] = {}
    for table in tables:
        for kind, effect in table.items():
            joined[kind] = partial(_in_turn, joined[kind], effect) if kind in joined else effect
    return joined


def _in_turn(first: Effect, second: Effect, state: State, event: Event) -> None:
    first(state, event)
    second(state, event)


HANDLERS: Handlers = {
    **ORDER_HANDLERS,
    **RISK_HANDLERS,
    **CROSS_HANDLERS,
    **BENCHMARK_HANDLERS,
    **BOOK_HANDLERS,
    **PARITY_HANDLERS,
    **ADMIN_HANDLERS,
    **CONDITIONAL_HANDLERS,
    RunSlice: _run_slice,
}
EFFECTS = _joined(
    ORDER_EFFECTS,
    RISK_EFFECTS,
    CROSS_EFFECTS,
    BENCHMARK_EFFECTS,
    BOOK_EFFECTS,
    PARITY_EFFECTS,
    ADMIN_EFFECTS,
    SLICE_EFFECTS,
    CONDITIONAL_EFFECTS,
)
# A failed `isinstance` of a record is slow, and every order would pay for one.
_FROM_OPERATORS = frozenset(kind for kind in HANDLERS if issubclass(kind, OperatorCommand))
assert EFFECTS.keys() == set(get_args(AnyEvent)), "each event needs a row in its package's effects"


def new_state() -> State:
    """The state before the first day."""
    return State(EFFECTS)


def handle(state: State, command: Command) -> list[AnyEvent]:
    """Run one command, and return the events that it has applied to the state.

    A trader's mistake is an event, because its report must be durable. Any other sender's raises
    RejectError and leaves no trace. The command may be held, or leave work unfinished (G6).
    """
    working = state.working
    decided = working.decided = []
    working.dirty_books.clear()
    working.looks = 0
    if type(command) in _FROM_OPERATORS:
        assert isinstance(command, OperatorCommand)
        check_operator(state, command.operator, command.roles)
        check_why(command.why)
    unfinished_before = 0
    if state.slices.backlogs or state.books.unfinished:
        if holding.put_off(state, command):
            return decided
        unfinished_before = len(state.books.to_continue)
    HANDLERS[type(command)](state, command)
    if working.dirty_books:
        dispatch.run_triggers(state, command.at_us)
        working.changed_books |= working.dirty_books
        working.changed_since_break |= working.dirty_books
    if state.books.to_continue:
        next_slice.charge_books(state, command, unfinished_before)
    return decided


def handle_whole(state: State, command: Command) -> list[AnyEvent]:
    """Run a command, and then every slice of the work that is unfinished. For offline tools."""
    decided = handle(state, command)
    while following := next_slice.next_command(state, command.at_us):
        decided += handle(state, following)
    return decided


def _decide_held(state: State, command: Command) -> None:
    if isinstance(command, OperatorCommand):  # its sender may have lost the role meanwhile (H4)
        check_operator(state, command.operator, command.roles)
    HANDLERS[type(command)](state, command)


def apply(state: State, recorded: Iterable[AnyEvent]) -> None:
    """Apply events that were decided earlier. Recovery runs this and nothing more."""
    state.working.dirty_books.clear()
    for event in recorded:
        EFFECTS[type(event)](state, event)
    note_uncrossed(state)
    state.working.changed_books |= state.working.dirty_books
    state.working.changed_since_break |= state.working.dirty_books
