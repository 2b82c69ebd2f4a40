"""The `--symbols` file: a column of symbols, beside the identifiers that stand for them."""

from collections import defaultdict

from halfpenny._errors import InputError
from halfpenny.files.column_kinds import kind_of
from halfpenny.files.identifiers import identifier
from halfpenny.files.layout import IDENTIFIER_NAMES, SYMBOL_NAMES, Layout
from halfpenny.files.securities import read_symbol
from halfpenny.files.sources import Source
from halfpenny.files.stocks import is_blank, without_other_markets
from halfpenny.files.table import read_table
from halfpenny.files.vendor_symbols import read_listings

_SOURCES = (
    *IDENTIFIER_NAMES, *SYMBOL_NAMES, "symbol", "from", "old_symbol", "old_ticker", "id", "code",
    "ric", "bloomberg", "bloomberg_ticker",
)  # fmt: skip
_LAYOUT = Layout(
    {**dict.fromkeys(_SOURCES, ()), "new_symbol": ("to", "new_ticker")},
    required=("new_symbol",),
    key="new_symbol",
    fallbacks={"new_symbol": ("symbol", *SYMBOL_NAMES)},
)


def read_symbol_map(source: Source) -> dict[str, set[str]]:
    """The US symbols of each identifier. A row with none maps nothing."""
    try:
        table = read_table(source, _LAYOUT)
    except InputError as error:
        raise InputError(f"{error}".replace("new_symbol column", "symbol column")) from None
    others = [name for name in table.columns if name != _LAYOUT.key and not kind_of(table, name)]
    sources = others if len(others) == 1 else [name for name in others if name in _SOURCES]
    if not sources:
        cause = "no column of identifiers beside the symbols; name it cusip, isin, sedol or from"
        raise InputError(cause, table.path, table.headings_line)
    table = without_other_markets(table)
    listings = read_listings(table.texts(_LAYOUT.key), all_rics=False)
    symbols = defaultdict(set)
    for row, listing in enumerate(listings):
        if listing.cause or is_blank(listing.symbol) or listing.symbol == "#N/A":
            continue
        try:
            symbol = read_symbol(listing.symbol)
        except ValueError as error:
            raise table.error(row, f"symbol {listing.symbol[:40]!r}: {error}") from None
        for name in sources:
            if not is_blank(text := table.columns[name][row]):
                symbols[identifier(text)].add(symbol)
    return dict(symbols)
