"""How large a table may be. Each limit is checked before the work that it bounds."""

from pathlib import Path
from typing import IO, NamedTuple

from halfpenny._errors import InputError

_PART_BYTES = 1 << 20  # a read reserves all the memory that it asks for


class Limits(NamedTuple):
    """The most of each thing that one file may hold."""

    bytes: int = 1 << 29
    unpacked_bytes: int = 1 << 29  # of a workbook
    rows: int = 5_000_000  # titles and headings included
    columns: int = 256
    cells: int = 60_000_000

    def check(self, path: Path, **sizes: int) -> None:
        for name, size in sizes.items():
            if size > (most := getattr(self, name)):
                raise InputError(f"more than {most:,} {name.replace('_', ' ')}", path)


LIMITS = Limits()


def read_past(most: int, file: IO[bytes], expected: int = 0) -> bytes:
    """All of a file, or else `most` bytes and one more. A pipe does not tell what to expect."""
    parts: list[bytes] = []
    size = 0
    while part := file.read(min(max(expected - size, _PART_BYTES), most + 1 - size)):
        parts.append(part)
        size += len(part)
    return b"".join(parts)
