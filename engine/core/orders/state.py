"""The day's orders and lists."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, product

from halfpenny.engine.core.orders.cl_ord_id_table import ClOrdIdTable
from halfpenny.engine.core.orders.deferred_cancels import DeferredCancels
from halfpenny.engine.core.orders.events import MassCancelReported
from halfpenny.engine.core.orders.order_groups import OrderGroups
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.order_list import ListEntry, ListHeader, ListOrderStatus
from halfpenny.engine.model.user import Channel


@dataclass(slots=True)
class UserOrders:
    """What the venue keeps of one user's orders through a day."""

    indexes: ClOrdIdTable = field(default_factory=ClOrdIdTable)  # every ClOrdID used, to its order
    rejected: dict[str, RejectedOrder] = field(default_factory=dict)  # by ClOrdID
    numbered: list[int] = field(default_factory=list)  # each id's order, or NO_INDEX for a reject
    mass_cancels: dict[str, MassCancelReported] = field(default_factory=dict)  # by ClOrdID
    mass_cancels_answered: int = 0
    open_orders: int = 0
    credit_used: int = 0  # open orders and fills, gross
    books: dict[str, None] = field(default_factory=dict)  # the symbols of those it has used
    groups: OrderGroups | None = None  # from the first search for its open orders


@dataclass(slots=True)
class ListState:
    """A list as it now stands, and the orders on it."""

    header: ListHeader
    entries: list[ListEntry] = field(default_factory=list)
    seen: set[tuple[str, int]] = field(default_factory=set)  # kept only while more may come
    accepted_ids: set[str] = field(default_factory=set)  # kept only until the list is whole
    # By index, until its session is over: its open orders, and those whose cancels are deferred.
    open: dict[int, None] = field(default_factory=dict)
    deferred: set[int] = field(default_factory=set)


@dataclass(slots=True)
class PortfolioChain:
    """A portfolio and those that took up its remainders. All share its cash limits (O12)."""

    net_buy: int | None
    net_sell: int | None
    names: dict[str, str]  # by session: the latest of them, which alone could trade there


_NO_ORDERS = UserOrders()


@dataclass(slots=True)
class OrderState:
    entered: list[Order] = field(default_factory=list)  # by index; read through `State.order`
    by_user: dict[str, UserOrders] = field(default_factory=dict)
    lists: list[ListState] = field(default_factory=list)
    latest_lists: dict[tuple[str, str], ListState] = field(default_factory=dict)  # by user, name
    # The indexes of those that have not ended, by user, session and channel.
    open_lists: dict[tuple[str, str, Channel], set[int]] = field(default_factory=dict)
    # Those that are not done, by session and status, and then by index.
    lists_by_status: dict[tuple[str, ListOrderStatus], dict[int, ListState]] = field(
        default_factory=dict
    )
    deferred: DeferredCancels = field(default_factory=DeferredCancels)
    # By index: the order that took up each one's remainder, and the other way round (O12).
    resubmitted_as: dict[int, int] = field(default_factory=dict)
    resubmits: dict[int, int] = field(default_factory=dict)
    # By each portfolio's user, name and session
    chains: dict[tuple[str, str, str], PortfolioChain] = field(default_factory=dict)
    connected: set[str] = field(default_factory=set)  # the users who are logged on over FIX

    def of(self, user: str) -> UserOrders:
        """To read. A user is in `by_user` only from its first order of the day."""
        return self.by_user.get(user, _NO_ORDERS)

    def open_lists_of(
        self, user: str, sessions: Iterable[str], channels: Iterable[Channel]
    ) -> tuple[int, ...]:
        """Their indexes, oldest first."""
        found = (self.open_lists.get(key, ()) for key in product((user,), sessions, channels))
        return tuple(sorted(chain.from_iterable(found)))

    def list_of(self, order: Order) -> ListState | None:
        """For an open order. No later list can take its list's name meanwhile (O9)."""
        latest = self.latest_lists.get((order.user, order.terms.portfolio))
        return latest if latest and order.index in latest.open else None
