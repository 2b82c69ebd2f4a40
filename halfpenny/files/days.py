"""A table with rows for several days, and which day's are read."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np

from halfpenny._errors import InputError
from halfpenny.files.causes import not_understood
from halfpenny.files.column_kinds import headings_of
from halfpenny.files.reading import Reading
from halfpenny.files.table import Table

_TIME = re.compile(r"(?:[T ;]|, )[0-9]{1,2}:[0-9]{2}.*")
_ONE_WAY = (
    "%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y",
    "%b %d, %Y", "%B %d, %Y", "%d %B %Y", "%b-%d-%Y", "%b %d %Y",
)  # fmt: skip
MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
DAY_FIRST = ("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_DAYS_SHOWN = 6
MAX_DAYS = 50_000
NO_DATE = frozenset(("", "-", "--"))

Days = dict[str, date]  # by how each is written


def read_day(text: str, formats: tuple[str, ...] = ()) -> date | None:
    """A date that can be read in only one way, or by one of `formats`. Its time is dropped."""
    text = _TIME.sub("", text[:60])
    if not any(map(str.isdigit, text)):  # such as a heading; each format is slow to try at first
        return None
    if re.fullmatch(r"[3-6][0-9]{4}", text):
        return _SPREADSHEET_EPOCH + timedelta(int(text))
    with suppress(ValueError):
        return date.fromisoformat(text)
    for each in (*formats, *_ONE_WAY):
        with suppress(ValueError):
            return datetime.strptime(text, each).date()
    return None


def choose_day(texts: Iterable[str], wanted: date | None) -> tuple[date, set[str], list[date]]:
    """The wanted day or else the latest, the texts that mean it, and all the days.

    Raise ValueError if there is no such day, or if it depends on whether months come first.
    """
    choices = []
    readings = _readings(texts)
    if not readings[0]:
        raise ValueError("no row has both a date and a price")
    for days in readings:
        day = wanted or max(days.values())
        if chosen := {text for text in days if days[text] == day}:
            choices.append((day, chosen, sorted({*days.values()})))
    if not choices:
        raise ValueError(f"nothing is dated {wanted}; it has {_listed(readings[0].values())}")
    if choices[0][1] != choices[-1][1]:
        raise _ambiguous(min(choices[0][1] ^ choices[-1][1]))
    return choices[0]


def read_days(texts: Iterable[str], known: Collection[date]) -> Days:
    """Each text's date. If months or days could come first, only one way may meet a known day."""
    readings = _readings(texts)
    first, *others = [each for each in readings if {*each.values()} & {*known}] or readings[:1]
    for other in others:
        if differing := [text for text in first if first[text] != other[text]]:
            raise _ambiguous(min(differing))
    return first


def one_day_only(table: Table, reading: Reading) -> Table:
    """Positions or orders of several days are never added up, so `--date` must choose one."""
    wanted = reading.date
    for heading in headings_of(table, "date")[:1]:
        texts = {*table.texts(heading).values} - NO_DATE
        if len(texts) < 2 or (reading.many_days and wanted is None):
            break
        ignore = f"give --column ignore={table.heading(heading)!r}"
        if heading == "section_date":
            ignore = "remove the dates from the titles"
        try:
            days = {*_readings(texts)[0].values()}
            if len(days) == 1:
                break
            if wanted is None:
                raise ValueError(f"it has {_listed(days)}; choose one with --date")
            return on_day(table, heading, choose_day(texts, wanted)[1])
        except ValueError as error:
            cause = f"{heading}: {error}. If every row counts, {ignore}"
            raise InputError(cause, table.path) from None
    return table


def on_day(table: Table, heading: str, chosen: set[str]) -> Table:
    """The rows of the chosen day. Those of no day are set aside."""
    table = table.without(
        table.texts(heading).map(
            lambda text: None if text.strip("-") else not_understood("no date")
        )
    )
    return table.take(np.flatnonzero(table.texts(heading).flags(chosen.__contains__)))


def _readings(texts: Iterable[str]) -> list[Days]:
    """With months first and with days first, so far as every text can be read so."""
    bare = {text: _TIME.sub("", text[:60]) for text in texts}
    if len({*bare.values()}) > MAX_DAYS:
        raise ValueError(f"more than {MAX_DAYS:,} dates")
    readings = []
    for formats in (MONTH_FIRST, DAY_FIRST):
        days = {text: day for text in {*bare.values()} if (day := read_day(text, formats))}
        if not (unread := {*bare.values()} - days.keys()):
            readings.append({text: days[day] for text, day in bare.items()})
    if not readings:
        raise ValueError(
            f"{min(unread)[:40]!r} is not a date like the others; write it as 2025-07-31"
        )
    return readings


def _ambiguous(text: str) -> ValueError:
    return ValueError(f"{text!r} could have its day or its month first; write it as 2025-07-31")


def _listed(days: Iterable[date]) -> str:
    first, *later = sorted({*days})
    if len(later) >= _DAYS_SHOWN:
        return f"{len(later) + 1:,} dates from {first} to {later[-1]}"
    return " and ".join(map(str, [first, *later]))
