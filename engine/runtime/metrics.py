"""The venue's metrics. None has a label for a symbol, a side or a user (R1)."""

from collections.abc import Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from engine.core.events import Accepted, ChangeRefused, Event, Refused, SessionMatched
from engine.core.money import DOLLAR

_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10)


class Metrics:
    """A gateway makes its own with `counter`, `gauge` and `histogram`."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.commit_seconds = self.histogram("commit_seconds", "Time to make a batch durable")
        self.match_seconds = self.histogram("match_seconds", "Time from prices to fills")
        self.sessions = self.counter("sessions", "Sessions ended", "state")
        self._orders = self.counter("orders", "Orders accepted")
        self._refusals = self.counter("refusals", "Orders and changes refused", "reason")
        self._crossed = self.counter("crossed_dollars", "Value printed to the tape")
        self._ran_out = self.counter("passes_ran_out", "Sessions that used every pass")

    def counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, "halfpenny", registry=self.registry)

    def gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, "halfpenny", registry=self.registry)

    def histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(name, meaning, (), "halfpenny", registry=self.registry, buckets=_SECONDS)

    def count(self, events: Sequence[Event]) -> None:
        accepted = 0
        for event in events:
            if type(event) is Accepted:
                accepted += 1
            elif type(event) is Refused and event.order.fault:
                self._refusals.labels(event.order.fault.reason).inc()
            elif type(event) is ChangeRefused:
                self._refusals.labels(event.fault.reason).inc()
            elif type(event) is SessionMatched:
                self._crossed.inc(sum(each.price * each.size for each in event.prints) / DOLLAR)
                self._ran_out.inc(event.passes_ran_out)
        if accepted:
            self._orders.inc(accepted)
