"""QuantConnect LEAN's tick files: one security's quotes, or its trades, on one day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from halfpenny.replay import lean_sampling
from halfpenny.replay.recording import Moments, OneDay
from halfpenny.replay.records import TEN_THOUSANDTH, QuoteRecord, Record, TradeRecord
from halfpenny.replay.source import OUT_OF_ORDER, MarketFile
from halfpenny.replay.summary import MarketSummary

# Bits of a trade's condition. The venue takes a close from the primary market alone (S6).
CLOSING_PRINT, OFFICIAL_CLOSE, OFFICIAL_OPEN = 1 << 7, 1 << 24, 1 << 26
CLOSE = CLOSING_PRINT | OFFICIAL_CLOSE
NO_VOLUME = OFFICIAL_CLOSE | OFFICIAL_OPEN  # each repeats a trade that has its own row
# Rows whose price is not the market's at their time, and which must not trip the collar (S7).
NOT_A_SALE = (
    0b1110  # cash, next day, seller's option
    | 1 << 9  # derivatively priced
    | 1 << 14  # out of sequence
    | 1 << 18  # tied to an option
    | 1 << 20  # average price
    | 1 << 22  # price variation
    | 1 << 25  # prior reference price
    | OFFICIAL_OPEN
    | 1 << 31  # odd lot
)


@dataclass(frozen=True)
class LeanFile(OneDay):
    source: MarketFile
    symbol: str
    has_quotes: bool

    def read(self, moments: Moments, summary: MarketSummary) -> Iterator[Record]:
        if self.has_quotes:
            return read_quotes(self.source, self.symbol, self.midnight_us, moments)
        return read_trades(self.source, self.symbol, self.midnight_us, summary)


def read_quotes(
    source: MarketFile, symbol: str, midnight_us: int, moments: Iterable[int] | None = None
) -> Iterator[QuoteRecord]:
    """A row has one side. Rows of one time make one quote, so none is half updated."""
    bid = ask = bid_size = ask_size = None
    last_us, after_bid = -1, False

    def quote() -> QuoteRecord:
        return QuoteRecord(
            at_us=midnight_us + last_us,
            symbol=symbol,
            bid=bid,
            ask=ask,
            bid_size=bid_size,
            ask_size=ask_size,
        )

    moments_ms = ((at_us - midnight_us) // 1000 for at_us in moments or ())
    rows = source.rows() if moments is None else lean_sampling.quote_rows(source, moments_ms)
    for number, cells in rows:
        try:
            us, new_bid, new_ask = _read_time(cells[0]), int(cells[1]), int(cells[3])
            if us != last_us:
                if us < max(last_us, 0):
                    raise source.error(OUT_OF_ORDER, number)
                if last_us >= 0:
                    yield quote()
                last_us, after_bid = us, False
            # A row with no price withdraws the side whose turn it is.
            after_bid = new_bid != 0 or (new_ask == 0 and not after_bid)
            if lean_sampling.is_suspicious(cells):
                continue
            if after_bid:
                bid, bid_size = new_bid * TEN_THOUSANDTH or None, int(cells[2])
            if new_ask or not after_bid:
                ask, ask_size = new_ask * TEN_THOUSANDTH or None, int(cells[4])
        except (ValueError, IndexError) as error:
            raise source.row_error(error, "ms,bid,size,ask,size,market,...", number) from None
    if last_us >= 0:
        yield quote()


def read_trades(
    source: MarketFile, symbol: str, midnight_us: int, summary: MarketSummary
) -> Iterator[TradeRecord]:
    last_us = 0
    for number, cells in source.rows():
        try:
            time, price, size, market, condition, suspicious = cells
            if (us := _read_time(time)) < last_us:
                raise source.error(OUT_OF_ORDER, number)
            last_us, flags = us, int(condition or "0", 16)
            units, shares = int(price) * TEN_THOUSANDTH, int(size)
            if not flags & NO_VOLUME:
                auction = bool(flags & CLOSING_PRINT)
                summary.add_trade(midnight_us + us, symbol, units, shares, auction)
            if flags & CLOSE or not (flags & NOT_A_SALE or int(suspicious)):
                yield TradeRecord(
                    at_us=midnight_us + us,
                    symbol=symbol,
                    price=units,
                    size=shares,
                    market=market or None,
                    official_close=bool(flags & CLOSE),
                )
        except ValueError as error:
            shape = "ms,price,size,market,condition,suspicious"
            raise source.row_error(error, shape, number) from None


def _read_time(text: str) -> int:
    """Microseconds since midnight, from milliseconds that may have decimals."""
    ms, _, decimals = text.strip().partition(".")
    if not decimals:
        return int(ms) * 1000
    if not (ms + decimals).isdecimal():
        raise ValueError(text)
    return int(ms + decimals[:3].ljust(3, "0"))
