"""Market data in. A bad item is counted, logged and skipped; the rest of its message counts."""

import time
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from datetime import date, datetime
from operator import attrgetter, length_hint
from typing import Any

import msgspec
import structlog

from halfpenny.engine import calendar
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.quote import Quote, Sale
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.mqtt.feed_items import (
    HeartbeatItem,
    NumberedMessage,
    PriceCache,
    QuoteItem,
    StatusItem,
    TradeItem,
    VwapItem,
)
from halfpenny.gateway.mqtt.settings import PROBE_TOPIC, REQUEST_TOPIC, STATUS_TOPIC
from halfpenny.gateway.mqtt.status_guard import StatusGuard

log = structlog.get_logger()

MAX_MESSAGE_BYTES = 2 * 1024 * 1024
MAX_ITEMS = 20_000
MAX_SKEW_US = SECOND_US  # how far the feed's clock may be ahead of the venue's
LOG_EVERY_S = 1.0

_BAD = (ValueError, TypeError, OverflowError, RecursionError, msgspec.MsgspecError, RejectError)
_QUOTE_FIELDS = tuple(map(attrgetter, QuoteItem.__struct_fields__))
_SPLIT = msgspec.json.Decoder(list[msgspec.Raw])
_NUMBERED = msgspec.json.Decoder(NumberedMessage)
_LASTING = ("halted", "short_restricted")  # the rest of a status ends with its day (H2)

_Message = tuple[NumberedMessage | None, list[Any]]  # its number, if it has one, and its items


class _Topic:
    def __init__(self, kind: Any, apply: Callable[[Iterator[Any]], None]) -> None:
        self.apply = apply
        # A number with a fraction is kept as its text, and never becomes a float.
        self.one = msgspec.json.Decoder(kind, float_hook=str)
        self.any = msgspec.json.Decoder(kind | list[kind], float_hook=str)


