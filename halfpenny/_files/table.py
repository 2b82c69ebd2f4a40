"""The one place where a file becomes rows. A table is held by column."""

import csv
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from engine.core.reasons import Refusal
from halfpenny._errors import InputError
from halfpenny._files.column import Column

MAX_BYTES = 1 << 30
MAX_ROWS = 5_000_000
MAX_COLUMNS = 256
_ROWS_AT_ONCE = 512

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, Column[str]]  # by heading, in lower case and with `_` between words
    headings_line: int
    lines: Sequence[int]  # where each row is in the file

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.path, self.lines[row])

    def require(self, *headings: str) -> None:
        if missing := [heading for heading in headings if heading not in self.columns]:
            found = ", ".join(self.columns)
            cause = f"no {' or '.join(missing)} column among: {found[:200]}"
            raise InputError(cause, self.path, self.headings_line)

    def parse(self, heading: str, read: Callable[[str], T], absent: str = "") -> Column[T]:
        """Read each distinct text once. Without the column, every row has the text `absent`."""
        column = self.columns.get(heading)
        if column is None:
            column = Column([absent] if len(self) else [], np.zeros(len(self), np.int32))
        values = []
        for code, text in enumerate(column.values):
            try:
                values.append(read(text.strip()))
            except (ValueError, Refusal) as error:
                row = int(np.argmax(column.codes == code))
                raise self.error(row, f"{heading} {text[:40]!r}: {error}") from None
        return Column(values, column.codes)


def read_table(path: Path) -> Table:
    """Read a CSV file whose first row holds the headings."""
    lines = array("i")
    rows = _rows(path, lines)
    headings = [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in next(rows, [])]
    if not headings:
        raise InputError("the file is empty", path)
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"more than {MAX_COLUMNS} columns", path, lines[0])
    if twice := [heading for heading in headings if heading and headings.count(heading) > 1]:
        raise InputError(f"two columns are named {twice[0]}", path, lines[0])

    texts: list[dict[str, int]] = [defaultdict(count().__next__) for _ in headings]
    codes = [array("i") for _ in headings]
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        if len(lines) - 1 > MAX_ROWS:
            raise InputError(f"more than {MAX_ROWS:,} rows", path)
        pack = struct.Struct(f"{len(some)}i").pack  # quicker than an array's own conversion
        for cells, known, coded in zip(zip(*some, strict=True), texts, codes, strict=True):
            coded.frombytes(pack(*map(known.__getitem__, cells)))
    columns = {
        heading: Column(list(known), np.asarray(coded, np.int32))
        for heading, known, coded in zip(headings, texts, codes, strict=True)
        if heading
    }
    return Table(path, columns, lines[0], lines[1:])


def _rows(path: Path, lines: "array[int]") -> Iterator[list[str]]:
    """The rows that hold anything, all of one width. Each one's line is added to `lines`."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"larger than {MAX_BYTES:,} bytes", path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True)
            width = 0
            for row in filter(any, reader):
                if len(row) == 1 and row[0].isspace():
                    continue
                width = width or len(row)
                if len(row) != width:
                    cause = f"{len(row)} cells under {width} headings"
                    raise InputError(cause, path, reader.line_num)
                lines.append(reader.line_num)
                yield row
    except OSError as error:
        raise InputError(error.strerror or str(error), path) from None
    except csv.Error as error:
        raise InputError(f"not CSV: {error}", path, reader.line_num) from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8; save it as CSV UTF-8", path, _first_not_utf8(path)) from None


def _first_not_utf8(path: Path) -> int | None:
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if line.decode(errors="ignore").encode() != line:
                return number
    return None
