"""A trader's own orders. They are named by client id, which means nothing outside its user."""

import secrets
from datetime import date
from typing import Annotated

from msgspec import Meta

from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.orders.commands import CancelOrder, EnterOrder, ReplaceOrder
from halfpenny.engine.core.orders.events import CancelRejected, OrderMessage
from halfpenny.engine.model.order import OrderReference, RejectedOrder
from halfpenny.engine.model.order_terms import MAX_QUANTITY, OrderRequest
from halfpenny.engine.model.text import id_or_blank, safe_text
from halfpenny.engine.model.user import Capacity, Channel
from halfpenny.gateway.http import conditional_json
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.order_json import (
    BookTermsJson,
    OrderLine,
    OrderRow,
    Text,
    order_row,
    read_order,
)
from halfpenny.gateway.http.route import Call, Request


class NewOrderRequest(OrderLine, frozen=True, kw_only=True):
    """Sending it again enters nothing more. With `day`, that holds after midnight too.

    `replaces` is the client id of an open order. With `if_filled`, that must be the order's latest
    client id, and so many of its shares must have filled.
    """

    client_id: Text
    replaces: Text | None = None
    session: Text = ""
    portfolio: Text = ""
    net_buy: str | None = None
    net_sell: str | None = None
    book: BookTermsJson | None = None
    trader: Text = ""
    account: Text = ""
    capacity: Capacity | None = None
    conditional: bool | None = None
    invites: bool | None = None
    firm_up: Text | None = None
    day: date | None = None
    if_filled: Annotated[int, Meta(ge=0, le=MAX_QUANTITY)] | None = None


class CancelRequest(Request, frozen=True):
    client_id: Text
    day: date | None = None


async def enter(call: Call, request: NewOrderRequest) -> OrderRow:
    """Enter an order, or replace one."""
    if request.replaces is not None and request.resubmits:
        raise HttpError(400, "bad_request", "give replaces or resubmits, not both")
    if request.replaces is None and request.if_filled is not None:
        raise HttpError(400, "bad_request", "if_filled goes with replaces")
    await call.context.take_turn(call.user)
    terms = _read(request)
    at_us, user = call.venue.now(), call.user
    command: Command
    if request.replaces is None:
        command = EnterOrder(at_us, user, terms, resubmits=safe_text(request.resubmits))
    else:
        orig_cl_ord_id = id_or_blank(request.replaces)
        command = ReplaceOrder(at_us, user, terms, orig_cl_ord_id, if_filled=request.if_filled)
    return await _submit(call, command, request.day)


async def cancel(call: Call, request: CancelRequest) -> OrderRow:
    """Cancel an order. One that its owner has already cancelled is given as it stands."""
    await call.context.take_turn(call.user)
    terms = OrderReference(new_cl_ord_id(), channel=Channel.WEB)
    orig_cl_ord_id = id_or_blank(request.client_id)
    command = CancelOrder(call.venue.now(), call.user, terms, orig_cl_ord_id)
    return await _submit(call, command, request.day)


def new_cl_ord_id() -> str:
    """For a cancel, which has none of its sender's."""
    return f"web-{secrets.token_hex(8)}"


def _read(request: NewOrderRequest) -> OrderRequest:
    terms, reject = conditional_json.read_terms(
        conditional=request.conditional,
        invites=request.invites,
        firm_up=request.firm_up,
        for_book=request.book is not None,
        is_replace=request.replaces is not None,
    )
    book = {"book": request.book.terms()} if request.book else {}
    return read_order(request, reject, conditional_terms=terms, **book)


async def _submit(call: Call, command: Command, day: date | None) -> OrderRow:
    """The order as it stands once the command is done: in a book it may have traded already."""
    events = await call.venue.carry_out(command, day)
    answers = (each for each in events if isinstance(each, OrderMessage))
    answer = next(each for each in answers if each.order.user == call.user)
    if isinstance(answer, CancelRejected):
        raise answer.reject.error()
    if isinstance(answer.order, RejectedOrder):
        raise answer.order.reject.error()
    (order,) = call.venue.orders.at([answer.order.index])
    return order_row(call.venue.orders, order)
