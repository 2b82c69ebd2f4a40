"""Finds the table in a grid: its headings, its rows, and what only stands around them."""

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Ints
from halfpenny.files.causes import CauseKind
from halfpenny.files.grid import Grid
from halfpenny.files.layout import Layout, plain
from halfpenny.files.numbers import is_number
from halfpenny.files.patterns import pattern
from halfpenny.files.titles import read_title

MAX_TITLE_ROWS = 100
MAX_SECTIONS = 10_000
NOTE = "a note or a total"

_TOTAL = pattern(r"(\w+ |sub-?)?totals?:?", re.I)
_PROSE = pattern(r"# |.*: |\W+$|.*[a-z]{4}.* |.* .*[a-z]{4}|.* .* .* ", re.S)
_ACCOUNT = pattern(r".* (\.\.\.|X{3,}-?)[0-9]+")  # as Schwab names each one above its rows
_WORD = pattern(r"[A-Z][a-z]{3,}:?|[A-Z]{9,}")
_SPLIT_NUMBER = pattern(r"(^|\0)[-+($ ]*[0-9]+\0[0-9]")
# A later section with one of these, where the first has none, tells how the positions came to be.
_HISTORY = pattern(
    r"side|action|activity|buy_sell|(transaction|activity|trade)_(type|date)|date_time"
    r"|(settle|settlement|run|purchase|open|acquisition)_date|date_acquired|acquired|lot_\w+"
)


class SetAside(NamedTuple):
    """A row that was not read, and why."""

    path: Path
    line: int
    symbol: str  # or how the row begins
    reason: str
    value: int | None = None  # in the engine's units, if the row gives it in dollars
    shares: Fraction | None = None
    kind: CauseKind = CauseKind.OTHER
    could_be: tuple[str, ...] = ()  # as in its cause

    def __str__(self) -> str:
        place = f"{self.path}, line {self.line}"
        return (
            f"{place}: {self.symbol!r}: {self.reason}" if self.symbol else f"{place}: {self.reason}"
        )


class Section(NamedTuple):
    """The rows under one row of headings."""

    line: int  # of its headings
    places: dict[str, int]  # by column
    rows: Ints
    titles: list[tuple[int, dict[str, str]]]  # each one's row, and the columns that it gives


def find_headings(grid: Grid, layout: Layout) -> int | None:
    """The first row to name two columns, the key among them; failing that, the nearest to it."""
    likeness: dict[int, tuple[int, bool]] = {}
    for row in grid.filled[:MAX_TITLE_ROWS].tolist():
        known = layout.known(grid.row(row))
        likeness[row] = min(len(known), 2), layout.key in known
        if likeness[row] == (2, True):
            break
    return max(likeness, key=likeness.__getitem__, default=None)


def find_sections(
    grid: Grid, first: int, layout: Layout, path: Path
) -> tuple[list[Section], list[SetAside]]:
    """The first section and those that have its required columns. Other rows are set aside."""
    filled = grid.filled
    heads = [first, *_further_headings(grid, first, layout, path)]
    sections: list[Section] = []
    aside: list[SetAside] = []

    def set_aside(row: int, reason: str, place: int | None) -> None:
        cells = grid.row(row)
        named = cells[place] if place is not None and place < len(cells) else ""
        name = named or next(filter(None, cells))
        aside.append(
            SetAside(path=path, line=int(grid.lines[row]), symbol=name[:200], reason=reason)
        )

    for head, rows in zip(heads, np.split(filled, filled.searchsorted(heads))[1:], strict=True):
        places = _places(grid, head, layout, path)
        section = Section(line=int(grid.lines[head]), places=places, rows=rows[1:], titles=[])
        missing = [column for column in layout.required if column not in places]
        if missing and not sections:
            raise no_column(missing, grid.row(head), layout, path, section.line)
        if reason := sections and _other_section(section, sections[0], missing):
            for row in section.rows.tolist():
                set_aside(
                    row, NOTE if read_title(grid.row(row)) else reason, places.get(layout.key)
                )
            continue
        notes = list(_notes(grid, section, layout))
        for row in notes:
            set_aside(row, NOTE, None)
        rows = np.delete(section.rows, section.rows.searchsorted(notes))
        _check_widths(grid, head, rows, path, has_values="market_value" in places)
        above = filled[: filled.searchsorted(head)][-1:].tolist()
        titles = [(row, read_title(grid.row(row), row < head)) for row in (*above, *notes)]
        sections.append(section._replace(rows=rows, titles=[each for each in titles if each[1]]))
    return sections, aside


