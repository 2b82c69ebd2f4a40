"""Compliance's look at open orders. Like any answer, it waits until its record is durable."""

from typing import Annotated

from msgspec import Meta, Struct

from halfpenny.engine.model.book_terms import Peg, Timing
from halfpenny.engine.model.money import as_text
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import Capacity
from halfpenny.gateway.http.route import Call, Request


class OpenOrdersRequest(Request, frozen=True):
    why: str
    user: str = ""
    symbol: str = ""
    start: Annotated[int, Meta(ge=0)] = 0


class OpenOrder(Struct):
    id: str
    user: str
    client_id: str
    symbol: str
    session: str | None  # null in a book
    side: Side | None
    quantity: int
    filled: int
    limit: str | None
    minimum: int
    portfolio: str
    capacity: Capacity
    trader: str
    account: str
    conditional: bool
    peg: Peg | None
    stop: str | None
    timing: Timing | None


class OpenOrdersPage(Struct):
    """While `next` is not null, ask again with it as `start`."""

    orders: list[OpenOrder]
    next: int | None


async def open_orders(call: Call, request: OpenOrdersRequest) -> OpenOrdersPage:
    """A page of open orders: everyone's, a user's or a security's. Each call is journalled."""
    venue, user = call.venue, request.user
    symbol = request.symbol and venue.securities.directory.find(request.symbol).symbol
    if user and not venue.users.is_known(user):
        raise RejectError(Reason.UNKNOWN_USER)
    found = venue.records.open_orders(
        call.user, request.why, user=user, symbol=symbol, start=request.start
    )
    return OpenOrdersPage(list(map(_shown, found.orders)), found.next)


def _shown(order: Order) -> OpenOrder:
    terms, book = order.terms, order.terms.book
    return OpenOrder(
        id=order.id,
        user=order.user,
        client_id=terms.cl_ord_id,
        symbol=order.symbol,
        session=order.session or None,
        side=terms.side,
        quantity=terms.quantity,
        filled=order.filled,
        limit=as_text(terms.limit),
        minimum=terms.minimum,
        portfolio=terms.portfolio,
        capacity=order.capacity,
        trader=terms.trader,
        account=terms.account,
        conditional=order.is_conditional,
        peg=book.peg if book else None,
        stop=as_text(book.stop) if book else None,
        timing=book.timing if book else None,
    )
