"""An order that takes up what an earlier one left unfilled, which can be done only once (O12)."""

from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order, OrderStatus
from halfpenny.engine.model.order_terms import same_direction
from halfpenny.engine.model.reason import Reason, RejectError


def original_of(state: State, order: Order, order_id: str) -> Order:
    """The order with that id, if `order` may resubmit its remainder. Else raise RejectError."""
    original = state.order_with_id(order.user, order_id)
    if original is None:
        raise RejectError(Reason.UNKNOWN_ORDER, "only an order of today can be resubmitted")
    if (later := state.orders.resubmitted_as.get(original.index)) is not None:
        detail = f"its remainder has already been resubmitted, as {state.orders.entered[later].id}"
        raise RejectError(Reason.ALREADY_RESUBMITTED, detail)
    if order.symbol != original.symbol or not same_direction(order.terms.side, original.terms.side):
        raise RejectError(Reason.ORDER_MISMATCH, "a remainder keeps its order's security and side")
    if original.status is not OrderStatus.CANCELLED:
        detail = f"{original.id} is {original.status}, so it has no remainder"
        raise RejectError(Reason.BAD_QUANTITY, detail)
    if order.terms.quantity > (left := original.terms.quantity - original.filled):
        raise RejectError(Reason.BAD_QUANTITY, f"{original.id} left only {left:,} shares unfilled")
    _check_still_limited(state, order, original)
    return original


def _check_still_limited(state: State, order: Order, original: Order) -> None:
    """The user chooses the amounts. But no limit is lost, nor its room given to two portfolios."""
    had, has = state.cross.cash_limits(original), state.cross.cash_limits(order)
    limits = [(had.net_buy, has.net_buy), (had.net_sell, has.net_sell)]
    kept = [new for old, new in limits if old is not None]
    if None in kept:
        detail = "a remainder needs a cash limit wherever its order had one"
        raise RejectError(Reason.BAD_CASH_LIMIT, detail)
    if not (kept and original.terms.portfolio):
        return
    if not order.terms.portfolio:
        detail = "the order shared its cash limits, so its remainder needs a portfolio"
        raise RejectError(Reason.BAD_CASH_LIMIT, detail)
    for session in state.cross.sessions.values():
        is_other = session.results is None and session.name != order.session
        if is_other and (order.user, order.terms.portfolio) in session.portfolios:
            detail = f"the portfolio is open for {session.name}, so its remainder must go there too"
            raise RejectError(Reason.DUPLICATE_PORTFOLIO, detail)
