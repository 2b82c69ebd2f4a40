"""Where market data goes: into the view and, if it must outlast a restart, into the journal."""

from msgspec.structs import replace

from engine.core.commands import SetClose, SetCondition
from engine.core.securities import Security
from engine.core.state import NORMAL
from engine.runtime.calendar import from_us
from engine.runtime.market import MarketView, Quote, Sale
from engine.runtime.schedule import Schedule
from engine.runtime.sequencer import Sequencer


class Feed:
    def __init__(self, sequencer: Sequencer, schedule: Schedule, market: MarketView) -> None:
        self._sequencer, self._schedule, self._market = sequencer, schedule, market
        self._at_us = 0

    def hear(self) -> int:
        """Call before each message. A session whose instant has passed is priced without it."""
        self._at_us = self._schedule.now()
        self._market.hear()
        return self._at_us

    def quote(self, symbol: str, quote: Quote) -> None:
        self._market.quotes[symbol] = quote

    def trade(self, security: Security, sale: Sale, market: str, official_close: bool) -> None:
        today, on_primary = self._sequencer.state.timetable, market == security.primary
        if not official_close:
            regular = today.market_opens_us <= sale.at_us < today.market_closes_us
            self._market.record_sale(security.symbol, sale, on_primary and regular)
        elif on_primary and from_us(sale.at_us).date().isoformat() == today.day:
            self._close(security.symbol, sale)  # any other is neither the close nor a sale (S6)

    def _close(self, symbol: str, sale: Sale) -> None:
        old = self._sequencer.state.closes.get(symbol)
        if old is None:
            self._market.record_sale(symbol, sale, False)
        else:  # no new sale, so it must not hide a later one from the collar (S7)
            self._market.correct_sale(symbol, old, sale.price)
        if old != sale.price:
            self._sequencer.submit(SetClose(self._at_us, symbol, sale.price))

    def status(self, symbol: str, **changes: bool | int | None) -> None:
        """Change some fields of a listed security's `Condition`, or of the whole market's."""
        old = self._sequencer.state.conditions.get(symbol, NORMAL)
        if (new := replace(old, **changes)) != old:
            self._sequencer.submit(SetCondition(self._at_us, symbol, new))
