"""[[fees]], checked and turned into rates (R8)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from halfpenny.config.schema import BadKey, FeeTable
from halfpenny.config.users import checked_name
from halfpenny.engine.model.user import User
from halfpenny.engine.posttrade.fees.schedule import STANDARD, Charge, Rate

DECIMALS = 6

# Far beyond any real rate, and yet a rate in cents or mils, not dollars, is usually beyond them.
_PER_SHARE = (Decimal("-0.05"), Decimal("0.05"), "each share")
_LIMITS = {
    Charge.CROSS: _PER_SHARE,
    Charge.ADD: _PER_SHARE,
    Charge.TAKE: _PER_SHARE,
    Charge.REGULATORY: (Decimal(0), Decimal(1_000), "each million dollars sold"),
}


def read_fees(tables: Sequence[FeeTable]) -> tuple[Rate, ...]:
    rates: dict[tuple[Charge, str, date], Rate] = {}
    for index, table in enumerate(tables):
        key = f"fees[{index}]"
        member = STANDARD if table.member is None else checked_name(f"{key}.member", table.member)
        if table.last_day < table.first_day:
            raise BadKey(f"{key}.last_day", f"it is before first_day, {table.first_day}")
        given = {charge: v for charge in _LIMITS if (v := getattr(table, charge)) is not None}
        if not given:
            raise BadKey(key, f"it has no rate; give one of {', '.join(_LIMITS)}")
        for charge, dollars in given.items():
            _check_rate(f"{key}.{charge}", charge, dollars)
            if (charge, member, table.first_day) in rates:
                raise BadKey(f"{key}.{charge}", f"another table gives it from {table.first_day}")
            rates[charge, member, table.first_day] = Rate(
                charge=charge,
                member=member,
                first_day=table.first_day,
                last_day=table.last_day,
                dollars=dollars,
            )
    return tuple(rates.values())


def fee_warnings(rates: Sequence[Rate], users: Sequence[User]) -> list[str]:
    """An unknown member is no error, since one that has left must still be billed."""
    members = {user.member for user in users if user.trades} | {STANDARD}
    return [
        f"[[fees]] has rates for {member}, but no member of that spelling trades now"
        for member in sorted({rate.member for rate in rates} - members)
    ]


def _check_rate(key: str, charge: Charge, dollars: Decimal) -> None:
    least, most, unit = _LIMITS[charge]
    if not (dollars.is_finite() and least <= dollars <= most):
        raise BadKey(key, f"expected dollars for {unit}, from {least} to {most:,}")
    if charge is Charge.REGULATORY and 0 < dollars < Decimal("0.01"):
        raise BadKey(key, f"it is for {unit}, not each dollar; did you mean {dollars.scaleb(6):f}?")
    if dollars != round(dollars, DECIMALS):
        raise BadKey(key, f"it has more than {DECIMALS} decimals")
