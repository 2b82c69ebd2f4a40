"""What is listed, and each security's prices, halts and book."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from halfpenny._wording import first_few
from halfpenny.engine.core.state import State
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.quote import NO_QUOTE, NORMAL_STATUS, Quote
from halfpenny.engine.model.security import WHOLE_MARKET, SecurityDirectory
from halfpenny.engine.model.trade_print import Print


class SecurityPrices(NamedTuple):
    symbol: str  # as listed
    quote: Quote
    last: int | None
    close: int | None
    vwap: int | None
    halted: bool
    tick: int


class SecurityQueries:
    def __init__(self, state: State, market: MarketCache) -> None:
        self._state, self._market = state, market

    @property
    def directory(self) -> SecurityDirectory:
        return self._state.directory

    @property
    def quoted(self) -> int:
        """How many have a quote."""
        return len(self._market.quotes)

    @property
    def national_quotes(self) -> Mapping[str, Quote]:
        """The feed's, by listed symbol. There are none while the feed is silent (S5)."""
        return {} if self._market.stale else self._market.quotes

    @property
    def prints(self) -> Sequence[Print]:
        """The day's tape itself, which goes on growing. Each day has a new one."""
        return self._state.prints

    def is_listed(self, symbol: str) -> bool:
        return symbol in self.directory.securities and symbol not in self._state.admin.delisted

    def prices(self, symbol: str) -> SecurityPrices:
        """Raise RejectError if the symbol fits no one security."""
        security = self._state.directory.find(symbol)
        symbol = security.symbol
        return SecurityPrices(
            symbol=symbol,
            quote=self._market.quotes.get(symbol, NO_QUOTE),
            last=self._market.last(symbol),
            close=self._state.admin.closes.get(symbol),
            vwap=self._state.benchmark.vwaps.get(symbol),
            halted=self.is_halted(symbol),
            tick=security.tick,
        )

    def is_halted(self, symbol: str) -> bool:
        return self._state.admin.is_halted(symbol)

    def operator_halts(self) -> dict[str, str]:
        """Why, by symbol."""
        return dict(self._state.admin.operator_halts)

    def feed_halts(self) -> list[str]:
        return [symbol for symbol, status in self._state.admin.statuses.items() if status.halted]

    def delisted(self) -> dict[str, str]:
        """Why, by symbol."""
        return dict(sorted(self._state.admin.delisted.items()))

    def withdrawn(self) -> dict[str, str]:
        """From today's after-hours session: why, by symbol."""
        return dict(sorted(self._state.admin.withdrawn.items()))

    def restrictions(self, symbol: str) -> list[str]:
        """All that keeps a security, or the whole market, from trading. Each can follow "is"."""
        admin, is_market = self._state.admin, symbol == WHOLE_MARKET
        halted = sorted({*admin.operator_halts, *self.feed_halts()} - {WHOLE_MARKET})
        in_force = {
            "halted by an operator": symbol in admin.operator_halts,
            "halted by the feed": admin.statuses.get(symbol, NORMAL_STATUS).halted,
            "halted with the whole venue": not is_market and admin.has_halt(WHOLE_MARKET),
            f"halted in {first_few(halted, 5)}": is_market and halted,
            "waiting for the feed's statuses": admin.awaiting_statuses,
            "delisted": symbol in admin.delisted,
            "withdrawn from the after-hours session": symbol in admin.withdrawn,
            "missing from the securities file": not (
                is_market or symbol in self.directory.securities
            ),
        }
        return [words for words, holds in in_force.items() if holds]

    def best_bid_offer(self, symbol: str) -> Quote:
        """What its book displays (B1)."""
        book = self._state.books.by_symbol.get(symbol)
        return book.top() if book else NO_QUOTE

    def changed_books(self) -> list[str]:
        """Those that the events being observed have changed, if they have displayed an order."""
        books, changed = self._state.books.by_symbol, self._state.working.changed_books
        return [each for each in changed if books[each].has_displayed]
