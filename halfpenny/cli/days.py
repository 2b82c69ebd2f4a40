"""`--day`: one day, or a range of days."""

import re
from contextlib import suppress
from datetime import date, timedelta

import click

from halfpenny._errors import InputError

YESTERDAY = "yesterday"

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")

day_option = click.option(
    "--day", default="", metavar="DAY", help="YYYY-MM-DD, or yesterday. Default: the venue's today."
)
days_option = click.option(
    "--day",
    default="",
    metavar="DAY[..DAY]",
    help="YYYY-MM-DD, yesterday, or a range with both its ends. Default: the venue's today.",
)


def read_days(text: str, today: date) -> tuple[date, date]:
    """The first and the last. Yesterday is the calendar's, whether or not it was a trading day."""
    if not text:
        return today, today
    start, is_range, end = text.partition("..")
    first = _read_day(start, today, text)
    last = _read_day(end, today, text) if is_range else first
    if last < first:
        raise InputError(f"--day runs from {first} back to {last}; give the earlier day first")
    return first, last


def _read_day(word: str, today: date, text: str) -> date:
    if word.lower() == YESTERDAY:
        return today - timedelta(days=1)
    if _DATE.fullmatch(word):
        with suppress(ValueError):
            return date.fromisoformat(word)
    raise InputError(
        f"--day is {text!r}; write it like 2025-11-05, {YESTERDAY} or 2025-11-03..2025-11-07"
    )
