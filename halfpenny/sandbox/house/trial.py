"""Trying the house's order before it is sent, so that a fill on demand is exact or not made."""

from msgspec.structs import replace

from halfpenny.engine.core.cross.events import SessionPriced
from halfpenny.engine.core.cross.frozen_session import FrozenSession
from halfpenny.engine.core.cross.reference_price import midpoint_price
from halfpenny.engine.core.cross.results import SessionResults
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_terms import NewOrder
from halfpenny.engine.model.quote import Quote, ReferencePrice
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.runtime.engine import Engine
from halfpenny.gateway.http.errors import HttpError
from halfpenny.sandbox.house.orders import HOUSE


class CannotFill(HttpError):
    """The rules allow no such trade, and none has been made."""

    def __init__(self, cause: str) -> None:
        super().__init__(409, "cannot_fill", cause)


def as_order(state: State, terms: NewOrder) -> Order:
    """The house's order as the core would accept it."""
    return Order(
        index=len(state.orders.entered),
        id=state.next_order_id(HOUSE),
        user=HOUSE,
        terms=terms,
        symbol=terms.symbol,
        session=terms.session,
    )


def try_session(
    engine: Engine, session: CrossSession, orders: dict[int, Order], symbol: str, quote: Quote
) -> SessionResults:
    """Match these orders, with one quote changed. A sandbox's closes are its midpoints too."""
    state = engine.state
    snapshots = engine.market.snapshots({each.symbol for each in orders.values()})
    snapshots[symbol] = replace(snapshots[symbol], bid=quote.bid, ask=quote.ask)
    references = {}
    for each, snapshot in snapshots.items():
        excluded = SESSION_RULES[session.kind].exclusion(state, each)
        if reason := Reason.HALTED if state.admin.is_halted(each) else excluded:
            references[each] = ReferencePrice(reason=reason)
        elif session.is_benchmark:
            references[each] = SESSION_RULES[session.kind].reference_price(state, each, snapshot)
        else:
            references[each] = midpoint_price(snapshot, state.admin.status(each))
    priced = SessionPriced(
        at_us=0, session=session.name, references=references, barred={}, credit={}, missed=False
    )
    frozen = FrozenSession(
        orders=orders,
        portfolios=session.portfolios,
        priced=priced,
        directory=state.directory,
        passes=state.rules.passes,
    )
    return SessionResults(frozen.match()[0], orders, references)
