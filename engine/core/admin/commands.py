"""What the scheduler, the feed and an operator can change."""

from typing import ClassVar

from halfpenny.engine.core.messages import Command, OperatorCommand
from halfpenny.engine.model.parameters import Rules, Timetable
from halfpenny.engine.model.quote import SecurityStatus
from halfpenny.engine.model.reload_changes import ReloadChanges
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import OVERSEEING_ROLES, Role, User

# From the scheduler


class OpenDay(Command, frozen=True):
    timetable: Timetable
    rules: Rules
    users: tuple[User, ...]
    securities: tuple[Security, ...]
    seeds: dict[str, bytes]


class Configure(Command, frozen=True):
    """Users and new listings take effect at once; rules are published for the next day."""

    rules: Rules
    users: tuple[User, ...]
    securities: tuple[Security, ...] = ()


class MoveClock(Command, frozen=True):
    """Only the record of who moved it. The runtime checks the operator before the clock moves."""

    operator: str


class RecordReload(Command, frozen=True):
    """Only the record of who reloaded the users. The runtime checks the operator first."""

    operator: str  # nobody, after a signal
    why: str  # it may be empty
    changes: ReloadChanges


class RecordArchive(Command, frozen=True):
    """Only the record. The runtime checks the operator, of whom a stopped venue has none."""

    operator: str
    file: str
    last: int
    hash: bytes


# From the feed


class SetSecurityStatus(Command, frozen=True):
    symbol: str
    status: SecurityStatus
    without_slice: bool = False  # it leaves all the steps that follow in a book to later commands


class AwaitStatuses(Command, frozen=True):
    """The venue may lack some of the feed's statuses, or has them all again (H5)."""

    awaiting: bool


class SetClose(Command, frozen=True):
    symbol: str
    price: int


# From an operator (H4)


class Halt(OperatorCommand, frozen=True):
    symbol: str


class Resume(OperatorCommand, frozen=True):
    symbol: str
    feed: bool = False  # clear the feed's halt, not the operator's


class EnterPrices(OperatorCommand, frozen=True):
    """Only the record of who did it: the prices take the feed's way in."""

    symbol: str
    bid: int | None
    ask: int | None
    close: int | None
    vwap: int | None = None


class SuspendUser(OperatorCommand, frozen=True):
    user: str
    suspended: bool = True


class WithdrawSecurity(OperatorCommand, frozen=True):
    """From today's after-hours session."""

    symbol: str
    withdrawn: bool = True


class Delist(OperatorCommand, frozen=True):
    symbol: str
    delisted: bool = True


class SetCollar(OperatorCommand, frozen=True):
    collar_bp: int


class BustTrade(OperatorCommand, frozen=True):
    print_id: str


class CorrectTrade(OperatorCommand, frozen=True):
    print_id: str
    price: int


class OperatorCancel(OperatorCommand, frozen=True):
    """`order` is the venue's id for it or, with a `user`, one of its ClOrdIDs."""

    order: str
    user: str = ""


class RecordAccess(OperatorCommand, frozen=True):
    """Someone is to be shown what is otherwise secret. Show nothing until this is durable (R4)."""

    kind: str  # one word, such as "open_orders" or "disclosure"
    about: str = ""

    roles: ClassVar[frozenset[Role]] = OVERSEEING_ROLES
