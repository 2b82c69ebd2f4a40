"""A session's results stay in columns, and become reports only as they are wanted (S8)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from halfpenny.engine.core.cross.events import SessionMatched
from halfpenny.engine.core.orders.events import (
    FillBusted,
    FillCorrected,
    OrderCancelled,
    OrderFilled,
)
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.quote import ReferencePrice
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print


class PriceChange(NamedTuple):
    """Of all one security's fills in a session. With no corrected print, they are busted."""

    at_us: int
    session: str
    symbol: str
    old_price: int
    corrected: Print | None
    bust_reason: Reason = Reason.BUSTED


class SessionResults:
    def __init__(
        self,
        event: SessionMatched,
        orders: Mapping[int, Order],
        references: dict[str, ReferencePrice],
    ) -> None:
        self.event, self._orders, self.references = event, orders, references
        self.indexes = np.frombuffer(event.indexes, "<i8")
        self.filled = np.frombuffer(event.filled, "<i8")
        self._codes = np.frombuffer(event.reason_codes, np.uint8)
        self.amendments: dict[int, SessionAmendment] = {}  # by the seq of the tape's cancel
        self.latest_amendments: dict[str, SessionAmendment] = {}  # by symbol
        self._net_cash: dict[str, Counter[str]] = {}  # of the users who have needed it

    def rows_by_user(self) -> Iterator[tuple[str, range]]:
        start = 0
        for each in self.event.users:
            yield each.user, range(start, start + each.rows)
            start += each.rows

    def places_by_user(self, rows: np.ndarray) -> Iterator[tuple[str, range]]:
        """Where each user's are among these rows, which rise."""
        bounds = np.searchsorted(rows, self._first_rows)
        for number in np.flatnonzero(np.diff(bounds)).tolist():
            yield self.event.users[number].user, range(bounds[number], bounds[number + 1])

    def filled_rows(self, symbol: str, entered: list[int]) -> np.ndarray:
        """`entered` has the index of every order for the security."""
        if latest := self.latest_amendments.get(symbol):
            return latest.rows
        wanted = np.asarray(entered, np.int64)  # some were cancelled, and have no row
        places = np.searchsorted(self.indexes, wanted, sorter=self._by_index)
        rows = self._by_index[np.minimum(places, len(self.indexes) - 1)]
        return np.sort(rows[(self.indexes[rows] == wanted) & (self.filled[rows] > 0)])

    def prices(self) -> dict[str, int]:
        """Of each security that traded, as it now stands. It is 0 after a bust."""
        matched = {symbol: self.references[symbol].price for symbol in self.event.traded_symbols}
        return matched | {symbol: each.price for symbol, each in self.latest_amendments.items()}

    def net_cash(self, user: str) -> Counter[str]:
        """What each of a user's portfolios has raised less what it has spent, as it now stands."""
        if user not in self._net_cash:
            rows = dict(self.rows_by_user()).get(user, range(0))
            traded = rows.start + np.flatnonzero(self.filled[rows.start : rows.stop])
            orders = map(self._orders.__getitem__, self.indexes[traded].tolist())
            prices, cash = self.prices(), Counter[str]()
            for order, filled in zip(orders, self.filled[traded].tolist(), strict=True):
                cash[order.terms.portfolio] -= order.terms.sign * filled * prices[order.symbol]
            self._net_cash[user] = cash
        return self._net_cash[user]

    def amend(self, change: PriceChange, entered: list[int]) -> "SessionAmendment":
        self._net_cash.clear()
        latest = self.latest_amendments.get(change.symbol)
        amendment = self.latest_amendments[change.symbol] = SessionAmendment(
            self,
            self.filled_rows(change.symbol, entered),
            change=change,
            earlier=latest.earlier + 1 if latest else 0,
        )
        return amendment

    def reports(self, rows: Sequence[int]) -> list[OrderFilled | OrderCancelled]:
        """For each order a fill, a cancel with its reason, or both."""
        event, wanted = self.event, np.asarray(rows, np.int64)
        columns = (column[wanted].tolist() for column in (self.indexes, self.filled, self._codes))
        reports: list[OrderFilled | OrderCancelled] = []
        for index, filled, code in zip(*columns, strict=True):
            order = self._orders[index]
            if filled:
                price = self.references[order.symbol].price
                order = order.after_fill(filled, price)
                if event.indicative:
                    order = replace(order, indicative=True)
                reports.append(OrderFilled(event.at_us, order, filled, price))
            if reason := event.reasons[code]:
                reports.append(OrderCancelled(event.at_us, order.cancelled(reason)))
        return reports

    def endings(self, indexes: list[int]) -> list[Order]:
        """Those orders as the session left them, and any bust or correction since."""
        rows = self._by_index[
            np.searchsorted(self.indexes, indexes, sorter=self._by_index)
        ].tolist()
        orders = [report.order for report in self.reports(rows) if not report.order.leaves]
        amended = self.latest_amendments
        return [
            amended[order.symbol].apply(order)
            if order.filled and order.symbol in amended
            else order
            for order in orders
        ]

    @cached_property
    def _by_index(self) -> np.ndarray:
        return np.argsort(self.indexes)

    @cached_property
    def _first_rows(self) -> np.ndarray:
        """Each user's, and then the end."""
        return np.cumsum([0, *(each.rows for each in self.event.users)])


class SessionAmendment:
    """A bust or a correction of one security's fills in a session, with a place for each fill.

    `earlier` counts the corrections that those fills have had before (R5, R7, V2).
    """

    def __init__(
        self,
        results: SessionResults,
        rows: np.ndarray,
        *,
        change: PriceChange,
        earlier: int,
    ) -> None:
        self._results, self.rows, self._change = results, rows, change
        self.corrected, self.earlier = change.corrected, earlier
        self.price = change.corrected.price if change.corrected else 0
        self.indexes = results.indexes[rows]  # of the orders that had a fill

    def rows_by_user(self) -> Iterator[tuple[str, range]]:
        return self._results.places_by_user(self.rows)

    def change_in_value(self, places: range) -> int:
        shares = self._results.filled[self.rows[places.start : places.stop]].sum()
        return int(shares) * (self.price - self._change.old_price)

    def reports(self, places: Sequence[int]) -> list[FillBusted | FillCorrected]:
        reports = []
        for report in self._results.reports(self.rows[np.asarray(places, np.int64)].tolist()):
            if isinstance(report, OrderFilled):
                fill_id = report.order.exec_id
            if not report.order.leaves:
                reports.append(self._report(report.order, fill_id))
        return reports

    def apply(self, ending: Order) -> Order:
        """From the order as the session left it, to the order as this leaves it."""
        before, old_price = self._before(ending), self._change.old_price
        if self.corrected:
            return before.after_correction(ending.filled, old_price, self.price)
        return before.after_bust(ending.filled, old_price, self._change.bust_reason)

    def _before(self, ending: Order) -> Order:
        cost = ending.filled * self._change.old_price
        return replace(ending, revision=ending.revision + self.earlier, cost=cost, indicative=False)

    def _report(self, ending: Order, fill_id: str) -> FillBusted | FillCorrected:
        change, after = self._change, self.apply(ending)
        if self.earlier:
            fill_id = self._before(ending).exec_id
        if self.corrected is None:
            return FillBusted(change.at_us, after, ending.filled, change.old_price, fill_id)
        return FillCorrected(
            at_us=change.at_us,
            order=after,
            quantity=ending.filled,
            price=self.price,
            old_price=change.old_price,
            fill_id=fill_id,
            print_id=self.corrected.id,
        )
