"""Which column of a table is which, and whose table it is."""

import csv
import re
from collections.abc import Sequence
from enum import Enum
from itertools import islice
from typing import NamedTuple

from halfpenny.files.delimited import DELIMITERS
from halfpenny.replay.source import HEADINGS_WITHIN_LINES, MarketFile

WANTED = "time,symbol,bid,ask for quotes, or time,symbol,price,size for trades"


class Vendor(Enum):
    NONE = "none"
    DAILY_TAQ = "Daily TAQ"
    WRDS = "WRDS"
    MASSIVE = "Massive"


# In small letters, with nothing between the words. Of several, the first is taken.
_HEADINGS = {
    "time": "siptimestamp timem timestamp datetime time ts",
    "date": "date day",
    "symbol": "symbol symroot ticker sym",
    "suffix": "symsuffix",
    "bid": "bestbidprice bestbid bid bidprice bidpx",
    "ask": "bestofferprice bestaskprice bestask bestoffer ask askprice askpx offer offerprice",
    "price": "tradeprice price",
    "size": "tradevolume size tradesize quantity qty shares volume",
    "market": "exchange ex market",
    "quote_condition": "quotecondition qucond",
    "sale_condition": "salecondition trscond conditions condition cond",
    "correction": "tradecorrectionindicator trcorr correction corr",
    "official_close": "officialclose",
}
_OF_QUOTES = ("bid", "ask", "quote_condition")
_OF_TRADES = ("price", "size", "sale_condition", "correction", "official_close")


class TableColumns(NamedTuple):
    """A table's headings, by what each column holds."""

    vendor: Vendor
    headings: dict[str, str]
    lacks_some_nbbos: bool = False

    @property
    def has_quotes(self) -> bool:
        return "bid" in self.headings


class HeadingLine(NamedTuple):
    number: int
    delimiter: str
    cells: list[str]


def find_columns(headings: Sequence[str]) -> TableColumns:
    """Raise ValueError unless they are those of quotes or of trades."""
    keys = [_key(heading) for heading in headings]
    found = _by_role(keys)
    has_quotes, has_trades = _kinds(found)
    if not has_quotes and not has_trades:
        raise ValueError(f"its headings are {','.join(headings)[:200]}; it needs {WANTED}")
    if has_quotes and has_trades:
        raise ValueError("it has the columns of both quotes and trades; make a table of each")
    vendor = _vendor(set(keys))
    unused = list(_OF_TRADES if has_quotes else _OF_QUOTES)
    is_nbbo = has_quotes and found["bid"].startswith("best")
    if is_nbbo:  # these are then of the market whose quote changed the NBBO
        unused += ["market", "quote_condition"]
    used = {role: key for role, key in found.items() if role not in unused}
    for key in used.values():
        if keys.count(key) > 1:
            raise ValueError(f"two columns are headed {headings[keys.index(key)]!r}; remove one")
    return TableColumns(
        vendor=vendor,
        headings={role: headings[keys.index(key)] for role, key in used.items()},
        lacks_some_nbbos=is_nbbo and not {"bestbidexchange", "bestbidex"}.isdisjoint(keys),
    )


def find_heading_line(source: MarketFile) -> HeadingLine | None:
    """Of a text file, if it is a table of quotes or trades. Titles may stand above it."""
    for number, line in islice(source.lines(strip="\n"), HEADINGS_WITHIN_LINES):
        for delimiter in DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if any(_kinds(_by_role([_key(cell) for cell in cells]))):
                return HeadingLine(number, delimiter, cells)
    return None


def _key(heading: str) -> str:
    return re.sub("[^a-z0-9]", "", heading.lower())


def _by_role(keys: list[str]) -> dict[str, str]:
    return {
        role: key
        for role, known in _HEADINGS.items()
        if (key := next((each for each in known.split() if each in keys), None))
    }


def _kinds(found: dict[str, str]) -> tuple[bool, bool]:
    """Whether it has the columns of quotes, and whether those of trades."""
    roles = found.keys()
    return roles >= {"time", "symbol", "bid", "ask"}, roles >= {"time", "symbol", "price", "size"}


def _vendor(keys: set[str]) -> Vendor:
    if "siptimestamp" in keys:
        return Vendor.MASSIVE
    if "timem" in keys:
        return Vendor.WRDS
    if {"tradevolume", "salecondition"} <= keys or {"offerprice", "quotecondition"} <= keys:
        return Vendor.DAILY_TAQ
    return Vendor.NONE
