# cython: annotation_typing=False, wraparound=True
"""An order as the venue holds it.

It is frozen, so an event can carry the order as it stood and need nothing else to be reported.
"""

from enum import StrEnum
from typing import ClassVar, final

from msgspec import Struct
from msgspec.structs import replace

from halfpenny.engine.model.conditional import Invitation
from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.money import average_price
from halfpenny.engine.model.order_terms import InvalidOrder, NewOrder, OrderRequest, Side
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.text import check_text
from halfpenny.engine.model.user import Capacity, Channel

NO_INDEX = -1
# A flagged resend of a rejected order must not be taken for a new one (O8). Remembering every
# reject would let a user fill the venue's memory.
MAX_REJECTS_KEPT = 20_000


class OrderStatus(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    CANCELLED = "cancelled"
    REJECTED = "refused"


# Naming a member of an enumeration is slow in Python 3.11, and every order asks for these.
_OPEN, _FILLED, _CANCELLED = OrderStatus.OPEN, OrderStatus.FILLED, OrderStatus.CANCELLED


@final
class Order(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False, tag=1):
    """An order that the venue has accepted."""

    index: int  # its place among the day's orders; it counts other users', so is never shown (R1)
    id: str
    user: str
    terms: NewOrder
    symbol: str  # as listed
    session: str = ""  # empty in a book
    value: int = 0  # the credit that it holds while open
    capacity: Capacity = Capacity.AGENCY
    unpriced: bool = False  # its value waits for the session's price (U4)
    revision: int = 0  # counts its reports
    status: OrderStatus = OrderStatus.OPEN
    filled: int = 0
    cost: int = 0
    cancel_reason: Reason | None = None  # if it was the venue that cancelled it
    cancel_pending: bool = False  # its owner's cancel waits for the routing broker (P8)
    invitation: Invitation | None = None  # that has ended it, if it was a conditional (C3)
    indicative: bool = False  # its fill has yet to be corrected to the final price (V2)

    @property
    def leaves(self) -> int:
        return self.terms.quantity - self.filled if self.status is _OPEN else 0

    @property
    def average_price(self) -> int:
        return average_price(self.cost, self.filled)

    @property
    def exec_id(self) -> str:
        return f"{self.id}.{self.revision}"

    @property
    def is_made_by_venue(self) -> bool:
        """For a DMM, to take an odd lot at the price that the rules give (L1)."""
        return not self.terms.cl_ord_id

    @property
    def is_conditional(self) -> bool:
        terms = self.terms.conditional_terms
        return terms is not None and terms.conditional

    def after_fill(self, quantity: int, price: int) -> "Order":
        filled = self.filled + quantity
        return replace(
            self,
            revision=self.revision + 1,
            status=_FILLED if filled == self.terms.quantity else _OPEN,
            filled=filled,
            cost=self.cost + quantity * price,
        )

    def after_bust(self, quantity: int, price: int, reason: Reason = Reason.BUSTED) -> "Order":
        """The shares do not reopen: an open order shrinks by them, and any other is cancelled."""
        filled, cost = self.filled - quantity, self.cost - quantity * price
        if self.status is not _OPEN:
            return replace(self.cancelled(reason), filled=filled, cost=cost)
        terms = replace(self.terms, quantity=self.terms.quantity - quantity)
        return replace(self, terms=terms, revision=self.revision + 1, filled=filled, cost=cost)

    def after_correction(self, quantity: int, old_price: int, price: int) -> "Order":
        cost = self.cost + quantity * (price - old_price)
        return replace(self, revision=self.revision + 1, cost=cost)

    def cancelled(self, reason: Reason | None = None) -> "Order":
        """With no reason, it was its owner that cancelled it."""
        return replace(self, revision=self.revision + 1, status=_CANCELLED, cancel_reason=reason)


@final
class RejectedOrder(Struct, frozen=True, array_like=True, gc=False, tag=2):
    """A request that did not become an order. It holds no credit, and can never trade."""

    id: str  # empty where a request named an order that the venue does not know
    user: str
    terms: OrderRequest
    reject: Reject

    status: ClassVar[OrderStatus] = OrderStatus.REJECTED

    @property
    def exec_id(self) -> str:
        return f"{self.id}.0"


class OrderReference(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """A cancel's or a status request's ClOrdID, and what it repeats of its order."""

    cl_ord_id: str
    symbol: str = ""
    side: Side | None = None
    suffix: str = ""
    channel: Channel = Channel.FIX
    echo: Echo | None = None

    def __post_init__(self) -> None:
        check_text(self.cl_ord_id, self.symbol, self.suffix)

    def as_unknown_order(self) -> InvalidOrder:
        """What an answer repeats, when it has no order to show."""
        return InvalidOrder(
            cl_ord_id=self.cl_ord_id,
            symbol=self.symbol,
            side=self.side,
            quantity=0,
            reject=Reject(Reason.UNKNOWN_ORDER),
            suffix=self.suffix,
            channel=self.channel,
            echo=self.echo,
        )
