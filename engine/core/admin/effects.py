"""What the day's roll, the feed and an operator do to the state."""

from msgspec.structs import replace

from halfpenny.engine.core import overnight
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
from halfpenny.engine.core.book.effects import mark_market_dirty
from halfpenny.engine.core.cross.effects import amend_printed_fills
from halfpenny.engine.core.risk.effects import set_users
from halfpenny.engine.core.state import Effects, State, no_effect
from halfpenny.engine.model.security import WHOLE_MARKET, SecurityDirectory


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
        amend_printed_fills(state, event.cancel, None)


def _correct(state: State, event: TradeCorrected) -> None:
    """A book's fills have been put right by the events before this one."""
    cancel, trade, fills = event.cancel, event.print, state.books.fills
    state.prints += (cancel, trade)
    state.admin.corrected[trade.corrects] = trade.seq
    if trade.session:
        amend_printed_fills(state, cancel, trade)
    else:
        fills[trade.seq] = tuple(
            (index, state.order(index).revision, quantity, limit)
            for index, _, quantity, limit in fills.pop(trade.corrects)
        )


ADMIN_EFFECTS: Effects = {
    DayOpened: overnight.open_day,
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
