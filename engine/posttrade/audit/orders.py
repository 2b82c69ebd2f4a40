# cython: annotation_typing=False, wraparound=True
"""The audit trail's lines for orders and lists."""

from collections.abc import Iterator
from typing import assert_never

from msgspec.structs import asdict

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.book.nbbo import nbbo_of
from halfpenny.engine.core.messages import OrderReport
from halfpenny.engine.core.orders.events import (
    CancelDeferred,
    CancelPending,
    CancelRejected,
    ConnectionSet,
    FillBusted,
    FillCorrected,
    ListChanged,
    ListStatusReported,
    MassCancelReported,
    OrderAccepted,
    OrderCancelled,
    OrderEvent,
    OrderFilled,
    OrderRejected,
    OrderReplaced,
    OrderRestated,
    OrderRevalued,
    OrdersGrouped,
    OrderStatusReported,
    RemainderResubmitted,
)
from halfpenny.engine.core.state import State
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.order_list import ListHeader
from halfpenny.engine.model.order_terms import TERMS, OrderRequest, full_symbol
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import Capacity
from halfpenny.engine.posttrade.arrivals import UNQUOTED, BidAndAsk
from halfpenny.engine.posttrade.audit.line import AuditLine, key_values
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.rows import as_price

# The terms with no column of their own go in `terms`.
_OTHER_TERMS = [
    term for term in TERMS if term.json_key and term.json_key not in AuditLine.__struct_fields__
]


def order_lines(day: DayReplay, event: OrderEvent) -> Iterator[AuditLine]:
    at_us = event.at_us
    match event:
        case OrderAccepted() | OrderRejected():
            name = "accepted" if isinstance(event, OrderAccepted) else "refused"
            line = report_line(day, event, name, "B1" if event.order.terms.book else "O2")
            yield _with_arrival_quote(day, line, event.order)
        case OrderReplaced():
            line = report_line(day, event, "replaced", "O7" if event.order.session else "B3")
            line.detail = key_values(replaces=event.orig_cl_ord_id, keeps_age=event.keeps_priority)
            yield _with_arrival_quote(day, line, event.order)
        case OrderCancelled():
            line = report_line(day, event, "cancelled", "O6" if event.order.session else "B1")
            if not event.order.cancel_reason:
                line.by, line.detail = event.order.user, key_values(request=event.cl_ord_id)
            yield line
        case CancelPending():
            yield report_line(day, event, "cancel_pending", "P8")
        case OrderRestated():
            line = report_line(day, event, "reduced", "P8").because(event.reason)
            yield line.of(event.quantity, None)
        case OrderFilled():
            pass  # told with the Traded that follows, which has the quote
        case FillBusted() | FillCorrected():
            yield amended_fill_line(day, event)
        case CancelRejected():
            name = "replace_refused" if event.is_replace else "cancel_refused"
            line = order_line(day, at_us, name, "O6", event.order).because(event.reject)
            line.client_id = event.orig_cl_ord_id
            line.detail += f" ({key_values(request=event.cl_ord_id)})"
            yield line
        case OrderStatusReported():
            yield order_line(day, at_us, "status_given", "O8", event.order)
        case OrderRevalued():
            line = order_line(day, at_us, "revalued", "U4", day.state.order(event.index))
            line.detail = key_values(value=as_decimal(event.value))
            yield line
        case CancelDeferred():
            for order in day.state.orders_at(list(event.indexes)):
                yield order_line(day, at_us, "cancel_deferred", "O10", order).because(event.reason)
        case RemainderResubmitted():
            original = day.state.order(event.original)
            line = order_line(day, at_us, "resubmitted", "O12", original)
            line.detail = key_values(new_order=day.state.next_order_id(original.user))
            yield line
        case OrdersGrouped():
            pass
        case ListChanged():
            yield _list_line(at_us, "list_changed", event.header)
        case ListStatusReported():
            yield _list_line(at_us, "list_status", event.header).because(event.reject)
        case MassCancelReported():
            yield _mass_cancel_line(event)
        case ConnectionSet():
            if event.watched:
                name = "connected" if event.connected else "disconnected"
                yield AuditLine(iso(at_us), name, "O10", user=event.user)
        case _:
            assert_never(event)


