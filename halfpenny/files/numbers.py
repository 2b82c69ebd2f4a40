# cython: annotation_typing=False, wraparound=True
"""Numbers as people write them, turned into plain decimals. Nothing is guessed."""

import re
from decimal import Decimal

from halfpenny.files.cell_codes import all_digits

_SPACES = str.maketrans("\xa0\u202f\u2009\u2019\u2212\u2013", "   '--")
_FORMATTED = re.compile(
    r"([-+(]?) *(?:US\$|USD|\$)? *([-+(]?) *([0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?:[eE]([-+]?[0-9]{1,2}))? *(?:USD|\$)? *([-)]?)"
)
_SIGNS = {("", ""): "", ("+", ""): "+", ("-", ""): "-", ("(", ")"): "-", ("", "-"): "-"}
_BY_DECIMAL_MARK = {
    decimal_mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\2[0-9]{{3}})*)"
        rf"(?:[{decimal_mark}]([0-9]*))?"
    )
    for decimal_mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_LONGEST = 64


def _readings(digits: str) -> dict[str, str]:
    """What the digits mean under each decimal mark that they fit."""
    return {
        decimal_mark: re.sub("[^0-9]", "", match[1]) + (f".{match[3]}" if match[3] else "")
        for decimal_mark, pattern in _BY_DECIMAL_MARK.items()
        if (match := pattern.fullmatch(digits)) and (match[1] or match[3])
    }


def _match_formatted(text: str) -> re.Match[str] | None:
    return _FORMATTED.fullmatch(text.translate(_SPACES)) if len(text) <= _LONGEST else None


def is_number(text: str) -> bool:
    return bool((match := _match_formatted(text)) and _readings(match[3]))


def decimal_marks_shown(texts: list[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    shown: set[str] = set()
    if all_digits(texts):
        return shown
    for text in texts:
        if "." not in text and "," not in text:
            continue
        if _PLAIN.fullmatch(text):
            shown.add(".")
        elif match := _match_formatted(text):
            readings = _readings(match[3])
            shown.update(readings if len(readings) == 1 else ())
    return shown


def plain_number(text: str, trusted: str) -> str:
    """`($1,200.50)` is `-1200.50`. What is no number is left for the column's reader to reject.

    `1,200` and `1.200` fit either decimal mark. `trusted` is the file's decimal mark, then the
    separators to read by it: `..,` reads both by the point, and `.,` only `1,200`.
    """
    if text.isdigit() or _PLAIN.fullmatch(text) or not (match := _match_formatted(text)):
        return text
    before, after, digits, exponent, last = match.groups("")
    sign, readings = _SIGNS.get((before + after, last)), _readings(digits)
    if sign is None or not readings:
        return text
    number, *others = set(readings.values())
    if others:
        if not any(sign in digits for sign in trusted[1:]):
            small, large = sorted(f"{Decimal(each).normalize():f}" for each in readings.values())
            raise ValueError(
                f"it could be {small} or {large}; write it with no thousands separator, "
                "and not with three decimals"
            )
        number = readings[trusted[0]]
    if exponent:
        if exponent[0] == "+" and len(number.partition(".")[2]) < int(exponent):
            raise ValueError("a spreadsheet may have rounded it; write all its digits")
        number = f"{Decimal(f'{number}E{exponent}'):f}"
    return sign + number
