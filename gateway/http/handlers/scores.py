"""How firms have answered their invitations, and restoring one that is excluded (C5)."""

from msgspec import Struct

from halfpenny.engine.core.conditional.commands import RestoreFirm
from halfpenny.engine.model.user import Role
from halfpenny.gateway.http.handlers.operator.users import LiftRequest
from halfpenny.gateway.http.route import Call, Request


class FirmScore(Struct):
    """Of the firm's last twenty invitations that count."""

    firm: str
    invitations: int
    firmed_up: int
    excluded: bool  # from invitations, until an operator restores it


FirmScores = list[FirmScore]


async def read(call: Call, request: Request) -> FirmScores:
    """The score of the caller's own firm. Compliance gets that of every firm that has one."""
    user = call.venue.users[call.user]
    firms = call.venue.users.scored_firms() if user.role is Role.COMPLIANCE else [user.firm]
    return [_score(call, firm) for firm in firms]


async def restore(call: Call, request: LiftRequest) -> FirmScore:
    """Let an excluded firm take part in invitations again. Its score begins afresh."""
    firm = call.path["firm"]
    call.venue.submit(RestoreFirm(call.venue.now(), call.user, request.why, firm))
    return _score(call, firm)


def _score(call: Call, firm: str) -> FirmScore:
    score = call.venue.users.score(firm)
    return FirmScore(
        firm=firm,
        invitations=len(score.answers),
        firmed_up=sum(score.answers),
        excluded=score.excluded,
    )
