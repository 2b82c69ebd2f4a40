"""Databento's DBN files: the top of the book, trades, closes and statuses."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import databento_dbn as dbn

from halfpenny.engine import calendar
from halfpenny.engine.model.money import valid_quote
from halfpenny.replay.recording import DAY_NS, Moments, us_from_ns, whole_day
from halfpenny.replay.records import (
    TEN_THOUSANDTH,
    MarketQuote,
    Record,
    StatusRecord,
    TradeRecord,
)
from halfpenny.replay.source import MarketFile
from halfpenny.replay.summary import MarketSummary

_CHUNK_BYTES = 1 << 20
_PER_TEN_THOUSANDTH = dbn.FIXED_PRICE_SCALE // 10_000
_SESSIONS_END = time(17)
_UNDEFINED_SHARES = 2**31 - 1  # or more, in later versions

_OF_TRADES = ("trades", "tbbo", "tcbbo")
_OF_BOOKS = ("mbp-1", "mbp-10", "cmbp-1")  # with the trades among the quotes
_OF_QUOTES = (*_OF_BOOKS, "bbo-1s", "bbo-1m", "cbbo-1s", "cbbo-1m")
_WITHOUT_PRICES = ("statistics", "status")
_SCHEMAS = (*_OF_QUOTES, *_OF_TRADES, *_WITHOUT_PRICES)
_SAMPLED = ("bbo-1s", "bbo-1m", "cbbo-1s", "cbbo-1m", "tbbo", "tcbbo")
_QUOTES = (dbn.MBP1Msg, dbn.MBP10Msg, dbn.CMBP1Msg, dbn.BBOMsg, dbn.CBBOMsg)
_TRADES = (dbn.TradeMsg, dbn.MBP1Msg, dbn.MBP10Msg, dbn.CMBP1Msg)
_HALTS = (dbn.StatusAction.HALT, dbn.StatusAction.PAUSE, dbn.StatusAction.SUSPEND)
# The datasets of the markets that list securities, with the tape's letter for each.
_MARKETS = {
    "XNAS.ITCH": "Q", "XNYS.PILLAR": "N", "XASE.PILLAR": "A", "ARCX.PILLAR": "P",
    "BATS.PITCH": "Z", "IEXG.TOPS": "V",
}  # fmt: skip


@dataclass(frozen=True)
class DbnFile:
    source: MarketFile
    dataset: str
    schema: str | None  # a recorded live session may mix several
    span: range | None = None  # of one day, or else the whole file is read
    start: int = 0  # a record's place in the unpacked bytes, a little before the span's first
    with_trades: bool = True  # for statistics, whether the dataset's other files have trades

    def days(self) -> Collection[date]:
        return () if self.schema in _WITHOUT_PRICES else self._starts.keys()

    def on(self, day: date) -> "DbnFile | None":
        if self.schema == "status":  # a halt may last for days
            return replace(self, span=whole_day(day))
        start = self._starts.get(day)
        return None if start is None else replace(self, span=whole_day(day), start=start)

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        if self.schema not in _WITHOUT_PRICES:
            summary.note(
                f"{self.dataset} has the quotes and volume of its own markets, not the NBBO or the "
                "whole tape. Its close and closing auction come only from the statistics schema."
            )
        if self.schema in _SAMPLED:
            summary.note(f"The schema {self.schema} has only some quotes, so one may be stale.")
        last_us = 0
        for _, at_us, symbol, message in self._dated():
            at_us = last_us = max(at_us, last_us)  # the file's order is the order of receipt
            if self.span and at_us >= self.span.stop:
                return
            if isinstance(message, dbn.StatusMsg):
                if changes := _changes(message):
                    yield StatusRecord(at_us, symbol, changes)
            elif not self.span or at_us in self.span:
                yield from self._prices(at_us, symbol, message, summary)

    def _prices(
        self, at_us: int, symbol: str, message: Any, summary: MarketSummary
    ) -> Iterator[Record]:
        market = _MARKETS.get(self.dataset)
        if isinstance(message, dbn.StatMsg):
            is_close = message.stat_type == dbn.StatType.CLOSE_PRICE
            is_new = message.update_action == dbn.StatUpdateAction.NEW
            if is_close and is_new and market and (price := _price(message.price)):
                self._add_closing_auction(at_us, symbol, price, message.quantity, summary)
                yield TradeRecord(at_us, symbol, price, market=market, official_close=True)
            return
        kinds = _TRADES if self.schema else dbn.TradeMsg  # mixed schemas would repeat a trade
        is_trade = isinstance(message, kinds) and message.action == dbn.Action.TRADE
        if is_trade and self.with_trades and (price := _price(message.price)):
            summary.add_trade(at_us, symbol, price, message.size)
            yield TradeRecord(at_us, symbol, price, size=message.size, market=market)
        if isinstance(message, _QUOTES):
            top = message.levels[0]
            yield MarketQuote(
                at_us=at_us,
                symbol=symbol,
                bid=_price(top.bid_px),
                ask=_price(top.ask_px),
                market=f"{self.dataset} {message.publisher_id}",
            )

    def _add_closing_auction(
        self, at_us: int, symbol: str, price: int, shares: int, summary: MarketSummary
    ) -> None:
        """Its trade comes after the bell, where nothing tells it from any other."""
        if self.with_trades and at_us >= summary.hours.stop and 0 < shares < _UNDEFINED_SHARES:
            summary.add_trade(at_us, symbol, price, shares, closing_auction=True)

    @cached_property
    def _starts(self) -> dict[date, int]:
        """A file of one UTC day begins on New York's evening before, which is left out."""
        metadata = _metadata(self.source)
        ends_us = (metadata.end or dbn.UNDEF_TIMESTAMP) // 1000
        # A live session's earlier records name its symbols, and may hold a halt.
        can_skip = bool(self.schema and metadata.mappings)
        kinds = dbn.StatMsg if self.schema == "statistics" else _QUOTES + _TRADES
        starts, known = dict[date, int](), range(0)
        for start, at_us, _, message in self._dated():
            if at_us not in known and isinstance(message, kinds):
                moment = calendar.from_us(at_us)
                known = whole_day(moment.date())
                if moment.time() < _SESSIONS_END:
                    starts.setdefault(moment.date(), start if can_skip else 0)
                if ends_us <= known.stop:
                    break
        return starts

    def _dated(self) -> Iterator[tuple[int, int, str, Any]]:
        """Each message with its start, the time of its receipt, rounded up, and its symbol."""
        messages = _decode(self.source, self.start)
        _, metadata = next(messages)
        symbols, live, utc_day = dict[int, str](), dict[int, str](), None
        for start, message in messages:
            if isinstance(message, dbn.SymbolMappingMsg):
                live[message.instrument_id] = message.stype_out_symbol
            elif isinstance(message, (*_QUOTES, *_TRADES, dbn.StatMsg, dbn.StatusMsg)):
                at_ns, instrument = message.ts_recv, message.instrument_id
                if at_ns == dbn.UNDEF_TIMESTAMP:
                    raise self.source.error("a record has no ts_recv")
                if at_ns // DAY_NS != utc_day:  # an instrument's number may change each day
                    utc_day = at_ns // DAY_NS
                    symbols = _symbols(metadata, utc_day)
                if not (symbol := symbols.get(instrument) or live.get(instrument)):
                    raise self.source.error(
                        f"it gives no symbol for instrument {instrument}; ask Databento for the "
                        "data by symbol, with stype_in raw_symbol"
                    )
                yield start, us_from_ns(at_ns), symbol, message


