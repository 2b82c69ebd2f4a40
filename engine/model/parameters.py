"""The rules' parameters (G5), and one day's times as the calendar gives them (G1).

Times are microseconds since the Unix epoch.
"""

from enum import StrEnum

from msgspec import Struct

from halfpenny.engine.model.money import CENT

# Raise this when a command would give other events than before: `verify` then stops re-running
# the days that were recorded under the old rules.
RULES_VERSION = 2

MILLISECOND_US = 1_000
SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
NEVER_US = 2**62
MAX_COLLAR_BP = 500
SNAPSHOT_AFTER_US = MINUTE_US + 10 * SECOND_US  # from a session's start (R6)


class Rules(Struct, frozen=True, array_like=True):
    sessions: tuple[str, ...] = ("09:45", "10:00", "11:00", "12:00", "13:00", "14:00", "15:00")
    after_hours: str = "16:45"
    collar_bp: int = 200
    passes: int = 100
    settlement_days: int = 1
    market_code: str = "HP"
    lrp_bp: int = 100
    lrp_minimum: int = 10 * CENT
    slice_size: int = 256  # orders. It is journalled so that `verify` cuts work at the same places
    block_shares: int = 5_000  # the least minimum of a conditional (C1)
    invite_seconds: int = 10
    vwap_session: str = ""  # when each begins, if there is one (V1)
    close_session: str = ""

    @property
    def collar_percent(self) -> str:
        return f"{self.collar_bp // 100}.{self.collar_bp % 100:02d}"


class SessionKind(StrEnum):
    """`cross/session_kinds.py` has the rules of each."""

    REGULAR = "regular"
    AFTER_HOURS = "after_hours"
    VWAP = "vwap"
    CLOSE = "close"


class SessionTime(Struct, frozen=True, array_like=True):
    name: str
    begins_us: int
    kind: SessionKind = SessionKind.REGULAR


class Timetable(Struct, frozen=True, array_like=True):
    """Every calendar day has one. On a day without trading it has no hours and no sessions."""

    day: str = ""  # ISO 8601
    ends_us: int = 0  # the next midnight
    entry_opens_us: int = 0
    entry_closes_us: int = 0
    market_opens_us: int = 0
    market_closes_us: int = 0
    sessions: tuple[SessionTime, ...] = ()


class SessionPhase(StrEnum):
    SCHEDULED = "scheduled"
    RUNNING = "running"
    OVER = "over"
    MISSED = "missed"
