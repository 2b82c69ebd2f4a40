"""The day's VWAPs, and what becomes of indicative fills."""

from halfpenny.engine.core.messages import Event, InternalEvent
from halfpenny.engine.model.trade_print import Print


class VwapSet(InternalEvent, frozen=True):
    symbol: str
    price: int


class FinalPricesSet(Event, frozen=True):
    """For some of a session's securities. The fills' reports are made from its columns (V2, V3)."""

    session: str
    prints: tuple[Print, ...]  # the fills behind each are corrected to its price
    busted: tuple[str, ...]  # the symbols that have no final price

    @property
    def symbols(self) -> list[str]:
        return [*(each.symbol for each in self.prints), *self.busted]


BenchmarkEvent = VwapSet | FinalPricesSet
