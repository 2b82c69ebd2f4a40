"""Suspending and reinstating a user (U1)."""

from msgspec.structs import asdict

from halfpenny.engine.core.admin.commands import SuspendUser
from halfpenny.engine.core.admin.events import UserSuspended
from halfpenny.engine.core.orders import mass_cancel
from halfpenny.engine.core.state import State
from halfpenny.engine.model.reason import Reason, RejectError


def suspend(state: State, command: SuspendUser) -> None:
    if command.user not in state.risk.users:
        raise RejectError(Reason.UNKNOWN_USER)
    if command.suspended and command.user == command.operator:  # nobody might be left to undo it
        raise RejectError(Reason.NOT_PERMITTED, "an operator cannot suspend itself")
    if not command.suspended and command.user not in state.admin.suspended:
        return
    state.record(UserSuspended(**asdict(command)))
    if command.suspended:
        mass_cancel.cancel_for_suspension(state, command.at_us, command.user)
