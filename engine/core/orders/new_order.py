# cython: annotation_typing=False, wraparound=True
"""Accepting or rejecting a new order (O1-O5)."""

from halfpenny.engine.core.benchmark import entry as benchmark
from halfpenny.engine.core.book import dispatch
from halfpenny.engine.core.conditional import entry as conditional
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.orders import order_status, resends, resubmission
from halfpenny.engine.core.orders.commands import EnterOrder
from halfpenny.engine.core.orders.events import OrderAccepted, OrderRejected
from halfpenny.engine.core.risk import credit, entitlements
from halfpenny.engine.core.state import State
from halfpenny.engine.model.cash_limits import check_cash_limits
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.reason import SENT_BEFORE_RESET, Reason, Reject, RejectError
from halfpenny.engine.model.validation import sound_order


def enter(state: State, command: EnterOrder) -> None:
    at_us, terms = command.at_us, command.terms
    if earlier := resends.earlier_order(state, command):
        order_status.report(state, at_us, earlier, terms)
        return
    try:
        order = _admit(state, command)
        if command.resubmits:
            resubmission.take_up(state, at_us, order, command.resubmits)
    except RejectError as error:
        reject_order(state, command, error.reject)
    else:
        state.record(OrderAccepted(at_us, order))
        if terms.book:
            dispatch.arrive(state, at_us, order)


def reject_order(state: State, command: EnterOrder, reject: Reject) -> None:
    order = RejectedOrder(
        id=state.next_order_id(command.user), user=command.user, terms=command.terms, reject=reject
    )
    is_duplicate = reject.reason is Reason.DUPLICATE_ORDER
    existing = state.find_order(command.user, command.terms.cl_ord_id) if is_duplicate else None
    state.record(OrderRejected(command.at_us, order, command.before_reset, existing))


def choose_session(state: State, at_us: int, name: str) -> CrossSession:
    """The session of that name or, without one, the next that has not begun (O1, O3, V1)."""
    timetable = state.timetable
    if not timetable.entry_opens_us <= at_us < timetable.entry_closes_us:
        raise RejectError(Reason.VENUE_CLOSED)
    if not name:
        for session in state.cross.sessions.values():
            if not (session.has_begun(at_us) or session.is_benchmark):
                return session
        raise RejectError(Reason.VENUE_CLOSED)
    session = state.cross.session_named(name)
    if session.has_begun(at_us):
        raise RejectError(Reason.SESSION_CLOSED)
    return session


def _admit(state: State, command: EnterOrder) -> Order:
    terms, sender = command.terms, command.user
    own = state.orders.of(sender)
    if command.before_reset:
        raise SENT_BEFORE_RESET.error()
    user = entitlements.check_trader(state, sender, terms.channel)
    if terms.cl_ord_id in own.indexes:
        raise RejectError(Reason.DUPLICATE_ORDER)
    terms = sound_order(terms, state.directory)
    entitlements.check_entry(state, user, terms)
    name, book, is_plain = terms.session, terms.book, terms.conditional_terms is None
    if not is_plain:
        name = conditional.session_name(state, command.at_us, sender, terms)
    session = None if book else choose_session(state, command.at_us, name)
    if session and session.is_benchmark:
        benchmark.check_terms(session, terms)
    symbol = state.directory.listed_symbol(terms)
    if symbol in state.admin.delisted:
        raise RejectError(Reason.DELISTED)
    if (
        session
        and (terms.net_buy is not None or terms.net_sell is not None)
        and (fixed := session.portfolios.get((sender, terms.portfolio)))
    ):
        check_cash_limits(fixed, terms)
    if own.open_orders >= user.max_open_orders:
        raise RejectError(Reason.TOO_MANY_ORDERS)
    value, unpriced = credit.value_order(state, terms, symbol, command.price)
    if reason := credit.breach(user, own.credit_used, value):
        raise RejectError(reason)
    order = Order(
        index=len(state.orders.entered),
        id=state.next_order_id(sender),
        user=user.id,  # one string for all of a user's orders
        terms=terms,
        symbol=symbol,
        session=session.name if session else "",
        value=value,
        capacity=terms.capacity or user.capacity,
        unpriced=unpriced,
    )
    if book:
        dispatch.admit(state, command.at_us, order, own.credit_used)
    return order if is_plain else conditional.admit(state, order)
