"""Which rows of a fund's or a broker's file are stocks that are held now, and which are short."""

import re
from fractions import Fraction

import numpy as np

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Flags
from halfpenny.engine.model.security import SYMBOL
from halfpenny.files.causes import Cause, not_understood
from halfpenny.files.column import Column
from halfpenny.files.column_kinds import headings_of, kind_of
from halfpenny.files.days import one_day_only
from halfpenny.files.numbers import is_number
from halfpenny.files.patterns import pattern
from halfpenny.files.reading import Reading
from halfpenny.files.sections import NOTE
from halfpenny.files.stocks import is_blank, is_zero, set_aside_by, stocks_only
from halfpenny.files.table import Table

_LONG = ("long", "l", "cash", "margin", "financing")
_SHORT = ("short", "s")
_YES, _NO = ("y", "yes", "true"), ("n", "no", "false")
_NEGATIVE = pattern(r"\$? *[-(\u2212].*[1-9]")
_EXPIRY = pattern(r"(expiry|expiration|exp)(_date)?")
_OVER = pattern(
    r"(?<!un)(filled|executed)|cancel|reject|expired|closed|sold|done|complete|inactive|delisted",
    re.I,
)
_LOT_DATE = pattern(r"[0-9]{1,4}[/-][0-9]{1,2}[/-][0-9]{1,4}")
_OPTION = pattern(r".*(?:[0-9]{6}[CP][0-9.]+|[0-9] +(?:[CP]|Call|Put))", re.I)
_STOCK_SYMBOL = pattern(r"[A-Z]{1,5}([./ $^-][A-Z]{1,3})?", re.I)
# Fidelity marks its cash with stars, and a money market fund's five letters end in XX.
_CASH = pattern(r"(?i:CASH_.*)|.*\*\*|[A-Z]{3}XX")
_CASH_SYMBOLS = ("CASH", "USD")
_CASH_NAME = pattern(r"cash\b|u\.?s\.? dollars?$|usd\b", re.I)
_LISTED_AS_CASH = pattern(r"pathward|proshares", re.I)  # the issuers of CASH and USD
_IS_CASH = Cause("not a stock (cash)")
_NOISE = Fraction(1, 10**8)


def holdings_only(table: Table, reading: Reading) -> tuple[Table, Flags]:
    """The stocks that are held, and which of them a column or a title calls short."""
    sides = headings_of(table, "side")
    if "side" in table.columns and not kind_of(table, "side"):
        sides.append("side")
    if "sell" in table.texts("section_side").values:
        sides.append("section_side")
    for heading in sides[:1]:
        cause = f"it has a side column ({table.heading(heading)!r}), but holdings are shares alone"
        raise InputError(f"{cause}, negative if short", table.path, table.headings_line)
    table = long_or_short_only(positions_only(table, reading))
    table = _without_unclear_signs(_without_expiring(table))
    return table, short_rows(table)


def positions_only(table: Table, reading: Reading) -> Table:
    """Set aside all that stands among the stocks: tax lots, cash, and rows with no symbol."""
    table = stocks_only(one_day_only(_without_lots(table), reading), reading.symbols)
    table = without_finished(table.without(table.texts("symbol").map(_not_a_symbol)))
    table = table.without(table.texts("section_status").map(_in_section))
    cash = table.texts("symbol").flags(lambda symbol: symbol.upper() in _CASH_SYMBOLS)
    if cash.any():
        table = table.without_rows(cash & _looks_like_cash(table), _IS_CASH)
    if "qty" in table.columns:
        # Such as Pending activity. A stock with no shares is an error, since it may be held.
        other = table.texts("symbol").flags(lambda symbol: not _STOCK_SYMBOL.fullmatch(symbol))
        other &= table.texts("market_value").flags(is_number)
        table = table.without_rows(other & table.texts("qty").flags(is_blank), Cause("no shares"))
    return table


def without_finished(table: Table) -> Table:
    """Set aside a position that is closed, or an order that is over."""
    return set_aside_by(table, "status", _finished)


