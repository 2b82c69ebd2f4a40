"""The audit trail: every event of a day as lines. Each package of the core has a module here."""

from collections.abc import Callable, Iterable, Iterator
from datetime import time
from functools import cache
from itertools import chain
from typing import Any, assert_never

from halfpenny.engine.core.admin.events import AdminEvent
from halfpenny.engine.core.benchmark.events import BenchmarkEvent
from halfpenny.engine.core.book.events import BookEvent
from halfpenny.engine.core.book.parity.events import ParityEvent
from halfpenny.engine.core.conditional.events import ConditionalEvent
from halfpenny.engine.core.cross.events import CrossEvent
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.events import OrderEvent
from halfpenny.engine.core.risk.events import RiskEvent
from halfpenny.engine.core.slices.events import SliceEvent
from halfpenny.engine.posttrade.audit.admin import admin_lines
from halfpenny.engine.posttrade.audit.benchmark import benchmark_lines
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
    lines: Iterator[AuditLine]
    lines = chain.from_iterable(_maker_of(type(event))(day, event) for event in day)
    if user:
        lines = (line for line in lines if user in (line.user, line.by))
    if order:
        lines = _of_order(lines, order)
    if symbol:
        lines = (line for line in lines if line.symbol == symbol)
    return lines


def within(lines: Iterable[AuditLine], start: time | None, end: time | None) -> Iterable[AuditLine]:
    """The lines from one time of day in New York, up to but not including another."""
    if start is None and end is None:
        return lines
    first = (start or time.min).isoformat("microseconds")
    after = "24" if end is None else end.isoformat("microseconds")
    return (line for line in lines if first <= line.time[_TIME_OF_DAY] < after)


def _of_order(lines: Iterable[AuditLine], order: str) -> Iterator[AuditLine]:
    ids = {order}
    for line in lines:
        if line.client_id == order and line.order_id:
            ids.add(line.order_id)
        if line.client_id == order or line.order_id in ids:
            yield line


@cache  # a failed `isinstance` is slow, and an event would fail dozens
def _maker_of(kind: type[AnyEvent]) -> Callable[[DayReplay, Any], Iterator[AuditLine]]:
    if issubclass(kind, ParityEvent):  # first, since a routed fill is also a fill
        return parity_lines
    if issubclass(kind, OrderEvent):
        return order_lines
    if issubclass(kind, BookEvent):
        return book_lines
    if issubclass(kind, CrossEvent):
        return cross_lines
    if issubclass(kind, BenchmarkEvent):
        return benchmark_lines
    if issubclass(kind, SliceEvent):
        return lambda day, event: slice_lines(event)
    if issubclass(kind, ConditionalEvent):
        return conditional_lines
    if issubclass(kind, AdminEvent | RiskEvent):
        return admin_lines
    assert_never(kind)
