"""What a basket comes to, before anything is sent. It depends on nobody else's orders (R1)."""

import asyncio
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

from halfpenny._wording import first_few
from halfpenny.engine.model.money import as_text, format_dollars
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.reason import SENTENCES, Reason, RejectError
from halfpenny.engine.model.validation import check_terms
from halfpenny.engine.runtime.queries.preview import ValuedOrder
from halfpenny.gateway.http.context import (
    MAX_BASKET,
    NeedsSide,
    SetAsideRow,
    Unreadable,
    UploadedBasket,
)
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.order_json import OrderLine, order_line, read_order, read_terms
from halfpenny.gateway.http.route import Call, Request

NAMED = 5  # of the orders that one warning is about


class File(Request, frozen=True):
    name: Annotated[str, Meta(max_length=255)]
    data: bytes


class PreviewRequest(Request, frozen=True):
    """A file, or else orders. `side` is for a file that has none, such as a fund's holdings.

    `entered` is for a basket that was cut short: so many of its first orders need no more credit.
    """

    file: File | None = None
    side: Side | None = None
    orders: Annotated[tuple[OrderLine, ...], Meta(max_length=MAX_BASKET)] = ()
    net_buy: str | None = None
    net_sell: str | None = None
    entered: Annotated[int, Meta(ge=0, le=MAX_BASKET)] = 0


class Total(Struct):
    orders: int
    shares: int
    value: str


class Preview(Struct):
    """Values are at the latest known prices. The name and the cash limits are the file's."""

    name: str
    net_buy: str | None
    net_sell: str | None
    orders: list[OrderLine]
    values: list[str | None]  # one for each order
    buys: Total
    sells: Total
    net_cash: str  # raised less spent
    set_aside: list[SetAsideRow]
    warnings: list[str]
    refusals: list[Reason | None]  # one for each order: why the caller's limits would reject it
    accepted_net_cash: str  # without those orders


async def preview(call: Call, request: PreviewRequest) -> Preview:
    """Read and value a basket, and enter nothing."""
    if request.file and request.orders:
        raise HttpError(400, "bad_request", "give a file or orders, not both")
    values, unreadable = read_terms(request)
    if unreadable:
        raise unreadable.error()
    limits = _Limits(values["net_buy"], values["net_sell"])
    check_terms(**limits._asdict())
    user = call.venue.users.get(call.user)
    assert user  # the server has just authorised it
    async with call.context.previews.turn(user.firm):
        uploaded = await _read(call, request.file, request.side) if request.file else None
        async with call.context.valuing:
            return await asyncio.to_thread(
                lambda: _preview(call, uploaded or _as_basket(request.orders), limits, request)
            )


async def _read(call: Call, file: File, side: Side | None) -> UploadedBasket:
    try:
        return await call.context.services.read_basket(file.name, file.data, side)
    except Unreadable as error:
        reason = "side_required" if isinstance(error, NeedsSide) else "bad_file"
        raise HttpError(400, reason, str(error)) from None


class _Limits(NamedTuple):
    net_buy: int | None
    net_sell: int | None


def _as_basket(lines: Sequence[OrderLine]) -> UploadedBasket:
    orders = [read_order(line, cl_ord_id="preview") for line in lines]
    return UploadedBasket(
        orders=orders, lines=list(range(1, len(orders) + 1)), set_aside=[], warnings=[]
    )


def _preview(
    call: Call, basket: UploadedBasket, limits: _Limits, request: PreviewRequest
) -> Preview:
    """It runs in a thread."""
    file, kept, lines, aside = request.file, [], [], list(basket.set_aside)
    for terms, line in zip(basket.orders, basket.lines, strict=True):
        try:
            valued = call.venue.orders.value(terms)
        except RejectError as error:
            if file and error.reject.reason is Reason.BAD_TICK:  # as for any other bad cell
                cause = f"{file.name}, line {line}: limit '{as_text(terms.limit)}': {error}"
                raise HttpError(400, "bad_file", cause) from None
            aside.append(SetAsideRow(line, terms.symbol, error.reject.sentence))
        else:
            resubmits = "" if file else request.orders[line - 1].resubmits
            kept.append(valued)
            lines.append(order_line(valued.terms, valued.security.symbol, resubmits))
    refusals: list[Reason | None] = [None for _ in kept[: request.entered]]
    refusals += call.venue.orders.refusals(call.user, kept[request.entered :])
    accepted = [each for each, reason in zip(kept, refusals, strict=True) if reason is None]
    first = basket.orders[0] if basket.orders else None
    return Preview(
        name=first.portfolio if first else "",
        net_buy=as_text(first.net_buy) if first else None,
        net_sell=as_text(first.net_sell) if first else None,
        orders=lines,
        values=[as_text(each.value) for each in kept],
        buys=_total([each for each in kept if each.terms.sign > 0]),
        sells=_total([each for each in kept if each.terms.sign < 0]),
        net_cash=_net_cash(kept),
        set_aside=sorted(aside, key=lambda each: each.line),
        warnings=[
            *_refusal_warnings(kept, refusals),
            *call.venue.orders.warnings(accepted, limits),
            *basket.warnings,
        ],
        refusals=refusals,
        accepted_net_cash=_net_cash(accepted),
    )


def _refusal_warnings(basket: list[ValuedOrder], refusals: list[Reason | None]) -> Iterator[str]:
    for reason in dict.fromkeys(filter(None, refusals)):
        pairs = zip(basket, refusals, strict=True)
        symbols = [each.security.symbol for each, why in pairs if why is reason]
        yield f"{first_few(symbols, NAMED)} will be refused: {SENTENCES[reason]}"


def _net_cash(basket: list[ValuedOrder]) -> str:
    return format_dollars(-sum(each.terms.sign * (each.value or 0) for each in basket))


def _total(side: list[ValuedOrder]) -> Total:
    value = sum(each.value or 0 for each in side)
    return Total(len(side), sum(each.terms.quantity for each in side), format_dollars(value))
