"""LOBSTER's two files, row for row: Nasdaq's messages, and its book after each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.security import NASDAQ
from halfpenny.replay.recording import Moments, OneDay
from halfpenny.replay.records import TEN_THOUSANDTH, QuoteRecord, Record, StatusRecord, TradeRecord
from halfpenny.replay.source import OUT_OF_ORDER, MarketFile
from halfpenny.replay.summary import MarketSummary

AUCTION = 6
EXECUTIONS = (4, 5, AUCTION)  # the others are of a visible order, and of a hidden one
HALT = 7
TRADING_RESUMES = 1  # a halt message's price; with 0 only quoting does
EMPTY_SIDE = 9_999_999_999


@dataclass(frozen=True)
class LobsterPair(OneDay):
    messages: MarketFile
    book: MarketFile
    symbol: str

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        summary.note("LOBSTER has one market's quotes and volume, Nasdaq's. They are not the NBBO.")
        return _read(self.messages, self.book, self.symbol, self.midnight_us, summary)


def _read(
    messages: MarketFile, book: MarketFile, symbol: str, midnight_us: int, summary: MarketSummary
) -> Iterator[Record]:
    last_us, last_top = midnight_us, None
    for message, row in zip_longest(messages.rows(), book.rows()):
        if message is None or row is None:
            short, long = (messages, book) if message is None else (book, messages)
            raise short.error(f"it has fewer rows than {long.name}")
        try:
            seconds, *numbers = message[1][:5]
            kind, _, size, price = map(int, numbers)
            at_us = midnight_us + _microseconds(seconds)
        except ValueError as error:
            raise messages.row_error(error, "seconds,type,id,size,price,side", message[0]) from None
        try:
            top = ask, ask_size, bid, bid_size = tuple(map(int, row[1][:4]))
        except ValueError as error:
            raise book.row_error(error, "ask,size,bid,size", row[0]) from None
        if at_us < last_us:
            raise messages.error(OUT_OF_ORDER, message[0])
        if kind in EXECUTIONS:
            summary.add_trade(at_us, symbol, price * TEN_THOUSANDTH, size, kind == AUCTION)
            yield TradeRecord(
                at_us=at_us, symbol=symbol, price=price * TEN_THOUSANDTH, size=size, market=NASDAQ
            )
        elif kind == HALT:
            yield StatusRecord(at_us, symbol, {"halted": price != TRADING_RESUMES})
        if top != last_top:
            yield QuoteRecord(
                at_us=at_us,
                symbol=symbol,
                bid=_side(bid),
                ask=_side(ask),
                bid_size=bid_size,
                ask_size=ask_size,
            )
        last_us, last_top = at_us, top


def _microseconds(seconds: str) -> int:
    """Seconds as microseconds, rounded up so that nothing is played before it happened."""
    whole, _, fraction = seconds.partition(".")
    microseconds = int(whole) * SECOND_US + int(fraction[:6].ljust(6, "0"))
    return microseconds + 1 if int(fraction[6:] or 0) > 0 else microseconds


def _side(price: int) -> int | None:
    return price * TEN_THOUSANDTH if 0 < price < EMPTY_SIDE else None
