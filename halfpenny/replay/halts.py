"""NYSE's list of trading halts, which has a row for each halt and is newest first."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple

from halfpenny.engine import calendar
from halfpenny.files.layout import Layout
from halfpenny.files.securities import read_symbol
from halfpenny.files.sources import Upload
from halfpenny.files.table import read_table
from halfpenny.files.times import read_time
from halfpenny.replay.recording import Moments
from halfpenny.replay.records import StatusRecord
from halfpenny.replay.source import HEADINGS_WITHIN_LINES, MarketFile
from halfpenny.replay.summary import MarketSummary

_LAYOUT = Layout(
    {"halt_date": (), "halt_time": (), "resume_date": (), "resume_time": ("nyse_resume_time",)},
    required=("symbol", "halt_date", "halt_time", "resume_date", "resume_time"),
)
_NO_RESUME = ("", "see subsequent halt")
_DATE_FORMATS = ("%m/%d/%Y", "%Y-%m-%d", "%m/%d/%y")


class _Change(NamedTuple):
    """A halt's start or end."""

    at_us: int
    symbol: str
    resumes: bool
    # A halt with a known end counts +1, then -1. One without counts 0, so any resume ends it.
    step: int


@dataclass(frozen=True)
class HaltList:
    """It makes no day of its own, and bears on every day."""

    source: MarketFile

    def days(self) -> Collection[date]:
        return ()

    def on(self, day: date) -> "HaltList":
        return self

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[StatusRecord]:
        return _read(self.source, summary)


def is_halt_list(source: MarketFile) -> bool:
    for number, line in source.lines():
        if "haltdate" in "".join(filter(str.isalpha, line.lower())):
            return True
        if number >= HEADINGS_WITHIN_LINES:
            break
    return False


def _read(source: MarketFile, summary: MarketSummary) -> Iterator[StatusRecord]:
    is_packed = source.name != source.path.name or source.member
    table = read_table(Upload(str(source), source.content()) if is_packed else source.path, _LAYOUT)
    for skipped in table.set_aside:
        summary.note(f"set aside {skipped}")
    rows = zip(
        table.parse("symbol", read_symbol),
        table.parse("halt_date", _read_date),
        table.parse("halt_time", _read_time),
        table.parse("resume_date", _read_date),
        table.parse("resume_time", _read_time),
        strict=True,
    )
    changes: list[_Change] = []
    for row, (symbol, day, at, resume_day, resume_at) in enumerate(rows):
        if day is None or at is None or (resume_day is None) != (resume_at is None):
            raise table.error(row, "a halt, and its resume if it has one, needs a date and a time")
        halt_us = calendar.at(day, at)
        step = 0 if resume_at is None else 1
        changes.append(_Change(at_us=halt_us, symbol=symbol, resumes=False, step=step))
        if resume_day is not None and resume_at is not None:
            if (resume_us := calendar.at(resume_day, resume_at)) < halt_us:
                raise table.error(row, f"{symbol} resumes before it is halted")
            changes.append(_Change(at_us=resume_us, symbol=symbol, resumes=True, step=-1))
    unended: Counter[str] = Counter()
    for change in sorted(changes, key=lambda each: (each.at_us, -abs(each.step), each.resumes)):
        unended[change.symbol] += change.step
        if not change.resumes or not unended[change.symbol]:
            yield StatusRecord(change.at_us, change.symbol, {"halted": not change.resumes})


def _read_date(text: str) -> date | None:
    if text.lower() in _NO_RESUME:
        return None
    for date_format in _DATE_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(text, date_format).date()
    raise ValueError("it must be written as 12/16/2024 is")


def _read_time(text: str) -> time | None:
    if text.lower() in _NO_RESUME:
        return None
    try:
        return read_time(text, allow_unpadded=True)
    except ValueError:
        raise ValueError("it must be written as 09:30:00 is") from None
