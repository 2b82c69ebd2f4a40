"""A trader's own portfolios. One is entered as a list, so half of it never trades (O5, O9)."""

from datetime import date
from operator import countOf
from typing import Annotated

from msgspec import Meta, Struct

from halfpenny.engine.core.orders.commands import CancelPortfolio, EnterList
from halfpenny.engine.core.orders.events import ListStatusReported, OrderCancelled
from halfpenny.engine.model.order import NO_INDEX
from halfpenny.engine.model.order_list import ListOrder, NewList
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.text import MAX_TEXT, safe_text
from halfpenny.engine.model.user import Capacity
from halfpenny.engine.model.validation import validate_list
from halfpenny.gateway.http.context import MAX_BASKET
from halfpenny.gateway.http.handlers.trader.orders import new_cl_ord_id
from halfpenny.gateway.http.order_json import OrderLine, Text, read_order, read_terms
from halfpenny.gateway.http.route import Call, Request

ORDERS_A_TURN = 250


class NewPortfolio(Request, frozen=True):
    """Its orders' client ids are `client_id`-1, -2 and so on. Sending it again enters no more.

    If it was cut short, that enters the orders that are missing. `day` is as for one order.
    """

    client_id: Annotated[str, Meta(min_length=1, max_length=MAX_TEXT - 8)]
    name: Text
    orders: Annotated[list[OrderLine], Meta(min_length=1, max_length=MAX_BASKET)]
    session: Text = ""
    net_buy: str | None = None
    net_sell: str | None = None
    internal: bool = False
    trader: Text = ""
    account: Text = ""
    capacity: Capacity | None = None
    day: date | None = None


class PortfolioEntered(Struct):
    """A bad order is refused alone. Its row at /api/orders says why."""

    name: str
    session: str
    accepted: int
    refused: int


class CancelPortfolioRequest(Request, frozen=True):
    name: str
    session: str
    day: date | None = None


class PortfolioCancelled(Struct):
    cancelled: int
    halted: int  # a list's go when their halt lifts; any others stay (O6)


async def enter(call: Call, request: NewPortfolio) -> PortfolioEntered:
    """Enter a portfolio for the cross."""
    venue, total, first_id = call.venue, len(request.orders), _order(request, 1).terms.cl_ord_id
    values, unreadable = read_terms(request)
    header = {name: value for name, value in values.items() if name in NewList.__struct_fields__}
    terms = validate_list(header | {"name": request.name, "total": total}, total, unreadable)
    # The first order goes alone, so that a rejection of the whole is one reject and not hundreds.
    starts = [0, *range(1, total, ORDERS_A_TURN)]
    for start, end in zip(starts, [*starts[1:], total], strict=True):
        await call.context.take_turn(call.user, end - start)
        orders = tuple(_order(request, seq_no) for seq_no in range(start + 1, end + 1))
        command = EnterList(venue.now(), call.user, terms, orders, first_cl_ord_id=first_id)
        for event in await venue.carry_out(command, request.day):
            if isinstance(event, ListStatusReported) and event.reject:
                overtaken = event.reject.reason is Reason.UNKNOWN_LIST  # by its session
                raise RejectError(Reason.LIST_INCOMPLETE) if overtaken else event.reject.error()
    return _entered(call, request, first_id)


async def cancel(call: Call, request: CancelPortfolioRequest) -> PortfolioCancelled:
    """Cancel all of a portfolio's open orders at once."""
    await call.context.take_turn(call.user)
    venue, name, session = call.venue, request.name, request.session
    command = CancelPortfolio(
        at_us=venue.now(), user=call.user, name=name, session=session, cl_ord_id=new_cl_ord_id()
    )
    events = await venue.carry_out(command, request.day)
    cancelled = countOf(map(type, events), OrderCancelled)
    return PortfolioCancelled(cancelled, venue.orders.open_in_portfolio(call.user, name, session))


def _order(request: NewPortfolio, seq_no: int) -> ListOrder:
    line = request.orders[seq_no - 1]
    order = read_order(
        line,
        cl_ord_id=f"{request.client_id}-{seq_no}",
        trader=request.trader,
        account=request.account,
        capacity=request.capacity,
    )
    return ListOrder(order, seq_no, resubmits=safe_text(line.resubmits))


def _entered(call: Call, request: NewPortfolio, first_id: str) -> PortfolioEntered:
    """What the venue now holds of the list, if that is the whole of it."""
    header = call.venue.orders.latest_list(call.user, request.name)
    entries = call.venue.orders.list_entries(header, 0, header.total) if header else []
    if not header or len(entries) != len(request.orders) or entries[0].cl_ord_id != first_id:
        raise RejectError(Reason.LIST_INCOMPLETE)
    refused = sum(entry.index == NO_INDEX for entry in entries)
    return PortfolioEntered(
        name=request.name, session=header.session, accepted=len(entries) - refused, refused=refused
    )
