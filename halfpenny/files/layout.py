"""The columns that a kind of table has, and the names that people give them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain

SYMBOL_NAMES = (
    "ticker", "ticker_symbol", "stock_symbol", "security_symbol", "act_symbol", "symbols",
    "tickers", "issuer_ticker", "holding_ticker", "stock_ticker",
)  # fmt: skip
QUANTITY_NAMES = (
    "quantity", "shares", "shares_held", "order_qty", "order_quantity", "share_quantity",
    "number_of_shares", "no_of_shares", "size", "order_size", "position", "units",
)  # fmt: skip
# These stand for the shares only in a file that has none of the above.
QUANTITY_FALLBACKS = (
    "qty_quantity", "shares_par_value", "share_par", "shares_par", "sshprnamt", "current_quantity",
)  # fmt: skip
IDENTIFIER_NAMES = ("cusip", "isin", "sedol", "figi", "identifier", "security_identifier")
SYMBOL_FALLBACKS = (
    "bloomberg_ticker", "bbg_ticker", "bloomberg", "ric", "ric_code", "reuters_code",
    "symbol_cusip", "financial_instrument", *IDENTIFIER_NAMES,
)  # fmt: skip
VALUE_FALLBACKS = (
    "market_value", "mkt_val_market_value", "mkt_val", "current_value", "total_value",
    "position_value", "value",
)  # fmt: skip
IGNORE = "ignore"  # chosen as a heading's column, it leaves that heading out

_UNIT = re.compile(r"\((?:\$|usd|shares|optional|required)\)")


def plain(heading: str) -> str:
    """`Limit Price ($)` is `limit_price`."""
    return _plain(heading[:200])


@lru_cache(maxsize=4096)  # each of a file's first rows is tried as headings, several times
def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", _UNIT.sub("", heading.lower())).strip("_")


def _letters(heading: str) -> str:
    return plain(heading).replace("_", "")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table.

    Every table has a `symbol` column, unless `key` names another that no row is without.
    """

    names: Mapping[str, tuple[str, ...]]  # each column's other names
    required: tuple[str, ...] = ("symbol",)
    numbers: tuple[str, ...] = ()  # the columns that show which decimal mark the file uses
    key: str = field(default="symbol", kw_only=True)
    # What may be required instead, of a file that lacks the required columns.
    otherwise: tuple[tuple[str, ...], ...] = field(default=(), kw_only=True)
    # The headings to take, best first, for a column that has none of its own names.
    fallbacks: Mapping[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True)
    # Columns with the headings that `--column` gives them. None where there is no such option.
    chosen: tuple[tuple[str, str], ...] | None = field(default=None, kw_only=True)

    @cached_property
    def _columns(self) -> dict[str, str]:
        names = {self.key: SYMBOL_NAMES if self.key == "symbol" else (), **self.names}
        return {
            name.replace("_", ""): column
            for column, others in names.items()
            for name in (column, *others)
        }

    @cached_property
    def _all_names(self) -> set[str]:
        others = (*chain(*self.fallbacks.values()), *(heading for _, heading in self.chosen or ()))
        return {*self._columns, *map(_letters, others)}

    def column(self, heading: str) -> str:
        """The column that a heading means. One that is not known keeps its own name."""
        name = plain(heading)
        return self._columns.get(name.replace("_", ""), name)

    def columns(self, row: list[str]) -> list[str]:
        """The column of each heading in a row. It is empty for one that is left out."""
        columns = [self.column(cell) for cell in row]
        for (column, _), place in self.chosen_places(row).items():
            columns = [f"other_{column}" if each == column else each for each in columns]
            columns[place] = "" if column == IGNORE else column
        for column, headings in self.fallbacks.items():
            if column not in columns:
                names = [each.replace("_", "") for each in columns]
                for name in (heading.replace("_", "") for heading in headings):
                    if name in names:
                        columns[names.index(name)] = column
                        break
        return columns

    def chosen_places(self, row: list[str]) -> dict[tuple[str, str], int]:
        """Where the chosen headings are. `Gain $` and `Gain %` differ only as they are written."""
        places = {}
        for column, heading in self.chosen or ():
            for form in (plain, str.lower):
                if (wanted := form(heading)) and wanted in (cells := list(map(form, row))):
                    places[column, heading] = cells.index(wanted)
        return places

    def known(self, row: list[str]) -> set[str]:
        """The layout's columns that a row of headings names. A fallback counts only if required."""
        if self._all_names.isdisjoint(map(_letters, row)):  # as nearly every row of values is
            return set()
        named = {*map(self.column, row), *self.required, *dict(self.chosen or ())}
        return named & {*self.columns(row)} & {self.key, *self.names}

    def score(self, row: list[str]) -> int:
        return len(self.known(row))
