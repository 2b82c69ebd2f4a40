# cython: annotation_typing=False, wraparound=True
"""Text files: their delimiter and their cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from halfpenny._errors import InputError
from halfpenny.files.grid import Grid, from_rows
from halfpenny.files.limits import Limits

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = ",\t;|"

_HEAD_BYTES = 1 << 16
_HEAD_ROWS = 100


def split(data: bytes, path: Path, limits: Limits, score: Callable[[list[str]], int]) -> Grid:
    """Split UTF-8 by the delimiter that gives the row with the best `score` as headings."""
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    delimiter = max(DELIMITERS, key=lambda delimiter: _best(head, delimiter, score))
    if hint := re.match(r'"?sep=([,\t;|])"?[\r\n]', head):
        delimiter = hint[1]
    # Python finds the end of a line sooner where only one character can end it.
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="" if b"\r" in data else "\n")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        # Only a quoted cell can hold the end of a line.
        rows = _with_lines(reader, path) if b'"' in data else enumerate(reader, 1)
        return from_rows(rows, path, limits, delimiter)
    except csv.Error as error:
        raise InputError(f"not CSV: {error}", path, reader.line_num) from None


def _best(head: str, delimiter: str, score: Callable[[list[str]], int]) -> tuple[int, ...]:
    """Where no heading is known, as in a wide history of prices, the most words decide."""
    rows = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):
        return max(
            (
                (score(row), sum(cell[:1].isalpha() for cell in row), len(row))
                for row in islice(rows, _HEAD_ROWS)
            ),
            default=(),
        )
    return ()


def _with_lines(reader: "Reader", path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it begins on."""
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not CSV: {error}; check its quotation marks", path, line) from None
