"""Of a LEAN quote file, only the rows that decide the quote at some moments.

All of the file is still checked, but in bulk. One that is not exactly as LEAN writes it is left to
the reader of lines, which takes more spellings and names a bad line.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from halfpenny.files.limits import LIMITS
from halfpenny.replay.source import MarketFile

# Eight digits are any time from 02:46:40, and they sort as text.
_PLAIN = re.compile(rb"(?:[0-9]{8},[0-9]++,[0-9]++,[0-9]++,[0-9]++,[^\n]{0,99}+\n)++")

NumberedRows = Iterator[tuple[int, list[str]]]


def is_suspicious(cells: list[str]) -> bool:
    """The vendor doubts the quote, and LEAN itself leaves it out."""
    return len(cells) > 7 and cells[7].strip() == "1"


def quote_rows(source: MarketFile, moments_ms: Iterable[int]) -> NumberedRows:
    """The first row, and for each moment the whole milliseconds that last set the two sides."""
    text = source.content()
    if not text.endswith(b"\n"):
        text += b"\n"
    if len(text) > LIMITS.bytes or not _PLAIN.fullmatch(text):
        return source.rows()
    starts = np.append(0, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1)
    eight_bytes_from = np.ndarray(len(text) - 7, ">u8", text, strides=1)
    times = eight_bytes_from[starts[:-1]].astype(np.uint64)
    if (times[1:] < times[:-1]).any():
        return source.rows()

    def cells(row: int) -> list[str]:
        return text[starts[row] : starts[row + 1]].decode(errors="replace").split(",")

    keys = [int.from_bytes(b"%08d" % ms) for ms in moments_ms if 0 <= ms < 10**8]
    wanted, done = [0], 1
    for end in np.searchsorted(times, np.array(sorted(keys), np.uint64), "right").tolist():
        first, has_bid, has_ask = end, False, False
        while first > done and not (has_bid and has_ask and times[first - 1] < times[first]):
            first -= 1
            if not is_suspicious(row := cells(first)):
                has_bid, has_ask = has_bid or int(row[1]) > 0, has_ask or int(row[3]) > 0
        wanted += range(max(first, done), end)
        done = max(done, end)
    return iter([(row + 1, cells(row)) for row in wanted])
