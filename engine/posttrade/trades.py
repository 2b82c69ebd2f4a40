# cython: annotation_typing=False, wraparound=True
"""A print with the fills behind it, wherever it was made."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from msgspec import Struct
from msgspec.structs import replace

from halfpenny.engine.core.admin.events import Configured, DayOpened, TradeBusted, TradeCorrected
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.book.events import AwayQuoteSet, OrderRested, Traded
from halfpenny.engine.core.book.parity.events import AwayFillBusted, FilledAway
from halfpenny.engine.core.cross.events import SessionBegan, SessionMatched
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import InternalEvent, Notice, OperatorAction, OrderReport
from halfpenny.engine.core.orders.events import (
    AWAY,
    CancelRejected,
    ListStatusReported,
    OrderAccepted,
    OrderCancelled,
    OrderFilled,
    OrderRejected,
    OrderStatusReported,
)
from halfpenny.engine.model.book_terms import BookTerms
from halfpenny.engine.model.money import CENT
from halfpenny.engine.model.order import NO_INDEX, Order
from halfpenny.engine.model.order_terms import BookOrder, Side
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.model.user import User
from halfpenny.engine.posttrade.replay import DayReplay

# Nearly all of a day's events are of these kinds, and a failed `isinstance` is slow.
_NO_TRADES = frozenset({OrderAccepted, OrderRested, OrderCancelled, OrderFilled, AwayQuoteSet})
_BUY = Side.BUY  # naming a member of an enumeration is slow in Python 3.11


class PartyFill(Struct, frozen=True, gc=False):
    order: Order  # as the fill left it
    quantity: int
    user: User  # as configured at the time

    @property
    def member(self) -> str:
        return self.user.member

    @property
    def clearing_member(self) -> str:
        return self.user.clearing_firm or self.member


class Trade(Struct, frozen=True, gc=False):
    print: Print
    buys: tuple[PartyFill, ...]  # oldest order first
    sells: tuple[PartyFill, ...]
    cancel: Print | None = None  # set when this is the trade's bust, not the trade (R5)
    maker: int = NO_INDEX  # in a book, the order that added liquidity

    @property
    def is_routed(self) -> bool:
        """Another market made it, so it is on no tape of this venue's."""
        return not self.print.seq


def trades(day: DayReplay) -> Iterator[Trade]:
    """In the tape's order. A busted trade comes a second time, with its cancel.

    So does a corrected one, which is then followed by a new trade at the new price (R7).
    """
    standing: dict[int | str, Trade] = {}  # by seq or, for a routed fill, by its execution id
    for event in day:
        if type(event) in _NO_TRADES:
            continue
        if isinstance(event, TradeBusted | TradeCorrected):
            old = standing.pop(event.cancel.cancels)
            yield replace(old, cancel=event.cancel)
            if isinstance(event, TradeCorrected):
                buys, sells = _corrected(day, old.buys), _corrected(day, old.sells)
                new = replace(old, print=event.print, buys=buys, sells=sells)
                standing[event.print.seq] = new
                yield new
        elif isinstance(event, AwayFillBusted):
            busted = standing.pop(event.fill_id)
            yield replace(busted, cancel=replace(busted.print, at_us=event.at_us))
        for trade in made_by(day, event):
            key = event.order.exec_id if isinstance(event, FilledAway) else trade.print.seq
            standing[key] = trade
            yield trade


def made_by(day: DayReplay, event: AnyEvent) -> Iterator[Trade]:
    match event:
        case SessionMatched():
            if not event.indicative:
                yield from _crossed(day, event)
        case FinalPricesSet():  # only now are those fills a trade (V2)
            yield from _finally_priced(day, event)
        case Traded():
            yield from _booked(day, event)
        case FilledAway():
            yield from _routed(day, event)
        case OrderReport() | InternalEvent() | Notice() | OperatorAction():
            pass
        case OrderRejected() | CancelRejected() | OrderStatusReported() | ListStatusReported():
            pass
        case DayOpened() | Configured() | SessionBegan():
            pass
        case _:
            assert_never(event)


