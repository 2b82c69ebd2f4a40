"""Opening a day, and changing its configuration (G1, G5, U1)."""

from msgspec.structs import asdict

from halfpenny.engine.core import overnight
from halfpenny.engine.core.admin.commands import Configure, MoveClock, OpenDay, RecordReload
from halfpenny.engine.core.admin.events import (
    ClockMoved,
    Configured,
    DayOpened,
    ReloadRecorded,
)
from halfpenny.engine.core.orders import mass_cancel
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import RULES_VERSION


def open_day(state: State, command: OpenDay) -> None:
    assert all(each.results for each in state.cross.sessions.values()), "yesterday is unfinished"
    assert not (state.slices.backlogs or state.books.unfinished), "yesterday has work left (G6)"
    state.record(
        DayOpened(
            at_us=command.at_us,
            rules_version=RULES_VERSION,
            timetable=command.timetable,
            rules=command.rules,
            users=command.users,
            securities=command.securities,
            seeds=command.seeds,
            carried=overnight.carried_over(state),
        )
    )


def configure(state: State, command: Configure) -> None:
    listed = tuple(s for s in command.securities if s.symbol not in state.directory.securities)
    was_authorised = {user.id for user in state.risk.configured_users if user.trades}
    state.record(Configured(command.at_us, command.rules, command.users, listed))
    authorised = {user.id for user in command.users if user.trades}
    for user in sorted((was_authorised - authorised) & state.orders.by_user.keys()):
        mass_cancel.cancel_for_suspension(state, command.at_us, user)


def move_clock(state: State, command: MoveClock) -> None:
    state.record(ClockMoved(command.at_us, command.operator))


def record_reload(state: State, command: RecordReload) -> None:
    state.record(ReloadRecorded(**asdict(command)))
