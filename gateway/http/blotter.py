"""Which of each user's orders have changed today, in order, so that a page asks only for those.

The log follows from the journal's events alone, so a place in it outlasts a restart. It counts
nothing of other users' (R1). In a sandbox it begins with the orders of earlier days.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import assert_never

from halfpenny.engine.core.admin.events import Configured, DayOpened, TradeBusted, TradeCorrected
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.book.events import Traded
from halfpenny.engine.core.cross.events import SessionBegan, SessionMatched
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import InternalEvent, Notice, OperatorAction, OrderReport
from halfpenny.engine.core.orders.events import (
    CancelRejected,
    ListStatusReported,
    OrderRejected,
    OrderStatusReported,
)
from halfpenny.engine.core.report_runs import ReportRun, in_runs
from halfpenny.engine.model.order import MAX_REJECTS_KEPT, Order, RejectedOrder
from halfpenny.engine.runtime.queries.orders import OrderQueries, SessionChanges
from halfpenny.engine.runtime.subscriber import Subscriber

PAGE = 1_000
BRIEF_ROWS = 32  # to show more is bulk work


class _Log:
    def __init__(self) -> None:
        self.indexes = array("q")  # a rejected order has none, and gets a negative one here
        self.rejected: dict[int, RejectedOrder] = {}
        self._rejects = 0

    def add_rejected(self, order: RejectedOrder) -> None:
        self._rejects += 1
        self.indexes.append(-self._rejects)
        self.rejected[-self._rejects] = order
        self.rejected.pop(MAX_REJECTS_KEPT - self._rejects, None)


class Blotter(Subscriber):
    name = "blotter"

    def __init__(self, orders: OrderQueries) -> None:
        self.orders = orders
        self._logs = defaultdict[str, _Log](_Log)

    def observe(self, events: Sequence[AnyEvent]) -> None:
        for event in in_runs(events):
            match event:
                case ReportRun():
                    self._logs[event.user].indexes.fromlist(event.changed_indexes())
                case Traded() | InternalEvent() | OrderReport():  # the last come only in runs
                    pass
                case OrderRejected():
                    self._logs[event.order.user].add_rejected(event.order)
                case SessionMatched():
                    self._add_columns(self.orders.results(event))
                case TradeBusted() | TradeCorrected() if event.cancel.session:
                    self._add_columns(self.orders.amended_fills(event.cancel))
                case FinalPricesSet():
                    for fills in self.orders.final_fills(event):
                        self._add_columns(fills)
                case DayOpened():
                    self._logs.clear()
                case CancelRejected() | OrderStatusReported() | ListStatusReported() | Notice():
                    pass
                case OperatorAction() | Configured() | SessionBegan():
                    pass
                case _:
                    assert_never(event)

    def _add_columns(self, changes: SessionChanges) -> None:
        for user, rows in changes.rows_by_user():
            self._logs[user].indexes.frombytes(changes.indexes[rows.start : rows.stop].tobytes())

    def length(self, user: str) -> int:
        return len(self.orders.past(user)) + len(self._logs[user].indexes)

    def page(self, user: str, start: int) -> list[Order | RejectedOrder]:
        """The orders behind a page of changes, as they now stand."""
        log, past = self._logs[user], self.orders.past(user)
        indexes = log.indexes[max(start - len(past), 0) : max(start + PAGE - len(past), 0)]
        today = self._orders(log, list(dict.fromkeys(indexes)))
        shown = {order.id for order in today}
        # To resubmit an order's remainder changes that order too, though it has no report.
        originals = (each for each in map(self.orders.resubmits, today) if each)
        today += [each for each in originals if each.id not in shown]
        return [*(each.order for each in past[start : start + PAGE]), *today]

    def everything(self, user: str) -> Iterator[list[Order | RejectedOrder]]:
        """Each order once, oldest first, a page at a time."""
        log, seen = self._logs[user], set[int]()
        if past := self.orders.past(user):
            yield [each.order for each in past]
        for start in range(0, len(log.indexes), PAGE):
            if log is not self._logs[user]:  # midnight has passed
                return
            indexes = [
                index
                for index in dict.fromkeys(log.indexes[start : start + PAGE])
                if index not in seen
            ]
            seen.update(indexes)
            yield self._orders(log, indexes)

    def _orders(self, log: _Log, indexes: list[int]) -> list[Order | RejectedOrder]:
        accepted = iter(self.orders.at([index for index in indexes if index >= 0]))
        found = (next(accepted) if index >= 0 else log.rejected.get(index) for index in indexes)
        return [order for order in found if order]
