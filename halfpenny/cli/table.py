"""A table for a person to read."""

from collections.abc import Sequence


def print_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are set to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        names = map(str.ljust, row[:left], widths)
        figures = map(str.rjust, row[left:], widths[left:])
        print("  ".join([*names, *figures]).rstrip())
