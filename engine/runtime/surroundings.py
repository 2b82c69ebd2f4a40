"""What a running venue tells a due step of its feed, its journal and its clock."""

from collections.abc import Iterable

from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.quote import MarketSnapshot
from halfpenny.engine.runtime.clock import Clock
from halfpenny.engine.runtime.sequencer import Sequencer

# An instant noticed this late (a paused process, a stepped clock) counts as missed (S9).
LATE_S = 5


class VenueSurroundings:
    def __init__(self, sequencer: Sequencer, market: MarketCache, clock: Clock) -> None:
        self._sequencer, self._market, self._clock = sequencer, market, clock
        self.started_us = 0

    @property
    def stale_feed(self) -> bool:
        return self._market.stale

    def snapshots(self, symbols: Iterable[str], at_us: int) -> dict[str, MarketSnapshot]:
        return self._market.snapshots(symbols)

    def surveillance_snapshots(self, symbols: Iterable[str]) -> dict[str, MarketSnapshot]:
        return self._market.snapshots(symbols)

    def freeze(self, session: str) -> bytes:
        return self._sequencer.seal()

    def missed(self, due_us: int, at_us: int) -> bool:
        late_us = LATE_S * SECOND_US * max(self._clock.speed, 1)
        return due_us < max(self.started_us, at_us - late_us)
