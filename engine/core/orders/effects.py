"""What the events of orders and lists do to the state."""

from msgspec.structs import replace

from halfpenny.engine.core.orders.events import (
    CancelDeferred,
    CancelRejected,
    ConnectionSet,
    ListChanged,
    ListStatusReported,
    MassCancelReported,
    OrderRejected,
    OrdersGrouped,
    OrderStatusReported,
    RemainderResubmitted,
)
from halfpenny.engine.core.orders.order_changes import ORDER_CHANGES, open_user
from halfpenny.engine.core.orders.order_groups import OrderGroups
from halfpenny.engine.core.orders.resubmission import chain_of, portfolio_key
from halfpenny.engine.core.orders.state import ListState
from halfpenny.engine.core.state import Effects, State, no_effect
from halfpenny.engine.model.order import MAX_REJECTS_KEPT, NO_INDEX, OrderStatus
from halfpenny.engine.model.order_list import ListOrderStatus
from halfpenny.engine.model.order_terms import InvalidOrder
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.validation import with_safe_text


def _reject(state: State, event: OrderRejected) -> None:
    own = open_user(state, event.order.user)
    own.numbered.append(NO_INDEX)
    if not event.before_reset:
        order = event.order
        if isinstance(order.terms, InvalidOrder):  # one from format 1 has its text as it came
            order = replace(order, terms=with_safe_text(order.terms))
        own.rejected[order.terms.cl_ord_id] = order
    if len(own.rejected) > MAX_REJECTS_KEPT:
        own.rejected = dict(list(own.rejected.items())[MAX_REJECTS_KEPT // 2 :])


def _change_list(state: State, event: ListChanged) -> None:
    header, lists = event.header, state.orders.lists
    if header.index == len(lists):
        lists.append(ListState(header))
        state.orders.latest_lists[header.user, header.name] = lists[-1]
    order_list = lists[header.index]
    by_status = state.orders.lists_by_status
    by_status.get((header.session, order_list.header.status), {}).pop(header.index, None)
    order_list.header = header
    order_list.entries += event.added
    order_list.open |= {entry.index: None for entry in event.added if entry.index != NO_INDEX}
    if header.ended is ListOrderStatus.DONE:
        order_list.open.clear()
    else:
        by_status.setdefault((header.session, header.status), {})[header.index] = order_list
    key = header.user, header.session, header.channel
    open_lists = state.orders.open_lists.setdefault(key, set())
    if header.ended:
        open_lists.discard(header.index)
    else:
        open_lists.add(header.index)
    if header.status is ListOrderStatus.RECEIVING:
        order_list.seen.update((entry.cl_ord_id, entry.seq_no) for entry in event.added)
    else:
        order_list.seen.clear()
    if header.received < header.total:
        order_list.accepted_ids.update(e.cl_ord_id for e in event.added if e.index != NO_INDEX)
    else:
        order_list.accepted_ids.clear()


def _answer_mass_cancel(state: State, event: MassCancelReported) -> None:
    own = open_user(state, event.user)
    own.mass_cancels_answered += 1
    earlier = own.mass_cancels.get(event.request.cl_ord_id)
    before_reset = event.reject and event.reject.reason is Reason.TOO_LATE  # so not today's id
    if not before_reset and (earlier is None or earlier.reject):
        own.mass_cancels[event.request.cl_ord_id] = event


def _defer_cancel(state: State, event: CancelDeferred) -> None:
    for index in event.indexes:
        order = state.orders.entered[index]
        state.orders.deferred.add(order, event.reason)
        if groups := state.orders.of(order.user).groups:
            groups.regroup(order, deferred=True)
        if order_list := state.orders.list_of(order):
            order_list.deferred.add(index)


def _resubmit(state: State, event: RemainderResubmitted) -> None:
    state.orders.resubmitted_as[event.original] = event.index
    state.orders.resubmits[event.index] = event.original
    if event.portfolio:
        original, chains = state.orders.entered[event.original], state.orders.chains
        chain = chains[portfolio_key(original)] = chain_of(state, original)
        chains[original.user, event.portfolio, event.session] = chain
        chain.names[event.session] = event.portfolio


def _group(state: State, event: OrdersGrouped) -> None:
    orders = state.orders
    own = orders.by_user[event.user]
    groups = own.groups = own.groups or OrderGroups()
    matched = {name for name, session in state.cross.sessions.items() if session.results}
    for index in own.numbered[groups.ids_read : groups.ids_read + event.ids]:
        if index != NO_INDEX:
            order = orders.entered[index]
            if order.status is OrderStatus.OPEN and order.session not in matched:
                groups.add(order, order in orders.deferred)
    groups.ids_read += event.ids


def _set_connection(state: State, event: ConnectionSet) -> None:
    if event.connected:
        state.orders.connected.add(event.user)
    else:
        state.orders.connected.discard(event.user)


ORDER_EFFECTS: Effects = {
    **ORDER_CHANGES,
    OrderRejected: _reject,
    CancelRejected: no_effect,
    OrderStatusReported: no_effect,
    ListChanged: _change_list,
    ListStatusReported: no_effect,
    MassCancelReported: _answer_mass_cancel,
    CancelDeferred: _defer_cancel,
    RemainderResubmitted: _resubmit,
    OrdersGrouped: _group,
    ConnectionSet: _set_connection,
}
