"""From a batch of quotes or of trades to rows of integers, and from those to records."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.columns import Flags, Ints
from halfpenny.engine.model.money import DOLLAR, MAX_PRICE
from halfpenny.replay.recording import us_from_ns
from halfpenny.replay.records import TEN_THOUSANDTH, MarketQuote, QuoteRecord, Record, TradeRecord
from halfpenny.replay.summary import QUARTER_US, MarketSummary
from halfpenny.replay.tables import codes
from halfpenny.replay.tables.batch import Floats, TableBatch
from halfpenny.replay.tables.headings import TableColumns, Vendor
from halfpenny.replay.tables.sampling import Sampler
from halfpenny.replay.tables.times import within

MAX_DOLLARS = MAX_PRICE // DOLLAR
MAX_SHARES = 10**10
MAX_SYMBOL_CHARS = 24
MAX_NAMES = 1_000_000  # symbols, or markets, in one table

RowArray = NDArray[Any]  # of one of the two types below

_KEY = [("at_ns", "i8"), ("symbol", "i4"), ("market", "i4"), ("always_kept", "?")]
_QUOTE = np.dtype([*_KEY, ("bid", "i8"), ("ask", "i8")])
_TRADE = np.dtype([*_KEY, ("price", "i8"), ("size", "i8")])


class _Keys(NamedTuple):
    """The columns that quotes and trades both have."""

    at_ns: Ints
    symbols: Ints
    markets: Ints | None

    def new_rows(self, kind: np.dtype[Any], chosen: Ints) -> RowArray:
        rows = np.zeros(len(chosen), kind)
        rows["at_ns"], rows["symbol"] = self.at_ns[chosen], self.symbols[chosen]
        if self.markets is not None:
            rows["market"] = self.markets[chosen]
        return rows


class Names:
    """Gives each name a number. The empty name is 0."""

    def __init__(self) -> None:
        self.names = [""]
        self._numbers = {"": 0}

    def number(self, name: str) -> int:
        if name not in self._numbers:
            if len(self.names) > MAX_NAMES:
                raise ValueError(f"a table has at most {MAX_NAMES:,} different ones")
            self._numbers[name] = len(self.names)
            self.names.append(name)
        return self._numbers[name]


class RowReader:
    """Checks every row of one table, and keeps those that the sampler wants."""

    def __init__(self, columns: TableColumns, sampler: Sampler, summary: MarketSummary) -> None:
        self._columns, self._sampler, self._summary = columns, sampler, summary
        self._symbols, self._suffixes, self._markets = Names(), Names(), Names()

    def rows(self, batch: TableBatch, at_ns: Ints, wanted: Flags | None) -> RowArray:
        """`wanted` marks the rows of the day, if the batch has others."""
        symbols = self._read_symbols(batch)
        markets = batch.coded("market", self._market) if "market" in batch else None
        read = self._quotes if self._columns.has_quotes else self._trades
        return read(batch, _Keys(at_ns, symbols, markets), wanted)

    def records(self, rows: RowArray) -> Iterator[Record]:
        symbols, markets = self._symbols.names, self._markets.names
        if self._columns.has_quotes:
            for at_ns, symbol, market, _, bid, ask in rows.tolist():
                quote = us_from_ns(at_ns), symbols[symbol], bid or None, ask or None
                yield MarketQuote(*quote, market=markets[market]) if market else QuoteRecord(*quote)
            return
        for at_ns, symbol, market, is_close, price, size in rows.tolist():
            letter = markets[market] if codes.is_tape_letter(markets[market]) else None
            if is_close and not letter:  # it is not of a market that lists securities
                continue
            yield TradeRecord(
                at_us=us_from_ns(at_ns),
                symbol=symbols[symbol],
                price=price,
                size=size or None,
                market=letter,
                official_close=is_close,
            )

    def _quotes(self, batch: TableBatch, keys: _Keys, wanted: Flags | None) -> RowArray:
        bids, asks = batch.numbers("bid", MAX_DOLLARS), batch.numbers("ask", MAX_DOLLARS)
        chosen = self._sampler.latest(keys.at_ns, keys.symbols, keys.markets, wanted)
        rows = keys.new_rows(_QUOTE, chosen)
        rows["bid"], rows["ask"] = self._units(bids[chosen]), self._units(asks[chosen])
        if "quote_condition" in batch:  # one that does not count withdraws its market's last
            counts = batch.coded("quote_condition", codes.is_in_the_nbbo)[chosen]
            rows["bid"] *= counts
            rows["ask"] *= counts
        return rows

    def _trades(self, batch: TableBatch, keys: _Keys, wanted: Flags | None) -> RowArray:
        at_ns, symbols, markets = keys
        prices = self._units(batch.numbers("price", MAX_DOLLARS))
        sizes = batch.numbers("size", MAX_SHARES).astype(np.int64)  # whole shares
        if self._columns.vendor is Vendor.NONE:
            batch.require("price", prices > 0, "a trade needs a price")
        flags = self._counts_as(batch) * (prices > 0)
        if wanted is not None:
            flags *= wanted
        is_close = flags & codes.CLOSE > 0
        if markets is not None:
            batch.require("market", (markets > 0) | ~is_close, "an official close needs its market")
        if hours := self._summary.hours:
            in_hours = within(at_ns, hours) | (flags & codes.CLOSING_AUCTION > 0)
            counted = np.flatnonzero(in_hours & (flags & codes.VOLUME > 0))
            self._add_volume(symbols[counted], prices[counted], sizes[counted])
            self._add_quarters(symbols[counted], at_ns[counted])
        sales = self._sampler.latest(at_ns, symbols, markets, (flags & codes.SALE > 0) & ~is_close)
        chosen = np.sort(np.append(sales, np.flatnonzero(is_close)))
        rows = keys.new_rows(_TRADE, chosen)
        rows["always_kept"] = is_close[chosen]
        rows["price"], rows["size"] = prices[chosen], sizes[chosen]
        return rows

    def _counts_as(self, batch: TableBatch) -> Ints:
        flags = np.full(len(batch), codes.SALE | codes.VOLUME)
        if "sale_condition" in batch:
            massive = self._columns.vendor is Vendor.MASSIVE
            read = codes.massive_conditions if massive else codes.sale_condition
            flags = batch.coded("sale_condition", read)
        if "official_close" in batch:
            flags[batch.coded("official_close", codes.official_close) > 0] = codes.CLOSE
        if "correction" in batch:
            flags &= batch.coded("correction", codes.correction)
        return flags

    def _add_quarters(self, symbols: Ints, at_ns: Ints) -> None:
        hours = self._summary.hours
        last = len(hours) // QUARTER_US  # which has whatever is outside the hours
        quarters = (at_ns // 1_000 - hours.start) // QUARTER_US
        traded = np.zeros((len(self._symbols.names), last + 1), bool)
        traded[symbols, np.where(quarters < 0, last, np.minimum(quarters, last))] = True
        for symbol, quarter in np.argwhere(traded).tolist():
            self._summary.quarters[self._symbols.names[symbol]].add(quarter)

    def _add_volume(self, symbols: Ints, prices: Ints, sizes: Ints) -> None:
        fits = float(prices.astype(float) @ sizes) < 1 << 62
        exact: Any = np.int64 if fits else object
        shares, values = (np.zeros(len(self._symbols.names), kind) for kind in (np.int64, exact))
        np.add.at(shares, symbols, sizes)
        np.add.at(values, symbols, prices.astype(exact) * sizes.astype(exact))
        for symbol in np.flatnonzero(shares).tolist():
            name = self._symbols.names[symbol]
            self._summary.add_volume(name, int(shares[symbol]), int(values[symbol]))

    def _units(self, dollars: Floats) -> Ints:
        """To the nearest $0.0001, which is the finest price that the venue takes."""
        scaled = dollars * (DOLLAR // TEN_THOUSANDTH)
        rounded = np.rint(scaled)
        if (np.abs(scaled - rounded) > 0.001).any():
            self._summary.note("Prices with more than four decimals were rounded to four.")
        return rounded.astype(np.int64) * TEN_THOUSANDTH

    def _read_symbols(self, batch: TableBatch) -> Ints:
        roots = batch.coded("symbol", self._symbol)
        if "suffix" not in batch:
            return roots
        suffixes = batch.coded("suffix", self._suffixes.number)
        marked = np.flatnonzero(suffixes)
        pairs, which = np.unique(roots[marked] << 32 | suffixes[marked], return_inverse=True)
        names = (
            f"{self._symbols.names[pair >> 32]} {self._suffixes.names[pair & 0xFFFFFFFF]}"
            for pair in pairs.tolist()
        )
        roots[marked] = np.fromiter(map(self._symbol, names), np.int64)[which]
        return roots

    def _symbol(self, text: str) -> int:
        if not text:
            raise ValueError("each row needs a symbol")
        if len(text) > MAX_SYMBOL_CHARS or not (text.isascii() and text.isprintable()):
            raise ValueError(f"a symbol is at most {MAX_SYMBOL_CHARS} plain characters")
        return self._symbols.number(text)

    def _market(self, text: str) -> int:
        massive = self._columns.vendor is Vendor.MASSIVE
        return self._markets.number(codes.massive_market(text) if massive else codes.market(text))
