"""As its session begins, nothing is left of a list that is incomplete or held (O9)."""

from itertools import islice

from halfpenny.engine.core.book import dispatch
from halfpenny.engine.core.orders import list_status, open_orders
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.events import SliceDone
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import CancelUnreadyLists
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_list import ListOrderStatus
from halfpenny.engine.model.reason import Reason

_REASONS = {
    ListOrderStatus.RECEIVING: Reason.LIST_INCOMPLETE,
    ListOrderStatus.HELD: Reason.LIST_HELD,
}


def would_cancel(state: State, order: Order) -> bool:
    """If the order's session began now."""
    order_list = state.orders.list_of(order)
    return order_list is not None and order_list.header.status in _REASONS


def cancel(state: State, at_us: int, session: str) -> None:
    by_status = state.orders.lists_by_status
    if lists := open_orders.joined(by_status.get((session, each), ()) for each in _REASONS):
        work = CancelUnreadyLists((session,), tuple(sorted(lists)))
        jobs.begin(state, at_us, Job(VENUE, work), run_slice)


def run_slice(state: State, at_us: int, job: Job[CancelUnreadyLists]) -> None:
    """List by list. To end one counts as one more order. Its user may have ended it meanwhile."""
    room, ended = state.rules.slice_size, 0
    for index in job.work.lists[job.lists : job.lists + room]:
        order_list = state.orders.lists[index]
        reason = _REASONS.get(order_list.header.status)
        for each in list(islice(order_list.open, room if reason else 0)):
            dispatch.cancel(state, at_us, state.orders.entered[each], reason)
            room -= 1
        if not room:
            break
        if reason:
            list_status.end(state, at_us, order_list, reason=reason)
        room, ended = room - 1, ended + 1
    if job.lists + ended < len(job.work.lists):
        jobs.advance(state, job, SliceDone(at_us, job.owner, lists=ended))
    else:
        jobs.finish(state, at_us, job)
