"""Each kind of work that may take more than one slice, with all that its slices need."""

from msgspec import Struct

from halfpenny.engine.core.orders.commands import EnterList
from halfpenny.engine.model.echo import Echo
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.order_list import ListHeader, ListStatusType
from halfpenny.engine.model.reason import Reason, Reject


class Work(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """It does not change. How far it has got is in its `Job`."""


class FragmentWork(Work, frozen=True):
    """Something to do for each order of a list's fragment."""

    fragment: EnterList


class EnterFragment(FragmentWork, frozen=True, tag=1):
    header: ListHeader  # as it was before the fragment
    repeats: tuple[int, ...] = ()  # the places of the orders that have come before, ascending


class RejectFragment(FragmentWork, frozen=True, tag=2):
    reject: Reject


class AnswerFragment(FragmentWork, frozen=True, tag=3):
    """All of it has come before (O8)."""

    list_index: int


class SessionWork(Work, frozen=True):
    """These sessions are not matched until it is finished."""

    sessions: tuple[str, ...]


class OrderSearch(SessionWork, frozen=True):
    """Find which of a user's orders to cancel. Meanwhile these books do not trade."""

    books: tuple[str, ...]


class SearchForRequest(OrderSearch, frozen=True, tag=4):
    request: MassCancelRequest
    symbol: str  # as listed, or empty for all


class SearchForVenue(OrderSearch, frozen=True, tag=5):
    reason: Reason  # a suspension, or a lost connection


class SearchForPortfolio(OrderSearch, frozen=True, tag=6):
    name: str
    cl_ord_id: str


class Cancels(SessionWork, frozen=True, tag=7):
    """Cancel these orders, and then end these lists. All are given by index."""

    in_sessions: tuple[int, ...] = ()
    in_books: dict[str, tuple[int, ...]] = {}
    lists: tuple[int, ...] = ()
    reason: Reason | None = None
    defers: bool = False  # the cancel of a halted order for the cross (O10)
    was_deferred: bool = False  # so each order has its own reason
    ends_emptied: bool = False  # any list that it leaves no order (O11)
    cl_ord_id: str = ""  # numbered for each order that is on no list
    status_type: ListStatusType = ListStatusType.ALL_DONE
    echo: Echo | None = None


class CancelUnreadyLists(SessionWork, frozen=True, tag=9):
    lists: tuple[int, ...]


class ValueOrders(SessionWork, frozen=True, tag=10):
    """At the session's reference prices (U4)."""

    indexes: tuple[int, ...]


class FinalPricing(Work, frozen=True, tag=20):
    """Correct or bust the indicative fills that are due (V2, V3)."""


class ScreenOrders(SessionWork, frozen=True, tag=21):
    """Find which of these orders may cause an invitation (C2)."""

    indexes: tuple[int, ...]


class InviteConditionals(SessionWork, frozen=True, tag=22):
    indexes: tuple[int, ...]  # oldest first


class ScoreFirms(SessionWork, frozen=True, tag=23):
    """On their answers to the session's invitations (C5)."""

    firms: tuple[str, ...]


class BookWork(Work, frozen=True, tag=8):
    """What the owner's request has left unfinished in a book. The book holds the details."""

    symbol: str


AnyWork = (
    EnterFragment
    | RejectFragment
    | AnswerFragment
    | SearchForRequest
    | SearchForVenue
    | SearchForPortfolio
    | Cancels
    | CancelUnreadyLists
    | ValueOrders
    | FinalPricing
    | ScreenOrders
    | InviteConditionals
    | ScoreFirms
    | BookWork
)
