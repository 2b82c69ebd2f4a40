"""Suspending and reinstating a user (U1, H4)."""

from msgspec import Struct

from engine.core import commands
from engine.core.reasons import Reason, Refusal
from gateway.web.route import Call, Request


class Suspend(Request, frozen=True):
    user: str
    why: str


class Lift(Request, frozen=True):
    why: str


class Standing(Struct):
    user: str
    suspended: bool


async def suspend(call: Call, request: Suspend) -> Standing:
    """Suspend a user at once, and cancel its open orders."""
    if request.user == call.user:  # there might be nobody left to undo it
        raise Refusal(Reason.NOT_PERMITTED, "an operator cannot suspend itself")
    return _set(call, request.user, request.why, suspended=True)


async def reinstate(call: Call, request: Lift) -> Standing:
    """Let a suspended user trade again."""
    return _set(call, call.path["user"], request.why, suspended=False)


def _set(call: Call, user: str, why: str, suspended: bool) -> Standing:
    venue = call.venue
    venue.submit(commands.Suspend(venue.now(), call.user, why, user, suspended))
    return Standing(user, user in venue.state.suspended)
