"""Which rows are US-listed stocks. A cell that is not understood sets its row aside."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from halfpenny.engine.core.cross.allocation.columns import Flags
from halfpenny.files.causes import Cause, CauseKind, foreign, not_understood
from halfpenny.files.column import Column
from halfpenny.files.column_kinds import OTHER_CURRENCIES, headings_of
from halfpenny.files.exchanges import is_us_exchange, may_be_us_exchange
from halfpenny.files.identifiers import foreign_identifiers, listings
from halfpenny.files.patterns import pattern
from halfpenny.files.sections import SetAside
from halfpenny.files.table import Table

WRITTEN_SYMBOL = "written symbol"  # no heading has a space once it is made plain

_BLANK = pattern(r"[-\u2013\u2014]*|n/a", re.I)
_NOT_STOCK = pattern(
    r"cash|money market|future|forward|swap|option|currency|\bfx\b|bond|fixed income|warrant"
    r"|\bright|mutual|derivative|\bcfd|private|linked|\b(gdr|opt|fut|notes?)\b",
    re.I,
)
_STOCK = pattern(
    r"equit|stock|share|common|ordinary|preferred|deposit[ao]ry|real estate|closed.end|partnership"
    r"|exchange.traded|\b(stk|cs|eq|ec|com|ord|pfd|et[fpn]s?|ad[rs]s?|reits?|cef|mlp|cap)\b",
    re.I,
)
_UNLISTED = pattern(r"no market|unlisted|non-nms|\botc|pink", re.I)
_DOLLARS = pattern(r"usd|us\$|\$|u\.?s\.? dollars?|united states dollars?", re.I)
_US = pattern(r"u\.?s\.?a?\.?|united states( of america)?", re.I)
_OTHER_MONEY = pattern(rf"[€£¥₩₹]|\b(?:CA?|AU?|HK|NZ|S|R)\$|{OTHER_CURRENCIES}", re.I)
# A fund's name may have a number and the word Call in it, but not a day as well.
_OPTION_NAME = pattern(
    r"(?=.*\b(put|call)\b)(?!.*\b(etf|fund)\b).*([0-9]/[0-9]+/[0-9]"
    r"|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ?'?[0-9])",
    re.I,
)
_AN_OPTION = Cause("an option")
_RECEIPT = pattern(r"\bAD[RS]s?\b|(?i:american deposit)")
_ZERO = pattern(r"0+([.,]0*)?")
_ONE = pattern(r"1([.,]0*)?")


def stocks_only(table: Table, symbols: Mapping[str, set[str]] | None) -> Table:
    """Set the other rows aside, and give each stock its plain symbol."""
    return _without_other_countries(*_with_plain_symbols(_without_other_securities(table), symbols))


def may_be_us_stock(row: SetAside) -> bool:
    """Whether a row that was set aside could still be its symbol's US stock."""
    return row.kind is CauseKind.NOT_UNDERSTOOD


def us_listings_only(table: Table, symbols: Mapping[str, set[str]] | None) -> Table:
    """For prices, which may be of any security that has its own symbol, from any country."""
    return _with_plain_symbols(_without_options(table), symbols)[0]


def _with_plain_symbols(
    table: Table, symbols: Mapping[str, set[str]] | None
) -> tuple[Table, Flags]:
    """The rows that are not of another market, and which of their symbols name a US one."""
    table = without_other_markets(table)
    found = listings(table, symbols)
    in_us = found.flags(lambda each: each.in_us)
    table = table.without(causes := found.map(lambda each: each.cause))
    if len(table) < len(found):
        kept = np.flatnonzero(~causes.flags(bool))
        found, in_us = found.take(kept), in_us[kept]
    plain = {"symbol": found.map(lambda each: each.symbol), WRITTEN_SYMBOL: table.texts("symbol")}
    return replace(table, columns=table.columns | plain), in_us


def _without_other_securities(table: Table) -> Table:
    """A symbol does not tell: an option has its stock's, and `CASH` and `USD` are both listed."""
    table = _without_options(set_aside_by(table, "security_type", _not_stock))
    table = set_aside_by(table, "multiplier", _not_single_shares)
    table = set_aside_by(table, "maturity", _matures)
    for heading in table.columns.keys() & {"name", "description"}:
        options = table.texts(heading).flags(lambda text: bool(_OPTION_NAME.match(text[:200])))
        table = table.without_rows(options, _AN_OPTION)
    for heading in sorted(table.columns.keys() & {"price", "market_value"}):
        table = table.without(table.texts(heading).map(_in_other_money))
    return set_aside_by(table, "share_or_principal", _not_shares)


