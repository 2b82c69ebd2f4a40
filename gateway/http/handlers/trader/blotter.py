"""What a trader has done on one day, today unless it names another: orders, portfolios, fills."""

from collections.abc import AsyncIterator, Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, TypeVar

from msgspec import Meta, Struct

from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.text import id_or_blank
from halfpenny.engine.spreadsheet import Cell, csv_bytes
from halfpenny.gateway.http.blotter import BRIEF_ROWS, PAGE, Blotter
from halfpenny.gateway.http.decoding import CSV, JSON
from halfpenny.gateway.http.order_json import OrderRow, Text, order_row
from halfpenny.gateway.http.past_blotter import PastBlotter
from halfpenny.gateway.http.portfolio_json import (
    IncompletePortfolio,
    PortfolioSummary,
    PortfolioTotals,
    incomplete_portfolios,
)
from halfpenny.gateway.http.route import Call, Document, Request

T = TypeVar("T")

_HEADINGS = "id client_id session portfolio symbol side qty filled price value reason"


class DayRequest(Request, frozen=True):
    day: date | None = None


class ChangesRequest(DayRequest, frozen=True):
    """`after` is an earlier answer's `next`. `client_id` asks for that order alone, if any."""

    after: Annotated[str, Meta(pattern=r"^([0-9-]{10}\.[0-9]{1,15})?$")] = ""
    client_id: Text | None = None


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


PortfolioList = list[PortfolioSummary]


async def days(call: Call, request: Request) -> list[str]:
    """The latest trading days before today that the journal holds, newest first."""
    return await call.venue.past_days.days()


async def changes(call: Call, request: ChangesRequest) -> Changes:
    """A page of the caller's orders of a day, FIX ones too; with `after`, those changed since."""
    venue, user, blotter = call.venue, call.user, call.context.blotters.today
    orders = blotter.orders
    unseen = blotter.length(user) - _first_change(orders.day, blotter.length(user), request.after)
    if unseen > BRIEF_ROWS or (request.day and request.day.isoformat() != orders.day):
        await venue.turns.wait_for_turn(user, bulk=True)
    past = await call.context.blotters.past(user, request.day)
    day, length = (past.day, past.length) if past else (orders.day, blotter.length(user))
    end = start = _first_change(day, length, request.after)
    if request.client_id is not None and past:
        rows = past.find(id_or_blank(request.client_id))
    elif request.client_id is not None:
        order = orders.outcome(user, id_or_blank(request.client_id))
        rows = [order_row(orders, order)] if order else []
    elif past:
        rows = past.page(start // PAGE) if start < length else []
        end = min(start - start % PAGE + PAGE, length)
    else:
        rows = [order_row(orders, order) for order in blotter.page(user, start)]
        end = min(start + PAGE, length)
    return Changes(
        day=day,
        orders=rows,
        next=f"{day}.{end}",
        more=request.client_id is None and end < length,
        credit_used=format_dollars(venue.users.credit_used(user)),
        credit_limit=format_dollars(venue.users[user].credit_limit),
        suspended=venue.users.is_suspended(user),
        incomplete=past.incomplete if past else incomplete_portfolios(orders, user),
    )


async def portfolios(call: Call, request: DayRequest) -> PortfolioList | Document:
    """The caller's named portfolios of a day, oldest first."""
    if past := await call.context.blotters.past(call.user, request.day):
        return Document(JSON, past.portfolios_json())
    blotter, totals = call.context.blotters.today, PortfolioTotals()
    async for orders in _in_turns(call, blotter.length(call.user), blotter.everything(call.user)):
        totals.add(orders)
    return totals.summaries(blotter.orders, call.user)


async def fills(call: Call, request: FillsRequest) -> Document:
    """The caller's orders that traded on a day, as CSV: all, a session's or a portfolio's."""
    blotter = call.context.blotters.today
    past = await call.context.blotters.past(call.user, request.day)
    pages = _past_rows(past) if past else _rows_for_fills(blotter, call.user)
    remainders, followed = set[str](), set[tuple[str, str]]()

    def is_wanted(row: OrderRow) -> bool:
        name, session = row.portfolio, row.session
        if name and row.id in remainders:
            followed.add((name, session))
        is_named = request.portfolio in (None, name) and request.session in (None, session)
        is_chosen = is_named or (name, session) in followed
        if is_chosen and request.resubmitted and row.resubmitted_as:
            remainders.add(row.resubmitted_as)
        return is_chosen

    parts = [*csv_bytes([_HEADINGS.split()])]
    async for rows in _in_turns(call, past.length if past else blotter.length(call.user), pages):
        parts += csv_bytes(_cells(row) for row in rows if is_wanted(row) and row.filled)
    return Document(CSV, b"".join(parts))


async def _in_turns(call: Call, changes: int, pages: Iterator[list[T]]) -> AsyncIterator[list[T]]:
    """A page in each of the user's turns, unless there is little to show."""
    while True:
        if changes > BRIEF_ROWS:
            await call.venue.turns.wait_for_turn(call.user, bulk=True)
        if (page := next(pages, None)) is None:
            return
        yield page


def _rows_for_fills(blotter: Blotter, user: str) -> Iterator[list[OrderRow]]:
    """Of the orders that traded, and of those that link a portfolio to its resubmission."""
    orders = blotter.orders
    for page in blotter.everything(user):
        yield [
            order_row(orders, each)
            for each in page
            if isinstance(each, Order)
            and (each.filled or orders.resubmits(each) or orders.resubmitted_as(each))
        ]


def _past_rows(past: PastBlotter) -> Iterator[list[OrderRow]]:
    """Each order once, oldest first."""
    seen = set[str]()
    for number in range(past.pages):
        rows = [row for row in past.page(number) if row.id not in seen]
        seen.update(row.id for row in rows)
        yield rows


def _first_change(day: str, length: int, after: str) -> int:
    of_day, _, place = after.partition(".")
    return int(place) if of_day == day and int(place) <= length else 0


def _cells(shown: OrderRow) -> list[Cell]:
    names = (shown.id, shown.client_id, shown.session, shown.portfolio, shown.symbol, shown.side)
    money = (Decimal(shown.price or 0), Decimal(shown.value))
    reason = Reason.INDICATIVE if shown.indicative else shown.reason
    return [*names, shown.quantity, shown.filled, *money, reason]
