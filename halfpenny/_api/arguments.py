"""What a program may pass for a table, and the sources that the readers take for it."""

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from halfpenny._errors import InputError

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading
    from halfpenny.files.sources import Source
    from halfpenny.replay.days import MarketSource


class DataFrame(Protocol):
    """A pandas or Polars frame, an Arrow table, or any other with Arrow's stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


FilePath = str | PathLike[str]
FilesOrFrames = FilePath | DataFrame | Iterable[FilePath | DataFrame]
TableLike = FilesOrFrames | Iterable[Mapping[str, object]]

# No row is there to name the columns of an empty list.
_HEADINGS = {"orders": b"symbol,side,qty", "prices": b"symbol,price"}


def sources(name: str, table: TableLike) -> "list[Source]":
    """Errors call a frame or rows by the argument's `name`, with its number if it is in a list."""
    from halfpenny.files.frames import as_frame, is_frame
    from halfpenny.files.sources import Rows, Upload

    def is_whole(item: object) -> bool:
        return isinstance(item, str | PathLike) or is_frame(item)

    def source(item: Any, called: str) -> "Source":
        if not is_frame(item):
            return Path(item)
        frame = as_frame(called, item)
        return frame if frame.table.num_columns else empty

    empty = Upload(name, _HEADINGS.get(name, b""))
    if is_whole(table):
        return [source(table, name)]
    if isinstance(table, Mapping) or not isinstance(table, Iterable):
        found = "one mapping" if isinstance(table, Mapping) else type(table).__name__
        raise TypeError(
            f"{name} must be a file, a frame, or a list of those or of rows, not {found}"
        )
    items: list[Any] = list(table)
    if not items:
        return [empty]
    if all(map(is_whole, items)):
        return [source(item, f"{name}{number}") for number, item in enumerate(items, 1)]
    return [Rows(name, items)]


def market_sources(market: FilesOrFrames) -> "list[MarketSource]":
    from halfpenny.files.frames import Frame

    given = sources("market", market)
    if not all(isinstance(each, Path | Frame) for each in given):
        cause = "it is empty, or a list of rows; give files, folders or data frames"
        raise InputError(cause, "market")
    return [each.table if isinstance(each, Frame) else each for each in given]


def reading_options(
    columns: Mapping[str, str] | None, symbols: TableLike | None, date: datetime.date | str | None
) -> "Reading":
    from halfpenny.files.reading_options import read_options

    symbol_map, *others = (None,) if symbols is None else sources("symbols", symbols)
    if others:
        raise TypeError(f"symbols must be one table, not {len(others) + 1}")
    return read_options((columns or {}).items(), symbol_map, date)
