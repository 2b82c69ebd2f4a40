"""The audit trail: every event of a day as lines. Each package of the core has a module here."""

from collections.abc import Iterable, Iterator
from datetime import time

from halfpenny.engine.core.book.events import BookEvent
from halfpenny.engine.core.book.parity.events import ParityEvent
from halfpenny.engine.core.conditional.events import ConditionalEvent
from halfpenny.engine.core.cross.events import CrossEvent
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.events import OrderAccepted, OrderEvent
from halfpenny.engine.core.slices.events import SliceEvent
from halfpenny.engine.posttrade.audit.admin import admin_lines
from halfpenny.engine.posttrade.audit.book import book_lines
from halfpenny.engine.posttrade.audit.conditional import conditional_lines
from halfpenny.engine.posttrade.audit.cross import cross_lines
from halfpenny.engine.posttrade.audit.line import AuditLine
from halfpenny.engine.posttrade.audit.orders import order_lines
from halfpenny.engine.posttrade.audit.parity import parity_lines
from halfpenny.engine.posttrade.audit.slices import slice_lines
from halfpenny.engine.posttrade.replay import DayReplay

__all__ = ["AuditLine", "trail", "within"]

_TIME_OF_DAY = slice(11, 26)  # of a line's time


def trail(day: DayReplay, user: str = "", order: str = "", symbol: str = "") -> Iterator[AuditLine]:
    """`order` is the venue's id, or the ClOrdID that the order was entered with."""
    ids = {order}
    for event in day:
        for line in _lines(day, event):
            if user and user not in (line.user, line.by):
                continue
            if order and line.client_id == order and line.order_id:
                ids.add(line.order_id)
            if order and line.client_id != order and line.order_id not in ids:
                continue
            if symbol in ("", line.symbol):
                yield line


def within(lines: Iterable[AuditLine], start: time | None, end: time | None) -> Iterable[AuditLine]:
    """The lines from one time of day in New York, up to but not including another."""
    if start is None and end is None:
        return lines
    first = (start or time.min).isoformat("microseconds")
    after = "24" if end is None else end.isoformat("microseconds")
    return (line for line in lines if first <= line.time[_TIME_OF_DAY] < after)


def _lines(day: DayReplay, event: AnyEvent) -> Iterator[AuditLine]:
    if type(event) is OrderAccepted:  # most are, and a failed `isinstance` is slow
        return order_lines(day, event)
    if isinstance(event, ParityEvent):  # first, since a routed fill is also a fill
        return parity_lines(day, event)
    if isinstance(event, OrderEvent):
        return order_lines(day, event)
    if isinstance(event, BookEvent):
        return book_lines(day, event)
    if isinstance(event, CrossEvent):
        return cross_lines(day, event)
    if isinstance(event, SliceEvent):
        return slice_lines(event)
    if isinstance(event, ConditionalEvent):
        return conditional_lines(day, event)
    return admin_lines(day, event)
