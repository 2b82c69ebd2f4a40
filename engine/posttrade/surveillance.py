"""R6's lists. Each is a function in `_LISTS` or `_HABITS`. A finding is a lead, not a verdict."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from halfpenny.engine.core.cross.events import SessionMatched, SnapshotTaken
from halfpenny.engine.core.messages import Event
from halfpenny.engine.model.money import format_dollars, midpoint
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.quote import MarketSnapshot
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import Capacity
from halfpenny.engine.posttrade.replay import DayReplay, OrderOutcome
from halfpenny.engine.posttrade.rows import Row
from halfpenny.engine.posttrade.trades import PartyFill, Trade, made_by

JUMP_BP = 30
TIMES_ROOM = 5
SMALL_LOTS = 5
HABIT_SESSIONS = 3
MAX_ORDERS_NAMED = 20

_WANTED_MORE = (Reason.NO_MATCH, Reason.MINIMUM_NOT_MET)


class Finding(Row):
    list: str
    sessions: str  # empty in a book
    symbol: str
    firm: str
    users: str
    orders: str
    detail: str


def findings(day: DayReplay) -> Iterator[Finding]:
    habits: defaultdict[tuple[str, str, str], list[Order]] = defaultdict(list)
    for event in day:
        for trade in made_by(day, event):
            yield from _with_itself(day, trade)
        if look := _LISTS.get(type(event)):
            yield from look(day, event)
        if isinstance(event, SessionMatched):
            for symbol, outcomes in day.outcomes(event.session).items():
                for name, (spot, _) in _HABITS.items():
                    for order in spot(outcomes, day.state.directory.securities[symbol].lot):
                        habits[name, order.user, symbol].append(order)
    for (name, _, _), orders in habits.items():
        if (count := len({order.session for order in orders})) >= HABIT_SESSIONS:
            yield _finding(day, name, orders, f"{_HABITS[name][1]} in {count} sessions")


def _finding(day: DayReplay, name: str, orders: list[Order], detail: str) -> Finding:
    def distinct(words: Iterable[str]) -> str:
        return " ".join(dict.fromkeys(words))

    return Finding(
        name,
        distinct(order.session for order in orders),
        orders[0].symbol,
        day.users[orders[0].user].firm,
        distinct(order.user for order in orders),
        distinct(order.id for order in orders[:MAX_ORDERS_NAMED]),
        detail,
    )


def _with_itself(day: DayReplay, trade: Trade) -> Iterator[Finding]:
    sides: defaultdict[str, tuple[list[PartyFill], list[PartyFill]]] = defaultdict(lambda: ([], []))
    for side, fills in enumerate((trade.buys, trade.sells)):
        for fill in fills:
            if fill.order.capacity is Capacity.PRINCIPAL:
                sides[fill.user.firm][side].append(fill)
    for buys, sells in sides.values():
        if buys and sells:
            bought, sold = (sum(fill.quantity for fill in fills) for fills in (buys, sells))
            detail = f"bought {bought} and sold {sold} as principal in print {trade.print.id}"
            yield _finding(day, "with_itself", [fill.order for fill in buys + sells], detail)


def _in_a_session(day: DayReplay, event: SessionMatched) -> Iterator[Finding]:
    outcomes = day.outcomes(event.session)
    for symbol in event.traded_symbols:
        yield from _ahead_of_customers(day, outcomes[symbol])
    yield from _unbacked(day, event.session, outcomes)


def _ahead_of_customers(day: DayReplay, outcomes: list[OrderOutcome]) -> Iterator[Finding]:
    """A customer whom its own limit, cash or odd lot held back lost nothing to the firm."""
    own: defaultdict[tuple[str, int], list[OrderOutcome]] = defaultdict(list)
    waiting: defaultdict[tuple[str, int], list[OrderOutcome]] = defaultdict(list)
    for each in outcomes:
        key = day.users[each.order.user].firm, each.order.terms.sign
        if each.order.capacity is Capacity.PRINCIPAL:
            if each.filled:
                own[key].append(each)
        elif each.reason in _WANTED_MORE:
            waiting[key].append(each)
    for key, fills in own.items():
        if customers := waiting.get(key):
            filled = sum(each.filled for each in fills)
            short = sum(each.order.terms.quantity - each.filled for each in customers)
            detail = f"filled {filled} as principal while customers were left with {short}"
            orders = [each.order for each in fills + customers]
            yield _finding(day, "ahead_of_customer", orders, detail)


def _unbacked(
    day: DayReplay, name: str, outcomes: dict[str, list[OrderOutcome]]
) -> Iterator[Finding]:
    """The room is the most there could be: the limit, and all of the portfolio's other side."""
    session = day.state.cross.sessions[name]
    assert session.priced
    values = [
        (each.order, each.order.terms.quantity * session.priced.references[symbol].price)
        for symbol, some in outcomes.items()
        for each in filter(_took_part, some)
    ]
    sides: Counter[tuple[str, str, int]] = Counter()
    for order, value in values:
        if order.terms.portfolio:
            sides[order.user, order.terms.portfolio, order.terms.sign] += value
    for order, value in values:
        terms = order.terms
        limits = session.portfolios.get((order.user, terms.portfolio)) or terms
        limit = limits.net_buy if terms.sign > 0 else limits.net_sell
        if limit is not None:
            room = limit + sides[order.user, terms.portfolio, -terms.sign]
            if value >= TIMES_ROOM * room:
                detail = f"worth {format_dollars(value)}, with room for {format_dollars(room)}"
                yield _finding(day, "unbacked_size", [order], detail)


