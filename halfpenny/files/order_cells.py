# cython: annotation_typing=False, wraparound=True
"""What each cell of an order file may hold, by its heading."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from halfpenny.engine.model.money import parse_dollars
from halfpenny.engine.model.order_terms import MAX_QUANTITY, TERMS, Side, Term, TermType
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.text import valid_text
from halfpenny.engine.model.validation import check_terms
from halfpenny.engine.spreadsheet import unguard
from halfpenny.files.cell_codes import digits_value
from halfpenny.files.grid import no_error_value
from halfpenny.files.layout import (
    QUANTITY_FALLBACKS,
    QUANTITY_NAMES,
    SYMBOL_FALLBACKS,
    VALUE_FALLBACKS,
    Layout,
)

COLUMN_TERMS = [term for term in TERMS if term.column]

_OTHER_HEADINGS = {
    "id": ("order_id", "client_order_id", "cl_ord_id"),
    "user": ("user_id",),
    "portfolio": ("portfolio_name", "basket", "basket_name", "list_id"),
    "side": ("action", "buy_sell", "b_s", "direction", "order_side", "transaction_type"),
    "qty": QUANTITY_NAMES,
    "min_qty": ("minimum", "min", "min_quantity", "minimum_qty", "minimum_quantity"),
    "limit": ("limit_price", "limit_px", "lmt", "lmt_price", "price_limit"),
    "internal": ("internal_match",),
    "net_buy": ("net_buy_limit",),
    "net_sell": ("net_sell_limit",),
}
LAYOUT = Layout(
    # Every layout knows the symbol's headings.
    {term.column: () for term in COLUMN_TERMS if term.name != "symbol"} | _OTHER_HEADINGS,
    required=("symbol", "qty"),
    numbers=(
        *(term.column for term in COLUMN_TERMS if term.is_money or term.type is TermType.SHARES),
        "market_value",
    ),
    fallbacks={
        "symbol": SYMBOL_FALLBACKS,
        "qty": QUANTITY_FALLBACKS,
        "market_value": VALUE_FALLBACKS,
    },
)

_WHOLE = re.compile(r"\+?([0-9]{1,18})(?:\.0*)?")
# Naming a member of an enumeration is slow in Python 3.11, and every quantity asks for this one.
_BAD_QUANTITY = Reason.BAD_QUANTITY
_SIDES = {
    spelling: side
    for side, spellings in {
        Side.BUY: "buy b by bc btc cover buytocover buycover",
        Side.SELL: "sell s sl selllong",
        Side.SHORT: "short ss sellshort shortsell shortsale sshort",
        Side.SHORT_EXEMPT: "shortexempt sse ssx sx sellshortexempt",
    }.items()
    for spelling in spellings.split()
}
_FLAGS = {"yes": True, "y": True, "true": True, "1": True}
_FLAGS |= {"no": False, "n": False, "false": False, "0": False, "": False}


def _read_text(text: str) -> str:
    text = unguard(text)  # a residual file is read back
    if not valid_text(text):
        raise RejectError(Reason.BAD_TEXT)
    return text


def _read_symbol(text: str) -> str:
    if not text:
        raise ValueError("every order needs a symbol")
    return _read_text(no_error_value(text))


def _read_side(text: str) -> Side:
    if side := _SIDES.get(re.sub(r"[\s_-]", "", text.lower())):
        return side
    raise RejectError(Reason.BAD_SIDE)


def _read_shares(reason: Reason, text: str) -> int:
    if (shares := digits_value(text)) > 0:  # as nearly all are
        return shares
    if not (whole := _WHOLE.fullmatch(text)):
        raise RejectError(reason)
    return int(whole[1])


def _read_quantity(text: str) -> int:
    """With its sign, which the order's side then takes."""
    quantity = _read_shares(_BAD_QUANTITY, text.removeprefix("-"))
    if not 0 < quantity <= MAX_QUANTITY:
        raise RejectError(Reason.BAD_QUANTITY)
    return -quantity if text[0] == "-" else quantity


def _read_dollars(term: str, reason: Reason, text: str) -> int | None:
    if not text or (term == "limit" and text.lower() in ("mkt", "market")):
        return None
    try:
        amount = parse_dollars(text)
    except ValueError as error:
        raise RejectError(reason, str(error)) from None
    check_terms(**{term: amount})
    return amount


def _read_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("it must be yes, no or empty")
    return _FLAGS[text.lower()]


def _reader(term: Term) -> Callable[[str], Any]:
    if term.is_money:
        return partial(_read_dollars, term.name, term.reason)
    by_type: dict[TermType, Callable[[str], Any]] = {
        TermType.TEXT: _read_text,
        TermType.SIDE: _read_side,
        TermType.SHARES: lambda text: _read_shares(term.reason, text or "0"),
        TermType.FLAG: _read_flag,
    }
    return by_type[term.type]


# By heading. The first few come first, so that a bad row's error names them.
READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("id", "user", "portfolio"), _read_text),
    **{term.column: _reader(term) for term in COLUMN_TERMS},
    "symbol": _read_symbol,
    "qty": _read_quantity,
}