def without_other_markets(table: Table) -> Table:
    table = set_aside_by(table, "currency", _not_dollars)
    return set_aside_by(table, "exchange", _not_us_exchange)


def set_aside_by(table: Table, kind: str, cause: Callable[[str], Cause | None]) -> Table:
    """Ask `cause` about each cell of that kind that is not blank."""
    for heading in headings_of(table, kind):
        table = table.without(table.texts(heading).map(partial(_unless_blank, cause)))
    return table


def is_blank(text: str) -> bool:
    return bool(_BLANK.fullmatch(text))


def is_zero(text: str) -> bool:
    return bool(_ZERO.fullmatch(text))


def _without_options(table: Table) -> Table:
    return set_aside_by(table, "put_call", lambda text: None if is_zero(text) else _AN_OPTION)


def _unless_blank(cause: Callable[[str], Cause | None], text: str) -> Cause | None:
    return None if _BLANK.fullmatch(text) else cause(text[:60])


def _not_stock(kind: str) -> Cause | None:
    return None if _STOCK.search(kind) and not _NOT_STOCK.search(kind) else _other_security(kind)


def _other_security(cell: str) -> Cause:
    """A word that is not known may be the file's own word for a stock."""
    known = _NOT_STOCK.search(cell) or "PRN" in cell  # Form 13F's principal amount
    return Cause(f"not a stock ({cell})", CauseKind.OTHER if known else CauseKind.NOT_UNDERSTOOD)


def _not_single_shares(multiplier: str) -> Cause | None:
    if _ONE.fullmatch(multiplier) or is_zero(multiplier):
        return None
    return Cause(f"not a stock (its multiplier is {multiplier})")


def _not_shares(unit: str) -> Cause | None:
    return None if unit.upper() in ("SH", "SHARE", "SHARES") else _other_security(unit)


def _matures(day: str) -> Cause | None:
    return None if is_zero(day) else Cause(f"not a stock (a bond or a derivative, due {day})")


def _in_other_money(amount: str) -> Cause | None:
    return foreign(amount[:40]) if _OTHER_MONEY.search(amount[:40]) else None


def _not_dollars(currency: str) -> Cause | None:
    return None if _DOLLARS.fullmatch(currency) else foreign(currency)


def _not_us_exchange(exchange: str) -> Cause | None:
    if _UNLISTED.search(exchange):
        return Cause("unlisted")
    if may_be_us_exchange(exchange):
        return None
    return not_understood(f"not a US exchange ({exchange})")


def _without_other_countries(table: Table, in_us: Flags) -> Table:
    """A foreign company may be listed in the US, but then its row must say so in some way."""
    countries = [table.texts(heading) for heading in headings_of(table, "country")]
    identifiers = foreign_identifiers(table)
    if not (countries or identifiers):
        return table
    for heading in headings_of(table, "exchange"):
        in_us = in_us | table.texts(heading).flags(is_us_exchange)
    for heading in headings_of(table, "currency"):
        # A bare Currency may be the one that the whole fund reports in.
        if heading != "currency" or any(row.kind is CauseKind.FOREIGN for row in table.set_aside):
            in_us = in_us | table.texts(heading).flags(lambda text: bool(_DOLLARS.fullmatch(text)))
    for heading, column in table.columns.items():
        if heading == "name" or "type" in heading or "class" in heading:
            in_us = in_us | column.flags(lambda text: bool(_RECEIPT.search(text)))
    if countries:  # a US company may be incorporated abroad, and have an ISIN from there
        at_home = [each.flags(lambda text: bool(_US.fullmatch(text))) for each in countries]
        abroad = [each.flags(lambda text: bool(_abroad(text))) for each in countries]
        in_us = in_us | (np.any(at_home, axis=0) & ~np.any(abroad, axis=0))
    causes = [
        None if listed else next(filter(None, map(_abroad, cells)), None)
        for listed, *cells in zip(in_us.tolist(), *countries, *identifiers, strict=True)
    ]
    return table.without(Column(causes, np.arange(len(table))))


def _abroad(country: str) -> Cause | None:
    if _BLANK.fullmatch(country) or _US.fullmatch(country):
        return None
    unshown = "no exchange or currency shows a US listing"
    return not_understood(f"foreign ({country[:40]}), and {unshown}")
