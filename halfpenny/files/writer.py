"""The one place where a table becomes a file: CSV, JSON or xlsx."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np

from halfpenny._errors import Failure, InputError
from halfpenny.engine.csv_lines import csv_cells
from halfpenny.engine.spreadsheet import csv_bytes
from halfpenny.files.column import Column
from halfpenny.files.row_bytes import EncodedColumn, join_rows

Sheet = Mapping[str, Column[Any]]  # by heading; a cell is text, a whole number, a Decimal or None

MAX_XLSX_ROWS = 1_048_575
_ROWS_AT_ONCE = 4096


def listed(values: Iterable[Any]) -> Column[Any]:
    """A column with a row for each value."""
    cells = list(values)
    return Column(cells, np.arange(len(cells)))


def check_target(path: Path | None, *others: Path | None, formats: str = "csv xlsx json") -> None:
    """Reject a file that cannot be written, or is one of the others, before any work is done."""
    if path is None:
        return
    if path.suffix and path.suffix[1:].lower() not in (*formats.split(), "txt"):
        raise InputError(f"its name must end in .{' or .'.join(formats.split())}", path)
    if any(other and other.resolve() == path.resolve() for other in others):
        raise InputError("it is named twice, and writing it would lose what it holds", path)
    if path.is_dir():
        raise InputError("it is a folder", path)
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError("it cannot be written: its folder is missing, or it is read-only", path)


def write(sheets: Mapping[str, Sheet], path: Path | None, json: bool = False) -> None:
    """Write to standard output, or to a file in its name's format. CSV holds the first sheet."""
    suffix = path.suffix.lower() if path else ""
    with opened(path) as file:
        if suffix == ".xlsx":
            _write_xlsx(sheets, file)
        elif json or suffix == ".json":
            _write_json(sheets, file)
        else:
            _write_csv(next(iter(sheets.values())), file)


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that is replaced whole or not at all."""
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.flush()
        return
    target = path.resolve()
    in_place = path.exists() and not path.is_file()  # a pipe or a device
    draft = path if in_place else target.with_name(f".halfpenny-{os.getpid()}")
    try:
        with draft.open("wb") as file:
            if path.is_file():
                draft.chmod(path.stat().st_mode)
            yield file
        if not in_place:
            draft.replace(target)
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def _write_csv(sheet: Sheet, file: BinaryIO) -> None:
    file.writelines(csv_bytes([list(sheet)]))
    cells = [csv_cells(column.values) for column in sheet.values()]
    file.writelines(_lines(sheet, cells, [b""] + [b","] * (len(sheet) - 1), b"\n"))


def _write_json(sheets: Mapping[str, Sheet], file: BinaryIO) -> None:
    """An object with a list of objects for each sheet. Dollars are strings, so they stay exact."""
    encoder = msgspec.json.Encoder()
    for number, (name, sheet) in enumerate(sheets.items()):
        file.write(b'%b"%b":[' % (b",\n" if number else b"{", name.encode()))
        cells = [encoder.encode_lines(c.values).replace(b"\n", b"\0") for c in sheet.values()]
        keys = [b',"%b":' % heading.encode() for heading in sheet]
        keys[0] = b",\n{" + keys[0][1:]
        for part, lines in enumerate(_lines(sheet, cells, keys, b"}")):
            file.write(lines if part else lines[1:])
        file.write(b"]")
    file.write(b"}\n")


def _lines(
    sheet: Sheet, cells: list[bytes], leads: list[bytes], end: bytes
) -> Iterator[memoryview]:
    """Thousands of rows at a time. `cells` has each column's values, each ended by a zero."""
    columns = [
        EncodedColumn(lead, distinct, np.ascontiguousarray(column.codes, np.int32))
        for lead, distinct, column in zip(leads, cells, sheet.values(), strict=True)
    ]
    count = len(next(iter(sheet.values())))
    for first in range(0, count, _ROWS_AT_ONCE):
        yield join_rows(columns, first, min(first + _ROWS_AT_ONCE, count), end)


def _write_xlsx(sheets: Mapping[str, Sheet], file: BinaryIO) -> None:
    from xlsxwriter import Workbook

    if any(len(column) > MAX_XLSX_ROWS for sheet in sheets.values() for column in sheet.values()):
        raise InputError(f"an xlsx sheet holds at most {MAX_XLSX_ROWS:,} rows; write CSV instead")
    with Workbook(file, {"constant_memory": True}) as book:
        for name, sheet in sheets.items():
            page = book.add_worksheet(name)
            page.freeze_panes(1, 0)
            page.set_column(0, len(sheet) - 1, 16)
            page.write_row(0, 0, list(sheet), book.add_format({"bold": True}))
            for row, cells in enumerate(zip(*sheet.values(), strict=True), 1):
                for place, cell in enumerate(cells):
                    if isinstance(cell, int | Decimal):
                        page.write_number(row, place, cell)
                    elif cell and cell.startswith("<r>"):  # the library takes this for its own XML
                        page.write_rich_string(row, place, "<", "r", cell[2:])
                    elif cell:
                        page.write_string(row, place, str(cell))
