"""The day's roll, and what the feed and an operator have changed."""

from msgspec import Struct

from halfpenny.engine.core.messages import Event, InternalEvent, OperatorAction
from halfpenny.engine.model.conditional import Score
from halfpenny.engine.model.parameters import Rules, Timetable
from halfpenny.engine.model.quote import SecurityStatus
from halfpenny.engine.model.reason import Reject
from halfpenny.engine.model.reload_changes import ReloadChanges
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.model.user import SponsorLimits, User


class CarriedOver(Struct, frozen=True, array_like=True):
    """All that one day needs of those before it."""

    statuses: dict[str, SecurityStatus] = {}
    operator_halts: dict[str, str] = {}
    closes: dict[str, int] = {}
    suspended: tuple[str, ...] = ()
    connected: tuple[str, ...] = ()
    delisted: tuple[str, ...] = ()
    sponsor_limits: dict[str, SponsorLimits] = {}
    overridden_collar_bp: int | None = None
    awaiting_statuses: bool = False
    why_suspended: dict[str, str] = {}
    why_delisted: dict[str, str] = {}
    scores: dict[str, Score] = {}  # by firm


class DayOpened(Event, frozen=True):
    rules_version: int
    timetable: Timetable
    rules: Rules
    users: tuple[User, ...]
    securities: tuple[Security, ...]
    seeds: dict[str, bytes]
    carried: CarriedOver


class Configured(Event, frozen=True):
    rules: Rules
    users: tuple[User, ...]
    listed: tuple[Security, ...]


class ClockMoved(InternalEvent, frozen=True):
    operator: str


class ReloadRecorded(OperatorAction, frozen=True):
    """After a signal, it has no operator. `Configured` has any users that have changed."""

    changes: ReloadChanges


class DaysArchived(InternalEvent, frozen=True):
    """A file has the journal up to batch `last`, whose hash this is, so those batches may go."""

    operator: str  # empty if the venue was stopped
    file: str
    last: int
    hash: bytes


class SecurityStatusSet(InternalEvent, frozen=True):
    symbol: str
    status: SecurityStatus


class StatusesAwaited(InternalEvent, frozen=True):
    awaiting: bool


class CloseSet(InternalEvent, frozen=True):
    symbol: str
    price: int


class Halted(OperatorAction, frozen=True):
    symbol: str


class Resumed(OperatorAction, frozen=True):
    symbol: str
    feed: bool


class PricesEntered(OperatorAction, frozen=True):
    """By hand, on a manual clock. The quote as it then stood, and any close or VWAP given."""

    symbol: str
    bid: int | None
    ask: int | None
    close: int | None
    vwap: int | None = None


class UserSuspended(OperatorAction, frozen=True):
    user: str
    suspended: bool


class SecurityWithdrawn(OperatorAction, frozen=True):
    symbol: str
    withdrawn: bool


class Delisted(OperatorAction, frozen=True):
    symbol: str
    delisted: bool


class CollarSet(OperatorAction, frozen=True):
    collar_bp: int


class TradeBusted(OperatorAction, frozen=True):
    """Every fill behind a print is void (R5). `cancel` repeats the print's terms for the tape."""

    cancel: Print


class TradeCorrected(OperatorAction, frozen=True):
    """Every fill behind a print has a new price (R7). The tape gets `cancel`, and then `print`."""

    cancel: Print
    print: Print


class CorrectionRejected(OperatorAction, frozen=True):
    """A party's limit barred the price. That tells of the limit, so each try is recorded (R7)."""

    print_id: str
    price: int
    reject: Reject


class OperatorCancelled(OperatorAction, frozen=True):
    """Only the record of who did it. The order's own events follow (H6)."""

    index: int


class AccessRecorded(OperatorAction, frozen=True):
    """Someone was shown what is otherwise secret (R4). `operator` is who, whatever its role."""

    kind: str
    about: str


AdminEvent = (
    DayOpened
    | Configured
    | ClockMoved
    | ReloadRecorded
    | DaysArchived
    | SecurityStatusSet
    | StatusesAwaited
    | CloseSet
    | Halted
    | Resumed
    | PricesEntered
    | UserSuspended
    | SecurityWithdrawn
    | Delisted
    | CollarSet
    | TradeBusted
    | TradeCorrected
    | CorrectionRejected
    | OperatorCancelled
    | AccessRecorded
)
