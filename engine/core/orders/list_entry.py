"""Whether a list's fragment is taken, rejected or only answered (O5, O9).

What is asked here of a whole fragment is asked in compiled loops, since it may have 100,000 orders.
"""

from itertools import compress, count
from operator import attrgetter

from halfpenny.engine.core.orders import fragments, new_order, resends
from halfpenny.engine.core.orders.commands import EnterList
from halfpenny.engine.core.orders.fragments import cl_ord_id_of
from halfpenny.engine.core.orders.state import ListState
from halfpenny.engine.core.risk import entitlements
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import AnswerFragment, EnterFragment, RejectFragment
from halfpenny.engine.core.state import State
from halfpenny.engine.model.cash_limits import check_cash_limits
from halfpenny.engine.model.order import NO_INDEX
from halfpenny.engine.model.order_list import (
    InvalidList,
    ListHeader,
    ListOrderStatus,
    NewList,
)
from halfpenny.engine.model.order_terms import InvalidOrder
from halfpenny.engine.model.reason import SENT_BEFORE_RESET, Reason, Reject, RejectError
from halfpenny.engine.model.validation import check_terms


def enter_list(state: State, command: EnterList) -> None:
    at_us, user, terms = command.at_us, command.user, command.terms
    if command.before_reset:
        _reject_fragment(state, command, SENT_BEFORE_RESET)
        return
    if command.first_cl_ord_id:
        resends.check_same_list(state, command)
        _check_same_orders(state, command)
    latest = state.orders.latest_lists.get((user, terms.name))
    if latest and latest.header.channel is not terms.channel:
        latest = None
    if latest and resends.is_resent(command) and _all_seen(state, command):
        answer = AnswerFragment(command, latest.header.index)
        jobs.begin(state, at_us, Job(user, answer), fragments.answer_slice)
        return
    if latest and not _takes_more(state, latest.header):
        latest = None
    repeats = _repeats(latest, command) if latest else ()
    try:
        entitlements.check_trader(state, user, terms.channel)
        if isinstance(terms, InvalidList):
            raise terms.reject.error()
        if latest:
            header = _continued(latest.header, terms, new=len(command.orders) - len(repeats))
        else:
            header = _begun(state, terms, command)
    except RejectError as error:
        _reject_fragment(state, command, error.reject)
    else:
        work = EnterFragment(command, header, repeats)
        jobs.begin(state, at_us, Job(user, work), fragments.enter_slice)


def _check_same_orders(state: State, command: EnterList) -> None:
    """A retry from the web is one only if each order that has come before is as it was (O8).

    The web's fragments are small. An order that has since been replaced has another ClOrdID.
    """
    latest = state.orders.latest_lists.get((command.user, command.terms.name))
    if latest is None:
        return
    for each in command.orders:
        cl_ord_id, entries = each.terms.cl_ord_id, latest.entries[each.seq_no - 1 : each.seq_no]
        if not (entries and entries[0].cl_ord_id == cl_ord_id):
            continue
        index, rejected = entries[0].index, state.orders.of(command.user).rejected
        earlier = rejected.get(cl_ord_id) if index == NO_INDEX else state.orders.entered[index]
        if earlier is None or earlier.terms.cl_ord_id != cl_ord_id:
            continue
        if earlier.terms != fragments.on_list(latest.header, each.terms):
            detail = f"order {each.seq_no:,} was entered before under this id, with other terms"
            raise RejectError(Reason.DUPLICATE_ORDER, detail)


def _takes_more(state: State, header: ListHeader) -> bool:
    """One that was incomplete as its session began may still be waiting for its turn to end."""
    began = state.cross.sessions[header.session].began
    return header.status is ListOrderStatus.RECEIVING and not began


def _repeats(latest: ListState, command: EnterList) -> tuple[int, ...]:
    """The places of the orders that the list has had already."""
    keys = map(attrgetter("terms.cl_ord_id", "seq_no"), command.orders)
    return tuple(compress(count(), map(latest.seen.__contains__, keys)))


def _begun(state: State, terms: NewList, command: EnterList) -> ListHeader:
    """What the list's own terms leave open, its first order may say."""
    first, user = command.orders[0].terms, command.user
    for each in state.cross.sessions.values():
        if each.results is None and (user, terms.name) in each.portfolios:
            raise RejectError(Reason.DUPLICATE_PORTFOLIO)
    if len(command.orders) < terms.total and min(map(attrgetter("seq_no"), command.orders)) > 1:
        raise RejectError(Reason.UNKNOWN_LIST, "its first fragment was refused, or it has ended")
    if _repeats_unfinished(state, command):
        detail = "the list ended unfinished; send it with new ids"
        raise RejectError(Reason.DUPLICATE_ORDER, detail)
    session = new_order.choose_session(state, command.at_us, terms.session or first.session)
    # Without the limits that it meant to set, the rest of the list must not trade.
    if isinstance(first, InvalidOrder) and first.reject.reason is Reason.BAD_CASH_LIMIT:
        raise RejectError(Reason.BAD_CASH_LIMIT)
    check_terms(net_buy=first.net_buy, net_sell=first.net_sell)
    return ListHeader(
        index=len(state.orders.lists),
        user=user,
        name=terms.name,
        total=terms.total,
        session=session.name,
        net_buy=first.net_buy if terms.net_buy is None else terms.net_buy,
        net_sell=first.net_sell if terms.net_sell is None else terms.net_sell,
        internal=terms.internal,
        held=terms.held,
        channel=terms.channel,
        echo=terms.echo,
    )


def _repeats_unfinished(state: State, command: EnterList) -> bool:
    """The orders that came the first time would be rejected, and the rest would trade alone."""
    latest = state.orders.latest_lists.get((command.user, command.terms.name))
    ids = map(cl_ord_id_of, command.orders)
    return latest is not None and not latest.accepted_ids.isdisjoint(ids)


def _continued(header: ListHeader, terms: NewList, new: int) -> ListHeader:
    if terms.total != header.total or header.received + new > header.total:
        detail = f"the list has {header.received} of its {header.total} orders"
        raise RejectError(Reason.BAD_LIST, detail)
    adds = (terms.held and not header.held) or (terms.internal and not header.internal)
    if adds or terms.session not in ("", header.session):
        raise RejectError(Reason.BAD_LIST, "only its first fragment can set its terms, or hold it")
    check_cash_limits(header, terms)
    return header


def _all_seen(state: State, command: EnterList) -> bool:
    """Of the orders whose ids could be read."""
    own, ids = state.orders.of(command.user), set(map(cl_ord_id_of, command.orders)) - {""}
    return bool(ids) and all(map(own.indexes.__contains__, ids.difference(own.rejected)))


def _reject_fragment(state: State, command: EnterList, reject: Reject) -> None:
    work = RejectFragment(command, reject)
    jobs.begin(state, command.at_us, Job(command.user, work), fragments.reject_slice)
