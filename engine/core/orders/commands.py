"""A user's requests about its own orders.

`resend` is set when a FIX client has flagged the message as one that it may have sent before.
`before_reset` is set if it first did so before the daily reset of sequence numbers.
`order_id` is the venue's id for the order, which finds it when the ClOrdID does not (O8).
"""

from msgspec.structs import force_setattr

from halfpenny.engine.core.messages import Command
from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.order import Order, OrderReference
from halfpenny.engine.model.order_list import InvalidList, ListOrder, NewList
from halfpenny.engine.model.order_terms import OrderRequest
from halfpenny.engine.model.reason import Reject
from halfpenny.engine.model.text import check_text, valid_text
from halfpenny.engine.model.user import Channel


class EnterOrder(Command, frozen=True):
    user: str
    terms: OrderRequest
    price: int | None = None  # the feed's latest, which the runtime adds (U4)
    resend: bool = False
    before_reset: bool = False
    resubmits: str = ""  # the id of the order whose remainder it is (O12)


class ReplaceOrder(Command, frozen=True):
    user: str
    terms: OrderRequest
    orig_cl_ord_id: str  # any that the order has had
    price: int | None = None
    resend: bool = False
    before_reset: bool = False
    order_id: str = ""
    if_filled: int | None = None  # the shares that its sender last saw filled (O7)

    def __post_init__(self) -> None:
        check_text(self.orig_cl_ord_id)
        if self.order_id:
            _drop_unsound_order_id(self)


class CancelOrder(Command, frozen=True):
    user: str
    terms: OrderReference
    orig_cl_ord_id: str
    resend: bool = False
    before_reset: bool = False
    order_id: str = ""
    reject: Reject | None = None  # which a sandbox was asked to give it

    def __post_init__(self) -> None:
        check_text(self.orig_cl_ord_id)
        if self.order_id:
            _drop_unsound_order_id(self)


class RequestOrderStatus(Command, frozen=True):
    user: str
    terms: OrderReference
    before_reset: bool = False
    order_id: str = ""
    past_order: Order | None = None  # of that id on an earlier day, which only a sandbox keeps

    def __post_init__(self) -> None:
        _drop_unsound_order_id(self)


def _drop_unsound_order_id(command: ReplaceOrder | CancelOrder | RequestOrderStatus) -> None:
    """Clients send anything as an OrderID, so one that cannot be the venue's is no fault."""
    if not valid_text(command.order_id):
        force_setattr(command, "order_id", "")


class MassCancel(Command, frozen=True):
    user: str
    terms: MassCancelRequest
    reject: Reject | None = None  # why the gateway could not read it
    resend: bool = False
    before_reset: bool = False


class CancelPortfolio(Command, frozen=True):
    """From the web. An order that is on no list is cancelled under `cl_ord_id`-1, -2 and so on."""

    user: str
    name: str
    session: str
    cl_ord_id: str


class EnterList(Command, frozen=True):
    """One fragment of a list."""

    user: str
    terms: NewList | InvalidList
    orders: tuple[ListOrder, ...]
    resend: bool = False
    before_reset: bool = False
    first_cl_ord_id: str = ""  # of the whole list: the web tells two of one name apart by it


class ListRequest(Command, frozen=True):
    user: str
    name: str
    channel: Channel = Channel.FIX
    before_reset: bool = False
    echo: Echo | None = None

    def __post_init__(self) -> None:
        check_text(self.name)


class ExecuteList(ListRequest, frozen=True):
    pass


class CancelList(ListRequest, frozen=True):
    pass


class RequestListStatus(ListRequest, frozen=True):
    pass


class Connect(Command, frozen=True):
    """The user has logged on over FIX."""

    user: str


class Disconnect(Command, frozen=True):
    """The user's FIX session is over: by its own Logout, or else by a lost connection."""

    user: str
    logged_out: bool
