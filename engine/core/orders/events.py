"""What becomes of orders and lists."""

from typing import final

from halfpenny.engine.core.messages import Event, InternalEvent, Notice, OrderReport
from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.order_list import ListEntry, ListHeader, ListStatusType
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.user import Channel

AWAY = "AWAY"  # the market of a routed fill, if the routing broker does not name it


@final
class OrderAccepted(OrderReport, frozen=True):
    pass


class OrderReplaced(OrderReport, frozen=True):
    orig_cl_ord_id: str
    keeps_priority: bool


@final
class OrderCancelled(OrderReport, frozen=True):
    cl_ord_id: str = ""  # the cancel request's; empty when the venue cancelled it


@final
class CancelPending(OrderReport, frozen=True):
    """The order is cancelled once its routed shares are accounted for (P8)."""

    cl_ord_id: str


class OrderRestated(OrderReport, frozen=True):
    """`quantity` of its shares are cancelled, and the rest of the order stands."""

    quantity: int
    reason: Reason


class OrderFilled(OrderReport, frozen=True):
    quantity: int
    price: int
    print_seq: int = 0  # in a book
    added: bool | None = None  # liquidity, in a book

    def last_market(self, own: str) -> str:
        return own


class FillBusted(OrderReport, frozen=True):
    """A book's two follow their TradeBusted. A session's are made from its columns."""

    quantity: int
    price: int
    fill_id: str  # the fill's execution id

    def last_market(self, own: str) -> str:
        return own


class FillCorrected(OrderReport, frozen=True):
    """A book's two come before their TradeCorrected. A session's are made from its columns."""

    quantity: int
    price: int
    old_price: int
    fill_id: str  # the execution id of the fill, or of its latest correction
    print_id: str  # of the new print

    def last_market(self, own: str) -> str:
        return own


class OrderRejected(Event, frozen=True):
    order: RejectedOrder
    before_reset: bool = False  # so its ClOrdID is not one of today's
    existing: Order | None = None  # of a duplicate, the order that has the ClOrdID already


@final
class CancelRejected(Event, frozen=True):
    """A cancel or a replace has changed nothing."""

    order: Order | RejectedOrder
    cl_ord_id: str
    orig_cl_ord_id: str
    reject: Reject
    is_replace: bool
    channel: Channel = Channel.FIX  # the request's
    echo: Echo | None = None  # the request's


class OrderStatusReported(Event, frozen=True):
    """The answer to a status request, or to a request that has come again (O8)."""

    order: Order | RejectedOrder
    cl_ord_id: str
    channel: Channel = Channel.FIX  # the request's
    echo: Echo | None = None  # the request's


class ListStatusReported(Event, frozen=True):
    """For a list's owner: its entries from `first` up to `end`, or a rejected fragment's ids."""

    header: ListHeader
    status_type: ListStatusType
    first: int = 0
    end: int = 0
    part: int = 1
    parts: int = 1
    reject: Reject | None = None
    rejected: tuple[str, ...] = ()
    echo: Echo | None = None  # of the request that it answers, if any


class MassCancelReported(Notice, frozen=True):
    """The answer to a mass cancel. The reports of its orders follow it (O11)."""

    request: MassCancelRequest
    report_id: str
    cancelled: int = 0
    deferred: int = 0  # until a halt lifts, or routed shares are accounted for
    reject: Reject | None = None
    repeated: bool = False  # the request has come again, and this is its first answer once more
    frozen: int = 0  # orders that it would have taken, but that are in a session that has begun


class ListChanged(InternalEvent, frozen=True):
    header: ListHeader
    added: tuple[ListEntry, ...] = ()


class CancelDeferred(InternalEvent, frozen=True):
    """These orders are cancelled when their halt lifts (O10)."""

    indexes: tuple[int, ...]
    reason: Reason | None


class RemainderResubmitted(InternalEvent, frozen=True):
    """The order that is accepted next, at `index`, takes up what `original` left unfilled (O12)."""

    original: int
    index: int
    # Of the new order, if it takes over the cash room of a portfolio.
    portfolio: str = ""
    session: str = ""


class OrdersGrouped(InternalEvent, frozen=True):
    """The orders behind the user's next `ids` ids can now be found by a mass cancel."""

    user: str
    ids: int


class OrderRevalued(InternalEvent, frozen=True):
    """An order in a book that came before any price now holds this credit (U4)."""

    index: int
    value: int


class ConnectionSet(InternalEvent, frozen=True):
    user: str
    connected: bool
    watched: bool = True  # the user has cancel on disconnect, or is a routing broker


# What the owner is told of one order, by an execution report or a cancel reject.
OrderMessage = (
    OrderAccepted
    | OrderReplaced
    | OrderCancelled
    | CancelPending
    | OrderRestated
    | OrderFilled
    | FillBusted
    | FillCorrected
    | OrderRejected
    | CancelRejected
    | OrderStatusReported
)
OrderEvent = (
    OrderMessage
    | ListStatusReported
    | MassCancelReported
    | OrderRevalued
    | ListChanged
    | CancelDeferred
    | RemainderResubmitted
    | OrdersGrouped
    | ConnectionSet
)
