"""A sponsor's controls over its own participants (U2)."""

from msgspec import UNSET, Struct, UnsetType

from halfpenny.engine.core.risk.commands import CutOff, SetSponsorLimits
from halfpenny.engine.model.money import format_dollars, parse_dollars
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import User
from halfpenny.engine.runtime.queries.users import UserQueries
from halfpenny.gateway.http.handlers.operator.users import LiftRequest, SuspendRequest
from halfpenny.gateway.http.route import Call, Request


class LimitsRequest(Request, frozen=True):
    """In dollars. One left out stays as it is, and null returns it to the configured one."""

    user: str
    why: str
    credit_limit: str | int | UnsetType | None = UNSET
    max_order_value: str | int | UnsetType | None = UNSET


class ParticipantStatus(Struct, omit_defaults=True):
    user: str
    credit_limit: str
    max_order_value: str
    credit_used: str
    cut_off: bool  # by its sponsor
    suspended: bool  # by an operator
    configured_credit_limit: str  # the most that the sponsor may give
    configured_max_order_value: str
    restrictions: list[str]  # all that keeps it from trading
    unchanged: bool = False  # there was no cut-off to end


ParticipantList = list[ParticipantStatus]


async def read(call: Call, request: Request) -> ParticipantList:
    """The participants that the caller's firm sponsors."""
    users = call.venue.users
    return [_status(users, user) for user in users.participants_of(call.user).values()]


async def limit(call: Call, request: LimitsRequest) -> ParticipantStatus:
    """Set a participant's limits, up to those that the venue has configured for it."""
    venue, at_us = call.venue, call.venue.now()
    user = venue.users.get(request.user)
    was = venue.users.sponsor_limits(user) if user else None
    limits = {
        name: getattr(was, name, None)
        if (asked := getattr(request, name)) is UNSET
        else _dollars(asked)
        for name in ("credit_limit", "max_order_value")
    }
    venue.submit(
        SetSponsorLimits(
            at_us=at_us, sponsor=call.user, why=request.why, user=request.user, **limits
        )
    )
    return _status_of(call, request.user)


async def cut_off(call: Call, request: SuspendRequest) -> ParticipantStatus:
    """Cancel a participant's open orders, and refuse its new ones."""
    return await _set(call, request.user, request.why, cut=True)


async def restore(call: Call, request: LiftRequest) -> ParticipantStatus:
    """End a cut-off. An operator's suspension stands."""
    return await _set(call, call.path["user"], request.why, cut=False)


async def _set(call: Call, user: str, why: str, cut: bool) -> ParticipantStatus:
    events = await call.venue.carry_out(CutOff(call.venue.now(), call.user, why, user, cut))
    status = _status_of(call, user)
    status.unchanged = not events
    return status


def _dollars(dollars: str | int | None) -> int | None:
    try:
        return None if dollars is None else parse_dollars(str(dollars))
    except ValueError as error:
        raise RejectError(Reason.BAD_LIMIT, f"a limit is a number of dollars: {error}") from None


def _status_of(call: Call, name: str) -> ParticipantStatus:
    users = call.venue.users
    if (configured := users.participants_of(call.user).get(name)) is None:
        raise RejectError(Reason.NOT_PERMITTED, f"the firm no longer sponsors {name}")
    return _status(users, configured)


def _status(users: UserQueries, configured: User) -> ParticipantStatus:
    name = configured.id
    user = users[name]
    return ParticipantStatus(
        user=name,
        credit_limit=format_dollars(user.credit_limit),
        max_order_value=format_dollars(user.max_order_value),
        credit_used=format_dollars(users.credit_used(name)),
        cut_off=users.sponsor_limits(user).cut_off,
        suspended=users.is_suspended(name),
        configured_credit_limit=format_dollars(configured.credit_limit),
        configured_max_order_value=format_dollars(configured.max_order_value),
        restrictions=users.restrictions(name),
    )
