"""The one place that reads a time of day, as a person, a spreadsheet or a vendor writes it.

Each function raises ValueError, and its caller words the message. A spelling that could be a slip
in a file of orders is read only for a caller that asks for it.
"""

import re
from contextlib import suppress
from datetime import date, datetime, time

from halfpenny.engine.model.benchmark import BENCHMARKS

_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{1,2})"
    r"(?::(?P<second>[0-9]{1,2})(?:[.,](?P<fraction>[0-9]+))?)?"
    r"(?:\s*(?P<half>[ap])(?:m|\.m\.))?",
    re.IGNORECASE,
)
_DATE_FORMATS = ("%m/%d/%Y", "%m/%d/%y", "%d/%m/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%Y-%m-%d")


def read_time(text: str, *, allow_unpadded: bool = False) -> time:
    """A time with no zone, such as `9:45`, `09:45:30.250` or `1:15 PM`.

    `allow_unpadded` reads `9:5` as 09:05, though a person may have meant 09:50.
    """
    match = _TIME.fullmatch(text)
    if match is None:
        raise ValueError("not a time of day")
    minute, second = match["minute"], match["second"] or "00"
    if not allow_unpadded and (len(minute) < 2 or len(second) < 2):
        raise ValueError("minutes and seconds have two digits")
    microseconds = (match["fraction"] or "")[:6].ljust(6, "0")
    return time(
        hour=_hour_of_day(int(match["hour"]), match["half"]),
        minute=int(minute),
        second=int(second),
        microsecond=int(microseconds),
    )


def read_date_time(text: str, day: date, *, allow_iso_time: bool = False) -> datetime:
    """A time on `day`, alone or after that day's date; or any date and time in ISO 8601.

    `allow_iso_time` also reads `15`, `1530` and `15:30-05:00`, which in a spreadsheet could as
    well be numbers and a range.
    """
    with suppress(ValueError):
        return datetime.combine(day, read_time(text))
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if allow_iso_time:
        padded = "0" + text if text[1:2] == ":" else text
        with suppress(ValueError):
            return datetime.combine(day, time.fromisoformat(padded))
    return datetime.combine(day, read_time(_after_date(text, day)))


def read_session_name(text: str) -> str:
    """The name, HH:MM, of the session at a time. A spreadsheet saves 09:45 as `9:45:00 AM`."""
    begins = read_time(text)
    if begins.second or begins.microsecond:
        raise ValueError("a session begins on a whole minute")
    return begins.isoformat("minutes")


def read_session(text: str) -> str:
    """The name of the session that an order is for: a time, or else `vwap` or `close` (V1)."""
    word = text.strip().lower()
    return word if word in BENCHMARKS else read_session_name(text)


def _hour_of_day(hour: int, half: str | None) -> int:
    """From 0 to 23. `half` is the A of AM or the P of PM, if either was written."""
    if half is None:
        return hour
    if half.upper() == "P":
        return hour + 12 if hour < 12 else hour
    if hour > 12:
        raise ValueError("the hour is not in the morning")
    return hour % 12


def _after_date(text: str, day: date) -> str:
    """What follows the date. The day is known, so no way of writing it is ambiguous."""
    for date_format in _DATE_FORMATS:
        *written, rest = text.split(" ", date_format.count(" ") + 1)
        with suppress(ValueError):
            if datetime.strptime(" ".join(written), date_format).date() == day:
                return rest
    raise ValueError(f"not a time on {day}")
