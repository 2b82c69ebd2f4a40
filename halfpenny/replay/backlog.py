"""Records that are due and not yet published, less those that a later one makes pointless."""

from collections.abc import Iterator, Mapping
from typing import Any

from halfpenny.engine.calendar import iso
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.parameters import MINUTE_US
from halfpenny.replay.records import QuoteRecord, Record, StatusRecord, TradeRecord

ITEMS_PER_MESSAGE = 2_000
# Regular hours begin and end on a half hour, so a market's last sale in them is kept (S6).
HALF_HOUR_US = 30 * MINUTE_US

Message = tuple[str, list[dict[str, Any]]]  # a topic and its items


class Backlog:
    """Each symbol's latest quote, trades, status and VWAP, waiting to be published."""

    def __init__(self) -> None:
        self._quotes: dict[str, QuoteRecord] = {}
        self._trades: dict[tuple[object, ...], TradeRecord] = {}
        self._statuses: dict[str, dict[str, Any]] = {}
        self._vwaps: list[dict[str, Any]] = []
        self._published: dict[str, tuple[int | None, int | None]] = {}
        # All that may have to be said again, by symbol. A status is kept key by key.
        self._all_quotes: dict[str, QuoteRecord] = {}
        self._all_closes: dict[tuple[object, ...], TradeRecord] = {}
        self._all_statuses: dict[tuple[str, str], StatusRecord] = {}
        self._all_vwaps: tuple[int, list[dict[str, Any]]] = (0, [])  # with their time

    def add(self, record: Record) -> None:
        if isinstance(record, QuoteRecord):
            self._quotes[record.symbol] = record
        elif isinstance(record, TradeRecord):
            key = record.symbol, record.market, record.official_close, record.at_us // HALF_HOUR_US
            self._trades.pop(key, None)  # so that the latest comes last
            self._trades[key] = record
        else:
            self._statuses.setdefault(record.symbol, {}).update(record.changes)
            for name, value in record.changes.items():
                one_change = StatusRecord(record.at_us, record.symbol, {name: value})
                self._all_statuses[record.symbol, name] = one_change

    def add_vwaps(self, at_us: int, vwaps: Mapping[str, int]) -> None:
        self._vwaps = [
            {"symbol": symbol, "price": format_dollars(price), "time": iso(at_us)}
            for symbol, price in vwaps.items()
        ]
        self._all_vwaps = at_us, self._vwaps

    def matters_at_instant(self, record: Record) -> bool:
        """Whether it could change a regular session's result."""
        if isinstance(record, QuoteRecord):
            return self._published.get(record.symbol) != (record.bid, record.ask)
        return isinstance(record, StatusRecord)

    def add_all_that_holds(self, midnight_us: int) -> None:
        """For a venue that has missed some. Of earlier days, only what lasts is wanted (H2)."""
        for status in self._all_statuses.values():
            if changes := status.changes if status.at_us >= midnight_us else status.lasting():
                self._statuses.setdefault(status.symbol, {}).update(changes)
        quotes = {key: each for key, each in self._all_quotes.items() if each.at_us >= midnight_us}
        closes = {key: each for key, each in self._all_closes.items() if each.at_us >= midnight_us}
        self._quotes, self._trades = quotes | self._quotes, closes | self._trades
        at_us, vwaps = self._all_vwaps
        if at_us >= midnight_us:
            self._vwaps = vwaps

    def take(self) -> Iterator[Message]:
        """Empty the backlog, and return its messages."""
        topics = {
            "md/status": [{"symbol": symbol} | keys for symbol, keys in self._statuses.items()],
            "md/quotes": [_quote(each) for each in self._quotes.values()],
            "md/trades": [_trade(each) for each in self._trades.values()],
            "md/vwap": self._vwaps,
        }
        self._published |= {symbol: (each.bid, each.ask) for symbol, each in self._quotes.items()}
        self._all_quotes |= self._quotes
        closes = (each for each in self._trades.values() if each.official_close)
        self._all_closes |= {(each.symbol, each.market): each for each in closes}
        self._quotes, self._trades, self._statuses, self._vwaps = {}, {}, {}, []
        return (
            (topic, items[first : first + ITEMS_PER_MESSAGE])
            for topic, items in topics.items()
            for first in range(0, len(items), ITEMS_PER_MESSAGE)
        )


def _quote(quote: QuoteRecord) -> dict[str, Any]:
    return {
        "symbol": quote.symbol,
        "bid": quote.bid and format_dollars(quote.bid),
        "ask": quote.ask and format_dollars(quote.ask),
        "bid_size": quote.bid_size,
        "ask_size": quote.ask_size,
    }


def _trade(trade: TradeRecord) -> dict[str, Any]:
    return {
        "symbol": trade.symbol,
        "price": format_dollars(trade.price),
        "size": trade.size,
        "market": trade.market,
        "official_close": trade.official_close,
        "time": iso(trade.at_us),
    }
