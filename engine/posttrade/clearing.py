# cython: annotation_typing=False, wraparound=True
"""The locked-in clearing file, and the contract sheets that are cut from it (R3).

A bust repeats its trade's rows with the signs turned. A correction is a bust and a new trade. So
the file only ever grows, and any column adds up to what stands.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from itertools import starmap
from operator import attrgetter
from typing import ClassVar

from halfpenny.engine.calendar import Calendar, iso
from halfpenny.engine.model.money import CENT, as_decimal
from halfpenny.engine.model.user import OVERSEEING_ROLES, Role, User
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.rows import Row, as_price
from halfpenny.engine.posttrade.settlement import settlement_day_of
from halfpenny.engine.posttrade.trades import PartyFill, in_cents, trades

ANONYMOUS = "ANON"

Wanted = Callable[[PartyFill], bool]


class ClearingRecord(Row):
    record: str
    print: str
    exec_id: str
    trade_date: str
    settlement_date: str
    time: str
    market: str
    session: str
    symbol: str
    side: str
    quantity: int
    price: Decimal | None
    amount: Decimal | None
    settlement_amount: Decimal | None
    clearing_member: str
    member: str
    firm: str
    user: str
    capacity: str
    account: str
    trader: str
    order_id: str
    client_id: str
    anonymous: str

    contra: ClassVar[str] = ANONYMOUS  # no column of this file, but of a contract sheet


class Contract(Row):
    record: str
    member: str
    clearing_member: str
    trade_date: str
    settlement_date: str
    time: str
    print: str
    exec_id: str
    client_id: str
    user: str
    account: str
    symbol: str
    side: str
    quantity: int
    price: Decimal | None
    amount: Decimal | None
    settlement_amount: Decimal | None
    contra: str = ANONYMOUS


def may_see(reader: User, fill: PartyFill) -> bool:
    """A firm's office sees what the firm answers for; those on a floor or sponsored, their own."""
    trader = fill.user
    if reader.role in OVERSEEING_ROLES or reader.id == trader.id:
        return True
    of_its_firm = reader.firm in (trader.firm, trader.sponsor)
    if reader.role is Role.MEMBER:
        return of_its_firm and trader.role is not Role.DMM  # the information barrier (U3)
    return of_its_firm and reader.role is Role.DROP_COPY


def wanted_fills(reader: User | None, member: str) -> Wanted:
    """Those that the reader may see, of the member that it names."""
    limited = None if reader is None or reader.role in OVERSEEING_ROLES else reader

    def wanted(fill: PartyFill) -> bool:
        if member and member not in (fill.member, fill.user.firm):
            return False
        return limited is None or may_see(limited, fill)

    return wanted


def records(day: DayReplay, calendar: Calendar, wanted: Wanted) -> Iterator[ClearingRecord]:
    """One for each side's every fill, buys first."""
    settles = cache(lambda: settlement_day_of(day, calendar).isoformat())
    for trade in trades(day):
        printed, sign = trade.print, -1 if trade.cancel else 1
        time, price = iso((trade.cancel or printed).at_us), as_price(printed.price)
        settlement_date = settles()
        for fills in (trade.buys, trade.sells):
            rounded = in_cents([fill.quantity for fill in fills], printed.price)
            for fill, cents in zip(fills, rounded, strict=True):
                if not wanted(fill):
                    continue
                order, terms = fill.order, fill.order.terms
                exact, settled = sign * fill.quantity * printed.price, sign * cents * CENT
                amount = as_decimal(exact)
                yield ClearingRecord(
                    record="bust" if trade.cancel else "trade",
                    print=printed.id,
                    exec_id=order.exec_id,
                    trade_date=day.state.timetable.day,
                    settlement_date=settlement_date,
                    time=time,
                    market=printed.market,
                    session=printed.session,
                    symbol=printed.symbol,
                    side=terms.side,
                    quantity=sign * fill.quantity,
                    price=price,
                    amount=amount,
                    settlement_amount=amount if settled == exact else as_decimal(settled),
                    clearing_member=fill.clearing_member,
                    member=fill.member,
                    firm=fill.user.firm,
                    user=order.user,
                    capacity=order.capacity,
                    account=terms.account,
                    trader=terms.trader,
                    order_id=order.id,
                    client_id=terms.cl_ord_id,
                    anonymous="Y",
                )


def contracts(day: DayReplay, calendar: Calendar, wanted: Wanted) -> Iterator[Contract]:
    """Each column is the clearing record's of the same name."""
    columns = attrgetter(*Contract.__struct_fields__)
    return starmap(Contract, map(columns, records(day, calendar, wanted)))
