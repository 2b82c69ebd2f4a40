"""Holdings files: a fund's or a broker's, or plain `symbol,shares` or weights."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from halfpenny.files.days import one_day_only
from halfpenny.files.grid import no_error_value
from halfpenny.files.layout import (
    QUANTITY_FALLBACKS,
    QUANTITY_NAMES,
    SYMBOL_FALLBACKS,
    VALUE_FALLBACKS,
    Layout,
)
from halfpenny.files.order_rows import unread_headings
from halfpenny.files.positions import holdings_only, without_noise
from halfpenny.files.reading import Reading
from halfpenny.files.sections import SetAside
from halfpenny.files.sources import Source
from halfpenny.files.weights import (
    TARGET_WEIGHT_NAMES,
    WEIGHT_NAMES,
    Weights,
    published_weights,
    read_weights,
    weight_column,
)

_LAYOUT = Layout(
    {
        "qty": QUANTITY_NAMES,
        "name": ("company", "company_name", "holdings", "security_name", "security_description"),
        "price": ("last_price", "market_price"),
        "market_value": (),
        "weight": (),
        "target_weight": (),
    },
    required=("symbol", "qty"),
    otherwise=(("symbol", "target_weight"), ("symbol", "weight")),
    numbers=("qty", "price", "market_value"),
    fallbacks={
        "symbol": SYMBOL_FALLBACKS,
        "qty": QUANTITY_FALLBACKS,
        "name": ("investment_name", "description", "name_of_issuer"),
        "price": ("share_price", "close_price", "mark_price", "last"),
        "market_value": VALUE_FALLBACKS,
        "weight": WEIGHT_NAMES,
        "target_weight": TARGET_WEIGHT_NAMES,
    },
)
_NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,15}(\.[0-9]{0,20})?")


class Holding(NamedTuple):
    """One stock's row of a holdings file."""

    symbol: str
    shares: Fraction  # negative if held short
    weight: Fraction  # its part of the fund, or 0 if the file gives none
    line: int
    # The rest only helps to tell a split or a rename from a trade.
    name: str
    issues: tuple[str, ...]  # CUSIP, SEDOL and ISIN
    price: Fraction | None  # in dollars, on the file's day


class Holdings(NamedTuple):
    """A holdings file."""

    stocks: list[Holding]
    set_aside: list[SetAside]
    weights: Weights | None  # if it is read by its weights, and not by its shares
    unread_headings: list[str]


def read_holdings(source: Source, reading: Reading | None = None, wanted: bool = False) -> Holdings:
    """Shares are read before weights, except that target weights say what is `wanted`."""
    reading = reading or Reading()
    whole = reading.table(source, _LAYOUT)
    heading = weight_column(whole, wanted)
    if heading:
        whole = replace(whole, columns={k: v for k, v in whole.columns.items() if k != "qty"})
    table, short = holdings_only(whole, reading)
    weights = read_weights(one_day_only(whole, reading), table, heading) if heading else None
    parts = weights.by_line if weights else published_weights(table)
    shares = table.parse("qty", read_number, absent="0").map(without_noise)
    prices, values = (
        table.parse(heading, _read_optional_amount) for heading in ("price", "market_value")
    )
    symbols, names = table.parse("symbol", no_error_value), table.texts("name")
    issues = [table.texts(heading) for heading in ("cusip", "sedol", "isin")]
    holdings = []
    for row, line in enumerate(table.lines.tolist()):
        held, value = -abs(shares[row]) if short[row] else shares[row], values[row]
        price = prices[row] or (abs(value / held) if value and held else None)
        known = tuple(each[row] for each in issues if each[row].isalnum())
        holdings.append(
            Holding(
                symbol=symbols[row],
                shares=held,
                line=line,
                name=names[row],
                issues=known,
                price=price,
                weight=parts.get(line, Fraction(0)),
            )
        )
    return Holdings(holdings, table.set_aside, weights, unread_headings(table))


def read_number(text: str) -> Fraction:
    if not _NUMBER.fullmatch(text):
        raise ValueError("it must be a number of shares")
    return Fraction(text)


def _read_optional_amount(text: str) -> Fraction | None:
    return abs(Fraction(text)) if _NUMBER.fullmatch(text) else None