def open_file(source: MarketFile) -> DbnFile:
    metadata = _metadata(source)
    schema = None if metadata.schema is None else str(metadata.schema)
    if schema and schema not in _SCHEMAS:
        raise source.error(f"the schema {schema} is not read; these are: {', '.join(_SCHEMAS)}")
    return DbnFile(source, metadata.dataset, schema)


def trades_once(files: list[DbnFile]) -> list[DbnFile]:
    """Most schemas repeat the trades, so each dataset's are taken from one schema only."""
    order = (*_OF_TRADES, *_OF_QUOTES, None, *_WITHOUT_PRICES)
    best: dict[str, str | None] = {}
    for file in sorted(files, key=lambda each: order.index(each.schema)):
        best.setdefault(file.dataset, file.schema)
    return [replace(file, with_trades=_counts_trades(file, best[file.dataset])) for file in files]


def _counts_trades(file: DbnFile, best: str | None) -> bool:
    """An auction alone would pass for the day's volume."""
    if file.schema == "statistics":
        return best in (*_OF_TRADES, *_OF_BOOKS)
    return file.schema == best


def _metadata(source: MarketFile) -> Any:
    return next(_decode(source))[1]


def _decode(source: MarketFile, start: int = 0) -> Iterator[tuple[int, Any]]:
    """The metadata, and then each record from `start` on, in today's version of the format.

    With each comes a start from which it would be reached again.
    """
    decoder, is_empty = dbn.DBNDecoder(), True
    try:
        with source.binary() as file:
            if read := start:
                decoder.write(_metadata_and_skip(file, start))
            while chunk := file.read(_CHUNK_BYTES):
                for each in decoder.write_and_decode(chunk):
                    is_empty = False
                    yield start, each
                read += len(chunk)
                start = 0 if is_empty else read - len(decoder.buffer())
    except (dbn.DBNError, ValueError) as error:
        raise source.error(f"it cannot be read as DBN: {error}") from None
    if is_empty or decoder.buffer():
        raise source.error("it cannot be read as DBN: it is cut short")


def _metadata_and_skip(file: Any, start: int) -> bytes:
    """The metadata's bytes, whose length follows `DBN` and the version. Then go to `start`."""
    prelude = file.read(8)
    metadata: bytes = prelude + file.read(int.from_bytes(prelude[4:], "little"))
    if file.seekable():
        file.seek(start)
    else:
        for done in range(len(metadata), start, _CHUNK_BYTES):
            file.read(min(_CHUNK_BYTES, start - done))
    return metadata


def _symbols(metadata: Any, utc_day: int) -> dict[int, str]:
    day = datetime.fromtimestamp(0, UTC).date() + timedelta(utc_day)
    pairs = (
        (name, interval["symbol"])
        for name, intervals in metadata.mappings.items()
        for interval in intervals
        if interval["start_date"] <= day < interval["end_date"]
    )
    if metadata.stype_in == dbn.SType.INSTRUMENT_ID:
        pairs = ((symbol, number) for number, symbol in pairs if not symbol.isdecimal())
    return {int(number): symbol for symbol, number in pairs if number.isdecimal()}


def _price(billionths: int) -> int | None:
    """To the nearest $0.0001. A missing price is the largest integer, so it is not valid."""
    price = (billionths + _PER_TEN_THOUSANDTH // 2) // _PER_TEN_THOUSANDTH * TEN_THOUSANDTH
    return price if valid_quote(price) else None


def _changes(status: Any) -> dict[str, bool | str | None]:
    changes: dict[str, bool | str | None] = {}
    if status.action in _HALTS or status.action == dbn.StatusAction.TRADING:
        changes["halted"] = status.action in _HALTS
    if status.is_short_sell_restricted is not None:
        changes["short_restricted"] = status.is_short_sell_restricted
    return changes
