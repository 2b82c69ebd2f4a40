"""When each of a day's orders arrives, at what price, and for which session (O1, O3)."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache, partial
from typing import NamedTuple

import msgspec

from halfpenny.engine import calendar
from halfpenny.engine.core.machine import new_state
from halfpenny.engine.core.orders.new_order import choose_session
from halfpenny.engine.core.state import State
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.order_terms import CrossOrder
from halfpenny.engine.model.parameters import SECOND_US, Timetable
from halfpenny.engine.model.reason import RejectError
from halfpenny.files import order_cells
from halfpenny.files.column import join
from halfpenny.files.orders import Orders
from halfpenny.files.times import read_date_time, read_session
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.offline.simulate.plan import DayPlan

LAYOUT = replace(
    order_cells.LAYOUT,
    names={**order_cells.LAYOUT.names, "session": (), "time": ("arrival", "arrival_time")},
)

PortfolioName = tuple[str, str]  # a user, and its portfolio


class GeneratedOrder(NamedTuple):
    """It joins the next session to begin, does not roll, and is in no table of results."""

    at_us: int
    user: str
    terms: CrossOrder


class Arrival(NamedTuple):
    at_us: int
    row: int  # a generated order's is past the files' last
    user: str
    symbol: str  # as listed; empty if it is not
    terms: CrossOrder  # with its session, and its portfolio's cash limits
    first_us: int = 0  # when it first arrived, since a remainder arrives again
    price: int | None = None  # its arrival price
    worth: int = 0  # a share: the arrival price, or else that day's last
    generated: bool = False

    @property
    def name(self) -> PortfolioName:
        return self.user, self.terms.portfolio


class PlannedArrival(NamedTuple):
    """All that can be known of an arrival before the market is read."""

    at_us: int
    row: int
    session: str


class OrderEntry:
    """Gives the files' orders their times and sessions, a day at a time."""

    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._times = join([table.texts("time") for table in orders.tables])
        self._sessions = join([table.parse("session", _read_session) for table in orders.tables])

    def entries(
        self, rows: Iterable[int], plan: DayPlan, default_us: int, may_miss: frozenset[int]
    ) -> Iterator[PlannedArrival]:
        """An order that no session can take is an error, unless its row may miss the day."""
        state = _opened(plan)
        read = cache(partial(_read_arrival_us, date.fromisoformat(plan.timetable.day)))
        defaults = {
            each.name: min(default_us, each.begins_us - 1)
            for each in plan.timetable.sessions
            if each.kind in BENCHMARKS
        }
        for row in rows:
            try:
                at_us = read(self._times[row]) or defaults.get(self._sessions[row], default_us)
                session = choose_session(state, at_us, self._sessions[row])
                yield PlannedArrival(at_us, row, session.name)
            except RejectError as error:
                if row not in may_miss:
                    raise self._orders.error(row, str(error)) from None
            except ValueError as error:
                raise self._orders.error(row, f"time {self._times[row][:40]!r}: {error}") from None

    def arrivals(self, entries: Iterable[PlannedArrival], market: RecordedMarket) -> list[Arrival]:
        listed, arrived = cache(partial(listed_symbol, market)), []
        for at_us, row, session in entries:
            terms = self._orders.terms_with_cash_limits(row)
            symbol = listed(terms.symbol)
            price = market.seen(symbol, at_us).price
            arrived.append(
                Arrival(
                    at_us=at_us,
                    row=row,
                    user=self._orders.user[row],
                    symbol=symbol,
                    terms=msgspec.structs.replace(terms, session=session),
                    first_us=at_us,
                    price=price,
                    worth=price or market.last_seen(symbol).price or 0,
                )
            )
        return arrived

    def generated(self, orders: Iterable[GeneratedOrder], plan: DayPlan) -> Iterator[Arrival]:
        """Those that come too late for any session are left out."""
        state = _opened(plan)
        for row, (at_us, user, terms) in enumerate(orders, len(self._orders)):
            with suppress(RejectError):
                session = choose_session(state, at_us, "").name
                yield Arrival(
                    at_us=at_us,
                    row=row,
                    user=user,
                    symbol=terms.symbol,
                    terms=msgspec.structs.replace(terms, session=session),
                    generated=True,
                )


def default_arrival_us(timetables: Sequence[Timetable]) -> int:
    """An order with no time arrives once the open has given it a price, in every design alike."""
    sessions = (session for each in timetables for session in each.sessions)
    first_session_us = min(each.begins_us for each in sessions if each.kind not in BENCHMARKS)
    return min(timetables[0].market_opens_us + SECOND_US, first_session_us - 1)


def listed_symbol(market: RecordedMarket, symbol: str) -> str:
    with suppress(RejectError):  # the core will name it
        return market.directory.find(symbol).symbol
    return ""


def _opened(plan: DayPlan) -> State:
    state = new_state()
    plan.open(state, plan.draws[0])
    return state


def _read_arrival_us(day: date, text: str) -> int | None:
    if not text:
        return None
    if ":" in text:  # ISO 8601 would read a date alone as its midnight
        with suppress(ValueError, OverflowError):
            at_us = calendar.to_us(read_date_time(text, day))
            if calendar.day_of(at_us) == day:
                return at_us
    raise ValueError(f"it must be a time such as 10:15 or 10:15:30.250, on {day}")


def _read_session(text: str) -> str:
    """What is not a session's name is left for the core to reject."""
    with suppress(ValueError):
        return read_session(text)
    return text
