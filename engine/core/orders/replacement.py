"""What a replace makes of an order, and whether the order keeps its time priority (O7, B3)."""

from msgspec.structs import replace

from halfpenny.engine.core.benchmark import entry as benchmark
from halfpenny.engine.core.book import dispatch
from halfpenny.engine.core.conditional import entry as conditional
from halfpenny.engine.core.orders.commands import ReplaceOrder
from halfpenny.engine.core.risk import credit, entitlements
from halfpenny.engine.core.state import State
from halfpenny.engine.model.cash_limits import check_cash_limits
from halfpenny.engine.model.echo import after_replace
from halfpenny.engine.model.order import Order, OrderStatus
from halfpenny.engine.model.order_terms import (
    TERMS,
    BookOrder,
    CrossOrder,
    InvalidOrder,
    NewOrder,
    OnReplace,
    OrderRequest,
)
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import Channel
from halfpenny.engine.model.validation import FOR_THE_CROSS, sound_order, without_its_minimum

_REPLACEABLE = [term for term in TERMS if term.on_replace is not OnReplace.CANNOT_CHANGE]
_CHECKED_APART = ("symbol", "suffix", "net_buy", "net_sell")
_FIXED = [t.name for t in TERMS if t not in _REPLACEABLE and t.name not in _CHECKED_APART]
_TAKEN_FROM_A_REPLACE = {
    kind: {"book", *(term.name for term in _REPLACEABLE)}.intersection(kind.__struct_fields__)
    for kind in (CrossOrder, BookOrder)
}
_MUST_STAY = ["book", *(t.name for t in TERMS if t.on_replace is OnReplace.LOSES_PRIORITY)]
_MUST_NOT_RISE = [t.name for t in TERMS if t.on_replace is OnReplace.LOSES_PRIORITY_IF_RAISED]


def replacement(state: State, command: ReplaceOrder, old: Order) -> tuple[Order, bool]:
    """Return the new order and whether it keeps its priority, or raise RejectError."""
    if old.symbol in state.admin.delisted:  # its cancel is on the way (G6)
        raise RejectError(Reason.DELISTED)
    as_seen = (command.orig_cl_ord_id, command.if_filled) == (old.terms.cl_ord_id, old.filled)
    if command.if_filled is not None and not as_seen:
        raise RejectError(Reason.ORDER_CHANGED)
    new = replace(old, terms=_restated(state, command, old), revision=old.revision + 1)
    entitlements.check_entry(state, state.risk.users[command.user], new.terms)
    if new.leaves <= 0:
        return _ended(new), False
    keeps_priority = _keeps_priority(old.terms, new.terms)
    if not new.terms.book:
        benchmark.check_terms(state.cross.sessions[new.session], new.terms)
        new, asked = _valued_anew(state, command, new), command.terms.conditional_terms
        if asked or new.terms.conditional_terms:
            new = conditional.admit_replace(state, command.at_us, new, asked)
        return new, keeps_priority
    if keeps_priority and dispatch.admit_in_place(state, old, new):
        # Nothing is added to the book, so a halt or a price that has moved cannot refuse it.
        return replace(new, value=old.value * new.leaves // old.leaves), True
    return _valued_anew(state, command, new), False


def _restated(state: State, command: ReplaceOrder, old: Order) -> NewOrder:
    asked = command.terms
    if isinstance(asked, InvalidOrder) and 0 < asked.quantity <= old.filled:
        asked = without_its_minimum(
            asked
        )  # the order ends, so that it is now too large is no fault
    if isinstance(asked, InvalidOrder) and asked.reject == FOR_THE_CROSS:
        _check_fixed_terms(state, asked, old)  # that such a term cannot change is the better reason
    asked = sound_order(asked, state.directory)
    _check_fixed_terms(state, asked, old)
    changes = {name: getattr(asked, name) for name in _TAKEN_FROM_A_REPLACE[type(asked)]}
    if asked.channel is Channel.FIX:  # after a change from the web, reports go back as before
        changes["echo"] = after_replace(old.terms.echo, asked.echo)
    return replace(old.terms, **changes)


def _check_fixed_terms(state: State, asked: OrderRequest, old: Order) -> None:
    """A replace may leave out a term that cannot change, or repeat it."""
    was = old.terms
    if (asked.book is None) != (was.book is None):
        detail = "an order cannot move between the cross and a book"
        raise RejectError(Reason.CANNOT_REPLACE, detail)
    settled = {"session": old.session, "capacity": old.capacity}  # the venue may have chosen these
    for name in _FIXED:
        value = getattr(asked, name, None)
        if value and value != settled.get(name, getattr(was, name, None)):
            detail = "account and capacity cannot change" if name in ("account", "capacity") else ""
            raise RejectError(Reason.CANNOT_REPLACE, detail)
    if state.directory.listed_symbol(asked) != old.symbol:
        raise RejectError(Reason.CANNOT_REPLACE)
    check_cash_limits(state.cross.cash_limits(old), asked)


def _keeps_priority(old: NewOrder, new: NewOrder) -> bool:
    if any(getattr(new, name) != getattr(old, name) for name in _MUST_STAY):
        return False
    return all(getattr(new, name) <= getattr(old, name) for name in _MUST_NOT_RISE)


def _ended(order: Order) -> Order:
    """Its owner wants no more than has filled already, so that is its quantity."""
    terms = replace(order.terms, quantity=order.filled)
    return replace(order, terms=terms, status=OrderStatus.FILLED, value=0, unpriced=False)


def _valued_anew(state: State, command: ReplaceOrder, order: Order) -> Order:
    """It is checked as a new order would be. `order` still has its old value."""
    value, unpriced = credit.value_order(state, order.terms, order.symbol, command.price)
    value = value * order.leaves // order.terms.quantity
    used = state.orders.of(order.user).credit_used - order.value
    credit.check_credit(state.risk.users[order.user], used, value)
    order = replace(order, value=value, unpriced=unpriced)
    if order.terms.book:
        dispatch.admit(state, command.at_us, order, used)
    return order
