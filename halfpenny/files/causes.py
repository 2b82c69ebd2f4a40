"""Why a row is set aside: a sentence for the user, and a kind for the code that decides."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class CauseKind(Enum):
    """What a cause tells of the row's security."""

    FOREIGN = auto()  # it trades in another country, or in another currency
    NOT_UNDERSTOOD = auto()  # a cell is unclear, so the row may be its symbol's US stock after all
    OTHER = auto()


class Cause(NamedTuple):
    reason: str  # it may quote a cell, so its words decide nothing
    kind: CauseKind = CauseKind.OTHER
    could_be: tuple[str, ...] = ()  # the US symbols, if it is the symbol that is unclear


def foreign(sign: str) -> Cause:
    return Cause(f"foreign ({sign})", CauseKind.FOREIGN)


def not_understood(reason: str, could_be: Iterable[str] = ()) -> Cause:
    return Cause(reason, CauseKind.NOT_UNDERSTOOD, tuple(could_be))
