"""Suspending and reinstating a user, and reloading them all (U1, H4)."""

from msgspec import Struct
from msgspec.structs import asdict

from halfpenny.engine.core.admin.commands import SuspendUser
from halfpenny.engine.runtime.user_config import UserConfigError
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import Call, Request


class SuspendRequest(Request, frozen=True):
    user: str
    why: str


class LiftRequest(Request, frozen=True):
    why: str


class SuspensionStatus(Struct, omit_defaults=True):
    """After a reinstatement, `restrictions` has whatever still keeps the user from trading."""

    user: str
    suspended: bool
    restrictions: list[str] = []
    unchanged: bool = False  # it was not suspended


class ReloadRequest(Request, frozen=True):
    why: str = ""


class Reloaded(Struct):
    added: list[str]
    removed: list[str]
    changed: list[str]  # in role, access or limits
    needs_restart: list[str]  # keys that differ from those in use, and were not taken
    password_changed: list[str]
    addresses_changed: list[str]
    fees_changed: list[str]  # members, with "*" for the standard rates
    warnings: list[str]  # sentences


async def reload(call: Call, request: ReloadRequest) -> Reloaded:
    """Take users, passwords, address lists, limits and fees from the venue's file, as it is."""
    try:
        result = await call.venue.reload(call.user, request.why)
    except UserConfigError as error:
        raise HttpError(400, "bad_config", f"nothing has changed: {error}") from None
    return Reloaded(
        **{kind: list(users) for kind, users in asdict(result.changes).items()},
        needs_restart=list(result.config.needs_restart),
        warnings=list(result.config.warnings),
    )


async def suspend(call: Call, request: SuspendRequest) -> SuspensionStatus:
    """Suspend a user at once, and cancel its open orders."""
    return await _set(call, request.user, request.why, suspended=True)


async def reinstate(call: Call, request: LiftRequest) -> SuspensionStatus:
    """Let a suspended user trade again."""
    return await _set(call, call.path["user"], request.why, suspended=False)


async def _set(call: Call, user: str, why: str, suspended: bool) -> SuspensionStatus:
    venue = call.venue
    events = await venue.carry_out(SuspendUser(venue.now(), call.user, why, user, suspended))
    restrictions = [] if suspended else venue.users.restrictions(user)
    return SuspensionStatus(
        user=user,
        suspended=venue.users.is_suspended(user),
        restrictions=restrictions,
        unchanged=not events,
    )
