"""The explanation of an order at a venue, from a day's state.

`look_up` is quick, for the event loop. What it returns reads only a session that is over, to which
only a bust or a correction is ever added, so it may run in a thread.
"""

import re
from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from halfpenny.engine.calendar import clock_time
from halfpenny.engine.core.cross.frozen_session import FrozenSession
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order, OrderStatus, RejectedOrder
from halfpenny.engine.model.order_terms import CrossOrder
from halfpenny.engine.model.reason import Reason, Reject, RejectError
from halfpenny.engine.posttrade.explanation import Case, Step, for_owner, in_full
from halfpenny.engine.posttrade.explanation.benchmark import BenchmarkPrices, benchmark_prices
from halfpenny.engine.posttrade.explanation.conditional import conditional_steps, steps_tell_its_end
from halfpenny.engine.posttrade.explanation.terms import heading

MOST_EXPLAINED = 16  # orders that share one short id

_PREFIX = re.compile(r"\w*")


def look_up(state: State, user: str, name: str, whole: bool) -> Callable[[], list[Step]]:
    """`name` is one of the order's ClOrdIDs, the venue's id for it, or else its id in a list."""
    orders = _find(state, user, name)
    parts = [_look_up(state, user, order, whole) for order in orders[-MOST_EXPLAINED:]]
    lead = []
    if len(orders) > 1:
        which = "They" if len(orders) == len(parts) else f"The last {len(parts)}"
        lead = [Step("", f"{len(orders):,} orders were sent as {name}. {which} follow in turn.")]
    return lambda: lead + [step for part in parts for step in part()]


def _look_up(
    state: State, user: str, order: Order | RejectedOrder, whole: bool
) -> Callable[[], list[Step]]:
    if order.terms.book:
        raise RejectError(Reason.UNSUPPORTED_ORDER, "only an order for the cross is explained")
    further = list(conditional_steps(state, order))
    if isinstance(order, Order):
        session = state.cross.sessions[order.session]
        if session.priced and session.results and order.index in session.orders:
            frozen = FrozenSession(
                orders=session.orders,
                portfolios=session.portfolios,
                priced=session.priced,
                directory=state.directory,
                passes=state.rules.passes,
            )
            benchmark = benchmark_prices(state, order)
            matched = session.orders[order.index]
            return lambda: _explain(session, frozen, matched, benchmark, whole) + further
    steps = [heading(user, order.terms), *further]
    if not steps_tell_its_end(order):
        steps.append(_never_matched(order))
    return lambda: steps


def _find(state: State, user: str, name: str) -> list[Order | RejectedOrder]:
    if order := state.find_order_or_reject(user, name) or state.find_order(user, name, name):
        return [order]
    # A client that sends a file more than once a day, as `send` does, puts a prefix on its ids.
    lists = (each for each in state.orders.lists if each.header.user == user and each.entries)
    prefixes = dict.fromkeys(_PREFIX.findall(each.entries[0].cl_ord_id)[0] for each in lists)
    found = (state.find_order_or_reject(user, f"{prefix}-{name}") for prefix in prefixes)
    if orders := [order for order in found if order]:
        return orders
    raise RejectError(Reason.UNKNOWN_ORDER, f"{user} has no order of that id on that day")


def _never_matched(order: Order | RejectedOrder) -> Step:
    if isinstance(order, RejectedOrder):
        return Step("", f"The venue refused it, as {order.reject}.")
    if order.status is OrderStatus.OPEN:
        return Step("O3", f"It is open, for the {order.session} session, which is not over.")
    if order.cancel_reason is None:
        return Step("O6", "Its owner cancelled it before its session.")
    return Step("", f"The venue cancelled it before matching, as {Reject(order.cancel_reason)}.")


def _explain(
    session: CrossSession,
    frozen: FrozenSession,
    order: Order,
    benchmark: BenchmarkPrices | None,
    whole: bool,
) -> list[Step]:
    assert session.results
    amendment = session.results.latest_amendments.get(order.symbol)
    case = _case(session, frozen, order)
    if benchmark:
        case = benchmark.added_to(case)
    if amendment and not (benchmark and amendment is benchmark.final):  # an operator's
        case = case._replace(busted=amendment.corrected is None, corrected_price=amendment.price)
    if not whole:
        return for_owner(case)
    results, indexes = session.results, np.fromiter(session.orders, np.int64)
    extra = np.frombuffer(results.event.extra, "<i8") if results.event.extra else 0
    filed = np.empty_like(indexes)
    filed[np.argsort(indexes)] = (results.filled - extra)[np.argsort(results.indexes)]
    row = int(np.flatnonzero(indexes == order.index)[0])
    return in_full(case, frozen.matching.columns, row, frozen.passes, filed)


def _case(session: CrossSession, frozen: FrozenSession, order: Order) -> Case:
    """From the user's own rows of the results, and the session's prices."""
    assert session.results
    results, references, terms = session.results, frozen.priced.references, order.terms
    assert isinstance(terms, CrossOrder)
    rows = dict(results.rows_by_user())[order.user]
    indexes, fills = (
        each[rows.start : rows.stop].tolist() for each in (results.indexes, results.filled)
    )
    spent = 0
    for index, filled in zip(indexes, fills, strict=True):
        other = session.orders[index]
        if other is order or other.terms.portfolio == terms.portfolio != "":
            spent += other.terms.sign * filled * references[other.symbol].price
    if portfolio := session.portfolios.get((order.user, terms.portfolio)):
        terms = replace(terms, net_buy=portfolio.net_buy, net_sell=portfolio.net_sell)
    place = indexes.index(order.index)
    return Case(
        user=order.user,
        terms=terms,
        lot=frozen.directory.securities[order.symbol].lot,
        reference=references[order.symbol],
        filled=fills[place],
        reason=results.event.reasons[results.event.reason_codes[rows[place]]],
        spent=spent,
        instant=clock_time(session.instant_us),
        kind=session.kind,
    )
