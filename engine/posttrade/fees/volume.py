"""Shares and dollars that have traded here, net of busts and corrections."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.posttrade.clearing import Wanted
from halfpenny.engine.posttrade.fees.request_text import quarter_of
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.rows import Row
from halfpenny.engine.posttrade.trades import Trade, trades


class VolumeLine(Row):
    """The columns by which the rows are not grouped are empty."""

    quarter: str
    member: str
    symbol: str
    tape: str
    shares: int
    dollars: Decimal | None
    shares_bought: int
    dollars_bought: Decimal | None
    shares_sold: int
    dollars_sold: Decimal | None


def volumes(days: Iterable[DayReplay], wanted: Wanted, by: Sequence[str]) -> Iterator[VolumeLine]:
    """A share that one row has both bought and sold in a print counts once, as on the tape."""
    totals: dict[tuple[str, str, str, str], list[int]] = defaultdict(lambda: [0] * 6)
    for day in days:
        for trade in trades(day):
            if trade.is_routed:
                continue
            printed, sign = trade.print, -1 if trade.cancel else 1
            quarter = quarter_of(day.state.timetable.day) if "quarter" in by else ""
            symbol = printed.symbol if "security" in by else ""
            tape = printed.tape if "tape" in by else ""
            for member, (bought, sold) in _sides(trade, wanted, "member" in by).items():
                total = totals[quarter, member, symbol, tape]
                for place, shares in ((0, max(bought, sold)), (2, bought), (4, sold)):
                    total[place] += sign * shares
                    total[place + 1] += sign * shares * printed.price
    for (quarter, member, symbol, tape), figures in sorted(totals.items()):
        shares, value, bought, value_bought, sold, value_sold = figures
        if shares:
            yield VolumeLine(
                quarter=quarter,
                member=member,
                symbol=symbol,
                tape=tape,
                shares=shares,
                dollars=as_decimal(value),
                shares_bought=bought,
                dollars_bought=as_decimal(value_bought),
                shares_sold=sold,
                dollars_sold=as_decimal(value_sold),
            )


def _sides(trade: Trade, wanted: Wanted, by_member: bool) -> dict[str, list[int]]:
    """The shares bought and sold, by each member or by all together."""
    sides: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for side, fills in enumerate((trade.buys, trade.sells)):
        for fill in filter(wanted, fills):
            sides[fill.member if by_member else ""][side] += fill.quantity
    return sides
