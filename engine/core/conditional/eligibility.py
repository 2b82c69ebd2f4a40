"""Whether an order could trade, as far as that depends on no other order (C2, C5)."""

from halfpenny.engine.core.conditional.contra_sizes import OrderSize
from halfpenny.engine.core.orders import unready_lists
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.quote import ReferencePrice


def size_of(state: State, order: Order) -> OrderSize:
    return OrderSize.of(order, state.directory.securities[order.symbol].lot)


def meets_own_minimum(state: State, order: Order) -> bool:
    """Only its round lots count (A1)."""
    size = size_of(state, order)
    return size.most >= size.least


def limit_allows(order: Order, price: int) -> bool:
    terms = order.terms
    return not terms.limit or terms.sign * price <= terms.sign * terms.limit


def is_short_barred(order: Order, reference: ReferencePrice) -> bool:
    return order.terms.side is Side.SHORT and reference.short_barred


def may_be_leaving(state: State, order: Order) -> bool:
    """A cancel may be on its way (O10, G6), or the session's start would cancel its list (O9)."""
    return (
        order in state.orders.deferred
        or state.slices.has_work_of(order.user, order.session)
        or unready_lists.would_cancel(state, order)
    )


def is_stopped(state: State, symbol: str) -> bool:
    return state.admin.is_halted(symbol) or symbol in state.admin.delisted
