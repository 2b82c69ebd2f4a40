"""The one place where a file becomes rows. A table is held by column."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from pathlib import Path
from typing import TypeVar

import numpy as np

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Flags, Ints
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.reason import RejectError
from halfpenny.files.causes import Cause
from halfpenny.files.cell_codes import all_digits
from halfpenny.files.column import Column
from halfpenny.files.grid import Codes, Grid
from halfpenny.files.layout import Layout
from halfpenny.files.limits import LIMITS, Limits
from halfpenny.files.numbers import decimal_marks_shown, is_number, plain_number
from halfpenny.files.sections import NOTE, SetAside, find_headings, find_sections, no_column
from halfpenny.files.sources import Source, path_of, read_grids
from halfpenny.files.statement import is_statement, open_positions
from halfpenny.files.titles import title_columns

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """A file's rows, as columns of text, with the rows that were set aside."""

    path: Path
    layout: Layout
    columns: dict[str, Column[str]]  # by the layout's name, or else the heading made plain
    headings_line: int
    lines: Codes  # where each row is in the file
    set_aside: list[SetAside]
    delimiter: str
    headings: list[str]  # the first section's, as written
    decimal_marks: dict[str, set[str]]  # that each column of numbers shows, in all the file's rows

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.path, int(self.lines[row]))

    def require(self, *headings: str) -> None:
        if missing := [heading for heading in headings if heading not in self.columns]:
            raise no_column(missing, self.headings, self.layout, self.path, self.headings_line)

    def heading(self, column: str) -> str:
        """As the file writes it."""
        return dict(zip(self.layout.columns(self.headings), self.headings, strict=True)).get(
            column, column
        )

    def texts(self, heading: str, absent: str = "") -> Column[str]:
        """A column's cells. Without the column, every row has the text `absent`."""
        if heading in self.columns:
            return self.columns[heading]
        return Column([absent] if len(self) else [], np.zeros(len(self), np.int32))

    def parse(self, heading: str, read: Callable[[str], T], absent: str = "") -> Column[T]:
        """Read each distinct text once. A column of numbers comes as plain decimals."""
        column = self.texts(heading, absent)
        formatted = heading in self.layout.numbers and not all_digits(column.values)
        trusted = self._trusted(heading) if formatted else None

        def read_cell(text: str) -> T:
            return read(text if trusted is None else plain_number(text, trusted))

        try:
            return column.map(read if trusted is None else read_cell)
        except (ValueError, RejectError):
            for row in np.sort(np.unique(column.codes, return_index=True)[1]).tolist():
                try:
                    read_cell(column[row])
                except (ValueError, RejectError) as error:
                    raise self.error(row, f"{heading} {column[row][:40]!r}: {error}") from None
            raise

    def take(self, rows: Ints) -> "Table":
        columns = {heading: column.take(rows) for heading, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def without(self, causes: Column[Cause | None]) -> "Table":
        """Set aside each row that is given a cause."""
        if not any(causes.values):
            return self
        out, symbols = causes.flags(bool), self.texts(self.layout.key)
        aside = [
            SetAside(
                path=self.path,
                line=int(self.lines[row]),
                symbol=symbols[row][:200],
                reason=cause.reason,
                value=None if cause.reason == NOTE else self._value(row),
                shares=self._shares(row),
                kind=cause.kind,
                could_be=cause.could_be,
            )
            for row in np.flatnonzero(out).tolist()
            if (cause := causes[row])
        ]
        return self.take(np.flatnonzero(~out)).with_set_aside(aside)

    def without_rows(self, rows: Flags, cause: Cause) -> "Table":
        return self.without(Column([None, cause], rows.astype(np.int32))) if rows.any() else self

    def with_set_aside(self, rows: list[SetAside]) -> "Table":
        return replace(self, set_aside=sorted([*self.set_aside, *rows], key=lambda row: row.line))

    def _value(self, row: int) -> int | None:
        """A row's market value, or else its shares at its price. None if it is not in dollars."""
        if "currency" in self.columns and self.columns["currency"][row].upper() not in ("USD", ""):
            return None
        for factors in (("market_value",), ("qty", "price")):
            with suppress(KeyError, ValueError):
                return round(prod(self._number(heading, row) for heading in factors) * DOLLAR)
        return None

    def _shares(self, row: int) -> Fraction | None:
        with suppress(KeyError, ValueError):
            return self._number("qty", row)
        return None

    def _number(self, heading: str, row: int) -> Fraction:
        text = self.columns[heading][row]
        if heading not in self.layout.numbers or not is_number(text):
            raise ValueError("not a number")
        return Fraction(plain_number(text, self._trusted(heading)))

    def _trusted(self, heading: str) -> str:
        """How to read `1,200` and `1.200`: by the column's other numbers, or else the file's."""
        own = self.decimal_marks[heading]
        shown = own or set().union(*self.decimal_marks.values())
        if len(shown) > 1 or (not shown and self.delimiter == ";"):
            return ""
        decimal_mark = min(shown, default=".")
        # Shares are seldom given to three decimals, but by a broker, who gives their value too.
        if heading.endswith("qty") and not own and not self.decimal_marks.get("market_value"):
            return ".," if decimal_mark == "." else ",."
        return decimal_mark + (".," if shown or self.delimiter == "," else ".")


def read_table(
    source: Source,
    layout: Layout,
    limits: Limits = LIMITS,
    reshape: Callable[[Grid], Grid] = lambda grid: grid,
) -> Table:
    path = path_of(source)
    grids = {name: reshape(grid) for name, grid in read_grids(source, limits, layout.score).items()}
    around: list[SetAside] = []
    for name, grid in grids.items():
        if is_statement(grid):
            grids[name], around = open_positions(grid, path, limits)
    layout = _choose_layout(grids, layout)
    grid, first = _choose_sheet(grids, layout, path)
    sections, aside = find_sections(grid, first, layout, path)
    columns = {
        name: grid.column(_joined([grid.codes(s.rows, s.places.get(name)) for s in sections]))
        for name in dict.fromkeys(name for section in sections for name in section.places)
    }
    rows = np.concatenate([section.rows for section in sections])
    titles = [title for section in sections for title in section.titles]
    table = Table(
        path=path,
        layout=layout,
        columns=columns | title_columns(titles, rows),
        headings_line=sections[0].line,
        lines=grid.lines[rows],
        set_aside=aside,
        delimiter=grid.delimiter,
        headings=grid.row(first),
        decimal_marks={
            name: decimal_marks_shown(columns[name].values if name in columns else [])
            for name in layout.numbers
        },
    )
    return table.with_set_aside(around)


def _joined(parts: list[Codes]) -> Codes:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _choose_layout(grids: dict[str, Grid], layout: Layout) -> Layout:
    """With the first of its sets of required columns that a sheet has."""
    for required in (layout.required, *layout.otherwise) if layout.otherwise else ():
        choice = replace(layout, required=required)
        for grid in grids.values():
            first = find_headings(grid, choice)
            if first is not None and choice.known(grid.row(first)) >= set(required):
                return choice
    return layout


def _choose_sheet(grids: dict[str, Grid], layout: Layout, path: Path) -> tuple[Grid, int]:
    """The one sheet that has the required columns, and the row of its headings."""
    found = {
        name: (grid, first)
        for name, grid in grids.items()
        if (first := find_headings(grid, layout)) is not None
    }
    if not found:
        raise InputError("the file is empty", path)
    fit = [
        name
        for name, (grid, first) in found.items()
        if layout.known(grid.row(first)) >= set(layout.required)
    ]
    if len(fit) > 1:
        raise InputError(f"the sheets {' and '.join(fit)} could each be meant; keep one", path)
    return found[(fit or list(found))[0]]
