"""Where a table's rows are kept. Each kind has numbered pieces, so a day reads only its own."""

import re
from collections.abc import Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from halfpenny._errors import InputError
from halfpenny.replay.source import MAX_LINE_CHARS, MarketFile
from halfpenny.replay.tables.batch import TableBatch
from halfpenny.replay.tables.headings import HeadingLine

BATCH_ROWS = 1 << 16  # the arrays of a larger batch are given back to the system, which is slow
PIECE_CHARS = 1 << 22

# A line with no cell filled, or the trailer of Daily TAQ.
_NO_ROW = re.compile(r'^(?:[ \t,;|"\x1a]*|END\|[0-9]{8}\|.*)$', re.MULTILINE)

Headings = dict[str, str]  # by role


class Pieces(Protocol):
    @property
    def name(self) -> str:
        """For a message."""

    def headings(self) -> list[str]: ...

    def batches(self, headings: Headings) -> Iterator[tuple[int, TableBatch]]:
        """Each with the number of its piece. None is empty."""

    def bounds(self, headings: Headings) -> dict[int, TableBatch]:
        """Each column's least and greatest value, by piece, where they are stored."""

    def only(self, numbers: Collection[int]) -> "Pieces": ...


@dataclass(frozen=True)
class TextPieces:
    source: MarketFile
    heading_line: HeadingLine
    numbers: Collection[int] | None = None

    @property
    def name(self) -> str:
        return str(self.source)

    def headings(self) -> list[str]:
        return self.heading_line.cells

    def bounds(self, headings: Headings) -> dict[int, TableBatch]:
        return {}

    def only(self, numbers: Collection[int]) -> Pieces:
        return replace(self, numbers=numbers)

    def batches(self, headings: Headings) -> Iterator[tuple[int, TableBatch]]:
        line = self.heading_line.number + 1
        with self.source.text() as file:
            for _ in range(self.heading_line.number):
                file.readline(MAX_LINE_CHARS)
            for number in count() if self.numbers is None else range(max(self.numbers) + 1):
                text, rest = file.read(PIECE_CHARS), file.readline(MAX_LINE_CHARS)
                if not (text := text + rest):
                    return
                if len(rest) == MAX_LINE_CHARS:
                    raise self.source.too_long(line + text[:-1].count("\n"))
                if self.numbers is None or number in self.numbers:
                    for rows in self._parse(text, line, headings).to_batches():
                        yield number, TableBatch(rows, headings, partial(self._error, text, line))
                line += text.count("\n")

    def _parse(self, text: str, line: int, headings: Headings) -> pa.Table:
        """pyarrow skips only lines that are quite empty, so others with no row are emptied."""
        delimiter, cells = self.heading_line.delimiter, self.heading_line.cells
        if f'{delimiter} "' in text:
            text = text.replace(f'{delimiter} "', f'{delimiter}"')
        if "\x1a" in text or "END|" in text or re.search(r'(?:\n|\A)[ \t,;|]|(?:\n|\A)""', text):
            text = _NO_ROW.sub("", text)
        ragged = []

        def stop(row: Any) -> str:
            ragged.append(row)
            return "error"

        data = text.encode() + b"\n"
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=cells, use_threads=False, block_size=len(data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, invalid_row_handler=stop),
                pyarrow.csv.ConvertOptions(
                    include_columns=list(headings.values()),
                    column_types=dict.fromkeys(headings.values(), pa.string()),
                ),
            ).combine_chunks()
        except pa.ArrowInvalid as error:
            if not ragged:
                raise self.source.error(f"not CSV: {error}") from None
            cause = f"it has {ragged[0].actual_columns} cells, under {len(cells)} headings"
            raise self._error(text, line, ragged[0].number - 1, cause) from None

    def _error(self, text: str, line: int, row: int, cause: str) -> InputError:
        lines = enumerate(text.split("\n"), line)
        filled = (number for number, each in lines if not _NO_ROW.match(each))
        return self.source.error(cause, next(islice(filled, row, None), None))


