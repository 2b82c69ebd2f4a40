"""The venue's metrics. None has a label for a symbol, a side or a user (R1)."""

import time
from collections import deque
from collections.abc import Sequence
from operator import countOf
from typing import assert_never

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from halfpenny.engine.core.admin.events import Configured, DayOpened
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.book.events import Traded
from halfpenny.engine.core.cross.events import SessionBegan, SessionMatched
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import InternalEvent, Notice, OperatorAction, OrderReport
from halfpenny.engine.core.orders.events import (
    CancelRejected,
    ListStatusReported,
    OrderAccepted,
    OrderRejected,
    OrderStatusReported,
)
from halfpenny.engine.core.report_runs import without_routine
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.parameters import SessionPhase
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.solver.process import SearchOutcome

_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10)


class Metrics:
    """A gateway makes its own with `counter`, `gauge` and `histogram`."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector("halfpenny", registry=self.registry)
        self._ack_seconds = self.histogram("ack_seconds", "Longest wait of a batch's new orders")
        self._commit_seconds = self.histogram("commit_seconds", "Time to make a batch durable")
        self.match_seconds = self.histogram("match_seconds", "Time from prices to fills")
        self.sessions = self.counter("sessions", "Sessions ended", "state")
        self._orders = self.counter("orders", "Orders accepted")
        self._rejects = self.counter("refusals", "Orders and changes refused", "reason")
        self._crossed = self.counter("crossed_dollars", "Value that the cross has printed")
        self._book_trades = self.counter("book_trades", "Trades that the books have printed")
        self._book_value = self.counter("book_dollars", "Value that the books have printed")
        self._ran_out = self.counter("passes_ran_out", "Sessions that used every pass")
        self.top_ups = self.counter("top_ups", "Searches for a top-up", "state")
        self.top_up_seconds = self.histogram("top_up_seconds", "Time of a search for a top-up")
        self.top_up_dollars = self.counter("top_up_dollars", "Value that the top-up added")
        # Events are counted after their answers are sent, since counting would delay those.
        self.uncounted: list[AnyEvent] = []  # of the open batch
        self._opened_s = 0.0
        self._sealed: deque[tuple[int, float, list[AnyEvent]]] = deque()
        # A rate misses the first count of a series that did not begin at zero.
        for reason in Reason:
            self._rejects.labels(reason)
        for phase in (SessionPhase.OVER, SessionPhase.MISSED):
            self.sessions.labels(phase)
        for outcome in SearchOutcome:
            self.top_ups.labels(outcome)

    def counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, "halfpenny", registry=self.registry)

    def gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, "halfpenny", registry=self.registry)

    def histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(name, meaning, (), "halfpenny", registry=self.registry, buckets=_SECONDS)

    def opened(self) -> None:
        self._opened_s = time.perf_counter()

    def sealed(self, batch: int) -> None:
        self._sealed.append((batch, self._opened_s, self.uncounted))
        self.uncounted = []

    def released(self, batch: int, commit_s: float) -> None:
        self._commit_seconds.observe(commit_s)
        while self._sealed and self._sealed[0][0] <= batch:
            _, opened_s, events = self._sealed.popleft()
            self._count(events, waited_s=time.perf_counter() - opened_s)

    def _count_crossed(self, prints: Sequence[Print]) -> None:
        self._crossed.inc(sum(each.price * each.size for each in prints) / DOLLAR)

    def _count(self, events: Sequence[AnyEvent], waited_s: float) -> None:
        if accepted := countOf(map(type, events), OrderAccepted):
            self._orders.inc(accepted)
            self._ack_seconds.observe(waited_s)
        traded = []
        for event in without_routine(events):
            match event:
                case Traded():
                    traded.append(event.print.price * event.print.size)
                case OrderRejected():
                    self._rejects.labels(event.order.reject.reason).inc()
                case CancelRejected():
                    self._rejects.labels(event.reject.reason).inc()
                case SessionMatched():
                    self._count_crossed(event.prints)
                    self._ran_out.inc(event.passes_ran_out)
                case FinalPricesSet():
                    self._count_crossed(event.prints)
                case OrderStatusReported() | ListStatusReported() | Notice() | OperatorAction():
                    pass
                case DayOpened() | Configured() | SessionBegan() | OrderReport() | InternalEvent():
                    pass
                case _:
                    assert_never(event)
        if traded:
            self._book_trades.inc(len(traded))
            self._book_value.inc(sum(traded) / DOLLAR)
