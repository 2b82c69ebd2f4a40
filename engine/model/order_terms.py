"""What an order can ask for.

`TERMS` declares each term once. FIX, HTTP and order files read and write their terms from it, and
a replace learns from it what may change. A new term is a row there, and a last field of its kind
of order and of `InvalidOrder`. The manual's architecture page lists the other places.
"""

from enum import Enum, StrEnum, auto
from typing import ClassVar, NamedTuple, Protocol, final

from msgspec import Struct

from halfpenny.engine.model.book_terms import BookTerms
from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.user import Capacity, Channel

MAX_QUANTITY = 999_999_999


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SHORT = "short"
    SHORT_EXEMPT = "short_exempt"


class TermType(Enum):
    TEXT = auto()
    SIDE = auto()
    SHARES = auto()
    PRICE = auto()
    DOLLARS = auto()
    FLAG = auto()
    CAPACITY = auto()


class OnReplace(Enum):
    """What a replace that changes the term does to an order for the cross (O7)."""

    CANNOT_CHANGE = auto()
    KEEPS_PRIORITY = auto()
    LOSES_PRIORITY = auto()
    LOSES_PRIORITY_IF_RAISED = auto()


class Term(NamedTuple):
    """A way in that has no name for a term does not take it."""

    name: str
    type: TermType
    reason: Reason  # for a value that is malformed or out of range
    on_replace: OnReplace = OnReplace.CANNOT_CHANGE
    fix_tag: str = ""
    report_tag: str = ""  # if an execution report repeats it, beyond the fields that all have
    json_key: str = ""
    column: str = ""  # of an order file

    @property
    def is_money(self) -> bool:
        return self.type in (TermType.PRICE, TermType.DOLLARS)


TERMS = (
    Term("cl_ord_id", TermType.TEXT, Reason.BAD_TEXT, OnReplace.KEEPS_PRIORITY,
         fix_tag="11", json_key="client_id", column="id"),
    Term("symbol", TermType.TEXT, Reason.UNKNOWN_SYMBOL,
         fix_tag="55", json_key="symbol", column="symbol"),
    Term("suffix", TermType.TEXT, Reason.UNKNOWN_SYMBOL,
         fix_tag="65", report_tag="65"),
    Term("side", TermType.SIDE, Reason.BAD_SIDE,
         fix_tag="54", json_key="side", column="side"),
    Term("quantity", TermType.SHARES, Reason.BAD_QUANTITY, OnReplace.LOSES_PRIORITY_IF_RAISED,
         fix_tag="38", json_key="quantity", column="qty"),
    Term("minimum", TermType.SHARES, Reason.BAD_MINIMUM, OnReplace.LOSES_PRIORITY,
         fix_tag="110", report_tag="110", json_key="minimum", column="min_qty"),
    Term("limit", TermType.PRICE, Reason.BAD_PRICE, OnReplace.LOSES_PRIORITY,
         fix_tag="44", json_key="limit", column="limit"),
    Term("internal", TermType.FLAG, Reason.UNSUPPORTED_ORDER, OnReplace.LOSES_PRIORITY,
         fix_tag="9702", json_key="internal", column="internal"),
    Term("portfolio", TermType.TEXT, Reason.BAD_TEXT,
         fix_tag="9701", report_tag="66", json_key="portfolio", column="portfolio"),
    Term("session", TermType.TEXT, Reason.UNKNOWN_SESSION,
         fix_tag="336", json_key="session"),
    Term("net_buy", TermType.DOLLARS, Reason.BAD_CASH_LIMIT,
         fix_tag="9703", json_key="net_buy", column="net_buy"),
    Term("net_sell", TermType.DOLLARS, Reason.BAD_CASH_LIMIT,
         fix_tag="9704", json_key="net_sell", column="net_sell"),
    Term("capacity", TermType.CAPACITY, Reason.UNSUPPORTED_ORDER,
         fix_tag="47", json_key="capacity"),
    Term("trader", TermType.TEXT, Reason.BAD_TEXT, OnReplace.KEEPS_PRIORITY,
         fix_tag="50", json_key="trader"),
    Term("account", TermType.TEXT, Reason.BAD_TEXT,
         fix_tag="1", report_tag="1", json_key="account"),
    Term("pegged", TermType.FLAG, Reason.UNSUPPORTED_ORDER, OnReplace.KEEPS_PRIORITY),
)  # fmt: skip
TERM = {term.name: term for term in TERMS}

# Naming a member of an enumeration is slow in Python 3.11, and every order asks for this one.
_BUY = Side.BUY


class _Terms(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    cl_ord_id: str
    symbol: str  # as sent
    side: Side | None
    quantity: int

    @property
    def sign(self) -> int:
        return 1 if self.side is _BUY else -1


@final
class CrossOrder(_Terms, frozen=True, tag=1):
    """A valid request for a session of the cross."""

    side: Side
    limit: int | None = None
    portfolio: str = ""
    session: str = ""
    minimum: int = 0
    internal: bool = False
    net_buy: int | None = None
    net_sell: int | None = None
    suffix: str = ""
    capacity: Capacity | None = None
    trader: str = ""
    account: str = ""
    pegged: bool = False  # sent as a midpoint peg, which every order for the cross is
    channel: Channel = Channel.FIX
    echo: Echo | None = None
    conditional_terms: ConditionalTerms | None = None

    book: ClassVar[None] = None


@final
class BookOrder(_Terms, frozen=True, tag=2):
    """A valid request for a continuous book. It cannot hold the cross's terms."""

    side: Side
    book: BookTerms
    limit: int | None = None
    minimum: int = 0
    suffix: str = ""
    capacity: Capacity | None = None
    trader: str = ""
    account: str = ""
    channel: Channel = Channel.FIX
    echo: Echo | None = None

    portfolio: ClassVar[str] = ""
    session: ClassVar[str] = ""
    internal: ClassVar[bool] = False
    net_buy: ClassVar[None] = None
    net_sell: ClassVar[None] = None
    conditional_terms: ClassVar[None] = None


@final
class InvalidOrder(_Terms, frozen=True, tag=3):
    """A request that failed validation: why, and what its reject may safely repeat of it."""

    reject: Reject
    limit: int | None = None
    portfolio: str = ""
    session: str = ""
    minimum: int = 0
    internal: bool = False
    net_buy: int | None = None
    net_sell: int | None = None
    suffix: str = ""
    capacity: Capacity | None = None
    trader: str = ""
    account: str = ""
    pegged: bool = False
    channel: Channel = Channel.FIX
    book: BookTerms | None = None
    echo: Echo | None = None
    conditional_terms: ConditionalTerms | None = None


NewOrder = CrossOrder | BookOrder
OrderRequest = CrossOrder | BookOrder | InvalidOrder


def same_direction(one: Side, other: Side) -> bool:
    """Any kind of sale is a sale."""
    return (one is _BUY) == (other is _BUY)


class NamesSecurity(Protocol):
    @property
    def symbol(self) -> str: ...
    @property
    def suffix(self) -> str: ...


def full_symbol(terms: NamesSecurity) -> str:
    return f"{terms.symbol}.{terms.suffix}" if terms.suffix else terms.symbol
