"""A list is a portfolio that arrives in fragments, and trades only once it is whole (O9)."""

from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct

from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.order_terms import OrderRequest
from halfpenny.engine.model.reason import Reject
from halfpenny.engine.model.user import Channel

MAX_LIST = 100_000


class ListOrderStatus(StrEnum):
    RECEIVING = "receiving"
    HELD = "held"
    READY = "ready"
    CANCELLING = "cancelling"  # some of its orders wait for a halt to lift
    DONE = "done"
    REJECTED = "refused"


class ListStatusType(StrEnum):
    """Why a list's status is given."""

    ACK = "fragment"
    RESPONSE = "answer"
    EXEC_STARTED = "executed"
    ALL_DONE = "ended"


class NewList(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False, tag=1):
    """What a valid fragment says of its whole list."""

    name: str
    total: int
    session: str = ""
    net_buy: int | None = None
    net_sell: int | None = None
    internal: bool = False
    held: bool = False
    channel: Channel = Channel.FIX
    echo: Echo | None = None


class InvalidList(Struct, frozen=True, array_like=True, gc=False, tag=2):
    """A fragment whose own terms failed validation."""

    name: str
    total: int
    reject: Reject
    channel: Channel
    echo: Echo | None = None


class ListOrder(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """One order of a fragment."""

    terms: OrderRequest
    seq_no: int  # its place in the list, as its sender numbered it
    price: int | None = None  # the feed's latest, which the runtime adds (U4)
    resubmits: str = ""  # the id of the order whose remainder it is (O12)


def with_prices(
    orders: tuple[ListOrder, ...], prices: Sequence[int | None]
) -> tuple[ListOrder, ...]:
    """The orders, with these prices on the first of them."""
    priced = zip(orders, prices, strict=False)
    first = tuple(
        ListOrder(each.terms, each.seq_no, price, each.resubmits) for each, price in priced
    )
    return first + orders[len(first) :]


class ListEntry(Struct, frozen=True, array_like=True, gc=False):
    """What has become of one order of a list."""

    cl_ord_id: str
    seq_no: int
    index: int  # the order's, or NO_INDEX if it was rejected


class ListHeader(Struct, frozen=True, array_like=True, gc=False):
    """A list as the venue holds it, without its orders."""

    index: int  # its place among the day's lists; never shown (R1)
    user: str
    name: str
    total: int
    session: str = ""
    net_buy: int | None = None
    net_sell: int | None = None
    internal: bool = False
    held: bool = False
    received: int = 0
    ended: ListOrderStatus | None = None
    channel: Channel = Channel.FIX
    echo: Echo | None = None

    @property
    def status(self) -> ListOrderStatus:
        if self.ended:
            return self.ended
        if self.received < self.total:
            return ListOrderStatus.RECEIVING
        return ListOrderStatus.HELD if self.held else ListOrderStatus.READY
