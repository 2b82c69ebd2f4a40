"""Entering, replacing and cancelling orders, and asking after them (O1-O8)."""

from msgspec.structs import replace

from engine.core import credit, permissions
from engine.core.books import flow, life
from engine.core.commands import AskStatus, Cancel, Enter, Replace
from engine.core.events import (
    Accepted,
    CancelDeferred,
    ChangeRefused,
    Refused,
    Replaced,
    StatusGiven,
)
from engine.core.orders import NO_REF, Order, Status, Ticket, check_terms, valid_text
from engine.core.portfolios import Portfolio
from engine.core.reasons import Fault, Reason, Refusal
from engine.core.session import Session
from engine.core.state import State
from engine.core.users import Channel


def enter(state: State, command: Enter) -> None:
    at_us, user, ticket = command.at_us, command.user, command.ticket
    if command.resend and (earlier := seen(state, user, ticket.client_id)):
        state.record(StatusGiven(at_us, earlier, ticket.client_id, ticket.channel))
        return
    try:
        order = _admit(state, command)
    except Refusal as refusal:
        refuse(state, at_us, user, ticket, refusal.fault)
    else:
        state.record(Accepted(at_us, order))
        if ticket.book:
            flow.arrive(state, at_us, order)


def refuse(state: State, at_us: int, user: str, ticket: Ticket, fault: Fault) -> None:
    state.record(Refused(at_us, _refused(state.next_order_id(user), user, ticket, fault)))


def replace_order(state: State, command: Replace) -> None:
    if _answered_before(state, command):
        return
    try:
        old = _changeable(state, command)
        new = _restated(state, command, old)
    except Refusal as refusal:
        _refuse_change(state, command, refusal.fault)
    else:
        keeps_age = not new.ticket.book and _only_lowers(old.ticket, new.ticket)  # O7, B3
        state.record(Replaced(command.at_us, new, old.ticket.client_id, keeps_age))
        if new.ticket.book:
            flow.arrive(state, command.at_us, new)


def cancel(state: State, command: Cancel) -> None:
    if _answered_before(state, command):
        return
    try:
        order = _changeable(state, command)
    except Refusal as refusal:
        _refuse_change(state, command, refusal.fault)
    else:
        life.end(state, command.at_us, order, None, command.ticket.client_id)


def give_status(state: State, command: AskStatus) -> None:
    client_id = command.ticket.client_id
    order = seen(state, command.user, client_id) or _unknown(command.user, command.ticket)
    state.record(StatusGiven(command.at_us, order, client_id, command.ticket.channel))


def withdraw(state: State, at_us: int, orders: list[Order], reason: Reason | None = None) -> None:
    """Cancel many orders. A halted one must wait for its halt to lift (O10)."""
    waiting = []
    for order in orders:
        if order.session and state.is_halted(order.symbol):
            waiting.append(order.ref)
        else:
            life.end(state, at_us, order, reason)
    if waiting:
        state.record(CancelDeferred(at_us, tuple(waiting), reason))


def open_orders(state: State, user: str, sessions: list[Session]) -> list[Order]:
    """A user's orders in those sessions, and in the books."""
    waiting = [o for session in sessions for o in session.orders.values() if o.user == user]
    return waiting + flow.resting_orders(state, user)


def choose_session(state: State, at_us: int, name: str) -> Session:
    """The session of that name or, without one, the next that has not begun (O1, O3)."""
    if not state.timetable.entry_opens_us <= at_us < state.timetable.entry_closes_us:
        raise Refusal(Reason.VENUE_CLOSED)
    if not name:
        for session in state.sessions.values():
            if not session.has_begun(at_us):
                return session
        raise Refusal(Reason.VENUE_CLOSED)
    if name not in state.sessions:
        raise Refusal(Reason.UNKNOWN_SESSION, f"today's are {', '.join(state.sessions)}")
    if state.sessions[name].has_begun(at_us):
        raise Refusal(Reason.SESSION_CLOSED)
    return state.sessions[name]


def _admit(state: State, command: Enter) -> Order:
    ticket, account = command.ticket, state.accounts[command.user]
    user = permissions.authorised(state, command.user, ticket)
    if ticket.client_id in account.refs:
        raise Refusal(Reason.DUPLICATE_ORDER)
    check_terms(ticket)
    permissions.check_entry(state, user, ticket)
    session = None if ticket.book else choose_session(state, command.at_us, ticket.session)
    symbol = state.directory.find(ticket.full_symbol).symbol
    if symbol in state.delisted:
        raise Refusal(Reason.DELISTED)
    if session and (portfolio := session.portfolios.get((user.id, ticket.portfolio))):
        portfolio.check_limits(ticket)
    if account.open_orders >= user.max_open_orders:
        raise Refusal(Reason.TOO_MANY_ORDERS)
    value, unpriced = credit.value_order(state, ticket, symbol, command.price)
    credit.check_credit(user, account.credit_used, value)
    order_id, capacity = state.next_order_id(user.id), ticket.capacity or user.capacity
    name = session.name if session else ""
    order = Order(
        state.next_ref, order_id, user.id, ticket, symbol, name, value, capacity, unpriced
    )
    if ticket.book:
        flow.admit(state, command.at_us, order, account.credit_used)
    return order


