"""The steps for an order in a benchmark session (V1-V3)."""

from typing import NamedTuple

from halfpenny.engine.core.cross.results import SessionAmendment
from halfpenny.engine.core.state import State
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.posttrade.explanation.terms import (
    BenchmarkSteps,
    Case,
    Step,
    money,
    quote_seen,
)

_SHORT_SALE = Step("V1", "Short sales are restricted, and this one is not exempt.")


class BenchmarkPrices(NamedTuple):
    """Of one security in one session."""

    has_previous_close: bool
    final: SessionAmendment | None

    def added_to(self, case: Case) -> Case:
        price = Step("V1", self._indicative_price(case))
        return case._replace(benchmark=BenchmarkSteps(price, _SHORT_SALE, self._final_price(case)))

    def _indicative_price(self, case: Case) -> str:
        price = money(case.reference.price)
        if case.kind is SessionKind.CLOSE:
            return f"{quote_seen(case)}. The indicative price is their midpoint, {price}."
        if self.has_previous_close:
            return f"The indicative price is the previous close, {price}."
        source = "last sale" if case.reference.snapshot.last else "midpoint"
        return f"With no previous close, the indicative price is the {source}, {price}."

    def _final_price(self, case: Case) -> Step:
        name = "the day's VWAP" if case.kind is SessionKind.VWAP else "the official close"
        if self.final is None:
            return Step("V2", f"That price is indicative. The fill will be corrected to {name}.")
        if not (price := self.final.price):
            return Step("V3", f"The venue did not get {name}, so the fill is busted, as no_price.")
        now = f"{money(price)}: {money(case.filled * price)}"
        return Step("V2", f"The final price is {name}, {now}.")


def benchmark_prices(state: State, order: Order) -> BenchmarkPrices | None:
    if order.session not in BENCHMARKS:
        return None
    final = state.benchmark.amendments.get((order.session, order.symbol))
    return BenchmarkPrices(order.symbol in state.admin.previous_closes, final)
