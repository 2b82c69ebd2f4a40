"""Orders as JSON: what a trader sends, and the row that it is shown."""

from functools import cache
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import asdict, replace

from halfpenny.engine.model.book_terms import BookTerms, Commitment, Peg, Timing
from halfpenny.engine.model.money import as_text, average_price, format_dollars, parse_dollars
from halfpenny.engine.model.order import Order, OrderStatus, RejectedOrder
from halfpenny.engine.model.order_terms import (
    TERMS,
    InvalidOrder,
    NewOrder,
    OrderRequest,
    Side,
    Term,
    TermType,
    full_symbol,
)
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.text import MAX_TEXT
from halfpenny.engine.model.user import Capacity, Channel
from halfpenny.engine.model.validation import Values, validate_order
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.gateway.http.conditional_json import InvitationJson, row_fields
from halfpenny.gateway.http.request import Request

# What is a little too long is rejected by name. This keeps the rest out of the journal.
Text = Annotated[str, Meta(max_length=4 * MAX_TEXT)]
_DEFAULTS = {each.name: each.default for each in msgspec.structs.fields(InvalidOrder)}


class OrderLine(Request, frozen=True, omit_defaults=True):
    """One order of a portfolio. `resubmits` is the `id` of the order whose remainder it is."""

    symbol: Text
    side: Side
    quantity: int
    limit: str | None = None
    minimum: int = 0
    internal: bool = False
    resubmits: Text = ""


class BookTermsJson(Request, frozen=True):
    """With these, even if all are left out, an order is for the book and not the cross."""

    immediate: bool = False
    display: Annotated[int, Meta(ge=0)] | None = None
    peg: Peg | None = None
    post_only: bool = False
    sweep: bool = False
    no_self_trade: bool = False
    timing: Timing | None = None
    stop: str | None = None
    commitment: Commitment | None = None
    fill_or_kill: bool = False

    def terms(self) -> BookTerms:
        try:
            stop = None if self.stop is None else parse_dollars(self.stop)
        except ValueError:
            stop = 0  # which validation rejects as a bad price
        fields: dict[str, Any] = asdict(self) | {"stop": stop}
        fields["immediate"] |= self.fill_or_kill
        return BookTerms(**fields)

    @classmethod
    def of(cls, terms: BookTerms) -> "BookTermsJson":
        fields: dict[str, Any] = asdict(terms) | {"stop": as_text(terms.stop)}
        return cls(**fields)


class OrderRow(Struct):
    id: str
    client_id: str
    channel: Channel
    symbol: str
    side: Side | None
    quantity: int
    limit: str | None
    minimum: int
    internal: bool
    session: str
    portfolio: str
    net_buy: str | None
    net_sell: str | None
    book: BookTermsJson | None
    trader: str
    account: str
    capacity: Capacity | None  # as the order gave it
    status: OrderStatus
    filled: int
    price: str | None  # of several fills, their average to the nearest $0.00001
    value: str  # of the fills, exactly
    indicative: bool  # the price and the value have yet to be corrected (V2)
    reason: Reason | None
    message: str | None
    day: str
    resubmits: str | None  # the id of the order whose remainder it is
    resubmitted_as: str | None  # the id of the order that has taken up its remainder
    conditional: bool = False
    invites: bool = False
    firm_up: str | None = None
    invitation: InvitationJson | None = None  # that has ended a conditional


def read_terms(source: Request) -> tuple[Values, Reject | None]:
    """The terms among a request's fields, and why any of them could not be read."""
    values: Values = {"channel": Channel.WEB}
    unreadable = None
    for term in _terms_in(type(source)):
        value = getattr(source, term.json_key)
        try:
            values[term.name] = (
                parse_dollars(value) if term.is_money and value is not None else value
            )
        except ValueError:
            unreadable = unreadable or Reject(term.reason)
    symbol = values.get("symbol", "")
    if symbol.isascii() and not symbol.isprintable():  # as when it is pasted with its line's end
        values["symbol"] = symbol.strip()
    return values, unreadable


def read_order(line: OrderLine, reject: Reject | None = None, **more: Any) -> OrderRequest:
    """`more` has the terms that come from elsewhere than the line, and `reject` their fault."""
    values, unreadable = read_terms(line)
    return validate_order(values | more, unreadable or reject)


def order_line(terms: NewOrder, symbol: str, resubmits: str) -> OrderLine:
    return replace(OrderLine(**_json_terms(terms, OrderLine)), symbol=symbol, resubmits=resubmits)


def order_row(orders: OrderQueries, order: Order | RejectedOrder) -> OrderRow:
    terms = order.terms
    fields = _json_terms(terms, OrderRow) | row_fields(order)
    fields["symbol"] = full_symbol(terms)[:MAX_TEXT]
    filled = cost = 0
    if isinstance(order, Order):
        limits, filled, cost = orders.cash_limits(order), order.filled, order.cost
        fields |= {"symbol": order.symbol, "session": order.session}
        fields |= {"net_buy": as_text(limits.net_buy), "net_sell": as_text(limits.net_sell)}
        why = Reject(order.cancel_reason) if order.cancel_reason else None
    else:
        why = order.reject
    original, later = orders.resubmits(order), orders.resubmitted_as(order)
    return OrderRow(
        id=order.id,
        channel=terms.channel,
        book=BookTermsJson.of(terms.book) if terms.book else None,
        status=order.status,
        filled=filled,
        price=format_dollars(average_price(cost, filled)) if filled else None,
        value=format_dollars(cost),
        indicative=isinstance(order, Order) and order.indicative,
        reason=why.reason if why else None,
        message=why.sentence if why else None,
        day=orders.day_of(order),
        resubmits=original.id if original else None,
        resubmitted_as=later.id if later else None,
        **fields,
    )


def _json_terms(terms: OrderRequest, kind: type[Struct]) -> dict[str, Any]:
    """A reject from a journal of format 1 may hold text of any length, so text is cut."""
    fields = {}
    for term in _terms_in(kind):
        value: Any = getattr(terms, term.name, _DEFAULTS[term.name])
        if term.type is TermType.TEXT:
            value = value[:MAX_TEXT]
        fields[term.json_key] = as_text(value) if term.is_money else value
    return fields


@cache
def _terms_in(kind: type[Struct]) -> list[Term]:
    return [term for term in TERMS if term.json_key in kind.__struct_fields__]
