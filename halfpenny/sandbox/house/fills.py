"""A fill on demand: finding the order, and making the trade in its book or its session."""

from contextlib import suppress
from decimal import Decimal

from halfpenny.engine.core.state import State
from halfpenny.engine.model.money import (
    DECIMALS,
    DOLLAR,
    MAX_PRICE,
    format_dollars,
)
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.parameters import MINUTE_US
from halfpenny.engine.model.reason import BAD_TRADE_PRICE, Reason, RejectError
from halfpenny.engine.runtime.engine import Engine
from halfpenny.engine.runtime.errors import ClockError
from halfpenny.sandbox.actions.states import OrderProgress
from halfpenny.sandbox.house import book_fill
from halfpenny.sandbox.house.answers import House
from halfpenny.sandbox.house.cross_fill import CrossFill
from halfpenny.sandbox.house.orders import HOUSE
from halfpenny.sandbox.house.trial import CannotFill


async def fill(
    engine: Engine,
    house: House,
    operator: str,
    *,
    order: str,
    shares: int | None,
    price: Decimal | None,
    user: str,
    later: bool,
) -> OrderProgress:
    await house.catch_up()  # or its own answer to the order would undo this one
    state, units = engine.state, _price(price)
    found = _find(state, order, user)
    _check_terms(found, shares, units, house.holding)
    if found.session:
        CrossFill(engine, house, found).prepare(operator, shares, units, later)
        return _progress(found if later else await _run_session(engine, operator, found))
    if later:
        raise CannotFill("`later` is only for the cross, and this order is in a book")
    try:
        book_fill.fill(state, house.orders, found, shares or found.leaves, units)
    finally:
        house.quote(found.symbol)
    return _progress(state.order(found.index))


def _check_terms(order: Order, shares: int | None, price: int | None, holding: bool) -> None:
    terms = order.terms
    if terms.book and order.cancel_reason in (Reason.NO_MATCH, Reason.AWAY_MARKET):
        hint = "in a book, only a peg or a limit short of the other side's quote rests"
        raise CannotFill(f"{_progress(order)}; {hint}")
    if not order.leaves:
        hint = "" if holding else "; to keep an order open, use `hold` before it is sent"
        raise CannotFill(f"{_progress(order)}{hint}")
    if order.is_conditional:
        raise CannotFill(f"order {order.id} is a conditional, which never trades (C1)")
    if shares and shares > order.leaves:
        raise CannotFill(f"order {order.id} has only {order.leaves:,} shares open")
    if price and terms.limit and terms.sign * price > terms.sign * terms.limit:
        limit = format_dollars(terms.limit)
        raise CannotFill(f"{format_dollars(price)} is beyond the order's limit of {limit}")


async def _run_session(engine: Engine, operator: str, order: Order) -> Order:
    """Return the order as its session leaves it."""
    session = engine.state.cross.sessions[order.session]
    with suppress(ClockError):  # the sandbox may have been moving its clock already
        await engine.venue.wait_for_firm_ups(operator)
        await engine.venue.move_clock(session.begins_us + MINUTE_US, operator)
    if order.index not in session.orders or not session.results:
        raise CannotFill(f"order {order.id} was cancelled before its session ran")
    return session.results.endings([order.index])[0]


def _price(dollars: Decimal | None) -> int | None:
    if dollars is None:
        return None
    in_range = dollars.is_finite() and 0 < dollars <= Decimal(MAX_PRICE) / DOLLAR
    if not (in_range and dollars == round(dollars, DECIMALS)):
        raise BAD_TRADE_PRICE.error()
    return int(dollars * DOLLAR)


def _find(state: State, name: str, user: str) -> Order:
    """An open order comes before any other of that name."""
    users = [each for each in ([user] if user else state.orders.by_user) if each != HOUSE]
    found = [order for each in users if (order := state.find_order(each, name, name))]
    found = [order for order in found if order.leaves] or found[:1]
    if len(found) > 1:
        owners = f"{found[0].user} and {found[1].user}"
        raise CannotFill(f"{owners} each have an open order {name!r}; say whose")
    if found:
        return found[0]
    for each in users:
        if rejected := state.orders.of(each).rejected.get(name):
            raise CannotFill(f"order {rejected.id} was rejected ({rejected.reject})")
    whose = f" of {user!r}" if user else ""
    cause = f"no order{whose} has the id {name!r} today; wait for its acknowledgement"
    raise RejectError(Reason.UNKNOWN_ORDER, cause)


def _progress(order: Order) -> OrderProgress:
    return OrderProgress(
        id=order.id,
        client_id=order.terms.cl_ord_id,
        user=order.user,
        symbol=order.symbol,
        session=order.session,
        status=order.status.value,
        quantity=order.terms.quantity,
        filled=order.filled,
        price=format_dollars(order.average_price) if order.filled else None,
        reason=order.cancel_reason,
    )
