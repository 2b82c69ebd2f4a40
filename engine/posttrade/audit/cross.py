# cython: annotation_typing=False, wraparound=True
"""The audit trail's lines for a session's steps, and its fills."""

from collections.abc import Iterator
from typing import assert_never

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.cross.events import (
    CrossEvent,
    OrdersValued,
    SessionBegan,
    SessionMatched,
    SessionPriced,
    SnapshotTaken,
)
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.orders.events import OrderFilled
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.posttrade.audit.line import AuditLine, key_values, print_line
from halfpenny.engine.posttrade.audit.orders import report_line
from halfpenny.engine.posttrade.replay import DayReplay

_REPORTS_AT_ONCE = 1_000


def cross_lines(day: DayReplay, event: CrossEvent) -> Iterator[AuditLine]:
    session = day.state.cross.sessions[event.session]
    match event:
        case SessionBegan():
            yield AuditLine(iso(event.at_us), "session_began", "S1", session=event.session)
            yield from _snapshots(event)
        case SessionPriced():
            yield from _priced(session, event)
        case OrdersValued():
            pass  # an order that it bars ends with the session, for that reason
        case SessionMatched():
            yield from _matched(day, session, event)
        case SnapshotTaken():
            yield from _snapshots(event)
        case _:
            assert_never(event)


def _snapshots(event: SessionBegan | SnapshotTaken) -> Iterator[AuditLine]:
    time = iso(event.at_us)
    for symbol, snapshot in event.snapshots.items():
        yield AuditLine(time, "quote", "R6", session=event.session, symbol=symbol).quoted(snapshot)


def _priced(session: CrossSession, event: SessionPriced) -> Iterator[AuditLine]:
    assert session.began
    time = iso(event.at_us)
    instant = iso(session.instant_us)
    rule = SESSION_RULES[session.kind].price_rule
    detail = key_values(freeze=session.began.freeze.hex())
    yield AuditLine(time, "instant", "S3", session=session.name, quote_time=instant, detail=detail)
    for symbol, reference in event.references.items():
        line = AuditLine(
            time, "priced", rule, session=session.name, symbol=symbol, quote_time=instant
        )
        line.price = as_decimal(reference.price or None)
        line.detail = key_values(
            last=as_decimal(reference.snapshot.last), short_barred=reference.short_barred
        )
        yield line.quoted(reference.snapshot).because(reference.reason)


def _matched(day: DayReplay, session: CrossSession, event: SessionMatched) -> Iterator[AuditLine]:
    assert session.results and session.priced
    rules, instant = SESSION_RULES[session.kind], iso(session.instant_us)
    prints = {each.symbol: each.id for each in event.prints}
    rows = range(len(session.results.indexes))
    for first in rows[::_REPORTS_AT_ONCE]:
        for report in session.results.reports(rows[first : first + _REPORTS_AT_ONCE]):
            if type(report) is not OrderFilled:
                yield report_line(day, report, "cancelled", "S8")
                continue
            symbol = report.order.symbol
            line = report_line(day, report, "filled", rules.price_rule)
            line.print, line.quote_time = prints.get(symbol, ""), instant
            line.detail = rules.price_source(day.state, symbol)
            line.quoted(session.priced.references[symbol].snapshot)
            yield line.of(report.quantity, report.price)
    yield from (print_line(each, "printed", "R2") for each in event.prints)
    detail = key_values(seed=session.seed.hex(), passes_ran_out=event.passes_ran_out)
    yield AuditLine(
        iso(event.at_us), f"session_{session.phase}", "S1", session=session.name, detail=detail
    )
