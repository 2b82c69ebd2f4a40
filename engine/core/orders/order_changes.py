# cython: annotation_typing=False, wraparound=True
"""The effects of the events that change one accepted order."""

from msgspec.structs import replace

from halfpenny.engine.core.book.effects import mark_dirty, open_book
from halfpenny.engine.core.conditional import order_effects as conditional
from halfpenny.engine.core.orders.events import (
    CancelPending,
    FillBusted,
    FillCorrected,
    OrderAccepted,
    OrderCancelled,
    OrderFilled,
    OrderReplaced,
    OrderRestated,
    OrderRevalued,
)
from halfpenny.engine.core.orders.state import UserOrders
from halfpenny.engine.core.state import Effects, State
from halfpenny.engine.model.order import Order, OrderStatus

_FILLED = OrderStatus.FILLED  # naming a member of an enumeration is slow in Python 3.11


def add_order(state: State, order: Order) -> None:
    state.orders.entered.append(order)
    try:  # quicker than a call, in compiled code
        own = state.orders.by_user[order.user]
    except KeyError:
        own = open_user(state, order.user)
    terms, index = order.terms, order.index
    if session := order.session:
        state.cross.sessions[session].add(order)
        if terms.conditional_terms is not None:
            conditional.add(state, order)
    else:
        open_book(state, order.symbol)
        own.books[order.symbol] = None
    own.indexes[terms.cl_ord_id] = index
    own.numbered.append(index)
    own.open_orders += 1
    own.credit_used += order.value


def update_order(state: State, order: Order, filled: int = 0) -> None:
    """An order in a book has changed. `filled` of its shares have just traded there."""
    before = state.orders.entered[order.index]
    state.orders.by_user[order.user].credit_used += order.value - before.value
    state.orders.entered[order.index] = order
    mark_dirty(state, order.symbol).update(order, filled)


def count_fill(state: State, event: OrderFilled) -> None:
    own = state.orders.by_user[event.order.user]
    own.credit_used += event.quantity * event.price
    if event.order.status is _FILLED:
        own.open_orders -= 1
        if own.groups:
            own.groups.remove(event.order)


def bust_fill(state: State, event: FillBusted) -> None:
    state.orders.by_user[event.order.user].credit_used -= event.quantity * event.price
    update_order(state, event.order)


def open_user(state: State, user: str) -> UserOrders:
    if (own := state.orders.by_user.get(user)) is None:
        own = state.orders.by_user[user] = UserOrders()
    return own


def _accept(state: State, event: OrderAccepted) -> None:
    add_order(state, event.order)


def _replace(state: State, event: OrderReplaced) -> None:
    order = event.order
    own = state.orders.by_user[order.user]
    own.indexes[order.terms.cl_ord_id] = order.index
    own.credit_used += order.value - state.orders.entered[order.index].value
    state.orders.entered[order.index] = order
    if own.groups:
        own.groups.regroup(order, order in state.orders.deferred)
    if order.session:
        newest_index = len(state.orders.entered) - 1
        state.cross.sessions[order.session].change(order, event.keeps_priority, newest_index)
        if order.terms.conditional_terms is not None and not event.keeps_priority:
            conditional.requeue(state, order)
    elif event.keeps_priority:
        mark_dirty(state, order.symbol).reduce(order)
    else:
        own.open_orders -= order.status is _FILLED
        mark_dirty(state, order.symbol).remove(order.index)


def _cancel(state: State, event: OrderCancelled) -> None:
    order = event.order
    own = state.orders.by_user[order.user]
    if event.cl_ord_id:
        own.indexes[event.cl_ord_id] = order.index
    own.open_orders -= 1
    own.credit_used -= order.value
    state.orders.entered[order.index] = order
    if own.groups:
        own.groups.remove(order)
    if order.session:
        state.cross.sessions[order.session].remove(order)
        if state.orders.deferred.by_session and order in state.orders.deferred:
            state.orders.deferred.remove(order)
        if order.terms.portfolio and (order_list := state.orders.list_of(order)):
            del order_list.open[order.index]
            order_list.deferred.discard(order.index)
    else:
        mark_dirty(state, order.symbol).remove(order.index)


def _fill(state: State, event: OrderFilled) -> None:
    order = event.order
    count_fill(state, event)
    update_order(state, order, event.quantity)
    fill = order.index, order.revision, event.quantity, order.terms.limit
    state.books.fills[event.print_seq] = (*state.books.fills.get(event.print_seq, ()), fill)


def _correct_fill(state: State, event: FillCorrected) -> None:
    own = state.orders.by_user[event.order.user]
    own.credit_used += event.quantity * (event.price - event.old_price)
    update_order(state, event.order)


def _restate(state: State, event: CancelPending | OrderRestated) -> None:
    update_order(state, event.order)


def _revalue(state: State, event: OrderRevalued) -> None:
    order = state.orders.entered[event.index]
    update_order(state, replace(order, value=event.value, unpriced=False))


ORDER_CHANGES: Effects = {
    OrderAccepted: _accept,
    OrderReplaced: _replace,
    OrderCancelled: _cancel,
    CancelPending: _restate,
    OrderRestated: _restate,
    OrderFilled: _fill,
    FillBusted: bust_fill,
    FillCorrected: _correct_fill,
    OrderRevalued: _revalue,
}
