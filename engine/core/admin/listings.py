"""Delisting a security, and withdrawing one from the after-hours session (H3)."""

from msgspec.structs import asdict, replace

from halfpenny.engine.core.admin.commands import Delist, WithdrawSecurity
from halfpenny.engine.core.admin.events import Delisted, SecurityWithdrawn
from halfpenny.engine.core.orders import cancels, open_orders
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.work import Cancels
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.reason import Reason, RejectError


def withdraw(state: State, command: WithdrawSecurity) -> None:
    symbol = state.directory.find(command.symbol).symbol
    to_come = (each.kind for each in state.cross.sessions.values() if not each.priced)
    if SessionKind.AFTER_HOURS not in to_come:
        raise RejectError(Reason.SESSION_CLOSED, "today has no after-hours session still to run")
    if not command.withdrawn and symbol not in state.admin.withdrawn:
        return
    state.record(SecurityWithdrawn(**asdict(replace(command, symbol=symbol))))


def delist(state: State, command: Delist) -> None:
    """As for a suspension, only orders whose session has its prices go on to match."""
    at_us, symbol = command.at_us, command.symbol
    if symbol not in state.admin.delisted:  # one that is may since have left the securities file
        symbol = state.directory.find(symbol).symbol
    if not command.delisted and symbol not in state.admin.delisted:
        return
    state.record(Delisted(**asdict(replace(command, symbol=symbol))))
    if command.delisted:
        sessions, book = state.cross.unpriced(), state.books.by_symbol.get(symbol)
        entered = (state.cross.sessions[name].symbols.get(symbol, ()) for name in sessions)
        work = Cancels(
            sessions=sessions,
            in_sessions=open_orders.joined(entered),
            in_books={symbol: tuple(sorted(book.resting))} if book and book.resting else {},
            reason=Reason.DELISTED,
        )
        cancels.begin(state, at_us, VENUE, work)