def no_column(
    missing: list[str], headings: list[str], layout: Layout, path: Path, line: int
) -> InputError:
    found = ", ".join(filter(None, map(plain, headings)))[:200]
    cause = f"no {' or '.join(missing)} column among: {found}"
    if layout.chosen is not None:
        cause += f"; rename its heading, or give --column {missing[0]}=HEADING"
    return InputError(cause, path, line)


def too_wide(grid: Grid, row: int, width: int, path: Path) -> InputError:
    cause = f"{grid.widths[row]} cells under {width} headings"
    advice = f"a value with {grid.delimiter!r} in it needs quotation marks"
    return InputError(f"{cause}; {advice}", path, int(grid.lines[row]))


def _other_section(section: Section, first: Section, missing: list[str]) -> str:
    """Why a later section is no part of the first's table, if it is not."""
    if missing:
        return f"in a section with no {missing[0]} column"
    if any(map(_HISTORY.fullmatch, section.places.keys() - first.places.keys())):
        return "in a section of trades or lots"
    return ""


def _further_headings(grid: Grid, first: int, layout: Layout, path: Path) -> Iterator[int]:
    headings = grid.row(first)
    words = (
        {headings[layout.columns(headings).index(layout.key)].lower()}
        if layout.key in layout.known(headings)
        else set()
    )
    rows = grid.rows_with(words | {"symbol", "ticker"})
    if len(rows) > MAX_SECTIONS:
        raise InputError(f"more than {MAX_SECTIONS:,} rows of headings", path)
    for row in rows[rows > first].tolist():
        cells = grid.row(row)
        # The further sections of a fund's file may share no other known column with the first.
        if cells == headings or layout.score(cells) > 1 or len({*cells} & {*headings} - {""}) > 1:
            yield row


def _places(grid: Grid, head: int, layout: Layout, path: Path) -> dict[str, int]:
    places: dict[str, int] = {}
    headings = grid.row(head)
    known = layout.known(headings)
    for place, column in enumerate(layout.columns(headings)):
        if column and places.setdefault(column, place) != place and column in known:
            both = f"{headings[places[column]]!r} and {headings[place]!r}"
            cause = f"two columns are named {column} ({both}); rename or remove one"
            if layout.chosen is not None:
                cause += f", or give --column {column}=HEADING"
            raise InputError(cause, path, int(grid.lines[head]))
    return places


def _notes(grid: Grid, section: Section, layout: Layout) -> Iterator[int]:
    """Totals, and rows with no symbol and no number (or, in a table without numbers, no value)."""

    def no_symbol(text: str) -> bool:
        if text.isalnum() and text.isupper() and not (text.isalpha() and len(text) >= len("TOTAL")):
            return False  # too short for a word, or it has a digit
        words = (
            _PROSE.match(text)
            or _ACCOUNT.fullmatch(text)
            or _TOTAL.fullmatch(text)
            or read_title([text])
        )
        return bool(not text or words or (layout.numbers and _WORD.fullmatch(text)))

    key = section.places[layout.key]
    others = [place for name, place in section.places.items() if name in layout.names]
    numbers = [at for name in layout.numbers if (at := section.places.get(name)) in others]
    value_places, is_value = (numbers, is_number) if numbers else (others, bool)
    symbols = grid.column(grid.codes(section.rows, key))
    for row in section.rows[symbols.flags(no_symbol)].tolist():
        cells = grid.row(row)
        start = next(filter(None, cells))
        symbol = cells[key] if key < len(cells) else ""
        if (
            start.startswith("# ")
            or _TOTAL.fullmatch(symbol or start)
            or not any(is_value(cells[at]) for at in value_places if at != key and at < len(cells))
        ):
            yield row


def _check_widths(grid: Grid, head: int, rows: Ints, path: Path, has_values: bool) -> None:
    """A long row may hide a split number, as in `1,200`, unless all end in the same empty cells.

    Brokers end only some rows so. Theirs pass if no two cells could be the halves of a number.
    """
    width, widths = int(grid.widths[head]), grid.widths[rows]
    long = widths > width
    if len(rows) > 1 and long.all() and (widths == widths[0]).all():
        extra = [grid.column(grid.codes(rows, at)).flags(bool) for at in range(width, widths[0])]
        long = np.logical_or.reduce(extra)
    for row in rows[long].tolist():
        cells = grid.row(row)
        if not has_values or any(cells[width:]) or _SPLIT_NUMBER.search("\0".join(cells)):
            raise too_wide(grid, row, width, path)
