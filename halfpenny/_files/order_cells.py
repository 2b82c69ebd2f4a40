"""What each cell of an order file may hold, by its heading."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from msgspec.structs import replace

from engine.core.money import parse_dollars
from engine.core.orders import Side, Ticket, check_terms, valid_text
from engine.core.reasons import Reason, Refusal

_WHOLE = re.compile(r"([0-9]{1,18})(?:\.00?)?")  # 1.000 could be a thousand
_FLAGS = {"yes": True, "y": True, "true": True, "1": True}
_FLAGS |= {"no": False, "n": False, "false": False, "0": False, "": False}
_SOUND = Ticket("id", side=Side.BUY, quantity=1)


def check_alone(**terms: Any) -> None:
    """The core checks whole tickets, so put these terms in one that is otherwise sound."""
    check_terms(replace(_SOUND, **terms))


def _read_text(text: str) -> str:
    if not valid_text(text):
        raise Refusal(Reason.BAD_TEXT)
    return text


def _read_symbol(text: str) -> str:
    if not text:
        raise ValueError("every order needs a symbol")
    return _read_text(text)


def _read_side(text: str) -> Side:
    try:
        return Side(text.lower().replace(" ", "_"))
    except ValueError:
        raise Refusal(Reason.BAD_SIDE) from None


def _read_shares(reason: Reason, text: str) -> int:
    if not (whole := _WHOLE.fullmatch(text)):
        raise Refusal(reason)
    return int(whole[1])


def _read_quantity(text: str) -> int:
    quantity = _read_shares(Reason.BAD_QUANTITY, text)
    check_alone(quantity=quantity)
    return quantity


def _read_dollars(term: str, reason: Reason, text: str) -> int | None:
    if not text:
        return None
    try:
        amount = parse_dollars(text)
    except ValueError as error:
        raise Refusal(reason, str(error)) from None
    check_alone(**{term: amount})
    return amount


def _read_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("it must be yes, no or empty")
    return _FLAGS[text.lower()]


READERS: dict[str, Callable[[str], Any]] = {
    "id": _read_text,
    "user": _read_text,
    "portfolio": _read_text,
    "symbol": _read_symbol,
    "side": _read_side,
    "qty": _read_quantity,
    "min_qty": lambda text: _read_shares(Reason.BAD_MINIMUM, text or "0"),
    "limit": partial(_read_dollars, "limit", Reason.BAD_PRICE),
    "internal": _read_flag,
    "net_buy": partial(_read_dollars, "net_buy", Reason.BAD_CASH_LIMIT),
    "net_sell": partial(_read_dollars, "net_sell", Reason.BAD_CASH_LIMIT),
}
