"""What the tape's and the vendors' codes mean. A cell that is no such code raises ValueError."""

import re

# What a trade's row counts as. It may be several of these, or none.
SALE = 1  # its price is the market's at its time, so it may trip the collar (S7)
VOLUME = 2
CLOSE = 4  # it gives its market's close (S6)
CLOSING_AUCTION = 8
ANY = SALE | VOLUME | CLOSE | CLOSING_AUCTION

# The tape's sale conditions. The official open and close repeat a trade that has its own row, and
# the corrected consolidated close is no trade.
_NO_VOLUME = frozenset("QM9")
# Average price (B, W), cash, bunched and late, price variation, odd lot, next day, prior reference,
# seller, out of sequence (U, Z), contingent (V, 7) and derivatively priced.
_NOT_A_SALE = frozenset("BWCGHINPRUZV74") | _NO_VOLUME
_CLOSING_PRINT, _OFFICIAL_CLOSE = "6", "M"
# Slow on one side or both, opening, and regular with two sides or one.
_IN_THE_NBBO = frozenset("ABHWORY")

_MASSIVE_CONDITIONS = {
    2: "W", 5: "G", 7: "C", 8: "6", 10: "4", 13: "U", 15: "M", 16: "Q", 19: "6", 20: "N", 21: "H",
    22: "P", 29: "R", 32: "Z", 33: "Z", 35: "V", 37: "I", 38: "9", 52: "V", 53: "7",
}  # fmt: skip
_MASSIVE_MARKETS = dict(enumerate("ABCDEIJKMNPTSLVWXYZHU", 1))
_MARKET_NAMES = {
    "NYSE": "N", "XNYS": "N", "NASDAQ": "Q", "XNAS": "Q", "AMEX": "A", "NYSE AMERICAN": "A",
    "XASE": "A", "ARCA": "P", "NYSE ARCA": "P", "ARCX": "P", "BATS": "Z", "BZX": "Z", "IEX": "V",
    "IEXG": "V",
}  # fmt: skip


def sale_condition(text: str) -> int:
    letters = re.sub(r"""[\s,'"\[\]]""", "", text)
    if not re.fullmatch("[@A-Z0-9]{0,4}", letters) or re.match(r"\W*[0-9]{2}\b", text):
        raise ValueError("not the tape's sale conditions, such as '@F I'")
    return _counts_as(set(letters))


def massive_conditions(text: str) -> int:
    if not re.fullmatch(r"[0-9\s,.\[\]]*", text):
        raise ValueError("not Massive's conditions, such as '12,37'")
    numbers = (int(each) for each in re.findall(r"(?<![.0-9])[0-9]+", text))
    return _counts_as({_MASSIVE_CONDITIONS.get(number, "@") for number in numbers})


def correction(text: str) -> int:
    """0 is a regular trade and 1 a corrected one. The rest were cancelled, or record a change."""
    if not re.fullmatch(r"[0-9]{0,2}(\.0)?", text):
        raise ValueError("not the tape's correction indicator, such as 00")
    return ANY if float(text or 0) <= 1 else 0


def official_close(text: str) -> int:
    if text.lower() not in ("", "0", "false", "no", "1", "true", "yes"):
        raise ValueError("not true or false")
    return text.lower() in ("1", "true", "yes")


def is_in_the_nbbo(quote_condition: str) -> int:
    return not quote_condition or quote_condition in _IN_THE_NBBO


def market(text: str) -> str:
    """The tape's letter, for a market that lists securities. Any other name is kept."""
    return _MARKET_NAMES.get(text.upper(), text.upper())


def is_tape_letter(name: str) -> bool:
    return len(name) == 1 and "A" <= name <= "Z"


def massive_market(text: str) -> str:
    return _MASSIVE_MARKETS.get(int(text), text) if text.isdecimal() else text


def _counts_as(conditions: set[str]) -> int:
    flags = 0
    if conditions.isdisjoint(_NOT_A_SALE):
        flags |= SALE
    if conditions.isdisjoint(_NO_VOLUME):
        flags |= VOLUME
    if _CLOSING_PRINT in conditions:
        flags |= CLOSE | CLOSING_AUCTION
    if _OFFICIAL_CLOSE in conditions:
        flags |= CLOSE
    return flags
