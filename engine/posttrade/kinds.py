"""The kinds of record, and the one function that makes any of them from a journal."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from msgspec.structs import replace

from halfpenny.engine.journal.batch import Batch, JournalReader
from halfpenny.engine.posttrade import audit, clearing, disclosure, surveillance
from halfpenny.engine.posttrade.explanation import Step
from halfpenny.engine.posttrade.explanation.look_up import look_up
from halfpenny.engine.posttrade.fees import invoice, volume
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.replay import DayReplay, batches_between, read_batches
from halfpenny.engine.posttrade.rows import Row, encoded
from halfpenny.engine.posttrade.selection import Selection

MakeRows = Callable[[Iterable[DayReplay], Selection], Iterable[Row]]


class RecordKind(NamedTuple):
    row: type[Row]
    rows: MakeRows  # it is given the days in order, and must finish each before it takes the next


def make_record(
    journal: JournalReader,
    selection: Selection,
    last_batch: int | None = None,
    progress: RecordProgress | None = None,
    on_day: Callable[[DayReplay], object] = lambda day: None,
) -> Iterator[bytes]:
    """The record as far as that batch, a piece at a time. Each batch is checked against the chain.

    `on_day` is given each day as it is begun. It may raise UnknownDay or JournalError.
    """
    kind = RECORD_KINDS[selection.kind]
    numbers = batches_between(journal, selection.first_day, selection.last_day, last_batch)
    later = (first for day, first in journal.days().items() if day > selection.last_day)
    selection = replace(selection, is_over=numbers.stop in later)
    if not numbers:  # the day has begun since that batch
        return encoded(kind.row, (), selection.format)

    def batches() -> Iterator[Batch]:
        for done, batch in enumerate(read_batches(journal, numbers)):
            if progress:
                progress.done = done / len(numbers)
            yield batch

    def days() -> Iterator[DayReplay]:
        for _, some in groupby(batches(), attrgetter("day")):
            day = DayReplay.of_batches(some, with_quotes=kind.row is audit.AuditLine)
            on_day(day)
            yield day

    return encoded(kind.row, kind.rows(days(), selection), selection.format, progress)


def _wanted(selection: Selection) -> clearing.Wanted:
    return clearing.wanted_fills(selection.reader, selection.member)


def _day_by_day(rows: Callable[[DayReplay, Selection], Iterable[Row]]) -> MakeRows:
    return lambda days, selection: chain.from_iterable(rows(day, selection) for day in days)


def _clearing(day: DayReplay, selection: Selection) -> Iterable[Row]:
    return clearing.records(day, selection.calendar, _wanted(selection))


def _contracts(day: DayReplay, selection: Selection) -> Iterable[Row]:
    return clearing.contracts(day, selection.calendar, _wanted(selection))


def _disclosures(day: DayReplay, selection: Selection) -> Iterable[Row]:
    return disclosure.disclosures(day, selection.member, selection.print_id)


def _trail(day: DayReplay, selection: Selection) -> Iterable[Row]:
    lines = audit.trail(day, selection.user, selection.order, selection.symbol)
    return audit.within(lines, selection.from_time, selection.to_time)


def _findings(day: DayReplay, selection: Selection) -> Iterable[Row]:
    return surveillance.findings(day)


def _steps(day: DayReplay, selection: Selection) -> Iterable[Row]:
    for _ in day:
        pass
    return look_up(day.state, selection.user, selection.order, selection.whole)()


def _volumes(days: Iterable[DayReplay], selection: Selection) -> Iterable[Row]:
    return volume.volumes(days, _wanted(selection), selection.by)


# The keys are the words by which a look is journalled (R4).
RECORD_KINDS = {
    "clearing": RecordKind(clearing.ClearingRecord, _day_by_day(_clearing)),
    "contract_sheet": RecordKind(clearing.Contract, _day_by_day(_contracts)),
    "disclosure": RecordKind(disclosure.Disclosure, _day_by_day(_disclosures)),
    "audit": RecordKind(audit.AuditLine, _day_by_day(_trail)),
    "surveillance": RecordKind(surveillance.Finding, _day_by_day(_findings)),
    "explanation": RecordKind(Step, _day_by_day(_steps)),
    "invoice": RecordKind(invoice.InvoiceLine, invoice.invoices),
    "volume": RecordKind(volume.VolumeLine, _volumes),
}
