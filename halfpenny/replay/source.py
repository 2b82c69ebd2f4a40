"""A file of market data: plain, compressed or inside a zip."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from halfpenny._errors import InputError
from halfpenny._extras import research_library
from halfpenny.files.encoding import stream_text
from halfpenny.files.limits import LIMITS, read_past

MAX_LINE_CHARS = 65_536
HEADINGS_WITHIN_LINES = 20
TABLE_SUFFIXES = (".csv", ".psv", ".tsv")
OUT_OF_ORDER = "its time is before that of the line above"

_LINES_A_BOOKMARK = 1000
_COMMA_IN_QUOTED_NUMBER = re.compile(r'"[0-9]+,')
_UNREADABLE = (
    OSError, EOFError, RuntimeError, UnicodeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError,
)  # fmt: skip


def _open_zstandard(file: Any) -> io.BufferedReader:
    pyarrow = research_library("pyarrow", "reading a .zst file")
    return io.BufferedReader(pyarrow.CompressedInputStream(file, "zstd"))


_COMPRESSIONS: dict[str, Callable[[Any], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": _open_zstandard,
}


class Bookmark(NamedTuple):
    """A place between two lines of a text, at which reading can go on."""

    lines_before: int = 0
    position: int = 0  # as `tell` gives it


BEGINNING = Bookmark()


class MarketFile(NamedTuple):
    """A file of market data. `member` is its name inside the zip at `path`, if it is in one."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        """Without the suffix of its compression."""
        stored = self._stored_name
        return stored.stem if stored.suffix.lower() in _COMPRESSIONS else stored.name

    @property
    def _stored_name(self) -> PurePosixPath:
        return PurePosixPath(self.member or self.path.name)

    def __str__(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    def error(self, cause: object, line: int | None = None) -> InputError:
        return InputError(str(cause), str(self), line)

    def row_error(self, error: Exception, shape: str, line: int) -> InputError:
        if isinstance(error, InputError):
            return error
        return self.error(f"expected {shape}, with whole numbers for prices and sizes", line)

    def too_long(self, line: int) -> InputError:
        return self.error(f"a line has fewer than {MAX_LINE_CHARS:,} characters", line)

    @contextmanager
    def binary(self) -> Iterator[Any]:
        """Its bytes, unpacked."""
        with self.reading(), ExitStack() as opened:
            if self.member:
                archive = opened.enter_context(zipfile.ZipFile(self.path))
                file = opened.enter_context(archive.open(self.member))
            else:
                file = opened.enter_context(self.path.open("rb"))
            if unpack := _COMPRESSIONS.get(self._stored_name.suffix.lower()):
                file = opened.enter_context(unpack(file))
            yield file

    @contextmanager
    def text(self) -> Iterator[io.TextIOWrapper]:
        with self.binary() as file:
            yield stream_text(file)

    def lines(
        self,
        strip: str | None = None,
        start: Bookmark = BEGINNING,
        passed: Callable[[Bookmark], None] | None = None,
    ) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number. `passed` gets a bookmark now and then."""
        with self.text() as text:
            if start.position:
                text.seek(start.position)
            read = iter(partial(text.readline, MAX_LINE_CHARS), "")
            for number, line in enumerate(read, start.lines_before + 1):
                if len(line) == MAX_LINE_CHARS:
                    raise self.too_long(number)
                if line := line.strip(strip):
                    yield number, line
                if passed and number % _LINES_A_BOOKMARK == 0 and text.seekable():
                    passed(Bookmark(number, text.tell()))

    def content(self) -> bytes:
        """The file's bytes. The byte past the limit is for the caller to notice."""
        with self.binary() as file:
            return read_past(LIMITS.bytes, file)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The cells of a table of numbers and codes, however a spreadsheet has saved it."""
        for number, line in self.lines():
            if "," not in line or '"' in line or " " in line:  # slow, so not for every line
                cells = _split_respelled(line)
            else:
                cells = line.split(",")
            if any(cells):
                yield number, cells

    def members(self) -> list["MarketFile"]:
        """The files of a zip, without what an archiver adds; or else itself."""
        with self.reading():
            if self.path.suffix.lower() != ".zip":
                return [self]
            with zipfile.ZipFile(self.path) as archive:
                inside = [MarketFile(self.path, name) for name in archive.namelist()]
        suffixes = (*TABLE_SUFFIXES, ".jsonl", ".dbn")
        return [
            each
            for each in inside
            if each.name.lower().endswith(suffixes) and not each.name.startswith(".")
        ]

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except _UNREADABLE as error:
            raise self.error(getattr(error, "strerror", None) or error) from None


def _split_respelled(line: str) -> list[str]:
    """The cells of a line that has quotation marks, spaces or another delimiter."""
    line = line.replace(" ", "").replace(";", ",").replace("\t", ",")
    # Splitting "34,200,000" at its commas would give a wrong time, and shift every other cell.
    if _COMMA_IN_QUOTED_NUMBER.search(line):
        cells = next(csv.reader([line]))
        if len(cells) > 1:  # or else a spreadsheet has quoted the whole line
            return cells
    return line.replace('"', "").split(",")
