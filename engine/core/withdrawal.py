"""Cancelling many orders at once, where a halted one must wait for its halt to lift (O6, O10)."""

from collections.abc import Iterable

from engine.core.books import life
from engine.core.commands import Connect, Disconnect
from engine.core.entry import open_orders
from engine.core.events import CancelDeferred, Cancelled, ConnectionSet
from engine.core.orders import Order
from engine.core.reasons import Reason
from engine.core.state import State
from engine.core.users import Channel


def withdraw(
    state: State, at_us: int, orders: Iterable[Order], reason: Reason | None = None
) -> None:
    waiting = []
    for order in orders:
        if order.session and state.is_halted(order.symbol):
            waiting.append(order.ref)
        else:
            life.end(state, at_us, order, reason)
    if waiting:
        state.record(CancelDeferred(at_us, tuple(waiting), reason))


def withdraw_deferred(state: State, at_us: int) -> None:
    """One whose session has begun was halted when it did, and so ends there without trading."""
    for ref, reason in list(state.deferred.items()):
        order = state.order(ref)
        if not (state.sessions[order.session].has_begun(at_us) or state.is_halted(order.symbol)):
            state.record(Cancelled(at_us, order.cancelled(reason)))


def connect(state: State, command: Connect) -> None:
    state.record(ConnectionSet(command.at_us, command.user, True))


def disconnect(state: State, command: Disconnect) -> None:
    state.record(ConnectionSet(command.at_us, command.user, False))
    if not command.logged_out:
        sessions = [each for each in state.sessions.values() if not each.has_begun(command.at_us)]
        orders = open_orders(state, command.user, sessions)
        sent = (order for order in orders if order.ticket.channel is Channel.FIX)
        withdraw(state, command.at_us, sent, Reason.DISCONNECTED)
