"""An order that takes up what an earlier one left unfilled, which can be done only once (O12)."""

from halfpenny.engine.core.orders.events import RemainderResubmitted
from halfpenny.engine.core.orders.state import PortfolioChain
from halfpenny.engine.core.state import State
from halfpenny.engine.model.cash_limits import CashLimits
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.order import Order, OrderStatus
from halfpenny.engine.model.order_terms import same_direction
from halfpenny.engine.model.reason import Reason, RejectError


def take_up(state: State, at_us: int, order: Order, order_id: str) -> None:
    """Record that `order` resubmits the remainder of the one with that id, or raise RejectError."""
    original = _original(state, order, order_id)
    chain, portfolio, session = chain_of(state, original), "", ""
    if not original.terms.portfolio:
        _check_room(state, order, original.terms, -original.terms.sign * original.cost)
    elif chain.net_buy is not None or chain.net_sell is not None:
        _check_only_portfolio(state, order, original, chain)
        _check_room(state, order, chain, _net_cash(state, order.user, chain))
        portfolio, session = order.terms.portfolio, order.session
    state.record(
        RemainderResubmitted(
            at_us=at_us,
            original=original.index,
            index=order.index,
            portfolio=portfolio,
            session=session,
        )
    )


def portfolio_key(order: Order) -> tuple[str, str, str]:
    return order.user, order.terms.portfolio, order.session


def chain_of(state: State, order: Order) -> PortfolioChain:
    """Of its portfolio. Until a remainder has been resubmitted, it is a new one."""
    limits = state.cross.cash_limits(order)
    new = PortfolioChain(limits.net_buy, limits.net_sell, {order.session: order.terms.portfolio})
    return state.orders.chains.get(portfolio_key(order), new)


def _original(state: State, order: Order, order_id: str) -> Order:
    original = state.order_with_id(order.user, order_id)
    if original is None:
        raise RejectError(Reason.UNKNOWN_ORDER, "only an order of today can be resubmitted")
    if original.is_conditional:
        raise RejectError(Reason.BAD_QUANTITY, f"{original.id} is a conditional, with no remainder")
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
    return original


def _check_only_portfolio(
    state: State, order: Order, original: Order, chain: PortfolioChain
) -> None:
    """The cash room that is left goes to one portfolio, which has no other's."""
    if not order.terms.portfolio:
        detail = "the order shared its cash limits, so its remainder needs a portfolio"
        raise RejectError(Reason.BAD_CASH_LIMIT, detail)
    if state.orders.chains.get(portfolio_key(order), chain) is not chain:
        detail = f"{order.terms.portfolio} already has another portfolio's remainder"
        raise RejectError(Reason.DUPLICATE_PORTFOLIO, detail)
    for session in state.cross.sessions.values():
        for name in (chain.names.get(session.name), original.terms.portfolio):
            is_other = (name, session.name) != (order.terms.portfolio, order.session)
            if is_other and not session.results and (order.user, name) in session.portfolios:
                detail = f"{name} is open for {session.name}, so its remainder must go there too"
                raise RejectError(Reason.DUPLICATE_PORTFOLIO, detail)


def _net_cash(state: State, user: str, chain: PortfolioChain) -> int:
    matched = ((state.cross.sessions[each].results, name) for each, name in chain.names.items())
    return sum(results.net_cash(user)[name] for results, name in matched if results)


def _check_room(state: State, order: Order, had: CashLimits, net_cash: int) -> None:
    """`net_cash` is what the fills so far have raised, less what they have spent."""
    has = state.cross.cash_limits(order)
    for side, limit, used, asked in (
        ("buy", had.net_buy, -net_cash, has.net_buy),
        ("sell", had.net_sell, net_cash, has.net_sell),
    ):
        if limit is not None and (asked is None or asked > max(limit - used, 0)):
            room = format_dollars(max(limit - used, 0))
            detail = f"the remainder needs a net {side} limit of at most ${room}, which is left"
            raise RejectError(Reason.BAD_CASH_LIMIT, detail)
