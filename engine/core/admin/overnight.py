"""What the feed and the operators have set that outlasts the night."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.admin.state import AdminState
from halfpenny.engine.core.state import State
from halfpenny.engine.model.quote import SecurityStatus


def carry(state: State) -> dict[str, Any]:
    """Halts and short sale restrictions outlast the night; bands do not (H2)."""
    admin = state.admin
    return {
        "statuses": {
            symbol: SecurityStatus(status.halted, status.short_restricted)
            for symbol, status in admin.statuses.items()
            if status.halted or status.short_restricted
        },
        "operator_halts": dict(admin.operator_halts),
        "closes": admin.previous_closes | admin.closes,
        "suspended": tuple(sorted(admin.suspended)),
        "delisted": tuple(sorted(admin.delisted)),
        "overridden_collar_bp": admin.overridden_collar_bp,
        "awaiting_statuses": admin.awaiting_statuses,
        "why_suspended": dict(admin.suspended),
        "why_delisted": dict(admin.delisted),
    }


def open_day(state: State, event: DayOpened) -> None:
    carried = event.carried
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
