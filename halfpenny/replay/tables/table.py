"""A table of quotes or trades as a recording: its days, and its records by time."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

from halfpenny._errors import InputError
from halfpenny.replay.recording import Moments, whole_day
from halfpenny.replay.records import Record
from halfpenny.replay.source import MarketFile
from halfpenny.replay.summary import MarketSummary
from halfpenny.replay.tables.headings import HeadingLine, TableColumns, Vendor, find_columns
from halfpenny.replay.tables.pieces import MemoryPieces, ParquetPieces, Pieces, TextPieces
from halfpenny.replay.tables.rows import RowArray, RowReader
from halfpenny.replay.tables.sampling import Sampler
from halfpenny.replay.tables.sorting import sorted_records
from halfpenny.replay.tables.times import (
    Spans,
    Times,
    day_spans,
    doubt_about_zone,
    read_times,
    widen,
    within,
)

_DATE = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(-?)[0-9]{2}\1[0-9]{2}(?![0-9])")
_INCOMPLETE = (
    "TAQ's NBBO file may leave out a quote that is itself the NBBO. For the whole NBBO, give the "
    "file of all markets' quotes, or WRDS's complete_nbbo."
)
_NO_MARKET = (
    "A table of trades has no market column, so it gives the after-hours session no closing price."
)


@dataclass(frozen=True)
class MarketTable:
    pieces: Pieces
    columns: TableColumns
    named_day: date | None = None
    day: date | None = None  # the only one that is read
    has_other_days: bool = True  # or else it is an error to find one

    def days(self) -> Collection[date]:
        return self._pieces_by_day.keys()

    def on(self, day: date) -> "MarketTable | None":
        if day not in self._pieces_by_day:
            return None
        if (numbers := self._pieces_by_day[day]) is None:
            return replace(self, day=day, has_other_days=False)
        return replace(self, day=day, pieces=self.pieces.only(numbers))

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        if self.columns.lacks_some_nbbos:
            summary.note(_INCOMPLETE)
        if not self.columns.has_quotes:
            if "market" not in self.columns.headings:
                summary.note(_NO_MARKET)
            if moments is not None:  # a market's last sale in regular hours may be its close (S6)
                moments = [*moments, summary.hours.stop - 1]
        sampler = Sampler(moments)
        reader = RowReader(self.columns, sampler, summary)
        if moments is None:
            yield from sorted_records(self._rows(reader, summary), reader.records)
        else:
            for rows in sampler.gather(self._rows(reader, summary)):
                for first in range(0, len(rows), 4096):
                    yield from reader.records(rows[first : first + 4096])

    def _rows(self, reader: RowReader, summary: MarketSummary) -> Iterator[RowArray]:
        zoneless: Spans = {}
        for _, batch in self.pieces.batches(self.columns.headings):
            times = read_times(batch, self.columns.vendor, self.named_day)
            spans, wanted = day_spans(times.at_ns), None
            if self.day and spans.keys() != {self.day}:
                wanted = within(times.at_ns, whole_day(self.day))
                if not self.has_other_days:
                    cause = f"not on {self.day}, which the file's name gives; rename the file"
                    batch.require("time", wanted, cause)
            if times.zoneless:
                widen(zoneless, {k: v for k, v in spans.items() if self.day in (k, None)})
            yield reader.rows(batch, times.at_ns, wanted)
        if doubt := self._check_zone(zoneless):
            summary.note(f"{self.pieces.name}: {doubt}.")

    @cached_property
    def _pieces_by_day(self) -> dict[date, set[int] | None]:
        """None stands for all. A file that begins on the day in its name is not read further."""
        pieces, zoneless = defaultdict[date, set[int]](set), Spans()
        for count, (number, times) in enumerate(self._piece_times(), 1):
            spans = day_spans(times.at_ns)
            for day in spans:
                pieces[day].add(number)
            if times.zoneless:
                widen(zoneless, spans)
            is_text = isinstance(self.pieces, TextPieces)  # which is slow to go through
            if is_text and count == 2 and self.named_day and pieces.keys() == {self.named_day}:
                return {self.named_day: None}
        self._check_zone(zoneless)
        return dict(pieces)

    def _piece_times(self) -> Iterator[tuple[int, Times]]:
        """Each piece's first and last time, if they are stored and of one day, or else all."""
        headings = {k: v for k, v in self.columns.headings.items() if k in ("time", "date")}
        read = partial(read_times, vendor=self.columns.vendor, named_day=self.named_day)
        bounds: dict[int, Times] = {}
        with suppress(InputError):  # the rows themselves will show which is wrong
            bounds = {number: read(batch) for number, batch in self.pieces.bounds(headings).items()}
        mixed = {number for number, times in bounds.items() if len(day_spans(times.at_ns)) > 1}
        yield from ((number, times) for number, times in bounds.items() if number not in mixed)
        if mixed or not bounds:
            to_read = self.pieces.only(mixed) if mixed else self.pieces
            for number, batch in to_read.batches(headings):
                yield number, read(batch)

    def _check_zone(self, zoneless: Spans) -> str | None:
        """A vendor's times are known to be New York's."""
        try:
            return doubt_about_zone(zoneless) if self.columns.vendor is Vendor.NONE else None
        except ValueError as error:
            raise InputError(str(error), self.pieces.name) from None


def from_text(source: MarketFile, heading_line: HeadingLine) -> MarketTable:
    return _table(TextPieces(source, heading_line), _named_day(source))


def from_parquet(source: MarketFile) -> MarketTable:
    return _table(ParquetPieces(source), _named_day(source))


def from_memory(name: str, table: Any) -> MarketTable:
    return _table(MemoryPieces.of(name, table), None)


def _table(pieces: Pieces, named_day: date | None) -> MarketTable:
    try:
        return MarketTable(pieces, find_columns(pieces.headings()), named_day)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error), pieces.name) from None


def _named_day(source: MarketFile) -> date | None:
    """The one date in the file's name, or else in its folder's."""
    for name in (source.name, source.path.name, source.path.absolute().parent.name):
        if dates := {match[0] for match in _DATE.finditer(name)}:
            with suppress(ValueError):
                return date.fromisoformat(dates.pop()) if len(dates) == 1 else None
    return None
