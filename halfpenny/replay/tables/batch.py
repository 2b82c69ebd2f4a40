"""Some rows of a table, and their columns as arrays. A bad cell is named with its line."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Flags, Ints

Floats = NDArray[np.float64]
RowError = Callable[[int, str], InputError]  # from a row of the batch, and the cause

_MISSING = r"(?i)^(|\.|-|na|n/a|nan|null|none)$"
# 1,234 is left alone in a price, where the comma could mark decimals or thousands.
_DECIMAL_COMMA = r"^([0-9]+),([0-9]{1,2}|[0-9]{4,})$"
_GROUPED_PRICE = r"^[0-9]{1,3}(,[0-9]{3})+\.[0-9]*$"
_GROUPED_SIZE = r"^[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?$"


class TableBatch:
    def __init__(self, rows: pa.RecordBatch, headings: dict[str, str], error: RowError) -> None:
        self._rows, self._headings, self._error = rows, headings, error

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, role: str) -> bool:
        return role in self._headings

    def error(self, role: str, row: int, cause: object) -> InputError:
        cell = self.column(role).slice(row, 1).cast(pa.string())[0].as_py()
        found = repr(cell[:40]) if cell else "empty"
        return self._error(row, f"{self._headings[role].strip()} is {found}: {cause}")

    def require(self, role: str, good: Flags, cause: str) -> None:
        if not good.all():
            raise self.error(role, int(good.argmin()), cause)

    def column(self, role: str) -> pa.Array:
        column = self._rows.column(self._headings[role])
        try:
            if pa.types.is_dictionary(column.type):
                column = column.cast(pa.dictionary(pa.int32(), _plain(column.type.value_type)))
                return column.dictionary_decode()
            if pa.types.is_nested(column.type):
                return pc.binary_join(column.cast(pa.list_(pa.string())), ",")
            return column.cast(_plain(column.type))
        except pa.ArrowException:
            cause = f"{self._headings[role]} holds {column.type}, and not text, numbers or times"
            raise self._error(0, cause) from None

    def coded(self, role: str, read: Callable[[str], int]) -> Ints:
        """Of a column with few different cells, each of which is read once, as text."""
        column = self._rows.column(self._headings[role])
        if not pa.types.is_dictionary(column.type) or column.null_count:
            column = self.column(role).cast(pa.string()).dictionary_encode(null_encoding="encode")
        indices = column.indices.to_numpy()
        values = np.zeros(len(column.dictionary), np.int64)
        for index, text in enumerate(column.dictionary.cast(pa.string()).to_pylist()):
            try:
                values[index] = read((text or "").strip())
            except ValueError as error:
                self.require(role, indices != index, str(error))  # no row may have that value
        by_row: Ints = values.take(indices)
        return by_row

    def numbers(self, role: str, below: int) -> Floats:
        """A missing one is 0. A double holds any price to four decimals, and any size, exactly."""
        column = self.column(role)
        if column.type == pa.float32():  # by its shortest decimal, so that 2000.01 stays that
            column = column.cast(pa.string())
        try:
            column = column.cast(pa.float64())
        except pa.ArrowException:
            respelled = _respelled(column.cast(pa.string()), role == "size")
            column = self.cast(role, respelled, pa.float64(), "not a number such as 1234.5")
        numbers: Floats = column.to_numpy(zero_copy_only=False)
        if not 0 <= numbers.min() <= numbers.max() < below:  # or one is missing
            numbers = np.where(np.isnan(numbers), 0, numbers)
            self.require(role, (numbers >= 0) & (numbers < below), f"not from 0 to under {below:,}")
        return numbers

    def cast(self, role: str, column: pa.Array, to: pa.DataType, cause: str) -> pa.Array:
        if (done := try_cast(column, to)) is not None:
            return done
        good, bad = 0, len(column)  # pyarrow does not say which row, so halve
        while bad - good > 1:
            middle = (good + bad) // 2
            if try_cast(column[good:middle], to) is None:
                bad = middle
            else:
                good = middle
        raise self.error(role, good, cause)


def try_cast(column: pa.Array, to: pa.DataType) -> Any:
    with suppress(pa.ArrowException):
        return column.cast(to)
    return None


def _plain(kind: pa.DataType) -> pa.DataType:
    """pandas and Polars each have their own type of text."""
    texts = pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()
    return pa.string() if kind in texts else kind


def _respelled(texts: pa.Array, is_size: bool) -> pa.Array:
    """Numbers as a spreadsheet or a statistics package writes them."""
    texts = pc.utf8_trim(texts, " \t\xa0$")
    grouped = pc.match_substring_regex(texts, _GROUPED_SIZE if is_size else _GROUPED_PRICE)
    texts = pc.if_else(grouped, pc.replace_substring(texts, ",", ""), texts)
    texts = pc.replace_substring_regex(texts, _DECIMAL_COMMA, r"\1.\2")
    return pc.replace_substring_regex(texts, _MISSING, "0")
