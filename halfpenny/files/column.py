"""A column holds each distinct value once.

A million rows that name 3,000 symbols thus cost 3,000 strings, and 3,000 calls of whatever reads,
checks or writes a symbol.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.columns import Flags, Ints
from halfpenny.files.cell_codes import code_ints, hashes_of, map_to_ints, without_unused

T = TypeVar("T")
U = TypeVar("U")


class Column(Struct, Generic[T], frozen=True):
    """A table's column, in which row `r` holds `values[codes[r]]`."""

    values: list[T]
    codes: NDArray[np.integer[Any]]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> T:
        return self.values[int(self.codes[row])]

    def __iter__(self) -> Iterator[T]:
        return map(self.values.__getitem__, self.codes.data)

    def map(self, change: Callable[[T], U]) -> "Column[U]":
        return Column(list(map(change, self.values)), self.codes)

    def compact(self) -> "Column[T]":
        """The same column, without the values that no row holds."""
        values, codes = without_unused(self.values, np.ascontiguousarray(self.codes, np.int32))
        return Column(values, np.asarray(codes))

    def take(self, rows: Ints) -> "Column[T]":
        return Column(self.values, self.codes[rows]).compact()

    def ints(self, number: Callable[[T], int]) -> Ints:
        ints: Ints = np.asarray(map_to_ints(number, self.values)).take(self.codes)
        return ints

    def flags(self, holds: Callable[[T], bool]) -> Flags:
        flags: Flags = np.fromiter(map(holds, self.values), np.bool_).take(self.codes)
        return flags

    def all_differ(self) -> bool:
        """Whether no two rows are equal. Sorted hashes nearly always tell, sooner than a set."""
        if len(self.values) < len(self):
            return False
        hashes = np.sort(np.asarray(hashes_of(self.values)).take(self.codes))
        return bool((hashes[1:] != hashes[:-1]).all()) or len(set(self)) == len(self)

    def numbers(self) -> Ints:
        """A number for each row, counted from 0, which is the same where the values are equal."""
        known: dict[T, int] = defaultdict(count().__next__)
        return self.ints(known.__getitem__)


def from_ints(ints: Ints) -> Column[int]:
    if ints.dtype == object:  # sums that 64 bits cannot hold
        return Column(ints.tolist(), np.arange(len(ints)))
    values, codes = code_ints(ints.astype(np.int64, copy=False))
    return Column(values, np.asarray(codes))


def join(columns: Sequence[Column[T]]) -> Column[T]:
    """One column with the rows of all, in turn."""
    if len(columns) == 1:
        return columns[0]
    values: list[T] = []
    codes = []
    for column in columns:
        codes.append(column.codes + len(values))
        values += column.values
    return Column(values, np.concatenate(codes))


def group(*keys: NDArray[np.integer[Any]]) -> tuple[Ints, Ints]:
    """Group the rows that agree in every key. Return each group's first row, and each row's group.

    There are two keys or more, each counted from 0. Groups are in the order of their first rows.
    """
    groups = keys[0].astype(np.int64)
    for key in keys[1:]:
        groups = from_ints(groups * (int(key.max(initial=0)) + 1) + key).codes.astype(np.int64)
    # Groups are numbered as they first come, so a first row is where the highest number rises.
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1)), groups
