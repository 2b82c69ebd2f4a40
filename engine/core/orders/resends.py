# cython: annotation_typing=False, wraparound=True
"""Whether a request has come before, so that it is answered and not carried out again (O8).

A FIX client flags what it may have sent already. The web has no such flag, so there a request
counts as a retry when it has an earlier one's ClOrdID and the same terms.
"""

from operator import attrgetter

from msgspec.structs import replace

from halfpenny.engine.core.orders.commands import CancelOrder, EnterList, EnterOrder, ReplaceOrder
from halfpenny.engine.core.orders.state import ListState
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order, OrderStatus, RejectedOrder
from halfpenny.engine.model.order_list import ListOrderStatus, NewList
from halfpenny.engine.model.order_terms import TERMS, OnReplace, OrderRequest
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import Channel

_WEB = Channel.WEB
_COSTS_PRIORITY = (OnReplace.LOSES_PRIORITY, OnReplace.LOSES_PRIORITY_IF_RAISED)
_RESTATED = ["cl_ord_id", "symbol", "side", "book"]
_RESTATED += [term.name for term in TERMS if term.on_replace in _COSTS_PRIORITY]


def earlier_order(state: State, command: EnterOrder) -> Order | RejectedOrder | None:
    """The order, or the reject, that this request has led to before."""
    terms = command.terms
    if command.before_reset or not (command.resend or terms.channel is _WEB):
        return None
    earlier = state.find_order_or_reject(command.user, terms.cl_ord_id)
    return earlier if earlier and (command.resend or earlier.terms == terms) else None


def changed_order(state: State, command: CancelOrder | ReplaceOrder) -> Order | None:
    """The order for which this cancel or replace has been carried out before."""
    terms = command.terms
    if command.before_reset or not (command.resend or terms.channel is _WEB):
        return None
    order = state.find_order(command.user, terms.cl_ord_id)
    if command.resend:
        return order
    if isinstance(command, ReplaceOrder):
        return order if order and _was_replaced_by(order, command.terms) else None
    # A cancel from the web has no id of its sender's.
    order = state.find_order(command.user, command.orig_cl_ord_id)
    by_owner = order and order.status is OrderStatus.CANCELLED and not order.cancel_reason
    return order if by_owner else None


def is_resent(command: EnterList) -> bool:
    """A fragment from the web may always be a retry."""
    return command.resend or command.terms.channel is _WEB


def check_same_list(state: State, command: EnterList) -> None:
    """A list is known by its name alone, so two from the web that shared one would be joined."""
    terms, first_id = command.terms, command.first_cl_ord_id
    latest = state.orders.latest_lists.get((command.user, terms.name))
    if latest and isinstance(terms, NewList) and _continues(latest, terms, first_id):
        return
    if earlier := state.find_order_or_reject(command.user, first_id):
        if isinstance(earlier, RejectedOrder):
            raise earlier.reject.error()
        raise RejectError(Reason.DUPLICATE_ORDER)
    if latest and latest.header.status is ListOrderStatus.RECEIVING:
        raise RejectError(Reason.DUPLICATE_PORTFOLIO)


def _was_replaced_by(order: Order, terms: OrderRequest) -> bool:
    """A replace to less than had filled has left the order with the quantity that had (B3)."""
    if order.status is OrderStatus.FILLED and terms.quantity < order.filled:
        terms = replace(terms, quantity=order.filled)
    is_same_sender = terms.account in ("", order.terms.account) and (
        terms.capacity in (None, order.capacity) and terms.trader == order.terms.trader
    )
    return is_same_sender and _restated(order.terms) == _restated(terms)


def _restated(terms: OrderRequest) -> list[object]:
    return [getattr(terms, name, None) for name in _RESTATED]


def _continues(latest: ListState, terms: NewList, first_id: str) -> bool:
    header, shared = latest.header, attrgetter("total", "net_buy", "net_sell", "internal")
    return (
        [entry.cl_ord_id for entry in latest.entries[:1]] == [first_id]
        and shared(header) == shared(terms)
        and terms.session in ("", header.session)
    )