@dataclass(frozen=True)
class ParquetPieces:
    """A piece is a row group."""

    source: MarketFile
    numbers: Collection[int] | None = None

    @property
    def name(self) -> str:
        return str(self.source)

    def headings(self) -> list[str]:
        with self._open() as file:
            return list(file.schema_arrow.names)

    def only(self, numbers: Collection[int]) -> Pieces:
        return replace(self, numbers=numbers)

    def batches(self, headings: Headings) -> Iterator[tuple[int, TableBatch]]:
        """pyarrow decodes the next batch while the caller works on this one."""
        with closing(self._batches(headings)) as batches, ThreadPoolExecutor(1) as reader:
            ahead = reader.submit(next, batches, None)
            while batch := ahead.result():
                ahead = reader.submit(next, batches, None)
                yield batch

    def _batches(self, headings: Headings) -> Generator[tuple[int, TableBatch]]:
        coded = [headings[role] for role in ("symbol", "market") if role in headings]
        with self._open(coded) as file:
            first = 0
            for number in range(file.num_row_groups):
                if self.numbers is not None and number not in self.numbers:
                    first += file.metadata.row_group(number).num_rows
                    continue
                for rows in file.iter_batches(BATCH_ROWS, [number], list(headings.values())):
                    yield number, TableBatch(rows, headings, partial(_row_error, self.name, first))
                    first += len(rows)

    def bounds(self, headings: Headings) -> dict[int, TableBatch]:
        bounds = {}
        with self._open() as file:
            paths = [column.path for column in file.schema]
            kinds = {each: file.schema_arrow.field(each).type for each in headings.values()}
            if not all(map(_is_stored_as_integers, kinds.values())):
                return {}
            for number in range(file.num_row_groups):
                group, columns = file.metadata.row_group(number), {}
                for heading, kind in kinds.items():
                    stored = group.column(paths.index(heading)).statistics
                    if not (stored and stored.has_min_max and stored.physical_type != "INT96"):
                        return {}
                    raw = pa.int32() if kind.bit_width == 32 else pa.int64()
                    columns[heading] = pa.array([stored.min_raw, stored.max_raw], raw).cast(kind)
                error = partial(_row_error, self.name, 0)
                bounds[number] = TableBatch(pa.record_batch(columns), headings, error)
        return bounds

    @contextmanager
    def _open(self, coded: list[str] | None = None) -> Iterator[pyarrow.parquet.ParquetFile]:
        try:
            with (
                self.source.reading(),
                pa.OSFile(str(self.source.path)) as raw,  # so that a name is never taken for a URL
                pyarrow.parquet.ParquetFile(
                    raw, read_dictionary=coded, buffer_size=1 << 20, pre_buffer=False
                ) as file,
            ):
                yield file
        except pa.ArrowException as error:
            raise self.source.error(f"it cannot be read as Parquet: {error}") from None


@dataclass(frozen=True)
class MemoryPieces:
    """A piece's number is that of its first row."""

    name: str
    names: list[str]
    pieces: dict[int, pa.RecordBatch]

    @classmethod
    def of(cls, name: str, table: pa.Table) -> "MemoryPieces":
        pieces, first = {}, 0
        for rows in filter(len, table.to_batches(BATCH_ROWS)):
            pieces[first] = rows
            first += len(rows)
        return cls(name, table.column_names, pieces)

    def __reduce__(self) -> tuple[Any, ...]:
        """A slice would be pickled with all of the table's memory, so it is copied."""
        copies = {first: pa.concat_batches([rows]) for first, rows in self.pieces.items()}
        return MemoryPieces, (self.name, self.names, copies)

    def headings(self) -> list[str]:
        return self.names

    def bounds(self, headings: Headings) -> dict[int, TableBatch]:
        return {}

    def only(self, numbers: Collection[int]) -> Pieces:
        return replace(self, pieces={first: self.pieces[first] for first in sorted(numbers)})

    def batches(self, headings: Headings) -> Iterator[tuple[int, TableBatch]]:
        for first, rows in self.pieces.items():
            yield first, TableBatch(rows, headings, partial(_row_error, self.name, first))


def _is_stored_as_integers(kind: pa.DataType) -> bool:
    return bool(pa.types.is_temporal(kind)) or kind in (pa.int32(), pa.int64())


def _row_error(name: str, first: int, row: int, cause: str) -> InputError:
    return InputError(f"row {first + row + 1:,}: {cause}", name)
