"""What each step of a session has decided."""

from msgspec import Struct, field

from halfpenny.engine.core.messages import Event, InternalEvent
from halfpenny.engine.model.quote import MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print


class SessionBegan(Event, frozen=True):
    session: str
    freeze: bytes
    instant_ms: int
    halted: tuple[str, ...]
    snapshots: dict[str, MarketSnapshot]  # for surveillance (R6)


class SessionPriced(InternalEvent, frozen=True):
    session: str
    references: dict[str, ReferencePrice]
    barred: dict[int, Reason]  # by index: orders that these prices take past a limit (U4)
    credit: dict[str, int]  # by user: the change in what its orders hold
    missed: bool


class OrdersValued(InternalEvent, frozen=True):
    """More of `SessionPriced`'s `barred` and `credit`, where one slice could not value them all."""

    session: str
    barred: dict[int, Reason]
    credit: dict[str, int]


class UserRows(Struct, frozen=True, array_like=True, gc=False):
    """One user's rows in a session's columns, and the gross value of its fills."""

    user: str
    rows: int
    value: str  # in digits: a wild price could take it past 64 bits


class SessionMatched(Event, frozen=True):
    """A row for each order, user by user and oldest first. Columns are little-endian."""

    session: str
    users: tuple[UserRows, ...]
    indexes: bytes  # int64
    filled: bytes  # int64
    reason_codes: bytes  # uint8, an index into `reasons`
    reasons: tuple[Reason | None, ...]
    prints: tuple[Print, ...]
    passes_ran_out: bool
    extra: bytes = b""  # int64: the shares of `filled` that the top-up added; empty for none
    # In place of prints, each security's volume (V2).
    indicative: dict[str, int] = field(default_factory=dict)

    @property
    def traded_symbols(self) -> list[str]:
        return [*(each.symbol for each in self.prints), *self.indicative]


class SnapshotTaken(InternalEvent, frozen=True):
    """The market, shortly after its minute, in the securities that a session printed (R6)."""

    session: str
    snapshots: dict[str, MarketSnapshot]


CrossEvent = SessionBegan | SessionPriced | OrdersValued | SessionMatched | SnapshotTaken
