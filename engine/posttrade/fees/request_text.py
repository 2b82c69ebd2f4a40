"""Months, quarters and groupings, as a request writes them. Each reader raises ValueError."""

import re
from calendar import monthrange
from datetime import date

GROUPINGS = ("quarter", "member", "security", "tape")


def read_month(text: str) -> tuple[date, date]:
    """Its first and last days."""
    if not (found := re.fullmatch(r"([12][0-9]{3})-(0[1-9]|1[0-2])", text)):
        raise ValueError(f"{text[:30]!r} is not a month; write it like 2025-11")
    return _days(int(found[1]), int(found[2]), int(found[2]))


def read_quarter(text: str) -> tuple[date, date]:
    """Its first and last days."""
    if not (found := re.fullmatch(r"([12][0-9]{3})-?[Qq]([1-4])", text)):
        raise ValueError(f"{text[:30]!r} is not a quarter; write it like 2025-Q4")
    last_month = 3 * int(found[2])
    return _days(int(found[1]), last_month - 2, last_month)


def quarter_of(day: str) -> str:
    return f"{day[:4]}-Q{(int(day[5:7]) + 2) // 3}"


def read_groupings(text: str) -> tuple[str, ...]:
    """Names with commas between them. None at all means every one."""
    named = {name.strip() for name in text.split(",")} if text else set(GROUPINGS)
    if unknown := named - set(GROUPINGS):
        choices = ", ".join(GROUPINGS)
        raise ValueError(
            f"volume cannot be grouped by {min(unknown)[:30]!r}; choose from {choices}"
        )
    return tuple(name for name in GROUPINGS if name in named)


def _days(year: int, first_month: int, last_month: int) -> tuple[date, date]:
    return date(year, first_month, 1), date(year, last_month, monthrange(year, last_month)[1])
