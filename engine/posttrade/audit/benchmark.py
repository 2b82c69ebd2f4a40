"""The audit trail's lines for VWAPs, and for what becomes of indicative fills."""

from collections.abc import Iterator
from typing import assert_never

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.benchmark.events import BenchmarkEvent, FinalPricesSet, VwapSet
from halfpenny.engine.core.orders.events import FillBusted, FillCorrected
from halfpenny.engine.posttrade.audit.line import AuditLine, print_line
from halfpenny.engine.posttrade.audit.orders import corrected_fill_line, report_line
from halfpenny.engine.posttrade.replay import DayReplay


def benchmark_lines(day: DayReplay, event: BenchmarkEvent) -> Iterator[AuditLine]:
    match event:
        case VwapSet():
            line = AuditLine(iso(event.at_us), "vwap", "V3", symbol=event.symbol)
            yield line.of(None, event.price)
        case FinalPricesSet():
            for fills in day.state.benchmark.amended_by(event):
                for _, places in fills.rows_by_user():
                    yield from (_fill_line(day, report) for report in fills.reports(places))
            yield from (print_line(each, "printed", "V2") for each in event.prints)
        case _:
            assert_never(event)


def _fill_line(day: DayReplay, report: FillBusted | FillCorrected) -> AuditLine:
    if isinstance(report, FillCorrected):
        line = corrected_fill_line(day, report)
        line.rule = "V2"
    else:
        line = report_line(day, report, "fill_busted", "V3").of(report.quantity, report.price)
        line.rule, line.detail = "V3", f"fill={report.fill_id}"
    return line
