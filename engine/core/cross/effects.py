"""What a session's events do to the state."""

from msgspec.structs import replace

from halfpenny.engine.core.cross.events import (
    OrdersValued,
    SessionBegan,
    SessionMatched,
    SessionPriced,
    SnapshotTaken,
)
from halfpenny.engine.core.cross.frozen_session import FrozenSession
from halfpenny.engine.core.cross.results import PriceChange, SessionAmendment, SessionResults
from halfpenny.engine.core.state import Effects, State
from halfpenny.engine.model.trade_print import Print


def amend_session_fills(state: State, change: PriceChange) -> SessionAmendment:
    session = state.cross.sessions[change.session]
    assert session.results
    fills = session.results.amend(change, session.symbols[change.symbol])
    for user, places in fills.rows_by_user():
        state.orders.by_user[user].credit_used += fills.change_in_value(places)
    return fills


def amend_printed_fills(state: State, cancel: Print, corrected: Print | None) -> None:
    """With no corrected print, the fills are busted."""
    results = state.cross.sessions[cancel.session].results
    assert results
    change = PriceChange(
        at_us=cancel.at_us,
        session=cancel.session,
        symbol=cancel.symbol,
        old_price=cancel.price,
        corrected=corrected,
    )
    results.amendments[cancel.seq] = amend_session_fills(state, change)


def _begin(state: State, event: SessionBegan) -> None:
    state.cross.sessions[event.session].began = event


def _price(state: State, event: SessionPriced) -> None:
    session = state.cross.sessions[event.session]
    session.priced = replace(event, barred={})  # each slice of the valuing adds to it
    session.frozen = FrozenSession(
        orders=session.orders,
        portfolios=session.portfolios,
        priced=session.priced,
        directory=state.directory,
        passes=state.rules.passes,
    )
    _value(state, event)


def _value(state: State, event: SessionPriced | OrdersValued) -> None:
    session = state.cross.sessions[event.session]
    assert session.priced
    session.priced.barred.update(event.barred)
    for user, value in event.credit.items():
        session.credit[user] += value
        state.orders.by_user[user].credit_used += value


def _match(state: State, event: SessionMatched) -> None:
    session, orders = state.cross.sessions[event.session], state.orders
    assert session.priced
    session.results = SessionResults(event, session.orders, session.priced.references)
    session.frozen = None
    orders.deferred.by_session.pop(session.name, None)
    for user, held in session.credit.items():
        orders.by_user[user].credit_used -= held
    for rows in event.users:
        own = orders.by_user[rows.user]
        own.open_orders -= rows.rows
        own.credit_used += int(rows.value)
    state.prints += event.prints


def _take_snapshot(state: State, event: SnapshotTaken) -> None:
    state.cross.sessions[event.session].snapshot_taken = True


CROSS_EFFECTS: Effects = {
    SessionBegan: _begin,
    SessionPriced: _price,
    OrdersValued: _value,
    SessionMatched: _match,
    SnapshotTaken: _take_snapshot,
}
