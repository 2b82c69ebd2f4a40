"""Conditional orders: what an order asks of them, an invitation, and a firm's score (C1-C5)."""

from enum import StrEnum

from msgspec import Struct

MAX_INVITATIONS = 20  # for one firm in one session
MAX_INVITE_SECONDS = 300
SCORED_INVITATIONS = 20  # a firm's latest
LEAST_SCORED = 10  # before a firm can be excluded
LEAST_PERCENT = 70


class ConditionalTerms(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """The part that an order for the cross takes in invitations. Most orders have none."""

    conditional: bool = False  # it never trades, but may be invited to firm up
    invites: bool = False  # though it is firm, it may cause an invitation
    firm_up: str = ""  # the id of the invitation that it answers


class Invitation(Struct, frozen=True, array_like=True, gc=False):
    """It tells its reader that some order could trade with the conditional, and no more."""

    id: str
    deadline_us: int


class InvitationOutcome(StrEnum):
    FIRMED_UP = "firmed_up"
    FELL_DOWN = "fell_down"
    SPOILED = "spoiled"  # so it does not count


class Score(Struct, frozen=True, array_like=True, gc=False):
    """How a firm has answered its latest invitations."""

    answers: tuple[bool, ...] = ()  # oldest first; true for a firm-up
    excluded: bool = False  # from invitations, until an operator restores it

    def after(self, outcomes: list[InvitationOutcome]) -> "Score":
        """One session's invitations are judged together."""
        counted = (each for each in outcomes if each is not InvitationOutcome.SPOILED)
        answers = (*self.answers, *(each is InvitationOutcome.FIRMED_UP for each in counted))
        answers = answers[-SCORED_INVITATIONS:]
        is_low = len(answers) >= LEAST_SCORED and 100 * sum(answers) < LEAST_PERCENT * len(answers)
        return Score(answers, self.excluded or is_low)
