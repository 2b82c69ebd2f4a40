"""CSV that is safe to open in a spreadsheet: a user's text never becomes a formula.

Text that could is written with `'` before it, which `unguard` takes off again.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

Cell = str | int | Decimal | None

_LINES_AT_ONCE = 4096
_NEEDS_CARE = re.compile(r"""^[\s'=+@-]|[,;"\t\r\n]""")
# Some spreadsheets begin a new cell at a semicolon, whatever the quotes say.
_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=[\s"']*[=+@-])"""
_UNGUARDED, _GUARDED = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")


def csv_cell(value: Cell) -> str:
    """A number is written as it is, so a negative one stays a number."""
    if isinstance(value, str):
        if value.isalnum() or not _NEEDS_CARE.search(value):
            return value
        return '"' + _UNGUARDED.sub("'", value).replace('"', '""') + '"'
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else str(value)


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """The rows as UTF-8, a few thousand at a time. Give the headings as the first."""
    lines = (",".join(map(csv_cell, row)) for row in rows)
    while some := list(islice(lines, _LINES_AT_ONCE)):
        yield "\n".join([*some, ""]).encode(errors="replace")


def unguard(text: str) -> str:
    """The text that `csv_cell` was given."""
    return _GUARDED.sub("", text) if "'" in text else text
