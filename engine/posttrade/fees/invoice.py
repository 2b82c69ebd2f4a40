"""Each member's statement for a month: a line for each charge and rate, and a total (R8)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from halfpenny.engine.model.money import CENT, DOLLAR, as_decimal
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.posttrade.fees.schedule import Charge, rate_in_force
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.rows import Row
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.posttrade.settlement import settlement_day_of
from halfpenny.engine.posttrade.trades import PartyFill, Trade, trades

MILLION = 1_000_000


class InvoiceLine(Row):
    month: str
    member: str
    charge: str  # a Charge, or "total"
    first_day: str
    last_day: str
    shares: int | None
    value: Decimal | None
    rate: Decimal | None
    amount: Decimal | None
    status: str


@dataclass
class _Traded:
    """Net of busts and corrections, between two trade dates."""

    first_day: str = ""
    last_day: str = ""
    shares: int = 0
    value: int = 0

    def add(self, day: str, shares: int, value: int) -> None:
        self.first_day, self.last_day = self.first_day or day, day
        self.shares += shares
        self.value += value


_Statement = dict[tuple[Charge, Decimal | None], _Traded]  # by charge and rate, oldest first


def invoices(days: Iterable[DayReplay], selection: Selection) -> Iterator[InvoiceLine]:
    statements: dict[str, _Statement] = defaultdict(lambda: defaultdict(_Traded))
    has_regulatory_fee = any(rate.charge is Charge.REGULATORY for rate in selection.fees)
    for day in days:
        for (member, charge), (shares, value) in _days_totals(day).items():
            if not shares or selection.member not in ("", member):
                continue
            if charge is not Charge.REGULATORY or has_regulatory_fee:
                charge_date = _charge_date(day, charge, selection)
                rate = rate_in_force(selection.fees, charge, member, charge_date)
                statements[member][charge, rate].add(day.state.timetable.day, shares, value)
    for member in sorted(statements):
        yield from _lines(member, statements[member], selection)


def _days_totals(day: DayReplay) -> dict[tuple[str, Charge], list[int]]:
    """Shares and their value. A bust or a correction is always on the day of its trade."""
    totals: dict[tuple[str, Charge], list[int]] = defaultdict(lambda: [0, 0])
    for trade in trades(day):
        sign, price = -1 if trade.cancel else 1, trade.print.price
        for fill in (*trade.buys, *trade.sells):
            for charge in _charges(trade, fill):
                total = totals[fill.member, charge]
                total[0] += sign * fill.quantity
                total[1] += sign * fill.quantity * price
    return totals


def _charges(trade: Trade, fill: PartyFill) -> Iterator[Charge]:
    if trade.is_routed:  # the other market owes the regulatory fee
        yield Charge.ROUTED
        return
    if trade.print.session:
        yield Charge.CROSS
    else:
        yield Charge.ADD if fill.order.index == trade.maker else Charge.TAKE
    if fill.order.terms.side is not Side.BUY:
        yield Charge.REGULATORY


def _charge_date(day: DayReplay, charge: Charge, selection: Selection) -> date:
    """The SEC's Rule 31(a)(3) dates a sale that a clearing agency reports by its settlement."""
    if charge is Charge.REGULATORY:
        return settlement_day_of(day, selection.calendar)
    return date.fromisoformat(day.state.timetable.day)


def _lines(member: str, statement: _Statement, selection: Selection) -> Iterator[InvoiceLine]:
    def line(charge: str, traded: _Traded, rate: Decimal | None, cents: int) -> InvoiceLine:
        return InvoiceLine(
            month=selection.first_day[:7],
            member=member,
            charge=charge,
            first_day=traded.first_day,
            last_day=traded.last_day,
            shares=None if charge == Charge.REGULATORY else traded.shares,
            value=as_decimal(traded.value),
            rate=rate,
            amount=as_decimal(cents * CENT),
            status="final" if selection.is_over else "provisional",
        )

    total, owed = _Traded(), 0
    for charge, rate in sorted(statement, key=lambda key: list(Charge).index(key[0])):
        traded = statement[charge, rate]
        cents = _cents(charge, traded, rate)
        yield line(charge.value, traded, rate, cents)
        owed += cents
        if charge is not Charge.REGULATORY:  # those sales are in the other lines too
            total.shares += traded.shares
            total.value += traded.value
    total.first_day = min(traded.first_day for traded in statement.values())
    total.last_day = max(traded.last_day for traded in statement.values())
    yield line("total", total, None, owed)


def _cents(charge: Charge, traded: _Traded, rate: Decimal | None) -> int:
    """The only rounding: once for a line, to the nearest cent, with a half away from zero."""
    millions = Fraction(traded.value, MILLION * DOLLAR)
    exact = 100 * Fraction(rate or 0) * (millions if charge is Charge.REGULATORY else traded.shares)
    return int(exact + Fraction(-1 if exact < 0 else 1, 2))
