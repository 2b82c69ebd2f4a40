"""Gives a row its symbol from a CUSIP, an ISIN or any other identifier that `--symbols` maps."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from halfpenny._errors import InputError
from halfpenny.files.causes import Cause, not_understood
from halfpenny.files.column import Column, join
from halfpenny.files.layout import IDENTIFIER_NAMES, plain
from halfpenny.files.table import Table
from halfpenny.files.vendor_symbols import Listing, is_abroad, read_listings

UNMAPPED = "not in the --symbols file"

_RIC_HEADINGS = ("ric", "ric_code", "reuters_code")
_ISIN = re.compile(r"(?!US|BBG)[A-Z]{2}[A-Z0-9]{9}[0-9]")
# Those of the Americas begin with 2, and those of any market since 2004 with a letter.
_SEDOL = re.compile(r"[013-7][0-9]{6}")
_ABROAD_BY_HEADING: dict[str, Callable[[str], object]] = {
    r"(\w+_)?isin(_\w+)?|(security_)?(identifier|id)": _ISIN.fullmatch,
    r"sedol(_\w+)?": _SEDOL.fullmatch,
    r"(bloomberg|bbg|ric|reuters)(_ticker|_code|_symbol)?": is_abroad,
}


def identifier(text: str) -> str:
    """One form for all that a spreadsheet makes of `037833100`, which it takes for a number."""
    text = text.upper().lstrip("='").strip('"')
    return text.lstrip("0") if text.isdigit() else text


def listings(table: Table, symbols: Mapping[str, set[str]] | None) -> Column[Listing]:
    """Each row's symbol. One that `symbols` gives comes before one that the file gives."""
    heading = table.heading("symbol")
    found = read_listings(table.texts("symbol"), all_rics=plain(heading) in _RIC_HEADINGS)
    if plain(heading) in IDENTIFIER_NAMES:
        if symbols is None:
            cause = f"it has {heading!r} but no symbol column; add one, or give --symbols FILE"
            advice = f"with the columns {plain(heading)},symbol"
            raise InputError(f"{cause} {advice}", table.path, table.headings_line)
        found = found.map(lambda each: Listing(each.symbol, each.in_us, Cause(UNMAPPED)))
    if symbols:
        for name in ("symbol", *(name for name in IDENTIFIER_NAMES if name in table.columns)):
            found = _with_mapped(found, table.texts(name), symbols)
    return found


def foreign_identifiers(table: Table) -> list[Column[str]]:
    """The columns of identifiers beside the symbol, with only the cells that point abroad."""
    found = [
        _only(column, abroad)
        for headings, abroad in _ABROAD_BY_HEADING.items()
        for heading, column in table.columns.items()
        if heading not in table.layout.names and re.fullmatch(headings, heading)
    ]
    return [column for column in found if any(column.values)]


def _only(column: Column[str], keep: Callable[[str], object]) -> Column[str]:
    return column.map(lambda text: text if keep(text) else "")


def _with_mapped(
    found: Column[Listing], texts: Column[str], symbols: Mapping[str, set[str]]
) -> Column[Listing]:
    def look_up(text: str) -> Listing:
        fits = sorted(symbols.get(identifier(text), ()))
        if len(fits) > 1:
            reason = f"by --symbols it could be {' or '.join(fits[:5])}"
            return Listing(text, cause=not_understood(reason, fits))
        return Listing(fits[0] if fits else "", in_us=True)

    mapped = texts.map(look_up)
    rows = np.arange(len(found))
    has_symbol = mapped.flags(lambda each: bool(each.symbol))
    return join([found, mapped]).take(np.where(has_symbol, rows + len(found), rows))
