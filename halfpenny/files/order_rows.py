"""Which rows of an order file are orders that a cross can take as they are meant."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from halfpenny._errors import InputError
from halfpenny.files.causes import Cause
from halfpenny.files.cell_codes import all_digits
from halfpenny.files.column import Column
from halfpenny.files.column_kinds import headings_of, kind_of
from halfpenny.files.days import one_day_only
from halfpenny.files.layout import IDENTIFIER_NAMES
from halfpenny.files.numbers import is_number
from halfpenny.files.patterns import pattern
from halfpenny.files.positions import (
    long_or_short_only,
    positions_only,
    short_rows,
    without_finished,
    without_noise,
)
from halfpenny.files.reading import Reading
from halfpenny.files.sections import SetAside
from halfpenny.files.stocks import WRITTEN_SYMBOL, is_zero, set_aside_by, stocks_only
from halfpenny.files.table import Table

# The digits are FIX's codes.
_LIMIT_TYPES = {"limit", "lmt", "lim", "l", "2", "limit order"}
_MARKET_TYPES = {"market", "mkt", "m", "1", "market order", "cross", "mid", "midpoint"}
_LASTING = {"day", "d", "0", "gtc", "1", "gtd", "6", "ioc", "3", "good till cancel", "good for day"}
_NO = {"no", "n", "false", "0"}
_FRACTION = pattern(r"[-+]?[0-9]{0,15}\.[0-9]{0,19}[1-9]0{0,19}")
_BOUND = r"(limit|lmt|lim|max|min|maximum|minimum|worst|cap|floor|ceiling)"
_LIKE_A_LIMIT = pattern(rf"(\w+_)?({_BOUND}_?(\w+_)?(price|px)|(price|px)_?{_BOUND})(_\w+)?")
_COST = pattern(r"cost_basis|price_paid|average_cost|avg_price|unrealized")


def orders_only(table: Table, reading: Reading) -> Table:
    _check_headings(table)
    table = _with_true_sides(table)
    if "side" in table.columns:
        table = without_finished(stocks_only(one_day_only(table, reading), reading.symbols))
    else:  # a list of positions or changes, and not all of those are orders
        table = positions_only(table, reading)
        table = table.without(table.parse("qty", _no_shares))
        _check_no_shorts(table)
    table = set_aside_by(_whole_shares(table), "filled", _partly_filled)
    table = set_aside_by(long_or_short_only(table), "order_type", _other_type)
    table = set_aside_by(table, "stop_price", _stop_order)
    table = set_aside_by(table, "time_in_force", _other_time_in_force)
    return set_aside_by(table, "condition", _conditional)


def unread_headings(table: Table) -> list[str]:
    read = {"symbol", "market_value", "section_side", "section_status", WRITTEN_SYMBOL}
    read |= {*table.layout.names, *IDENTIFIER_NAMES}
    return [
        name for name in table.columns if name not in read and kind_of(table, name) in ("", "side")
    ]


def check_types(table: Table, limits: Column[int | None]) -> None:
    """A limit order whose price is under another heading must not trade at any price."""
    for heading in headings_of(table, "order_type"):
        types = table.texts(heading)
        unlimited = types.flags(lambda text: text.lower() in _LIMIT_TYPES) & ~limits.flags(bool)
        for row in np.flatnonzero(unlimited)[:1].tolist():
            cause = "it has no limit; its price goes in a column named limit, or Limit Price"
            raise table.error(row, f"{heading} {types[row]!r}: {cause}")


def _check_headings(table: Table) -> None:
    """Ask about a column that is not read, but looks like the side or the limit that is missing."""
    likely = {
        "side": [name for name in headings_of(table, "side") if name != "section_side"],
        "limit": [
            name
            for name, column in table.columns.items()
            if _LIKE_A_LIMIT.fullmatch(name) and any(map(is_number, column.values))
        ],
    }
    asked = {
        column: table.heading(names[0])
        for column, names in likely.items()
        if names and column not in table.columns
    }
    if asked:
        question = ", and ".join(f"is {heading!r} the {name}" for name, heading in asked.items())
        options = " ".join(f"--column {name}={heading!r}" for name, heading in asked.items())
        advice = f"If so, rename to {' and '.join(asked)}, or give {options}"
        otherwise = "If not, remove the column, or give --column ignore=HEADING"
        raise InputError(f"{question}? {advice}. {otherwise}", table.path, table.headings_line)


def _with_true_sides(table: Table) -> Table:
    """A broker's Side of Long is a position's, and titles such as `Sells` may stand for a side."""
    columns = dict(table.columns)
    sides = {text.lower() for text in table.texts("side").values} - {""}
    if sides - {"short"} == {"long"}:
        columns["position_side"] = columns.pop("side")
    if "section_side" in columns:
        columns.setdefault("side", columns["section_side"])
    return replace(table, columns=columns)


def _check_no_shorts(table: Table) -> None:
    """Among a broker's positions, a negative quantity is a short position, and no sale."""
    short = short_rows(table)
    if any(map(_COST.match, table.columns)):
        short |= table.parse("qty", lambda text: text.startswith("-")).flags(bool)
    for row in np.flatnonzero(short)[:1].tolist():
        cause = f"{table.texts('symbol')[row]} is held short, so no one side fits every row"
        raise table.error(row, f"{cause}; add a side column, or use halfpenny basket")


def _no_shares(quantity: str) -> Cause | None:
    return Cause("no shares") if is_zero(quantity.lstrip("+-")) else None


def _stop_order(stop_price: str) -> Cause | None:
    return None if is_zero(stop_price) else Cause("a stop order")


def _partly_filled(text: str) -> Cause | None:
    if is_zero(text) or text.lower() in _NO:
        return None
    return Cause(f"it has fills already ({text}); give only the shares that are left")


def _other_type(text: str) -> Cause | None:
    known = text.lower() in _LIMIT_TYPES or text.lower() in _MARKET_TYPES
    return None if known else Cause(f"not a market or limit order ({text})")


def _other_time_in_force(text: str) -> Cause | None:
    lasts = text.lower() in _LASTING
    return None if lasts else Cause(f"a cross has no such time in force ({text})")


def _conditional(text: str) -> Cause | None:
    return None if text.lower() in _NO else Cause("it has a condition that a cross cannot keep")


def _whole_shares(table: Table) -> Table:
    """Keep each row's whole shares, and set its fraction aside."""
    if all_digits(table.texts("qty").values):
        return table
    numbers = table.parse("qty", str)
    exact = numbers.map(lambda t: without_noise(Fraction(t)) if _FRACTION.fullmatch(t) else None)
    rows = np.flatnonzero(exact.flags(lambda shares: shares is not None))
    if not len(rows):
        return table
    aside = [
        SetAside(
            path=table.path,
            line=int(table.lines[row]),
            symbol=table.texts("symbol")[row],
            reason=f"a fraction of a share (of {numbers[row]}, {abs(int(shares))} can trade)",
        )
        for row in rows.tolist()
        if (shares := exact[row] or 0) % 1
    ]
    whole = [
        text if shares is None else f"{int(shares):{'+' if text[0] == '+' else ''}d}"
        for text, shares in zip(numbers.values, exact.values, strict=True)
    ]
    table = replace(table, columns=table.columns | {"qty": Column(whole, numbers.codes)})
    kept = exact.flags(lambda shares: shares is None or abs(shares) >= 1)
    return table.take(np.flatnonzero(kept)).with_set_aside(aside)
