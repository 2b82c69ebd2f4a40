"""Price files: `symbol,price` or `symbol,bid,ask`, with an optional `lot` and `tick`."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec import Struct

from halfpenny.engine.model.money import CENT, MAX_PRICE, parse_dollars, valid_quote
from halfpenny.engine.model.quote import MarketSnapshot
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.security import Security, SecurityDirectory
from halfpenny.files.layout import SYMBOL_FALLBACKS, Layout
from halfpenny.files.limits import LIMITS
from halfpenny.files.price_history import WideHistory, prices_of_day
from halfpenny.files.reading import Reading
from halfpenny.files.sections import SetAside
from halfpenny.files.securities import LOT_NAMES, TICK_NAMES, read_lot, read_symbol, read_tick
from halfpenny.files.sources import Source, path_of
from halfpenny.files.stocks import us_listings_only
from halfpenny.files.table import Table

_LAYOUT = Layout(
    {
        "price": ("last_sale", "last", "last_price", "close", "close_price", "closing_price", "px"),
        "bid": ("bid_price", "bid_px"),
        "ask": ("ask_price", "ask_px", "offer", "offer_price"),
        "lot": LOT_NAMES,
        "tick": TICK_NAMES,
    },
    numbers=("price", "bid", "ask", "lot", "tick"),
    fallbacks={"symbol": SYMBOL_FALLBACKS, "price": ("px_last", "close_last", "adj_close")},
)
_LIMITS = LIMITS._replace(columns=16_384)  # a wide history has one for each symbol
_NO_PRICE = ("", "-", "--", "na", "n/a", "#n/a", "nan", "null")
_MANY_DECIMALS = re.compile(r"[0-9]{1,9}\.[0-9]{6,40}")
_COMPUTED = re.compile(r"[0-9]{1,9}\.[0-9]{9,40}")
_SINGLE_PRECISION = Decimal(2) ** -23


class Quoted(Struct, frozen=True):
    """A symbol's market, round lot and tick."""

    snapshot: MarketSnapshot
    lot: int
    tick: int = CENT


class PriceList(dict[str, Quoted]):
    """Each symbol's market."""

    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()  # which day's prices were taken, and the like

    def warnings(self) -> list[str]:
        return [*(f"set aside {row}" for row in self.set_aside), *self.notes]


def directory_of(prices: Mapping[str, Quoted]) -> SecurityDirectory:
    return SecurityDirectory(Security(symbol, tick=each.tick) for symbol, each in prices.items())


def read_prices(sources: Sequence[Source], reading: Reading | None = None) -> PriceList:
    """The prices of all the files. Where two have a symbol, the later file wins."""
    prices = PriceList()
    reading = reading or Reading()
    for source in sources:
        wide = WideHistory(path_of(source), _LAYOUT, _LIMITS, reading.date)
        table, note = prices_of_day(
            reading.table(source, _LAYOUT, _LIMITS, wide.as_long), reading.date
        )
        table = us_listings_only(table, reading.symbols)
        prices.update(_read_rows(table))
        prices.set_aside += tuple(table.set_aside)
        notes = (wide.note, note, _rounding_note(table))
        prices.notes += tuple(f"{table.path}: {each}" for each in notes if each)
    return prices


def _read_rows(table: Table) -> dict[str, Quoted]:
    has_quotes = "price" not in table.columns and table.columns.keys() & {"bid", "ask"}
    table.require("symbol", *(("bid", "ask") if has_quotes else ("price",)))
    rows = zip(
        table.parse("symbol", read_symbol),
        table.parse("price", _read_price),
        table.parse("bid", _read_quote),
        table.parse("ask", _read_quote),
        table.parse("lot", read_lot),
        table.parse("tick", read_tick),
        strict=True,
    )
    prices: dict[str, Quoted] = {}
    for row, (symbol, price, bid, ask, lot, tick) in enumerate(rows):
        # A price is a locked market, which trades at that price (S4).
        quoted = Quoted(MarketSnapshot(price or bid, price or ask), lot, tick)
        if prices.setdefault(symbol, quoted) != quoted:
            raise table.error(row, f"{symbol} has another price, lot or tick earlier in the file")
    return prices


def _read_price(text: str) -> int | None:
    if text.lower() in _NO_PRICE:
        return None
    price = parse_dollars(_without_noise(text))
    if not 0 < price <= MAX_PRICE:
        raise RejectError(Reason.BAD_PRICE)
    return price


def _read_quote(text: str) -> int | None:
    price = _read_price(text)
    if price and not valid_quote(price):
        raise RejectError(Reason.BAD_PRICE, "a bid or an ask has at most four decimals")
    return price


def _without_noise(text: str) -> str:
    """A price that has been a binary float: `284.7099914550781` is 284.71 in single precision."""
    if not _MANY_DECIMALS.fullmatch(text):
        return text
    price = Decimal(text)
    return f"{_meant(price) or (round(price, 4) if _COMPUTED.fullmatch(text) else price):f}"


def _meant(price: Decimal) -> Decimal | None:
    """The shortest price that single precision cannot tell from this one."""
    near = (round(price, places) for places in (2, 3, 4))
    return next((each for each in near if abs(each - price) <= price * _SINGLE_PRECISION), None)


def _rounding_note(table: Table) -> str:
    """An adjusted close has no short form, and so its rounding is told."""
    for heading in ("price", "bid", "ask"):
        for text in table.parse(heading, str).values:
            if _COMPUTED.fullmatch(text) and not _meant(Decimal(text)):
                return f"prices such as {text} were rounded to four decimals"
    return ""
