"""How a session's invitations were decided, and what came of them.

The invitation that a user sees is its conditional's `OrderCancelled`. These events are for the
state and the audit trail.
"""

from halfpenny.engine.core.messages import InternalEvent, OperatorAction
from halfpenny.engine.model.conditional import InvitationOutcome, Score
from halfpenny.engine.model.quote import ReferencePrice


class InvitationsBegan(InternalEvent, frozen=True):
    session: str
    references: dict[str, ReferencePrice]  # of the securities that have conditionals


class OrdersScreened(InternalEvent, frozen=True):
    """These orders could trade at those prices, so each may cause an invitation."""

    session: str
    firms: dict[int, str]  # by the order's index


class Invited(InternalEvent, frozen=True):
    """It follows the report that ends the conditional."""

    session: str
    firm: str
    index: int
    cause: int  # the index of an opposite order that could trade with it


class InvitationsSpoiled(InternalEvent, frozen=True):
    """The venue has restarted or stalled, so none of the session's is a fall-down."""

    session: str


class FirmScored(InternalEvent, frozen=True):
    session: str
    firm: str
    outcomes: dict[int, InvitationOutcome]  # by the conditional's index
    score: Score


class FirmRestored(OperatorAction, frozen=True):
    """Its score begins afresh."""

    firm: str


ConditionalEvent = (
    InvitationsBegan | OrdersScreened | Invited | InvitationsSpoiled | FirmScored | FirmRestored
)