def order_line(
    day: DayReplay, at_us: int, event: str, rule: str, order: Order | RejectedOrder
) -> AuditLine:
    terms, user = order.terms, day.users.get(order.user)
    if isinstance(order, Order):
        session, symbol = order.session, order.symbol
        capacity, leaves = order.capacity, order.leaves
    else:
        session, symbol = terms.session, full_symbol(terms)
        capacity, leaves = Capacity.AGENCY, 0
    return AuditLine(
        iso(at_us),
        event,
        rule,
        user=order.user,
        firm=user.firm if user else "",
        member=user.member if user else "",
        order_id=order.id,
        client_id=terms.cl_ord_id,
        session=session,
        symbol=symbol,
        side=terms.side or "",
        quantity=terms.quantity,
        limit=as_price(terms.limit),
        minimum=terms.minimum or None,
        internal="Y" if terms.internal else "",
        portfolio=terms.portfolio,
        net_buy=as_decimal(terms.net_buy),
        net_sell=as_decimal(terms.net_sell),
        capacity=capacity,
        account=terms.account,
        trader=terms.trader,
        channel=terms.channel,
        terms=_other_terms(terms),
        leaves=leaves,
    )


def report_line(
    day: DayReplay, report: OrderReport | OrderRejected, event: str, rule: str
) -> AuditLine:
    order = report.order
    line = order_line(day, report.at_us, event, rule, order)
    line.exec_id = order.exec_id
    return line.because(order.cancel_reason if isinstance(order, Order) else order.reject)


def amended_fill_line(day: DayReplay, report: FillBusted | FillCorrected) -> AuditLine:
    if isinstance(report, FillCorrected):
        return corrected_fill_line(day, report)
    line = report_line(day, report, "fill_busted", "R5").because(Reason.BUSTED)
    cancel = day.state.prints[-1]
    line.print, line.detail = cancel.id_of(cancel.cancels), key_values(fill=report.fill_id)
    return line.of(report.quantity, report.price)


def corrected_fill_line(day: DayReplay, report: FillCorrected) -> AuditLine:
    line = report_line(day, report, "fill_corrected", "R7").because(Reason.CORRECTED)
    line.print = report.print_id
    line.detail = key_values(fill=report.fill_id, was=as_decimal(report.old_price))
    return line.of(report.quantity, report.price)


def _with_arrival_quote(day: DayReplay, line: AuditLine, order: Order | RejectedOrder) -> AuditLine:
    bid: int | None
    ask: int | None
    if order.terms.book:
        bid, ask = _book_nbbo(day.state, order)
    else:
        bid, ask = day.arrival_quotes.popleft() if day.arrival_quotes else UNQUOTED
    line.arrival_bid, line.arrival_ask = as_price(bid), as_price(ask)
    return line


def _book_nbbo(state: State, order: Order | RejectedOrder) -> BidAndAsk:
    """A book is told the other markets' quote just before any order for it."""
    try:
        nbbo = nbbo_of(state, state.book(state.directory.listed_symbol(order.terms)))
    except RejectError:
        return UNQUOTED
    return nbbo.bid or None, nbbo.ask or None


def _other_terms(terms: OrderRequest) -> str:
    values: dict[str, object] = {}
    for term in _OTHER_TERMS:
        if value := getattr(terms, term.name, None):
            values[term.json_key] = as_decimal(value) if term.is_money else value
    if book := terms.book:
        values |= {"book": True, **asdict(book), "stop": as_decimal(book.stop)}
    if conditional := terms.conditional_terms:
        values |= asdict(conditional)
    return key_values(**values) if values else ""


def _list_line(at_us: int, event: str, header: ListHeader) -> AuditLine:
    return AuditLine(
        iso(at_us),
        event,
        "O9",
        user=header.user,
        session=header.session,
        portfolio=header.name,
        net_buy=as_decimal(header.net_buy),
        net_sell=as_decimal(header.net_sell),
        detail=f"{header.status}, with {header.received} of {header.total} orders",
    )


def _mass_cancel_line(event: MassCancelReported) -> AuditLine:
    request = event.request
    line = AuditLine(
        iso(event.at_us),
        "mass_cancel_refused" if event.reject else "mass_cancel",
        "O11",
        by=event.user,
        user=event.user,
        client_id=request.cl_ord_id,
        exec_id=event.report_id,
        session=request.session,
        symbol=full_symbol(request),
        side=request.side or "",
        detail=key_values(
            cancelled=event.cancelled, deferred=event.deferred, repeated=event.repeated
        ),
    )
    return line.because(event.reject)
