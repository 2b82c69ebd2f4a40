"""Securities files (G3): `symbol[,primary,lot,book,tick]`, or Nasdaq Trader's directories."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import time
from typing import NamedTuple

from msgspec.structs import replace

from halfpenny._errors import InputError
from halfpenny.engine.model.money import SUB_DOLLAR_TICK, TICKS, format_dollars, parse_dollars
from halfpenny.engine.model.security import MAX_LOT, NASDAQ, SYMBOL, Security
from halfpenny.files.layout import Layout
from halfpenny.files.sources import Source
from halfpenny.files.table import Table, read_table
from halfpenny.files.times import read_time

BOOKS = ("price-time", "parity")
LOT_NAMES = ("round_lot", "round_lot_size", "lot_size")
TICK_NAMES = ("tick_size", "min_tick", "minimum_tick", "price_increment", "minimum_price_increment")

_DEFAULTS = Security("")
_LAYOUT = Layout(
    {
        "primary": ("primary_market", "primary_exchange", "listing_exchange", "exchange"),
        "lot": LOT_NAMES,
        "book": (),
        "tick": TICK_NAMES,
        "test_issue": (),
    },
    numbers=("lot", "tick"),
)
_CREATED = re.compile(
    r"File Creation Time: *(?P<month_day>\d{4})(?P<year>\d{4}) ?(?P<time>\d\d:\d\d)"
)
_MARKETS = {"NYSE": "N", "NASDAQ": NASDAQ, "AMEX": "A", "NYSE AMERICAN": "A", "NYSE ARCA": "P"}


class _File(NamedTuple):
    """What one file lists, and its test issues."""

    created: tuple[str, time] | None  # the day as YYYYMMDD, and the time; only a directory says
    listed: dict[str, Security]
    tests: set[str]
    columns: set[str]  # those of the layout that it has


def read_securities(
    sources: Sequence[Source], warn: Callable[[str], object] = lambda _: None
) -> tuple[Security, ...]:
    """All the files' securities. In a conflict the newer directory wins, or the later file."""
    files = [_read_file(source, warn) for source in sources]
    dated = iter(sorted((file for file in files if file.created), key=lambda f: f.created or ()))
    listed: dict[str, Security] = {}
    for file in (next(dated) if file.created else file for file in files):
        for symbol in file.tests:
            listed.pop(symbol, None)
        for symbol, security in file.listed.items():
            listed[symbol] = _over(listed.get(symbol, security), security, file.columns)
    return tuple(listed.values())


def _over(earlier: Security, later: Security, columns: set[str]) -> Security:
    """Directories give no ticks, so ticks come in a file of their own. Neither undoes the other."""
    if columns == {"tick"}:
        return replace(earlier, tick=later.tick)
    tick = later.tick if "tick" in columns else earlier.tick
    return replace(later, spellings=later.spellings or earlier.spellings, tick=tick)


def _read_file(source: Source, warn: Callable[[str], object]) -> _File:
    table = read_table(source, _LAYOUT)
    for skipped in table.set_aside:
        if not _CREATED.match(skipped.symbol):
            warn(f"set aside {skipped}")
    if not len(table):
        raise InputError("it lists no securities", table.path)
    file = _File(_created(table), {}, set(), table.columns.keys() & _LAYOUT.names)
    # Nasdaq's list of its own securities is the one that does not name their market.
    market = NASDAQ if "market_category" in table.columns else ""
    rows = zip(
        table.parse("symbol", read_symbol),
        table.parse("primary", _read_primary, market),
        table.parse("lot", read_lot),
        table.parse("book", _read_book),
        table.parse("tick", read_tick),
        table.parse("test_issue", _read_test),
        zip(table.texts("cqs_symbol"), table.texts("nasdaq_symbol"), strict=True),
        strict=True,
    )
    for row, (symbol, primary, lot, book, tick, test, others) in enumerate(rows):
        spellings = tuple(sorted({*others} - {symbol, ""}))
        security = Security(
            symbol=symbol, primary=primary, lot=lot, book=book, spellings=spellings, tick=tick
        )
        if test:
            file.tests.add(symbol)
        elif file.listed.setdefault(symbol, security) != security:
            raise table.error(row, f"{symbol} is listed twice, with different terms")
    return file


def _created(table: Table) -> tuple[str, time] | None:
    for row in table.set_aside:
        if match := _CREATED.match(row.symbol):
            day = match["year"] + match["month_day"]
            try:
                return day, read_time(match["time"])
            except ValueError:  # such as 24:00, and the day still orders the files
                return day, time.max
    return None


def _read_test(text: str) -> bool:
    if text.upper() not in ("Y", "N", ""):
        raise ValueError("it must be Y, N or empty")
    return text.upper() == "Y"


def read_symbol(text: str) -> str:
    if not SYMBOL.fullmatch(text):
        raise ValueError("a symbol is up to 24 letters, digits and marks, such as BRK.B")
    return text


def read_lot(text: str) -> int:
    if not text:
        return _DEFAULTS.lot
    whole = re.fullmatch(r"\+?([0-9]{1,9})(\.0*)?", text)
    if not whole or not 1 <= int(whole[1]) <= MAX_LOT:
        raise ValueError(f"a round lot is a whole number from 1 to {MAX_LOT:,}")
    return int(whole[1])


def read_tick(text: str) -> int:
    if not text:
        return _DEFAULTS.tick
    with suppress(ValueError):
        if (tick := parse_dollars(text)) in TICKS:
            return tick
        if tick == SUB_DOLLAR_TICK:  # true of any security while it is under $1.00
            return _DEFAULTS.tick
    raise ValueError(f"a tick is {' or '.join(map(format_dollars, TICKS))}, in dollars")


def _read_primary(text: str) -> str:
    text = _MARKETS.get(text.upper(), text)
    if not re.fullmatch("[A-Za-z]?", text):
        raise ValueError("a market is the tape's one-letter code, such as N or Q")
    return text.upper() or _DEFAULTS.primary


def _read_book(text: str) -> str:
    book = text.lower() or _DEFAULTS.book
    if book not in BOOKS:
        raise ValueError(f"a book is {' or '.join(BOOKS)}")
    return book
