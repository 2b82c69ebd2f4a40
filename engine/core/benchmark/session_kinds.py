"""Where each benchmark session takes its indicative price, and its final one (V1, V3)."""

from collections.abc import Mapping

from msgspec.structs import replace

from halfpenny.engine.core.cross.reference_price import midpoint_price
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.quote import NORMAL_STATUS, MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason


class BenchmarkSession:
    random_instant: bool
    sale_condition: str
    price_rule = "V1"

    def final_prices(self, state: State) -> Mapping[str, int]:
        """Those that have come, by symbol."""
        raise NotImplementedError

    def indicative_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        raise NotImplementedError

    def price_source(self, state: State, symbol: str) -> str:
        raise NotImplementedError

    def exclusion(self, state: State, symbol: str) -> Reason | None:
        return None

    def reference_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        """Nobody can know that the final price will be above the bid, as Rule 201 asks."""
        reference = self.indicative_price(state, symbol, snapshot)
        is_restricted = state.admin.status(symbol).short_restricted
        return replace(reference, short_barred=bool(reference.price) and is_restricted)

    def public_record(self, state: State, session: CrossSession) -> dict[str, str | int]:
        draw = session.published_draw() if self.random_instant else {}
        return {"benchmark": session.kind.value, **draw}


class VwapSession(BenchmarkSession):
    """Matched before the open at the previous close, and priced at the day's VWAP."""

    random_instant = False
    sale_condition = "average_price"

    def final_prices(self, state: State) -> Mapping[str, int]:
        return state.benchmark.vwaps

    def indicative_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        if price := state.admin.previous_closes.get(symbol) or snapshot.last:
            return ReferencePrice(price, snapshot=snapshot)
        return midpoint_price(snapshot, NORMAL_STATUS)

    def price_source(self, state: State, symbol: str) -> str:
        if symbol in state.admin.previous_closes:
            return "indicative: the previous close"
        return "indicative: the last sale or the midpoint, for want of a previous close"


class CloseSession(BenchmarkSession):
    """Matched at a random midpoint, and priced at the primary market's official close."""

    random_instant = True
    sale_condition = "prior_reference_price"

    def final_prices(self, state: State) -> Mapping[str, int]:
        return state.admin.closes

    def indicative_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        return midpoint_price(snapshot, state.admin.status(symbol))

    def price_source(self, state: State, symbol: str) -> str:
        return "indicative: the midpoint"


BENCHMARK_RULES: dict[SessionKind, BenchmarkSession] = {
    SessionKind.VWAP: VwapSession(),
    SessionKind.CLOSE: CloseSession(),
}
