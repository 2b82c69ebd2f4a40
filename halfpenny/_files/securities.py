"""The securities file (G3): `symbol[,primary,lot,book]`."""

import re
from collections.abc import Sequence
from pathlib import Path

from engine.core.securities import MAX_LOT, SYMBOL, Security
from halfpenny._errors import InputError
from halfpenny._files.table import read_table

BOOKS = ("price-time", "parity")

_USUAL = Security("")


def read_securities(paths: Sequence[Path]) -> tuple[Security, ...]:
    """The securities that the files list. Where two files list one, the later file wins."""
    listed: dict[str, Security] = {}
    for path in paths:
        listed |= _read_file(path)
    return tuple(listed.values())


def _read_file(path: Path) -> dict[str, Security]:
    table = read_table(path)
    table.require("symbol")
    if not len(table):
        raise InputError("it lists no securities", path)
    securities = map(
        Security,
        table.parse("symbol", read_symbol),
        table.parse("primary", _read_primary),
        table.parse("lot", read_lot),
        table.parse("book", _read_book),
    )
    listed: dict[str, Security] = {}
    for row, security in enumerate(securities):
        if listed.setdefault(security.symbol, security) != security:
            raise table.error(row, f"{security.symbol} is listed twice, with different terms")
    return listed


def read_symbol(text: str) -> str:
    if not SYMBOL.fullmatch(text):
        raise ValueError("a symbol is up to 24 letters, digits and marks, such as BRK.B")
    return text


def read_lot(text: str) -> int:
    if not text:
        return _USUAL.lot
    if not re.fullmatch("[0-9]{1,9}", text) or not 1 <= int(text) <= MAX_LOT:
        raise ValueError(f"a round lot is a whole number from 1 to {MAX_LOT:,}")
    return int(text)


def _read_primary(text: str) -> str:
    if not re.fullmatch("[A-Za-z]?", text):
        raise ValueError("a market is the tape's one-letter code, such as N or Q")
    return text.upper() or _USUAL.primary


def _read_book(text: str) -> str:
    book = text.lower() or _USUAL.book
    if book not in BOOKS:
        raise ValueError(f"a book is {' or '.join(BOOKS)}")
    return book
