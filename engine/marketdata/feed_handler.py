"""Where market data goes: into the cache and, if it must outlast a restart, into the journal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from msgspec.structs import replace

from halfpenny.engine.calendar import day_of
from halfpenny.engine.core.admin.commands import AwaitStatuses, SetClose, SetSecurityStatus
from halfpenny.engine.core.benchmark.commands import SetVwap
from halfpenny.engine.core.book.slices import LOOKS_PER_ACTION
from halfpenny.engine.marketdata.book_quotes import BookQuotes, CommandSink
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.quote import NORMAL_STATUS, Quote, Sale
from halfpenny.engine.model.security import WHOLE_MARKET, Security

# Members decide what a quote costs a book, and a message can have thousands of quotes.
SLICES_PER_MESSAGE = 8


class FeedHandler:
    def __init__(
        self, sink: CommandSink, cache: MarketCache, book_quotes: BookQuotes, now: Callable[[], int]
    ) -> None:
        self._sink, self._cache, self._book_quotes, self._now = sink, cache, book_quotes, now
        self._state, self._at_us = sink.state, 0
        self._looks_left = inf  # to the message in hand
        self._quotes_left_over: dict[str, None] = {}  # by symbol

    @property
    def silent_s(self) -> float:
        return self._cache.silent_s

    @property
    def stale(self) -> bool:
        return self._cache.stale

    @property
    def mark(self) -> int | None:
        """The feed's latest. All that came before it has been applied."""
        return self._cache.mark

    @property
    def awaiting_statuses(self) -> bool:
        return self._state.admin.awaiting_statuses

    def await_statuses(self, awaiting: bool) -> None:
        """Stop all trading, because a status may be missing, or let it go on (H5)."""
        at_us = self._now()
        if not awaiting:
            self._book_quotes.sync_for_auction(WHOLE_MARKET, at_us)
        self._sink.submit(AwaitStatuses(at_us, awaiting))

    def set_mark(self, mark: int) -> None:
        self._cache.mark = mark

    def on_message(self) -> int:
        """Call before each message. A session whose instant has passed is priced without it."""
        self._at_us = self._now()
        self._book_quotes.check_feed(self._at_us)
        self._cache.note_message()
        return self._at_us

    @contextmanager
    def bounded(self) -> Iterator[None]:
        """For one message's items. After a few slices, the books' further work is queued (G7)."""
        self._looks_left = SLICES_PER_MESSAGE * self._state.rules.slice_size * LOOKS_PER_ACTION
        schedule_changes = self._state.working.schedule_changes
        try:
            yield
            if self._quotes_left_over:
                self._book_quotes.sync_quotes(self._quotes_left_over, self._at_us)
            if schedule_changes != self._state.working.schedule_changes:
                self._now()  # a fill may have been waiting for one of these prices (V2)
        finally:
            self._looks_left = inf
            self._quotes_left_over.clear()

    def on_break(self) -> None:
        """The link was lost. A session that fell due while it stood is priced first."""
        self._book_quotes.break_off(self._now())

    def quote(self, symbol: str, quote: Quote) -> None:
        self._cache.quotes[symbol] = quote
        books = self._state.books
        book = books.by_symbol.get(symbol)
        if book and (book.follows_quotes or symbol in books.unfinished):
            if self._looks_left <= 0:
                self._quotes_left_over[symbol] = None
            elif self._book_quotes.sync_quote(symbol, self._at_us):
                self._looks_left -= max(self._state.working.looks, LOOKS_PER_ACTION)

    def quotes(self, symbols: list[str], quotes: list[Quote]) -> None:
        books = self._state.books.by_symbol
        if not books or books.keys().isdisjoint(symbols):
            self._cache.quotes.update(zip(symbols, quotes, strict=True))
        else:  # a book must see each in turn
            for symbol, quote in zip(symbols, quotes, strict=True):
                self.quote(symbol, quote)

    def trade(self, security: Security, sale: Sale, market: str, official_close: bool) -> None:
        today, on_primary = self._state.timetable, security.is_listed_on(market)
        if not official_close:
            regular = today.market_opens_us <= sale.at_us < today.market_closes_us
            self._cache.record_sale(security.symbol, sale, on_primary and regular)
        elif on_primary and day_of(sale.at_us).isoformat() == today.day:
            self._close(security.symbol, sale)  # any other is neither the close nor a sale (S6)

    def vwap(self, symbol: str, price: int) -> None:
        """Of all today's regular hours. Only a day with a `vwap` session keeps it (V3)."""
        is_wanted = SessionKind.VWAP in self._state.cross.sessions
        if is_wanted and self._state.benchmark.vwaps.get(symbol) != price:
            self._sink.submit(SetVwap(self._at_us, symbol, price))

    def status(self, symbol: str, **changes: bool | int | None) -> None:
        """Change some fields of a listed security's `SecurityStatus`, or of the whole market's."""
        old = self._state.admin.statuses.get(symbol, NORMAL_STATUS)
        if (new := replace(old, **changes)) != old:
            if old.halted:
                self._book_quotes.sync_for_auction(symbol, self._at_us)
            self._sink.submit(SetSecurityStatus(self._at_us, symbol, new, self._looks_left <= 0))
            self._looks_left -= self._state.working.looks

    def _close(self, symbol: str, sale: Sale) -> None:
        old = self._state.admin.closes.get(symbol)
        if old is None:
            self._cache.record_sale(symbol, sale, False)
        else:  # no new sale, so it must not hide a later one from the collar (S7)
            self._cache.correct_sale(symbol, old, sale.price)
        if old != sale.price:
            self._sink.submit(SetClose(self._at_us, symbol, sale.price))
