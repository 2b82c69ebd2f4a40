"""Data frames as input. Every kind becomes an Arrow table, and its cells are read as a file's."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from halfpenny._errors import InputError
from halfpenny._extras import research_library
from halfpenny.files.column import Column
from halfpenny.files.grid import Grid, cell_text, from_rows
from halfpenny.files.limits import Limits

_PURPOSE = "reading a data frame"


class Frame(NamedTuple):
    """An Arrow table, with the name to call it by."""

    name: str
    table: Any


def is_frame(value: object) -> bool:
    """Whether it offers Arrow's stream interface, or is a query that would give such a frame."""
    return hasattr(value, "__arrow_c_stream__") or _is(value, "polars", "LazyFrame")


def as_frame(name: str, value: Any) -> Frame:
    arrow = research_library("pyarrow", _PURPOSE)
    if _is(value, "pandas", "DataFrame"):
        return Frame(name, _from_pandas(value, arrow))
    if _is(value, "polars", "LazyFrame"):
        value = value.collect()
    try:
        return Frame(name, arrow.table(value))
    except (arrow.ArrowException, TypeError, ValueError) as error:
        cause = f"this {type(value).__name__} is not a table with named columns ({error})"
        raise InputError(f"{cause}; give a data frame", name) from None


def from_frame(frame: Frame, limits: Limits) -> Grid:
    """A grid whose headings are the columns' names, and in which the first row is line 1."""
    path, table = Path(frame.name), frame.table
    rows, width = table.shape
    limits.check(path, rows=rows, columns=width, cells=rows * width)
    cells = map(list, zip(*map(_texts, table.columns), strict=True))
    return from_rows(enumerate(chain([table.column_names], cells)), path, limits)


def _is(value: object, library: str, kind: str) -> bool:
    """A library that nobody has imported has made no value, so it is not imported to ask."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _from_pandas(frame: Any, arrow: Any) -> Any:
    """An index with a name is a column. Of those with none, only dates or times mean anything."""
    columns = [(str(name), column) for name, column in frame.items()]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name is None and _is(index, "pandas", "DatetimeIndex"):
            name = "date" if index.is_normalized else "time"
        if name is not None and name not in frame.columns:
            columns.append((str(name), index))
    arrays = [_pandas_array(column, arrow) for _, column in columns]
    return arrow.table(arrays, names=[name for name, _ in columns])


def _pandas_array(column: Any, arrow: Any) -> Any:
    if _is(column.dtype, "pandas", "PeriodDtype"):  # Arrow would keep only its number
        column = column.astype("string")
    if column.dtype != object or _of_one_type(column.dropna()):
        with suppress(arrow.ArrowException, TypeError, OverflowError):
            return arrow.array(column, from_pandas=True)
    cells = zip(column, column.isna(), strict=True)
    return arrow.array([None if empty else cell_text(cell) for cell, empty in cells], "string")


def _of_one_type(cells: Any) -> bool:
    """Arrow fits objects to the first one's type, and can lose a time or its zone in doing so."""
    return len(set(map(type, cells))) == 1 and not any(getattr(c, "tzinfo", None) for c in cells)


def _texts(column: Any) -> Iterable[str]:
    """A column's cells. Each distinct value of a chunk is made text once."""
    arrow = research_library("pyarrow", _PURPOSE)

    def chunk_texts(chunk: Any) -> Iterable[str]:
        try:
            coded = chunk.dictionary_encode()
        except arrow.ArrowNotImplementedError:  # such as lists, which no order has
            return map(cell_text, chunk.to_pylist())
        texts = [*map(cell_text, _values(coded.dictionary, arrow)), ""]
        codes = coded.indices.cast("int32").fill_null(len(texts) - 1)
        return Column(texts, codes.to_numpy())

    return chain.from_iterable(map(chunk_texts, column.chunks))


def _values(array: Any, arrow: Any) -> list[object]:
    if array.type in (arrow.float16(), arrow.float32()):
        # By its own shortest digits. Widened, 182.47 would be 182.470001220703.
        return [float(str(each)) for each in array.to_numpy(zero_copy_only=False)]
    if arrow.types.is_timestamp(array.type):  # the venue keeps microseconds
        array = array.cast(arrow.timestamp("us", array.type.tz), safe=False)
    elif arrow.types.is_time(array.type) or arrow.types.is_duration(array.type):
        in_us = arrow.time64("us") if arrow.types.is_time(array.type) else arrow.duration("us")
        array = array.cast(in_us, safe=False)
    return [
        each.decode(errors="replace") if isinstance(each, bytes) else each
        for each in array.to_pylist()
    ]
