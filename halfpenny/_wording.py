"""Wording that several commands' messages share."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def first_few(items: Sequence[T], most: int, name: Callable[[T], str] = str) -> str:
    """Such as `A, B and 3 more`. Only those that are shown are named."""
    names, more = ", ".join(map(name, items[:most])), len(items) - most
    return f"{names} and {more:,} more" if more > 0 else names


def plural(count: int, noun: str) -> str:
    """Such as `1 row` or `1,200 rows`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    """A table's lines. The first `left` columns are set to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        names = map(str.ljust, row[:left], widths)
        figures = map(str.rjust, row[left:], widths[left:])
        yield "  ".join([*names, *figures]).rstrip()
