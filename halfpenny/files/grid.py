"""A file's cells before anything is known of their meaning. Every format is read into this."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Ints
from halfpenny.files.cell_codes import code_cells, codes_at, codes_in_any_case, rows_having
from halfpenny.files.column import Column
from halfpenny.files.limits import Limits

Codes = NDArray[np.int32]

_THREE_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]{3}")


@dataclass(frozen=True)
class Grid:
    """A file's cells.

    Row `r` is `cells[starts[r]:starts[r + 1]]`, and each cell is an index into `texts`.
    """

    texts: list[str]  # trimmed; only the first is empty
    cells: Codes
    starts: Codes
    lines: Codes  # where each row begins in the file
    delimiter: str = ","

    def row(self, row: int) -> list[str]:
        return [self.texts[code] for code in self.cells[self.starts[row] : self.starts[row + 1]]]

    @cached_property
    def widths(self) -> Codes:
        return np.diff(self.starts)

    @cached_property
    def filled(self) -> Ints:
        """The rows that hold anything."""
        wanted = np.ones(len(self.texts), np.uint8)
        wanted[0] = False
        return np.asarray(rows_having(self.cells, self.starts, wanted))

    def rows_with(self, words: set[str]) -> Ints:
        """The rows that have a cell which is one of these lower-case words, in any case."""
        wanted = np.zeros(len(self.texts), np.uint8)
        wanted[codes_in_any_case(self.texts, words)] = True
        return np.asarray(rows_having(self.cells, self.starts, wanted))

    def codes(self, rows: Ints, place: int | None) -> Codes:
        """A cell of each of the rows, which is empty if the row stops short of it."""
        if place is None:
            return np.zeros(len(rows), np.int32)
        return np.asarray(codes_at(self.cells, self.starts, rows, place))

    def column(self, codes: Codes) -> Column[str]:
        return Column(self.texts, codes).compact()


def from_rows(
    rows: Iterable[tuple[int, list[str]]], path: Path, limits: Limits, delimiter: str = ","
) -> Grid:
    """A grid of rows, each of which comes with its line's number."""
    texts, cells, starts, lines = code_cells(rows, path, limits)
    return Grid(
        texts=texts,
        cells=np.asarray(cells),
        starts=np.asarray(starts),
        lines=np.asarray(lines),
        delimiter=delimiter,
    )


def from_mappings(rows: Iterable[Mapping[str, object]], path: Path, limits: Limits) -> Grid:
    """A grid whose headings are the keys, and in which the first mapping is line 1."""
    keys: dict[str, None] = {}

    def cells() -> Iterator[tuple[int, list[str]]]:
        for line, row in enumerate(rows, 1):
            if not isinstance(row, Mapping):
                raise InputError("a row must map column names to values", path, line)
            keys.update(dict.fromkeys(row))
            yield line, [cell_text(row.get(key)) for key in keys]

    body = from_rows(cells(), path, limits)
    head = from_rows([(0, list(map(str, keys)))], path, limits)
    headings = np.where(head.cells, head.cells + len(body.texts) - 1, 0)
    return Grid(
        texts=body.texts + head.texts[1:],
        cells=np.concatenate([headings, body.cells]),
        starts=np.insert(body.starts + len(headings), 0, 0),
        lines=np.insert(body.lines, 0, 0),
    )


def cell_text(value: object) -> str:
    """A typed value as text that can be read in only one way."""
    if isinstance(value, str):
        return value
    if value is None or value != value:  # data frames mark an empty cell with NaN
        return ""
    if isinstance(value, bool):
        return str(value).upper()  # what was typed, if it is the ticker TRUE
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, Real) and not isinstance(value, Integral):
        value = Decimal(f"{float(value):.15g}")  # all the digits that a spreadsheet keeps
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 30:
        text = f"{value:f}"
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    return str(value)


def no_error_value(text: str) -> str:
    """Pass on a symbol, unless it is one such as #N/A."""
    if text.startswith("#"):
        raise ValueError("a spreadsheet's error stands where the symbol should be")
    return text
