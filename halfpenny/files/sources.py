"""Where a table comes from. Its format is told by its content, never by its name."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from halfpenny._errors import InputError, file_error
from halfpenny.files import delimited
from halfpenny.files.encoding import EncodingError, to_utf8
from halfpenny.files.frames import Frame, from_frame
from halfpenny.files.grid import Grid, from_mappings
from halfpenny.files.limits import Limits, read_past


class Upload(NamedTuple):
    """A file's content, with the name to call it by."""

    name: str
    data: bytes


class Rows(NamedTuple):
    """Rows that map column names to values, with the name to call them by."""

    name: str
    rows: Iterable[Mapping[str, object]]


Source = Path | Upload | Rows | Frame

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
}


def path_of(source: Source) -> Path:
    return source if isinstance(source, Path) else Path(source.name)


def read_grids(
    source: Source, limits: Limits, score: Callable[[list[str]], int]
) -> dict[str, Grid]:
    """Each sheet by its name; other formats have one. `score` counts a row's known headings."""
    path = path_of(source)
    if isinstance(source, Rows):
        return {"": from_mappings(source.rows, path, limits)}
    if isinstance(source, Frame):
        return {"": from_frame(source, limits)}
    data = source.data if isinstance(source, Upload) else _load(source, limits)
    limits.check(path, bytes=len(data))
    if data.startswith(b"PK\x03\x04"):
        from halfpenny.files.workbook import read_sheets

        return dict(read_sheets(data, path, limits))
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"it is {kind}; save it as plain xlsx or CSV", path)
    data = _as_utf8(data, path)
    start = b"".join(data[:256].split())
    if start.startswith((b"[{", b"[]", b'{"')):
        return {"": from_mappings(_json_rows(data, start, path), path, limits)}
    if start.lower().startswith((b"<?xml", b"<!doctype", b"<html", b"<table")):
        raise InputError("it is a web page or XML; save its table as plain xlsx or CSV", path)
    return {"": delimited.split(data, path, limits, score)}


def _json_rows(data: bytes, start: bytes, path: Path) -> list[Mapping[str, object]]:
    """An array of objects, or JSON lines."""
    decoder = msgspec.json.Decoder(float_hook=Decimal)
    try:
        rows: list[Any] = decoder.decode(data) if start[:1] == b"[" else decoder.decode_lines(data)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(str(error), path) from None
    if (
        start[:1] == b"{"
        and len(rows) == 1
        and any(isinstance(v, dict | list) for v in rows[0].values())
    ):
        cause = f"it is one JSON object, with the keys {', '.join(rows[0])[:200]}"
        raise InputError(f"{cause}; give an array of rows, or one row on each line", path)
    return rows


def _as_utf8(data: bytes, path: Path) -> bytes:
    try:
        data = to_utf8(data)
    except EncodingError as error:
        raise InputError(str(error), path) from None
    if b"\0" in data:
        raise InputError("not text; save it as CSV or xlsx", path)
    return data


def _load(path: Path, limits: Limits) -> bytes:
    try:
        limits.check(path, bytes=(size := path.stat().st_size))
        with path.open("rb") as file:
            return read_past(limits.bytes, file, size)
    except OSError as error:
        raise file_error(error, path) from None
