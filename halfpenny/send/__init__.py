"""`halfpenny send`: a file of orders goes to a venue as FIX lists, and its fills come back."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Columns, Ints
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.money import DOLLAR, HALF_CENT
from halfpenny.engine.model.order_list import MAX_LIST
from halfpenny.engine.model.user import Capacity
from halfpenny.files.column import Column
from halfpenny.files.orders import Orders, check_ticks
from halfpenny.files.prices import PriceList, directory_of
from halfpenny.offline.columns import cash_warnings, file_matching, reading_warnings
from halfpenny.offline.results import FileResults
from halfpenny.send.connection import connected
from halfpenny.send.lists import Lists, new_run
from halfpenny.send.order_states import OrderStates
from halfpenny.send.roll import Roll
from halfpenny.send.roll_file import RollFile, check_no_other_roll
from halfpenny.send.sending import Sending
from halfpenny.send.settings import Settings


def of_user(orders: Orders, user: str, tell: Callable[[str], None]) -> Orders:
    """This user's orders, if the file has several users'."""
    if len(set(orders.user)) < 2:
        return orders
    rows = np.flatnonzero(orders.user.flags(user.__eq__))
    if not len(rows):
        cause = f"it has several users' orders, such as {orders.user[0]}'s, but none of {user}'s"
        raise InputError(cause, orders.tables[0].path)
    tell(f"Taking {user}'s {len(rows):,} of the file's {len(orders):,} orders")
    return orders.take(rows)


def as_sent(orders: Orders, user: str, net_buy: int | None, net_sell: int | None) -> Orders:
    """The orders as the logged-on user's, with the cash limits that override the file's."""
    if others := np.flatnonzero(orders.user.numbers() != orders.user.numbers()[:1]).tolist():
        cause = f"user {orders.user[others[0]]!r}: a file that is sent holds one user's orders"
        raise orders.error(others[0], f"{cause}, unless --user picks one")
    if (net_buy, net_sell) != (None, None) and len(orders.portfolios[0]) > 1:
        raise InputError("--net-buy and --net-sell are for a file of one portfolio")
    if np.bincount(orders.portfolios[1]).max(initial=0) > MAX_LIST:
        raise InputError(f"a list holds at most {MAX_LIST:,} orders", orders.tables[0].path)
    given = {"user": user, "net_buy": net_buy, "net_sell": net_sell}
    same = np.zeros(len(orders), np.int64)
    columns: dict[str, Any] = {k: Column([v], same) for k, v in given.items() if v is not None}
    return replace(orders, columns={**orders.columns, **columns})


def send_orders(
    orders: Orders,
    prices: PriceList,
    settings: Settings,
    session: str | None,
    capacity: Capacity | None,
    rolling: bool,
    tell: Callable[[str], None],
) -> tuple[FileResults, str]:
    """Return what became of the orders, and what went wrong, if anything did."""
    if rolling and session in BENCHMARKS:
        raise InputError(
            f"a roll cannot use the {session} session, whose price comes later", "--roll"
        )
    check_no_other_roll(orders, settings.user, rolling)
    check_ticks(orders, directory_of(prices), passes=HALF_CENT)  # the venue knows which have it
    columns = file_matching(orders, prices).columns
    expected = columns.price[columns.security]
    warned = [*reading_warnings(orders), *prices.warnings()]
    warned += cash_warnings(orders, _valued_at(columns, expected))
    if session in BENCHMARKS:
        warned.append(
            f"the {session} session's prices are indicative, and so are those written here: after "
            "the close the venue corrects each fill to its final price, or else busts it"
        )
    for warning in warned:
        tell(f"Warning: {warning}")
    results: FileResults
    if rolling:
        file = RollFile(orders, settings, capacity)
        with closing(file), connected(settings, tell) as connection:
            roll = Roll(connection, file, orders, settings, capacity)
            failure = roll.run(session)
        results = roll.results(expected, warned)
    else:
        lists = Lists(
            orders,
            run=new_run(),
            session=session,
            trader=settings.trader,
            capacity=capacity,
            fix_version=settings.fix_version,
        )
        with connected(settings, tell) as connection:
            sending = Sending(connection, lists)
            sending.enter()
            sending.wait()
        results, failure = _results(orders, sending.states, columns, warned), sending.failure()
    for warning in results.warnings[len(warned) :]:  # the fills showed these
        tell(f"Warning: {warning}")
    return results, failure


def _results(
    orders: Orders, states: OrderStates, columns: Columns, warned: list[str]
) -> FileResults:
    price = np.where(states.filled > 0, states.price, columns.price[columns.security])
    late = [w for w in cash_warnings(orders, _valued_at(columns, price)) if w not in warned]
    reason = Column(states.reasons, np.arange(len(orders)))
    return FileResults(
        orders=orders, filled=states.filled, price=price, reason=reason, warnings=warned + late
    )


def _valued_at(columns: Columns, price: Ints) -> Columns:
    """With no price, a share counts at its limit or a dollar: enough to see the tightest limits."""
    price = np.where(price > 0, price, np.where(columns.limit > 0, columns.limit, DOLLAR))
    lot = columns.lot[columns.security]
    return replace(columns, security=np.arange(len(price)), price=price, lot=lot)
