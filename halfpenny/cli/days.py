"""`--day`: one day, or a range of days."""

import re
from contextlib import suppress
from datetime import date, timedelta

import click

from halfpenny._errors import InputError
from halfpenny.cli.stderr import tell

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


def read_day_range(text: str, today: date, previous_trading_day: date) -> tuple[date, date]:
    """The first and the last. On a Monday, yesterday is Friday."""
    if not text:
        return today, today
    start, is_range, end = text.partition("..")
    first = _read_day(start, previous_trading_day, text)
    last = _read_day(end, previous_trading_day, text) if is_range else first
    if last < first:
        raise InputError(f"--day runs from {first} back to {last}; give the earlier day first")
    if YESTERDAY in text.lower() and today - previous_trading_day > timedelta(days=1):
        tell(f"halfpenny: {YESTERDAY} is taken to be {previous_trading_day}, the last trading day")
    return first, last


def _read_day(word: str, yesterday: date, text: str) -> date:
    if word.lower() == YESTERDAY:
        return yesterday
    if _DATE.fullmatch(word):
        with suppress(ValueError):
            return date.fromisoformat(word)
    raise InputError(
        f"--day is {text!r}; write it like 2025-11-05, {YESTERDAY} or 2025-11-03..2025-11-07"
    )
