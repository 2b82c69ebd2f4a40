"""What a trader has done on one day, today unless it names another: orders, portfolios, fills."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from halfpenny.engine.model.money import as_text, format_dollars
from halfpenny.engine.model.order import Order, OrderStatus
from halfpenny.engine.model.order_list import ListHeader
from halfpenny.engine.model.text import id_or_blank
from halfpenny.engine.model.user import Channel
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.spreadsheet import Cell, csv_bytes
from halfpenny.gateway.http.blotter import BRIEF_ROWS, PAGE, Blotter
from halfpenny.gateway.http.order_json import OrderRow, Text, order_row
from halfpenny.gateway.http.route import Call, Document, Request

_HEADINGS = "id client_id session portfolio symbol side qty filled price value reason"


class DayRequest(Request, frozen=True):
    day: date | None = None


class ChangesRequest(DayRequest, frozen=True):
    """`after` is an earlier answer's `next`. `client_id` asks for that order alone, if any."""

    after: Annotated[str, Meta(pattern=r"^([0-9-]{10}\.[0-9]{1,15})?$")] = ""
    client_id: Text | None = None


class IncompletePortfolio(Struct):
    """None of it can trade until the rest of its orders have come."""

    name: str
    session: str
    received: int
    total: int
    client_id: str | None  # under which to send it again; null if it came over FIX
    net_buy: str | None
    net_sell: str | None
    internal: bool


class Changes(Struct):
    """An order comes again whenever it changes. A new `day` starts afresh. Credit is today's."""

    day: str
    orders: list[OrderRow]
    next: str
    more: bool
    credit_used: str
    credit_limit: str
    suspended: bool
    incomplete: list[IncompletePortfolio]


class FillsRequest(DayRequest, frozen=True):
    """`resubmitted` adds the portfolios in which this one's remainder was resubmitted."""

    portfolio: str | None = None
    session: str | None = None
    resubmitted: bool = False


class PortfolioSummary(Struct):
    name: str
    session: str
    orders: int
    open: int
    quantity: int
    filled: int
    net_cash: str  # raised less spent
    net_buy: str | None
    net_sell: str | None
    refused: int
    missing: int  # orders of its list that have not come; none trades without them


PortfolioList = list[PortfolioSummary]


async def days(call: Call, request: Request) -> list[str]:
    """The latest trading days before today that the journal holds, newest first."""
    return await call.venue.past_days.days()


async def changes(call: Call, request: ChangesRequest) -> Changes:
    """A page of the caller's orders of a day, FIX ones too; with `after`, those changed since."""
    venue, user = call.venue, call.user
    blotter = await call.context.blotters.of(user, request.day)
    if blotter.length(user) - _first_change(blotter, user, request.after) > BRIEF_ROWS:
        await venue.turns.wait_for_turn(user, bulk=True)
        blotter = await call.context.blotters.of(user, request.day)  # midnight may have passed
    orders, length = blotter.orders, blotter.length(user)
    start = _first_change(blotter, user, request.after)
    if request.client_id is None:
        found, end = blotter.page(user, start), min(start + PAGE, length)
    else:
        order = orders.outcome(user, id_or_blank(request.client_id))
        found, end = [order] if order else [], start
    return Changes(
        day=orders.day,
        orders=[order_row(orders, order) for order in found],
        next=f"{orders.day}.{end}",
        more=request.client_id is None and end < length,
        credit_used=format_dollars(venue.users.credit_used(user)),
        credit_limit=format_dollars(venue.users[user].credit_limit),
        suspended=venue.users.is_suspended(user),
        incomplete=[_incomplete(orders, header) for header in orders.incomplete_lists(user)],
    )


async def portfolios(call: Call, request: DayRequest) -> PortfolioList:
    """The caller's named portfolios of a day, oldest first."""
    blotter = await call.context.blotters.of(call.user, request.day)
    totals = defaultdict[tuple[str, str], Counter[str]](Counter)
    latest: dict[tuple[str, str], Order] = {}
    async for orders in blotter.everything(call.user):
        for order in orders:
            if not isinstance(order, Order):
                totals[order.terms.portfolio, order.terms.session]["refused"] += 1
            elif order.terms.portfolio:
                key = (order.terms.portfolio, order.session)
                total, latest[key] = totals[key], order
                total["orders"] += 1
                total["open"] += order.status is OrderStatus.OPEN
                total["quantity"] += order.terms.quantity
                total["filled"] += order.filled
                total["cash"] -= order.terms.sign * order.cost
    for header in blotter.orders.incomplete_lists(call.user):
        totals[header.name, header.session]["missing"] = header.total - header.received
    summaries = []
    for (name, session), order in latest.items():
        total, limits = totals[name, session], blotter.orders.cash_limits(order)
        summaries.append(
            PortfolioSummary(
                name=name,
                session=session,
                orders=total["orders"],
                open=total["open"],
                quantity=total["quantity"],
                filled=total["filled"],
                net_cash=format_dollars(total["cash"]),
                net_buy=as_text(limits.net_buy),
                net_sell=as_text(limits.net_sell),
                refused=total["refused"],
                missing=total["missing"],
            )
        )
    return summaries


async def fills(call: Call, request: FillsRequest) -> Document:
    """The caller's orders that traded on a day, as CSV: all, a session's or a portfolio's."""
    blotter = await call.context.blotters.of(call.user, request.day)
    followed = set[tuple[str, str]]()

    def is_chosen(order: Order) -> bool:
        name, session = order.terms.portfolio, order.session
        is_named = request.portfolio in (None, name) and request.session in (None, session)
        return is_named or (name, session) in followed

    def is_wanted(order: Order) -> bool:
        original = blotter.orders.resubmits(order) if request.resubmitted else None
        if original and order.terms.portfolio and is_chosen(original):
            followed.add((order.terms.portfolio, order.session))
        return is_chosen(order)

    parts = [*csv_bytes([_HEADINGS.split()])]
    async for orders in blotter.everything(call.user):
        parts += csv_bytes(
            _cells(order_row(blotter.orders, order))
            for order in orders
            if isinstance(order, Order) and is_wanted(order) and order.filled
        )
    return Document("text/csv; charset=utf-8", b"".join(parts))


def _first_change(blotter: Blotter, user: str, after: str) -> int:
    day, _, place = after.partition(".")
    return int(place) if day == blotter.orders.day and int(place) <= blotter.length(user) else 0


def _incomplete(orders: OrderQueries, header: ListHeader) -> IncompletePortfolio:
    first = orders.list_entries(header, 0, 1) if header.channel is Channel.WEB else []
    return IncompletePortfolio(
        name=header.name,
        session=header.session,
        received=header.received,
        total=header.total,
        client_id=first[0].cl_ord_id.removesuffix("-1") if first else None,
        net_buy=as_text(header.net_buy),
        net_sell=as_text(header.net_sell),
        internal=header.internal,
    )


def _cells(shown: OrderRow) -> list[Cell]:
    names = (shown.id, shown.client_id, shown.session, shown.portfolio, shown.symbol, shown.side)
    money = (Decimal(shown.price or 0), Decimal(shown.value))
    return [*names, shown.quantity, shown.filled, *money, shown.reason]
