"""Entering, rejecting or answering a fragment's orders, a slice at a time (G6, O9).

The list's status follows the last of them.
"""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from halfpenny.engine.core.orders import list_status, new_order, resends
from halfpenny.engine.core.orders.commands import EnterList, EnterOrder
from halfpenny.engine.core.orders.events import ListChanged, OrderAccepted
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import AnswerFragment, EnterFragment, RejectFragment
from halfpenny.engine.core.state import State
from halfpenny.engine.model.cash_limits import cash_limits_differ
from halfpenny.engine.model.order import NO_INDEX
from halfpenny.engine.model.order_list import (
    ListEntry,
    ListHeader,
    ListOrder,
    ListStatusType,
    with_prices,
)
from halfpenny.engine.model.order_terms import InvalidOrder, OrderRequest
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.validation import with_terms

cl_ord_id_of = attrgetter("terms.cl_ord_id")


def enter_slice(
    state: State, at_us: int, job: Job[EnterFragment], prices: Sequence[int | None] = ()
) -> None:
    """If its list has ended or its session has begun meanwhile, the rest is rejected."""
    fragment, header, reject = job.work.fragment, job.work.header, None
    orders = _next_orders(state, job)
    if job.orders:
        header = state.orders.lists[header.index].header
        if header.ended or state.cross.sessions[header.session].has_begun(at_us):
            reject = Reject(Reason.LIST_INCOMPLETE)
    if reject:
        _reject_orders(state, at_us, fragment, orders, reject)
    else:
        header = _enter_orders(state, at_us, job, header, with_prices(orders, prices))
    if _is_last(state, at_us, job, len(orders)):
        list_status.report(
            state,
            at_us,
            header,
            ListStatusType.ACK,
            first=job.work.header.received,
            reject=reject,
            echo=fragment.terms.echo,
        )


def reject_slice(state: State, at_us: int, job: Job[RejectFragment]) -> None:
    fragment, reject, orders = job.work.fragment, job.work.reject, _next_orders(state, job)
    _reject_orders(state, at_us, fragment, orders, reject)
    if _is_last(state, at_us, job, len(orders)):
        ids = tuple(map(cl_ord_id_of, fragment.orders))
        list_status.report_rejected(state, at_us, fragment, reject, ids)


def answer_slice(state: State, at_us: int, job: Job[AnswerFragment]) -> None:
    fragment, orders = job.work.fragment, _next_orders(state, job)
    for each in orders:
        new_order.enter(state, EnterOrder(at_us, fragment.user, each.terms, resend=True))
    if _is_last(state, at_us, job, len(orders)):
        header = state.orders.lists[job.work.list_index].header
        list_status.report(state, at_us, header, ListStatusType.RESPONSE, echo=fragment.terms.echo)


def _next_orders(state: State, job: Job[Any]) -> tuple[ListOrder, ...]:
    fragment: EnterList = job.work.fragment
    return fragment.orders[job.orders : job.orders + state.rules.slice_size]


def _is_last(state: State, at_us: int, job: Job[Any], orders: int) -> bool:
    """Record that so many more orders are done."""
    return jobs.count_done(state, at_us, job, orders, of=len(job.work.fragment.orders))


def _enter_orders(
    state: State,
    at_us: int,
    job: Job[EnterFragment],
    header: ListHeader,
    orders: tuple[ListOrder, ...],
) -> ListHeader:
    is_resent, added = resends.is_resent(job.work.fragment), []
    first = bisect_left(job.work.repeats, job.orders)
    repeats = set(job.work.repeats[first : first + len(orders)])
    for place, each in enumerate(orders, job.orders):
        # An order that comes again must not count twice, or half a list would pass for the whole.
        again, terms = place in repeats, on_list(header, each.terms)
        entry = EnterOrder(
            at_us, job.owner, terms, each.price, resend=is_resent or again, resubmits=each.resubmits
        )
        new_order.enter(state, entry)
        if not again:
            answer = state.working.decided[-1]
            index = answer.order.index if isinstance(answer, OrderAccepted) else NO_INDEX
            added.append(ListEntry(terms.cl_ord_id, each.seq_no, index))
    header = replace(header, received=header.received + len(added))
    state.record(ListChanged(at_us, header, tuple(added)))
    return header


def _reject_orders(
    state: State, at_us: int, fragment: EnterList, orders: tuple[ListOrder, ...], reject: Reject
) -> None:
    for each in orders:
        order = with_terms(each.terms, portfolio=fragment.terms.name)
        entry = EnterOrder(at_us, fragment.user, order, before_reset=fragment.before_reset)
        new_order.reject_order(state, entry, reject)


def on_list(header: ListHeader, order: OrderRequest) -> OrderRequest:
    """The order with its list's terms."""
    return with_terms(
        order,
        _conflict(header, order),
        portfolio=header.name,
        session=header.session,
        internal=order.internal or header.internal,
        net_buy=header.net_buy,
        net_sell=header.net_sell,
    )


def _conflict(header: ListHeader, order: OrderRequest) -> Reject | None:
    if order.book:
        return Reject(Reason.UNSUPPORTED_ORDER, "a list is for the cross")
    if isinstance(order, InvalidOrder):
        return order.reject
    if order.session not in ("", header.session) or order.portfolio not in ("", header.name):
        return Reject(Reason.BAD_LIST, "an order has its list's session and portfolio")
    return Reject(Reason.CASH_LIMITS_DIFFER) if cash_limits_differ(header, order) else None
