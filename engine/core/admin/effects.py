"""What the day's roll, the feed and an operator do to the state."""

from msgspec.structs import replace

from halfpenny.engine.core.admin.events import (
    AccessRecorded,
    ClockMoved,
    CloseSet,
    CollarSet,
    Configured,
    CorrectionRejected,
    DayOpened,
    DaysArchived,
    Delisted,
    Halted,
    OperatorCancelled,
    PricesEntered,
    ReloadRecorded,
    Resumed,
    SecurityStatusSet,
    SecurityWithdrawn,
    StatusesAwaited,
    TradeBusted,
    TradeCorrected,
    UserSuspended,
)
from halfpenny.engine.core.admin.state import AdminState
from halfpenny.engine.core.book.effects import mark_market_dirty
from halfpenny.engine.core.book.state import BookState
from halfpenny.engine.core.cross.effects import amend_session_fills
from halfpenny.engine.core.cross.state import CrossSession, CrossState
from halfpenny.engine.core.orders.state import OrderState
from halfpenny.engine.core.risk.effects import set_users
from halfpenny.engine.core.risk.state import RiskState
from halfpenny.engine.core.slices.state import SliceState
from halfpenny.engine.core.state import Effects, State, no_effect
from halfpenny.engine.model.security import WHOLE_MARKET, SecurityDirectory


def _open_day(state: State, event: DayOpened) -> None:
    carried = event.carried
    state.timetable, state.rules = event.timetable, event.rules
    state.day_code = event.timetable.day.replace("-", "")[2:]
    state.directory = SecurityDirectory(event.securities)
    state.prints = []
    state.orders = OrderState(connected=set(carried.connected))
    state.risk = RiskState(sponsor_limits=dict(carried.sponsor_limits))
    state.cross = CrossState(
        {
            time.name: CrossSession(
                name=time.name,
                begins_us=time.begins_us,
                kind=time.kind,
                seed=event.seeds.get(time.name, b""),
            )
            for time in event.timetable.sessions
        }
    )
    state.books = BookState(closed=not event.timetable.sessions)
    state.slices = SliceState()
    state.admin = AdminState(
        statuses=dict(carried.statuses),
        operator_halts=dict(carried.operator_halts),
        previous_closes=carried.closes,
        suspended={user: carried.why_suspended.get(user, "") for user in carried.suspended},
        delisted={symbol: carried.why_delisted.get(symbol, "") for symbol in carried.delisted},
        next_rules=event.rules,
        overridden_collar_bp=carried.overridden_collar_bp,
        awaiting_statuses=carried.awaiting_statuses,
    )
    state.working.dirty_books.clear()
    state.working.changed_books.clear()
    state.working.changed_since_break.clear()
    set_users(state, event.users)
    state.books.set_users(event.users)


def _configure(state: State, event: Configured) -> None:
    admin = state.admin
    if event.rules.collar_bp == admin.overridden_collar_bp:  # so the operator's stands (S7)
        admin.next_rules = replace(event.rules, collar_bp=admin.next_rules.collar_bp)
    else:
        admin.next_rules, admin.overridden_collar_bp = event.rules, None
    set_users(state, event.users)
    state.books.set_users(event.users)
    if event.listed:
        state.directory = SecurityDirectory([*state.directory.securities.values(), *event.listed])


def _set_status(state: State, event: SecurityStatusSet) -> None:
    state.admin.statuses[event.symbol] = event.status
    mark_market_dirty(state, event.symbol)


def _await_statuses(state: State, event: StatusesAwaited) -> None:
    state.admin.awaiting_statuses = event.awaiting
    mark_market_dirty(state, WHOLE_MARKET)


def _set_close(state: State, event: CloseSet) -> None:
    state.admin.closes[event.symbol] = event.price


def _halt(state: State, event: Halted) -> None:
    state.admin.operator_halts[event.symbol] = event.why
    mark_market_dirty(state, event.symbol)


def _resume(state: State, event: Resumed) -> None:
    admin = state.admin
    if event.feed and admin.is_awaited(event.symbol):
        admin.awaiting_statuses = False
    elif event.feed:
        admin.statuses[event.symbol] = replace(admin.statuses[event.symbol], halted=False)
    else:
        del admin.operator_halts[event.symbol]
    mark_market_dirty(state, event.symbol)


def _suspend(state: State, event: UserSuspended) -> None:
    _restrict(state.admin.suspended, event.user, event.why, event.suspended)


def _withdraw(state: State, event: SecurityWithdrawn) -> None:
    _restrict(state.admin.withdrawn, event.symbol, event.why, event.withdrawn)


def _delist(state: State, event: Delisted) -> None:
    _restrict(state.admin.delisted, event.symbol, event.why, event.delisted)


def _restrict(reasons: dict[str, str], name: str, why: str, in_force: bool) -> None:
    if in_force:
        reasons[name] = why
    else:
        reasons.pop(name, None)


def _set_collar(state: State, event: CollarSet) -> None:
    admin = state.admin
    admin.overridden_collar_bp = admin.configured_rules.collar_bp
    admin.next_rules = replace(admin.next_rules, collar_bp=event.collar_bp)


def _bust(state: State, event: TradeBusted) -> None:
    """A book's fills are put right by the events that follow this one."""
    state.prints.append(event.cancel)
    state.admin.busted.add(event.cancel.cancels)
    if event.cancel.session:
        amend_session_fills(state, event.cancel, None)


def _correct(state: State, event: TradeCorrected) -> None:
    """A book's fills have been put right by the events before this one."""
    cancel, trade, fills = event.cancel, event.print, state.books.fills
    state.prints += (cancel, trade)
    state.admin.corrected[trade.corrects] = trade.seq
    if trade.session:
        amend_session_fills(state, cancel, trade)
    else:
        fills[trade.seq] = tuple(
            (index, state.order(index).revision, quantity, limit)
            for index, _, quantity, limit in fills.pop(trade.corrects)
        )


ADMIN_EFFECTS: Effects = {
    DayOpened: _open_day,
    Configured: _configure,
    ClockMoved: no_effect,
    ReloadRecorded: no_effect,
    DaysArchived: no_effect,
    SecurityStatusSet: _set_status,
    StatusesAwaited: _await_statuses,
    CloseSet: _set_close,
    Halted: _halt,
    Resumed: _resume,
    PricesEntered: no_effect,
    UserSuspended: _suspend,
    SecurityWithdrawn: _withdraw,
    Delisted: _delist,
    CollarSet: _set_collar,
    TradeBusted: _bust,
    TradeCorrected: _correct,
    CorrectionRejected: no_effect,
    OperatorCancelled: no_effect,
    AccessRecorded: no_effect,
}
