"""What a sponsor may do to its own participants (U2)."""

from msgspec.structs import replace

from halfpenny.engine.core.orders import mass_cancel
from halfpenny.engine.core.risk.commands import CutOff, SetSponsorLimits, SponsorCommand
from halfpenny.engine.core.risk.events import SponsorLimitsSet
from halfpenny.engine.core.state import State
from halfpenny.engine.model.money import format_dollars
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.text import check_why
from halfpenny.engine.model.user import SponsorLimits, User


def set_limits(state: State, command: SetSponsorLimits) -> None:
    user = _participant(state, command)
    limits = {"credit_limit": command.credit_limit, "max_order_value": command.max_order_value}
    for name, limit in limits.items():
        most = getattr(user, name)
        if limit is not None and not 0 <= limit <= most:
            detail = f"{name} is from 0 to {format_dollars(most)}, which the venue allows"
            raise RejectError(Reason.BAD_LIMIT, detail)
    _record(state, command, replace(state.risk.sponsor_limits_of(user), **limits))


def cut_off(state: State, command: CutOff) -> None:
    user = _participant(state, command)
    limits = state.risk.sponsor_limits_of(user)
    if not (command.cut_off or limits.cut_off):
        return
    _record(state, command, replace(limits, cut_off=command.cut_off))
    if command.cut_off:
        mass_cancel.cancel_for_suspension(state, command.at_us, user.id)


def _participant(state: State, command: SponsorCommand) -> User:
    check_why(command.why)
    if command.sponsor in state.admin.suspended:
        raise RejectError(Reason.USER_SUSPENDED)
    user = state.risk.participants_of(command.sponsor).get(command.user)
    if user is None:  # one answer for all, so that it tells nothing of who else is a user
        raise RejectError(Reason.NOT_PERMITTED, "the firm sponsors no participant with that id")
    return user


def _record(state: State, command: SponsorCommand, limits: SponsorLimits) -> None:
    state.record(
        SponsorLimitsSet(
            at_us=command.at_us,
            operator=command.sponsor,
            why=command.why,
            user=command.user,
            limits=limits,
        )
    )
