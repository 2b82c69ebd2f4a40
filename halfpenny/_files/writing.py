"""The one place where rows become a file, and where a user's text is kept from being a formula."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import BinaryIO

from halfpenny._files.column import Column

_LINES_AT_ONCE = 4096
_NEEDS_CARE = re.compile(r'^[\s=+@-]|[,;"\t\r\n]')
# Some spreadsheets begin a new cell at a semicolon, whatever the quotes say.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+@-])')


def write_csv(columns: Mapping[str, Column[str]], file: BinaryIO) -> None:
    """Write the columns under their headings, in UTF-8."""
    file.write(f"{','.join(columns)}\n".encode())
    lines = map(",".join, zip(*(column.map(_cell) for column in columns.values()), strict=True))
    while some := list(islice(lines, _LINES_AT_ONCE)):
        file.write("\n".join([*some, ""]).encode(errors="replace"))


def _cell(text: str) -> str:
    if text.isalnum() or not _NEEDS_CARE.search(text):
        return text
    return '"' + _FORMULA.sub("'", text).replace('"', '""') + '"'