class MarketDataReader:
    def __init__(self, venue: Venue, guard: StatusGuard) -> None:
        self._guard = guard
        self._feed, self._securities, self._sessions = venue.feed, venue.securities, venue.sessions
        self._prices = PriceCache()
        self._halted_ahead: Container[str] = ()  # of the message in hand
        self._now_us = 0
        self._quiet_until_s = 0.0
        self._topics = {
            "md/quotes": _Topic(QuoteItem, self._quotes),
            "md/trades": _Topic(TradeItem, _each(self._trade)),
            "md/vwap": _Topic(VwapItem, _each(self._vwap)),
            STATUS_TOPIC: _Topic(StatusItem, _each(self._status)),
            "md/heartbeat": _Topic(HeartbeatItem, _each(self._heartbeat)),
        }
        self._undated = _Topic(StatusItem, _each(self._undated_status))
        metrics = venue.metrics
        self._items = metrics.counter("feed_items", "Items of market data received")
        self._bad = metrics.counter("feed_bad_items", "Items of market data skipped")
        self._lag = metrics.gauge("feed_lag_seconds", "How long the last heartbeat took to come")
        age = metrics.gauge("feed_age_seconds", "Time since the feed's last message")
        age.set_function(lambda: self._feed.silent_s)

    def receive(self, name: str, payload: bytes, halted_ahead: Container[str] = ()) -> None:
        """A later message is known to halt the symbols `halted_ahead`, so this one lifts none."""
        self._halted_ahead = halted_ahead
        if (topic := self._topics.get(name)) is None:
            if name not in (REQUEST_TOPIC, PROBE_TOPIC):
                self._skip(name, ValueError("no such topic"))
            return
        with suppress(Stopped), self._feed.bounded():
            if not (message := self._open(name, payload)):
                return
            numbered, items = message
            if numbered:
                self._guard.before_numbered(numbered)
                self._apply(name, topic, items)
                self._guard.after_numbered(numbered, is_heartbeat=name == "md/heartbeat")
            else:
                self._apply(name, topic, items)
                if self._guard.expects_numbers:
                    self._guard.after_unnumbered()

    def receive_queued(self, payload: bytes) -> None:
        """Statuses that the broker has kept for the venue, perhaps since an earlier day."""
        self._halted_ahead = ()
        with suppress(Stopped):
            if not (message := self._open(STATUS_TOPIC, payload)):
                return
            numbered, items = message
            self._guard.before_queued(is_numbered=numbered is not None)
            is_todays = self._guard.drained_day == self._sessions.timetable.day
            topic = self._topics[STATUS_TOPIC] if is_todays else self._undated
            self._apply(STATUS_TOPIC, topic, items)

    def receive_early(self, payload: bytes) -> list[str]:
        """Statuses that have overtaken the quotes, and will come again. A halt does not wait.

        Return the symbols that they halt. Whatever is wrong is counted when they come again.
        """
        halted: list[str] = []
        if b'"halted"' not in payload or len(payload) > MAX_MESSAGE_BYTES:
            return halted
        with suppress(Stopped, *_BAD):
            text = _NUMBERED.decode(payload).items if b'"items"' in payload else payload
            items = self._topics[STATUS_TOPIC].any.decode(text)
            self._feed.on_message()
            for item in _within_limit(items) if type(items) is list else [items]:
                with suppress(*_BAD):
                    if item.changes().get("halted"):
                        halted.append(self._securities.directory.symbol_or_market(item.symbol))
                        self._feed.status(halted[-1], halted=True)
        return halted

    def break_off(self) -> None:
        with suppress(Stopped):
            self._feed.on_break()

    def _open(self, name: str, payload: bytes) -> _Message | None:
        """Even one that cannot be read shows that the feed is alive."""
        self._now_us = self._feed.on_message()
        try:
            return self._decode(name, payload)
        except _BAD as error:
            self._skip(name, error)
            return None

    def _apply(self, name: str, topic: _Topic, items: list[Any]) -> None:
        left = iter(() if name == "md/quotes" and self._all_quotes(items) else items)
        while True:
            try:
                topic.apply(left)
                break
            except _BAD as error:  # carry on from the item after it
                item = items[-length_hint(left) - 1]
                self._skip(name, error, getattr(item, "symbol", None))
        self._items.inc(len(items))

    def _decode(self, name: str, payload: bytes) -> _Message:
        """A message is numbered only if it is no item, so that a plain one is read just once."""
        if len(payload) > MAX_MESSAGE_BYTES:
            raise ValueError(f"a message has at most {MAX_MESSAGE_BYTES:,} bytes")
        if name != "md/heartbeat":
            try:
                return None, self._read_items(name, payload)
            except msgspec.ValidationError:
                if b'"items"' not in payload:
                    raise
        elif not (b'"items"' in payload and b'"seq"' in payload):  # any object passes for an item
            return None, self._read_items(name, payload) if payload else []
        numbered = _NUMBERED.decode(payload)
        return numbered, self._read_items(name, bytes(numbered.items))

    def _read_items(self, name: str, payload: bytes) -> list[Any]:
        try:
            items = self._topics[name].any.decode(payload)
        except _BAD:
            if not payload.lstrip().startswith(b"["):
                raise
            return list(self._one_by_one(name, _within_limit(_SPLIT.decode(payload))))
        return _within_limit(items) if type(items) is list else [items]

    def _one_by_one(self, name: str, texts: list[msgspec.Raw]) -> Iterator[Any]:
        for text in texts:
            try:
                yield self._topics[name].one.decode(text)
            except _BAD as error:
                self._skip(name, error)

    def _all_quotes(self, items: list[QuoteItem]) -> bool:
        """Apply an array column by column, with no loop in Python, if nothing in it is amiss."""
        symbols, bids, asks, bid_sizes, ask_sizes = (map(field, items) for field in _QUOTE_FIELDS)
        named, price = list(symbols), self._prices.__getitem__
        if not all(map(self._securities.directory.securities.__contains__, named)):
            return False
        try:
            quotes = list(map(Quote, map(price, bids), map(price, asks), bid_sizes, ask_sizes))
        except _BAD:
            return False
        self._feed.quotes(named, quotes)
        return True

    def _quotes(self, items: Iterator[QuoteItem]) -> None:
        prices, directory, set_quote = self._prices, self._securities.directory, self._feed.quote
        listed = directory.securities
        for item in items:
            symbol = item.symbol if item.symbol in listed else directory.find(item.symbol).symbol
            quote = Quote(prices[item.bid], prices[item.ask], item.bid_size, item.ask_size)
            set_quote(symbol, quote)

    def _trade(self, item: TradeItem) -> None:
        security = self._securities.directory.find(item.symbol)
        sale = Sale(self._today(item.time) if item.time else self._now_us, item.checked_price())
        self._feed.trade(security, sale, item.market or "", item.official_close)

    def _vwap(self, item: VwapItem) -> None:
        security = self._securities.directory.find(item.symbol)
        if self._today(item.time) < self._sessions.timetable.market_closes_us:
            raise ValueError("its time is before the close, so it is not the whole day's VWAP")
        self._feed.vwap(security.symbol, item.checked_price())

    def _today(self, moment: datetime) -> int:
        at_us = calendar.to_us(moment)
        if at_us > self._now_us + MAX_SKEW_US:
            raise ValueError("its time is ahead of the venue's clock")
        if calendar.day_of(at_us) != date.fromisoformat(self._sessions.timetable.day):
            raise ValueError("its time is on another day")
        return at_us

    def _status(self, item: StatusItem) -> None:
        symbol, changes = self._securities.directory.symbol_or_market(item.symbol), item.changes()
        if symbol in self._halted_ahead and changes.get("halted") is False:
            del changes["halted"]
        self._feed.status(symbol, **changes)

    def _undated_status(self, item: StatusItem) -> None:
        """Yesterday's band would let a security trade at yesterday's prices only."""
        changes = item.changes()
        try:
            self._today(msgspec.convert(item.time, datetime))
        except _BAD:
            changes = {key: changes[key] for key in _LASTING if key in changes}
        self._feed.status(self._securities.directory.symbol_or_market(item.symbol), **changes)

    def _heartbeat(self, item: HeartbeatItem) -> None:
        if isinstance(item.sent, datetime):
            self._lag.set(time.time() - calendar.to_us(item.sent) / SECOND_US)
        elif item.sent is not None:
            self._lag.set(time.time() - item.sent)
        if item.mark is not None:
            self._feed.set_mark(item.mark)

    def _skip(self, topic: str, error: Exception, symbol: str | None = None) -> None:
        self._bad.inc()
        if (now_s := time.monotonic()) >= self._quiet_until_s:
            self._quiet_until_s = now_s + LOG_EVERY_S
            log.warning(
                "skipped bad market data", topic=topic[:64], symbol=symbol, cause=str(error)[:200]
            )


def _within_limit(items: list[Any]) -> list[Any]:
    if len(items) > MAX_ITEMS:
        raise ValueError(f"a message has at most {MAX_ITEMS:,} items")
    return items


def _each(apply: Callable[[Any], None]) -> Callable[[Iterator[Any]], None]:
    def apply_all(items: Iterator[Any]) -> None:
        for item in items:
            apply(item)

    return apply_all
