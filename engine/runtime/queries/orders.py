"""Orders, lists and portfolios, as they now stand."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.cross.events import SessionMatched
from halfpenny.engine.core.cross.results import SessionAmendment, SessionResults
from halfpenny.engine.core.state import State
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.cash_limits import CashLimits
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.order_list import ListEntry, ListHeader, ListOrderStatus
from halfpenny.engine.model.order_terms import OrderRequest
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.model.user import Channel
from halfpenny.engine.runtime.queries.preview import (
    ValuedOrder,
    basket_warnings,
    refusals,
    value_for_preview,
)

SessionChanges = SessionResults | SessionAmendment  # in columns, with each user's rows together


class PastOrder(NamedTuple):
    day: str
    order: Order  # as it ended


class OrderQueries:
    def __init__(self, state: State, market: MarketCache) -> None:
        self._state, self._market = state, market
        self._past: dict[str, list[PastOrder]] = {}  # by user, oldest first

    @property
    def day(self) -> str:
        return self._state.timetable.day

    def day_of(self, order: Order | RejectedOrder) -> str:
        """An order's id holds its day. Only a sandbox shows an earlier day's among today's."""
        if not (self._past and order.id):
            return self.day
        code = order.id.rsplit("-", 2)[1]
        return f"{self.day[:2]}{code[:2]}-{code[2:4]}-{code[4:]}"

    def keep_past(self, orders: Iterable[PastOrder]) -> None:
        """Have these, of earlier days, stay in their users' sight. Only a sandbox keeps any."""
        self._past = {}
        for each in orders:
            self._past.setdefault(each.order.user, []).append(each)

    def past(self, user: str) -> Sequence[PastOrder]:
        return self._past.get(user, ())

    def find_past(self, user: str, cl_ord_id: str, order_id: str = "") -> PastOrder | None:
        """The latest with either id, unless today has one."""
        past = self.past(user)
        if not past or self._state.find_order_or_reject(user, cl_ord_id):
            return None
        for each in reversed(past):
            if each.order.terms.cl_ord_id == cl_ord_id or each.order.id == order_id:
                return each
        return None

    def at(self, indexes: list[int]) -> list[Order]:
        return self._state.orders_at(indexes)

    def find(self, user: str, cl_ord_id: str, order_id: str = "") -> Order | None:
        """The order that a cancel or a replace with these ids would be for."""
        return self._state.find_order(user, cl_ord_id, order_id)

    def outcome(self, user: str, cl_ord_id: str) -> Order | RejectedOrder | None:
        """What became of the order, or the replace, that had this id."""
        return self._state.find_order_or_reject(user, cl_ord_id)

    def order_ids(self, user: str) -> dict[str, str]:
        """By each ClOrdID that the user has used, the id of the order that `outcome` gives."""
        own, entered = self._state.orders.of(user), self._state.orders.entered
        accepted = {used: entered[index].id for used, index in own.indexes.as_dict().items()}
        return {used: order.id for used, order in own.rejected.items() if used} | accepted

    def resubmits(self, order: Order | RejectedOrder) -> Order | None:
        """The order whose remainder this one is (O12)."""
        return self._linked(order, self._state.orders.resubmits)

    def resubmitted_as(self, order: Order | RejectedOrder) -> Order | None:
        return self._linked(order, self._state.orders.resubmitted_as)

    def _linked(self, order: Order | RejectedOrder, links: dict[int, int]) -> Order | None:
        if links and type(order) is Order and order.index in links and not self._is_past(order):
            return self._state.order(links[order.index])
        return None

    def _is_past(self, order: Order) -> bool:
        return self.day_of(order) != self.day

    def is_cancel_awaiting_route(self, index: int) -> bool:
        route = self._state.books.parity.away.get(index)
        return route is not None and route.cancel is not None

    def cash_limits(self, order: Order) -> CashLimits:
        return order.terms if self._is_past(order) else self._state.cross.cash_limits(order)

    def open_in_portfolio(self, user: str, name: str, session: str) -> int:
        found = self._state.cross.sessions.get(session)
        portfolio = found.portfolios.get((user, name)) if found else None
        return portfolio.open_orders if portfolio else 0

    def latest_list(self, user: str, name: str) -> ListHeader | None:
        found = self._state.orders.latest_lists.get((user, name))
        return found.header if found else None

    def incomplete_lists(self, user: str) -> list[ListHeader]:
        """Those that have not had all their orders, and so cannot trade as they are (O9)."""
        orders = self._state.orders
        indexes = orders.open_lists_of(user, self._state.cross.sessions, Channel)
        headers = (orders.lists[index].header for index in indexes)
        return [each for each in headers if each.status is ListOrderStatus.RECEIVING]

    def list_entries(self, header: ListHeader, first: int, end: int) -> list[ListEntry]:
        return self._state.orders.lists[header.index].entries[first:end]

    def results(self, event: SessionMatched) -> SessionResults:
        results = self._state.cross.sessions[event.session].results
        assert results
        return results

    def amended_fills(self, cancel: Print) -> SessionAmendment:
        """For the tape's cancel of a session's print."""
        results = self._state.cross.sessions[cancel.session].results
        assert results
        return results.amendments[cancel.seq]

    def final_fills(self, event: FinalPricesSet) -> list[SessionAmendment]:
        return self._state.benchmark.amended_by(event)

    def value(self, terms: OrderRequest) -> ValuedOrder:
        """Raise RejectError if the order could not be taken. It may be called from a thread."""
        return value_for_preview(self._state, self._market, terms)

    def refusals(self, user: str, basket: list[ValuedOrder]) -> list[Reason | None]:
        """Why the user's limits would reject each order. It may be called from a thread."""
        return refusals(self._state, user, basket)

    def warnings(self, basket: list[ValuedOrder], limits: CashLimits) -> list[str]:
        """What may keep a basket from trading. It may be called from a thread."""
        return basket_warnings(self._state, basket, limits)
