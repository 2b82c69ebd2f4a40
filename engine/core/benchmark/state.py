"""The day's VWAPs, the fills that await a final price, and what has become of the others."""

from dataclasses import dataclass, field

from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.cross.results import SessionAmendment


@dataclass(slots=True)
class BenchmarkState:
    vwaps: dict[str, int] = field(default_factory=dict)  # by symbol
    # By session and then by symbol, the shares whose price is still indicative.
    indicative: dict[str, dict[str, int]] = field(default_factory=dict)
    # By session and symbol, the correction or the bust that has ended that wait.
    amendments: dict[tuple[str, str], SessionAmendment] = field(default_factory=dict)

    def amended_by(self, event: FinalPricesSet) -> list[SessionAmendment]:
        return [self.amendments[event.session, symbol] for symbol in event.symbols]
