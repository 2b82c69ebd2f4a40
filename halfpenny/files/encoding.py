"""The one place that decides a text file's encoding.

A byte order mark names UTF-16 or UTF-32, and a zero in the first two bytes shows UTF-16 without
one. Any other file is UTF-8 if it is valid as that, and otherwise Windows-1252. No detector is
used, since a guess could change a name in silence.
"""

import codecs
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from halfpenny.files.limits import read_past

if TYPE_CHECKING:
    from zipfile import ZipExtFile

MAX_TEXT_BYTES = 16 << 20

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class EncodingError(ValueError):
    """Bytes that are not text in any encoding that is read. It never quotes them."""

    def __init__(self) -> None:
        super().__init__("not text in UTF-8, UTF-16 or Windows-1252")


def to_utf8(data: bytes) -> bytes:
    """A whole file's bytes as UTF-8, with no byte order mark. Raise EncodingError."""
    try:
        if encoding := _wide_encoding(data):
            data = data.decode(encoding).encode()
        elif not _is_utf8(data):
            data = data.removeprefix(codecs.BOM_UTF8).decode("cp1252").encode()
    except UnicodeDecodeError:
        raise EncodingError from None
    # Files that were joined have a byte order mark each, and DOS ends a file with Ctrl-Z.
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    return data.removesuffix(b"\x1a")


def read_text(path: Path) -> str:
    """A small file's text, with LF line endings. Raise OSError if it cannot be read as text."""
    with path.open("rb") as file:
        data = read_past(MAX_TEXT_BYTES, file)
    if len(data) > MAX_TEXT_BYTES:
        raise OSError(0, f"it is larger than {MAX_TEXT_BYTES >> 20} MiB")
    try:
        return re.sub(r"\r\n?", "\n", to_utf8(data).decode())
    except EncodingError as error:
        raise OSError(0, f"it is {error}") from None


def stream_text(file: "io.BufferedReader | ZipExtFile") -> io.TextIOWrapper:
    """The text of a file that is too large to hold, decoded as it is read.

    Only the whole file could tell Windows-1252 from UTF-8, so a byte that is not UTF-8 is read as
    U+FFFD. That suits market data, whose symbols and numbers are ASCII.
    """
    return io.TextIOWrapper(file, _wide_encoding(file.peek(4)) or "utf-8-sig", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a file's first bytes show, if any."""
    for byte_order_mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(byte_order_mark):
            return encoding
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():  # much faster than decoding
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