def long_or_short_only(table: Table) -> Table:
    table = set_aside_by(table, "short_flag", _neither_yes_nor_no)
    return set_aside_by(table, "long_short", _neither_long_nor_short)


def short_rows(table: Table) -> Flags:
    """The rows that a column or a title calls short."""
    short = np.zeros(len(table), np.bool_)
    for heading in headings_of(table, "long_short"):
        short |= table.texts(heading).flags(lambda text: text.lower() in _SHORT)
    for heading in headings_of(table, "short_flag"):
        short |= table.texts(heading).flags(lambda text: text.lower() in _YES)
    return short


def without_noise(shares: Fraction) -> Fraction:
    """A program's 99.99999999999999 is 100."""
    return Fraction(round(shares)) if abs(shares - round(shares)) < _NOISE else shares


def _in_section(status: str) -> Cause | None:
    return Cause(f"in a section of {status}") if status else None


def _finished(status: str) -> Cause | None:
    return Cause(f"its status is {status}") if _OVER.search(status) else None


def _neither_long_nor_short(text: str) -> Cause | None:
    known = text.lower() in (*_LONG, *_SHORT)
    return None if known else not_understood(f"neither long nor short ({text})")


def _neither_yes_nor_no(text: str) -> Cause | None:
    if text.lower() in (*_YES, *_NO) or is_zero(text):
        return None
    return not_understood(f"neither long nor short (its short column has {text})")


def _without_expiring(table: Table) -> Table:
    """An order may expire, but a stock does not."""
    for heading in filter(_EXPIRY.fullmatch, table.columns):
        expires = table.texts(heading).flags(lambda text: not (is_blank(text) or is_zero(text)))
        table = table.without_rows(expires, Cause("not a stock (a derivative, since it expires)"))
    return table


def _without_unclear_signs(table: Table) -> Table:
    """Some reports give every position's shares as positive, and show a short one by its value."""
    if "qty" not in table.columns:
        return table
    shares, value = (
        table.texts(heading).flags(lambda text: bool(_NEGATIVE.match(text)))
        for heading in ("qty", "market_value")
    )
    reason = "neither long nor short (its value is negative, but its shares are not)"
    return table.without_rows(value & ~shares & ~short_rows(table), not_understood(reason))


def _not_a_symbol(symbol: str) -> Cause | None:
    if _CASH.fullmatch(symbol):
        return _IS_CASH
    if is_blank(symbol):
        return Cause("no symbol")
    if _LOT_DATE.fullmatch(symbol):  # E*TRADE lists a position's lots under it, by date
        return Cause(NOTE)
    if _OPTION.fullmatch(symbol[:100]):
        return Cause("an option")
    if symbol.startswith("#"):  # a spreadsheet's error, for which the file is rejected
        return None
    plausible = SYMBOL.fullmatch(symbol) and len(symbol.split()) < 4
    return None if plausible else not_understood("not a symbol")


def _looks_like_cash(table: Table) -> Flags:
    """Only more than the symbol can tell, since both of them are listed."""
    flags = table.texts("price").flags(lambda text: bool(re.fullmatch(r"\$?1([.,]0*)?", text)))
    if "qty" in table.columns:
        flags |= table.texts("qty").flags(lambda text: is_blank(text) or "$" in text)
    elif table.columns.keys() & {"weight", "target_weight"}:  # among weights, cash is the likelier
        flags |= ~table.texts("name").flags(lambda text: bool(_LISTED_AS_CASH.search(text)))
    for heading in ("name", "description"):
        flags |= table.texts(heading).flags(lambda text: bool(_CASH_NAME.match(text)))
    return flags


def _without_lots(table: Table) -> Table:
    """Where a broker gives both a position and its tax lots, the lots are only notes to it."""
    for heading in headings_of(table, "detail"):
        levels = table.texts(heading).map(str.lower)
        known = {
            "": None,
            "summary": None,
            "lot": Cause(NOTE) if "summary" in levels.values else None,
        }
        other = [known.get(each, Cause(f"not a position ({each[:40]})")) for each in levels.values]
        table = table.without(Column(other, levels.codes))
    return table