def in_cents(quantities: Sequence[int], price: int) -> list[int]:
    """Round one side's amounts so that they add up to its total, rounded half up.

    Both sides have one total, so they stay equal. Spare cents go to the largest fractions, then to
    the oldest orders.
    """
    exact = [quantity * price for quantity in quantities]
    cents = [amount // CENT for amount in exact]
    spare = (sum(exact) + CENT // 2) // CENT - sum(cents)
    if spare:
        fractions = [amount % CENT for amount in exact]
        for place in sorted(range(len(exact)), key=fractions.__getitem__, reverse=True)[:spare]:
            cents[place] += 1
    return cents


def _crossed(day: DayReplay, event: SessionMatched) -> Iterator[Trade]:
    session = day.state.cross.sessions[event.session]
    assert session.results
    indexes, filled = session.results.indexes, session.results.filled
    quantities = dict(zip(indexes[filled > 0].tolist(), filled[filled > 0].tolist(), strict=True))
    prices = {each.symbol: each.price for each in event.prints}
    buys: dict[str, list[PartyFill]] = {symbol: [] for symbol in prices}
    sells: dict[str, list[PartyFill]] = {symbol: [] for symbol in prices}
    for index, order in session.orders.items():  # oldest first
        if quantity := quantities.get(index):
            fill = _fill(day, order.after_fill(quantity, prices[order.symbol]), quantity)
            (buys if order.terms.side is _BUY else sells)[order.symbol].append(fill)
    for printed in event.prints:
        yield Trade(printed, tuple(buys[printed.symbol]), tuple(sells[printed.symbol]))


def _finally_priced(day: DayReplay, event: FinalPricesSet) -> Iterator[Trade]:
    """Each fill has the execution id of its correction."""
    session = day.state.cross.sessions[event.session]
    for printed in event.prints:
        indexes = day.state.benchmark.amendments[event.session, printed.symbol].indexes.tolist()
        orders = sorted(day.state.orders_at(indexes), key=session.time_priority)
        fills = [_fill(day, order, order.filled) for order in orders]
        buys = tuple(fill for fill in fills if fill.order.terms.side is _BUY)
        sells = tuple(fill for fill in fills if fill.order.terms.side is not _BUY)
        yield Trade(printed, buys, sells)


def _booked(day: DayReplay, event: Traded) -> Iterator[Trade]:
    buy = _fill(day, day.state.order(event.buy_index), event.print.size)
    sell = _fill(day, day.state.order(event.sell_index), event.print.size)
    maker, *_ = day.state.books.fills[event.print.seq][0]  # its fill is recorded first
    yield Trade(event.print, (buy,), (sell,), maker=maker)


def _fill(day: DayReplay, order: Order, quantity: int) -> PartyFill:
    return PartyFill(order, quantity, day.users[order.user])


def _corrected(day: DayReplay, fills: tuple[PartyFill, ...]) -> tuple[PartyFill, ...]:
    """The same fills, each with the execution id of its correction."""
    orders = day.state.orders_at([fill.order.index for fill in fills])
    return tuple(
        replace(fill, order=replace(fill.order, revision=order.revision))
        for fill, order in zip(fills, orders, strict=True)
    )


def _routed(day: DayReplay, event: FilledAway) -> Iterator[Trade]:
    """The owner settles with the routing broker. The other market prints it, so it has no seq."""
    route, order = day.state.books.parity.routes[event.route_id], event.order
    buys = order.terms.side is _BUY
    brokers_terms = BookOrder(
        cl_ord_id=event.broker_exec_id,
        symbol=order.symbol,
        side=Side.SELL if buys else Side.BUY,
        quantity=event.quantity,
        book=BookTerms(),
    )
    brokers = Order(
        index=NO_INDEX,
        id=event.route_id,
        user=route.sent.user,
        terms=brokers_terms,
        symbol=order.symbol,
        revision=len(route.fills),
    )
    printed = Print(
        id=brokers.exec_id,
        seq=0,
        at_us=event.at_us,
        symbol=order.symbol,
        tape="",
        price=event.price,
        size=event.quantity,
        session="",
        market=event.market or AWAY,
    )
    ours, theirs = (_fill(day, each, event.quantity) for each in (order, brokers))
    buy, sell = (ours, theirs) if buys else (theirs, ours)
    yield Trade(printed, (buy,), (sell,))
