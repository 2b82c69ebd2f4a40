"""Our own format: on each line an item of an md/ topic, with its `type` and its `time`."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

import msgspec

from halfpenny.engine.calendar import day_of, to_us
from halfpenny.engine.model.money import format_dollars
from halfpenny.gateway.mqtt.feed_items import QuoteItem, StatusItem, TradeItem, read_price
from halfpenny.replay.recording import Moments, whole_day
from halfpenny.replay.records import QuoteRecord, Record, StatusRecord, TradeRecord
from halfpenny.replay.source import BEGINNING, OUT_OF_ORDER, Bookmark, MarketFile
from halfpenny.replay.summary import MarketSummary


class _Heading(msgspec.Struct):
    type: Literal["quote", "trade", "status"]
    time: datetime


_HEADING = msgspec.json.Decoder(_Heading)
_ITEMS: dict[str, msgspec.json.Decoder[Any]] = {
    "quote": msgspec.json.Decoder(QuoteItem, float_hook=str),
    "trade": msgspec.json.Decoder(TradeItem, float_hook=str),
    "status": msgspec.json.Decoder(StatusItem, float_hook=str),
}
_BAD_LINE = (ValueError, OverflowError, RecursionError, msgspec.MsgspecError)


class _Contents(NamedTuple):
    days: set[date]  # with a quote or a trade
    starts: dict[date, Bookmark]  # for each day with any line, a little before its first
    lasting: list[StatusRecord]  # the statuses that outlast the night (H2)


@dataclass(frozen=True)
class JsonLines:
    source: MarketFile
    span: range | None = None  # of one day, or else the whole file is read
    start: Bookmark | None = BEGINNING  # None if the day has no line here
    earlier: Sequence[StatusRecord] = ()

    def days(self) -> Collection[date]:
        return self._contents.days

    def on(self, day: date) -> "JsonLines | None":
        span, start = whole_day(day), self._contents.starts.get(day)
        earlier = [each for each in self._contents.lasting if each.at_us < span.start]
        return JsonLines(self.source, span, start, earlier) if start or earlier else None

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        yield from self.earlier
        for record in read(self.source, self.start) if self.start else ():
            if self.span and record.at_us >= self.span.stop:
                return
            if isinstance(record, TradeRecord) and not record.official_close:
                summary.add_trade(record.at_us, record.symbol, record.price, record.size or 0)
            if not self.span or record.at_us in self.span:
                yield record

    @cached_property
    def _contents(self) -> _Contents:
        """All the lines' times are checked here."""
        found, latest = _Contents(set(), {}, []), deque([BEGINNING], maxlen=1)
        day, today, last_us = date.min, range(0), None
        for number, line in self.source.lines(passed=latest.append):
            try:
                heading = _HEADING.decode(line)
                if (at_us := to_us(heading.time)) not in today:
                    today = whole_day(day := day_of(at_us))
                    found.starts[day] = latest[0]
                if heading.type != "status":
                    found.days.add(day)
                elif (status := _status(at_us, _ITEMS["status"].decode(line))).lasting():
                    found.lasting.append(status)
            except _BAD_LINE as error:
                raise self.source.error(error, number) from None
            if last_us is not None and at_us < last_us:
                raise self.source.error(OUT_OF_ORDER, number)
            last_us = at_us
        return found


def read(source: MarketFile, start: Bookmark = BEGINNING) -> Iterator[Record]:
    last_us = None
    for number, line in source.lines(start=start):
        try:
            heading = _HEADING.decode(line)
            record = _record(to_us(heading.time), _ITEMS[heading.type].decode(line))
        except _BAD_LINE as error:
            raise source.error(error, number) from None
        if last_us is not None and record.at_us < last_us:
            raise source.error(OUT_OF_ORDER, number)
        last_us = record.at_us
        yield record


def _record(at_us: int, item: QuoteItem | TradeItem | StatusItem) -> Record:
    if isinstance(item, QuoteItem):
        bid, ask = read_price(item.bid), read_price(item.ask)
        return QuoteRecord(
            at_us=at_us,
            symbol=item.symbol,
            bid=bid,
            ask=ask,
            bid_size=item.bid_size,
            ask_size=item.ask_size,
        )
    if isinstance(item, TradeItem):
        return TradeRecord(
            at_us=at_us,
            symbol=item.symbol,
            price=item.checked_price(),
            size=item.size,
            market=item.market,
            official_close=item.official_close,
        )
    return _status(at_us, item)


def _status(at_us: int, item: StatusItem) -> StatusRecord:
    changes = {
        key: format_dollars(value) if type(value) is int else value
        for key, value in item.changes().items()
    }
    return StatusRecord(at_us, item.symbol, changes)  # type: ignore[arg-type]
