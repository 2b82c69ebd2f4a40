"""Titles that say something of the rows under them, such as `Short Positions` or `Options`."""

import re

import numpy as np

from halfpenny.engine.core.cross.allocation.columns import Ints
from halfpenny.files.column import Column

_WHAT = r"(?:(?:open |stock |equity )?positions?|holdings|stocks?|equit(?:y|ies)|securities|book)"
_STOCKS = r"(?:common |preferred )?(?:stocks?|equit(?:y|ies)|etfs?|reits?)"
_OTHERS = (
    r"(?:\w+ )?(?:options?|futures?|bonds?|warrants?|swaps?|derivatives)|puts?|calls?|fixed income"
    r"|mutual funds?|money market(?: funds?)?|cash(?: (?:and|&) .*)?|short-term \w+|forex"
)
_NOT_HELD = (
    r"(?:recent |account )?(?:trades|transactions|activity)|(?:trade|transaction) history"
    r"|(?:open |pending )?orders|closed positions|watch ?list|(?:tax )?lots"
)
_COUNTRIES = (
    "australia|austria|belgium|bermuda|brazil|canada|cayman islands|chile|china|denmark|finland"
    "|france|germany|hong kong|india|indonesia|ireland|israel|italy|japan|luxembourg|malaysia"
    "|mexico|netherlands|new zealand|norway|poland|portugal|saudi arabia|singapore|south africa"
    "|(?:south )?korea|spain|sweden|switzerland|taiwan|thailand|turkey|united kingdom"
)
_STOCKS_HELD = {"section_security_type": "", "section_status": ""}

# What each title gives the rows under it, as columns. None stands for the title's own words.
_TITLES: dict[str, dict[str, str | None]] = {
    rf"longs?(?: {_WHAT})?": {**_STOCKS_HELD, "section_long_short": "long"},
    rf"shorts?(?: {_WHAT}| sales)?|(?:{_WHAT} )?sold short": {
        **_STOCKS_HELD,
        "section_long_short": "short",
    },
    r"buys?(?: list| orders)?|purchases": {"section_side": "buy"},
    r"sells?(?: list| orders)?|sales": {"section_side": "sell"},
    rf"(?:foreign|international|non-u\.?s\.?) {_WHAT}": {**_STOCKS_HELD, "section_country": None},
    rf"(?:u\.?s\.?|domestic) {_WHAT}": {**_STOCKS_HELD, "section_country": ""},
    _COUNTRIES: {"section_country": None},
    r"united states(?: of america)?": {"section_country": ""},
    rf"{_STOCKS}|{_WHAT}": {**_STOCKS_HELD},
    _OTHERS: {"section_security_type": None},
    _NOT_HELD: {"section_status": None},
}
# A share of the fund, a count or a date may follow.
_AFTERWORD = re.compile(r"\s*(?::$|\(|[-\u2013\u2014] |,? as of ).*", re.I | re.S)
_AS_OF = re.compile(r"\bas of:? +([0-9]{1,4}[/-]\w{1,3}[/-][0-9]{1,4}|\w+ [0-9]+, [0-9]{4})", re.I)


def read_title(cells: list[str], above_headings: bool = False) -> dict[str, str]:
    """The columns that a row stands for. A row that is no such title gives none."""
    day = _AS_OF.search(" ".join(filter(None, cells))[:200])
    return _read_words(cells, above_headings) | ({"section_date": day[1]} if day else {})


def _read_words(cells: list[str], above_headings: bool) -> dict[str, str]:
    words = [cell for cell in cells if cell and not cell.lower().startswith("as of")]
    if len(words) != 1:
        return {}
    title = _AFTERWORD.sub("", words[0][:100])
    if title.lower().startswith("cash") and not above_headings:  # a row for cash, with none in it
        return {}
    for pattern, columns in _TITLES.items():
        if re.fullmatch(pattern, title, re.I):
            return {name: title if text is None else text for name, text in columns.items()}
    return {}


def title_columns(titles: list[tuple[int, dict[str, str]]], rows: Ints) -> dict[str, Column[str]]:
    """Each title, with its row, holds until another gives the same column."""
    columns = {}
    for name in dict.fromkeys(name for _, given in titles for name in given):
        changes = {row: given[name] for row, given in titles if name in given}
        if name == "section_status":  # above all the rows, `Trades` only names the file
            changes = {row: text for row, text in changes.items() if len(rows) and row > rows[0]}
        column = Column(["", *changes.values()], np.searchsorted(list(changes), rows)).compact()
        if len({*column.values} - {""}) > (1 if name == "section_date" else 0):
            columns[name] = column
    return columns
