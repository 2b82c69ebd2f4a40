"""A table for a person to read."""

from collections.abc import Sequence

from halfpenny._wording import aligned


def print_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    for line in aligned(rows, left):
        print(line)