def _jumps(day: DayReplay, event: SnapshotTaken) -> Iterator[Finding]:
    """Each user that a passing midpoint favoured: sellers if it rose, buyers if it fell."""
    session = day.state.cross.sessions[event.session]
    assert session.began and session.priced
    outcomes = day.outcomes(event.session)
    for symbol, snapshot in event.snapshots.items():
        start = session.began.snapshots.get(symbol, MarketSnapshot())
        price = session.priced.references[symbol]
        if not (start.bid and start.ask and snapshot.bid and snapshot.ask):
            continue
        before, after = midpoint(start.bid, start.ask), midpoint(snapshot.bid, snapshot.ask)
        way = 1 if price.price > before else -1
        jump, back = way * (price.price - before), way * (price.price - after)
        large = jump * 10_000 >= before * JUMP_BP and jump > abs(start.ask - start.bid)
        if large and 3 * back >= 2 * jump:
            favoured = defaultdict(list)
            for each in outcomes[symbol]:
                if each.filled and each.order.terms.sign != way:
                    favoured[each.order.user].append(each.order)
            path = map(format_dollars, (before, price.price, after))
            detail = "{} at the start, {} at the instant, {} after".format(*path)
            for orders in favoured.values():
                yield _finding(day, "midpoint_jump", orders, detail)


def _dropped_out(outcomes: list[OrderOutcome], lot: int) -> Iterator[Order]:
    """A9 gives the same reason where nobody was on the other side, which is no drop-out."""
    sides = {each.order.terms.sign for each in outcomes if _took_part(each)}
    for each in outcomes:
        if each.reason is Reason.MINIMUM_NOT_MET and -each.order.terms.sign in sides:
            yield each.order


def _probed(outcomes: list[OrderOutcome], lot: int) -> Iterator[Order]:
    small = [each.order for each in outcomes if each.order.terms.quantity <= SMALL_LOTS * lot]
    sides = {(order.user, order.terms.sign) for order in small}
    return (order for order in small if (order.user, -order.terms.sign) in sides)


def _took_part(outcome: OrderOutcome) -> bool:
    return bool(outcome.filled) or outcome.reason in (*_WANTED_MORE, Reason.CASH_LIMIT)


_LISTS: dict[type[Event], Callable[[DayReplay, Any], Iterator[Finding]]] = {
    SessionMatched: _in_a_session,
    SnapshotTaken: _jumps,
}
# What is innocent once, and is listed if one user keeps doing it in one security.
_HABITS: dict[str, tuple[Callable[[list[OrderOutcome], int], Iterator[Order]], str]] = {
    "repeated_minimum": (_dropped_out, "dropped out on its minimum"),
    "probing": (_probed, "small orders on both sides"),
}