def _changeable(state: State, command: Cancel | Replace) -> Order:
    """The order that a cancel or a replace is for, if it may change now (O6)."""
    ticket = command.ticket
    permissions.authorised(state, command.user, ticket)
    if not ticket.client_id or not valid_text(ticket.client_id):
        raise Refusal(Reason.BAD_TEXT)
    order = state.find_order(command.user, command.target)
    if order is None:
        raise Refusal(Reason.UNKNOWN_ORDER)
    if ticket.channel is Channel.FIX and order.ticket.channel is Channel.WEB:
        raise Refusal(Reason.NOT_PERMITTED, "an order from the web is changed on the web")
    if ticket.client_id in state.accounts[command.user].refs:
        raise Refusal(Reason.DUPLICATE_ORDER)
    if order.status is not Status.OPEN:
        raise Refusal(Reason.TOO_LATE)
    if order.ticket.book:
        route = state.floor.away.get(order.ref)
        if route and (route.recall or isinstance(command, Replace)):
            raise Refusal(Reason.SHARES_AWAY)
        return order
    if state.sessions[order.session].has_begun(command.at_us):
        raise Refusal(Reason.SESSION_RUNNING)
    if state.is_halted(order.symbol):
        raise Refusal(Reason.HALTED)
    return order


def _restated(state: State, command: Replace, old: Order) -> Order:
    """The order with the terms that a replace restates (O7)."""
    asked, was, user = command.ticket, old.ticket, state.users[command.user]
    check_terms(asked)
    if (asked.book is None) != (was.book is None):
        raise Refusal(Reason.CANNOT_REPLACE, "an order cannot move between the cross and a book")
    if (
        asked.side is not was.side
        or asked.session not in ("", old.session)
        or asked.portfolio not in ("", was.portfolio)
        or state.directory.find(asked.full_symbol).symbol != old.symbol
    ):
        raise Refusal(Reason.CANNOT_REPLACE)
    if asked.account not in ("", was.account) or asked.capacity not in (None, old.capacity):
        raise Refusal(Reason.CANNOT_REPLACE, "account and capacity cannot change")
    if asked.quantity <= old.filled:
        raise Refusal(Reason.BAD_QUANTITY, "the quantity must be more than has been filled")
    session = state.sessions.get(old.session)
    portfolio = session.portfolios.get((user.id, was.portfolio)) if session else None
    (portfolio or Portfolio(was.net_buy, was.net_sell)).check_limits(asked)
    ticket = replace(
        was,
        client_id=asked.client_id,
        quantity=asked.quantity,
        limit=asked.limit,
        minimum=asked.minimum,
        internal=asked.internal,
        pegged=asked.pegged,
        trader=asked.trader,
        book=asked.book,
    )
    permissions.check_entry(state, user, ticket)
    value, unpriced = credit.value_order(state, ticket, old.symbol, command.price)
    value = value * (ticket.quantity - old.filled) // ticket.quantity
    used = state.accounts[user.id].credit_used - old.value
    credit.check_credit(user, used, value)
    new = replace(old, ticket=ticket, value=value, unpriced=unpriced, revision=old.revision + 1)
    if ticket.book:
        flow.admit(state, command.at_us, new, used)
    return new


def _only_lowers(old: Ticket, new: Ticket) -> bool:
    same_terms = (new.limit, new.minimum, new.internal) == (old.limit, old.minimum, old.internal)
    return same_terms and new.quantity <= old.quantity


def _answered_before(state: State, command: Cancel | Replace) -> bool:
    """Answer a flagged resend of a request that was carried out with the order's status (O8)."""
    client_id = command.ticket.client_id
    order = state.find_order(command.user, client_id) if command.resend else None
    if order:
        state.record(StatusGiven(command.at_us, order, client_id, command.ticket.channel))
    return order is not None


def _refuse_change(state: State, command: Cancel | Replace, fault: Fault) -> None:
    order = state.find_order(command.user, command.target) or _unknown(command.user, command.ticket)
    request_id, is_replace = command.ticket.client_id, isinstance(command, Replace)
    request = (request_id, command.target, fault, is_replace, command.ticket.channel)
    state.record(ChangeRefused(command.at_us, order, *request))


def seen(state: State, user: str, client_id: str) -> Order | None:
    if not client_id:
        return None
    return state.find_order(user, client_id) or state.accounts[user].refused.get(client_id)


def _unknown(user: str, ticket: Ticket) -> Order:
    return _refused("", user, ticket, Fault(Reason.UNKNOWN_ORDER))


def _refused(order_id: str, user: str, ticket: Ticket, fault: Fault) -> Order:
    return Order(NO_REF, order_id, user, ticket, status=Status.REFUSED, fault=fault)
