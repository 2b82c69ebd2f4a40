"""What the scheduler and an operator tell the core of invitations."""

from halfpenny.engine.core.messages import Command, OperatorCommand
from halfpenny.engine.model.quote import MarketSnapshot


class SendInvitations(Command, frozen=True):
    session: str
    snapshots: dict[str, MarketSnapshot]  # none while the feed is stale


class SpoilInvitations(Command, frozen=True):
    """The venue has restarted, so a firm may have had no chance to answer."""

    session: str


class RestoreFirm(OperatorCommand, frozen=True):
    firm: str
