# cython: annotation_typing=False, wraparound=True
"""The audit trail's lines for what every kind of book does."""

from collections.abc import Iterator
from typing import assert_never

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.book.events import (
    AwayQuoteSet,
    BookEvent,
    BooksClosed,
    OrderRested,
    PlanExtended,
    QuotesQueued,
    SliceRun,
    StepQueued,
    Traded,
)
from halfpenny.engine.posttrade.audit.line import AuditLine, key_values, print_line
from halfpenny.engine.posttrade.audit.orders import order_line
from halfpenny.engine.posttrade.replay import DayReplay


def book_lines(day: DayReplay, event: BookEvent) -> Iterator[AuditLine]:
    at_us = event.at_us
    match event:
        case OrderRested():
            line = order_line(day, at_us, "rested", "B3", day.state.order(event.index))
            line.detail = key_values(shown=event.shown)
            yield line
        case Traded():
            for order in map(day.state.order, (event.buy_index, event.sell_index)):
                line = order_line(day, at_us, "filled", "B1", order).quoted(event.nbbo)
                line.exec_id, line.quote_time, line.print = order.exec_id, line.time, event.print.id
                yield line.of(event.print.size, event.print.price)
            yield print_line(event.print, "printed", "B1")
        case AwayQuoteSet():
            yield AuditLine(iso(at_us), "quote", "B2", symbol=event.symbol).quoted(event.quote)
        case BooksClosed():
            yield AuditLine(iso(at_us), "books_closed", "B1")
        case SliceRun() | PlanExtended() | StepQueued() | QuotesQueued():
            pass  # each step has its lines when it runs
        case _:
            assert_never(event)
