"""The rates, and which of them is in force for a member on a day."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

STANDARD = "*"  # in place of a member, for the rates of all who have none of their own


class Charge(StrEnum):
    """What a line of an invoice is for, in the order of the lines."""

    CROSS = "cross"
    ADD = "add"
    TAKE = "take"
    ROUTED = "routed"  # filled at another market, so it has no rate here
    REGULATORY = "regulatory"


class Rate(Struct, frozen=True):
    charge: Charge
    member: str
    first_day: date
    last_day: date
    dollars: Decimal  # for each share or, if it is regulatory, for each million dollars sold


def rate_in_force(rates: Sequence[Rate], charge: Charge, member: str, day: date) -> Decimal | None:
    """A member's own comes before the standard one, and then the one that began last."""
    in_force = [
        rate
        for rate in rates
        if rate.charge is charge
        and rate.member in (member, STANDARD)
        and rate.first_day <= day <= rate.last_day
    ]
    if not in_force:
        return None
    return max(in_force, key=lambda rate: (rate.member == member, rate.first_day)).dollars


def first_past_change(old: Sequence[Rate], new: Sequence[Rate], today: date) -> date | None:
    """The first day of the earliest rate that differs between the two on a day before today."""
    yesterday = today - timedelta(days=1)
    was, now = (
        {
            replace(rate, last_day=min(rate.last_day, yesterday))
            for rate in rates
            if rate.first_day < today
        }
        for rates in (old, new)
    )
    return min((rate.first_day for rate in was ^ now), default=None)
