"""Splits a large text file as the `csv` module does, but compiled.

It decides nothing: at anything irregular it gives up, and `csv` reads the file and names the
fault. A test holds the two to the same result.
"""

import csv
from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray

from engine.core.cross.columns import Ints
from halfpenny._files.grid import Codes, Grid
from halfpenny._files.limits import Limits

Bytes = NDArray[np.uint8]

_LF, _CR, _SPACE, _QUOTE = b'\n\r "'
_LONGEST = csv.field_size_limit()
_MULTIPLIER = 0x2545F4914F6CDD1D
# Each column remembers its texts in a hash table that is small enough to stay in the processor's
# cache. A text that finds no room there is merely stored again each time that it comes.
_TABLES, _SLOTS, _PROBES = 32, 1 << 17, 8


def split_compiled(data: bytes, delimiter: str, path: Path, limits: Limits) -> Grid | None:
    if not data.endswith((b"\n", b"\r")):
        data += b"\n"
    ends = data.count(b"\n") + data.count(b"\r")
    # Memory that is never written costs nothing. One more than a limit shows that it was passed.
    cells = np.empty(min(ends + data.count(delimiter.encode()), limits.cells + 1), np.int32)
    starts = np.zeros(min(ends, limits.rows + 1) + 1, np.int32)
    lines = np.empty(len(starts) - 1, np.int32)
    texts = np.zeros(len(data) + 1, np.uint8)
    slots, raw = np.zeros((_TABLES, _SLOTS), np.int64), np.frombuffer(data, np.uint8)
    whole, rows, count, used = _split(raw, ord(delimiter), slots, texts, cells, starts, lines)
    widest = int(np.diff(starts[: rows + 1]).max(initial=0))
    limits.check(path, rows=rows, columns=widest, cells=count)
    if not whole:
        return None
    distinct = list(map(str.strip, str(texts[: used - 1].data, "utf-8").split("\0")))
    return Grid(distinct, cells[:count], starts[: rows + 1], lines[:rows], delimiter)


@njit(cache=True, nogil=True)
def _split(
    data: Bytes,
    delimiter: int,
    slots: Ints,
    texts: Bytes,
    cells: Codes,
    starts: Codes,
    lines: Codes,
) -> tuple[bool, int, int, int]:
    """`texts` gets the cells, each with a NUL after it. A slot holds a hash above a text's code.

    Return whether all was split, and the number of rows, cells and bytes of `texts`.
    """
    offsets = np.empty(len(cells) + 1, np.int32)
    at = rows = count = 0
    line = first_line = used = distinct = 1
    while at < len(data):
        if count == len(cells) or rows == len(lines):
            return False, rows, count, used
        while data[at] == _SPACE:
            at += 1
        end = used
        if data[at] == _QUOTE:
            while True:
                at += 1
                if at == len(data):
                    return False, rows, count, used
                if data[at] == _QUOTE:
                    at += 1
                    if data[at] != _QUOTE:
                        break
                line += data[at] == _CR or (data[at] == _LF and data[at - 1] != _CR)
                texts[end] = data[at]
                end += 1
        else:
            while data[at] != delimiter and data[at] != _LF and data[at] != _CR:
                texts[end] = data[at]
                end += 1
                at += 1
        after = data[at]
        if end - used > _LONGEST or (after != delimiter and after != _LF and after != _CR):
            return False, rows, count, used

        code = 0
        if end > used:
            texts[end] = 0
            digest = 0
            for place in range(used, end + 1):
                digest = (digest ^ (digest >> 32) ^ texts[place]) * _MULTIPLIER
            table, digest, code = (count - starts[rows]) % _TABLES, digest >> 32, distinct
            for probe in range(_PROBES):
                slot = (digest ^ probe) % _SLOTS
                held = slots[table, slot]
                if held == 0:
                    slots[table, slot] = digest << 32 | code
                    break
                if held >> 32 == digest:
                    known, new = offsets[held % (1 << 32)], used
                    while texts[new] and texts[known] == texts[new]:
                        known, new = known + 1, new + 1
                    if texts[known] == texts[new]:
                        code = held % (1 << 32)
                        break
            if code == distinct:
                offsets[code] = used
                distinct, used = distinct + 1, end + 1
        cells[count] = code
        count += 1
        at += 1
        if after != delimiter:
            at += after == _CR and at < len(data) and data[at] == _LF
            lines[rows] = first_line
            rows += 1
            starts[rows] = count
            line = first_line = line + 1
    return True, rows, count, used
