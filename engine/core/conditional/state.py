"""Each session's conditionals and invitations, and each firm's score."""

from collections.abc import Collection
from dataclasses import dataclass, field

from halfpenny.engine.core.conditional.contra_sizes import ContraSizes
from halfpenny.engine.model.conditional import Score
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.quote import ReferencePrice

_NEW_FIRM = Score()


@dataclass(slots=True)
class SessionInvitations:
    """Orders are given by index. One that has been cancelled stays here, but not in its session."""

    conditionals: dict[int, None] = field(default_factory=dict)  # oldest first
    inviting: list[int] = field(default_factory=list)  # the firm orders that may cause one
    latest: dict[str, dict[str, int]] = field(default_factory=dict)  # by symbol and firm
    references: dict[str, ReferencePrice] | None = None  # once the invitations have begun
    # Of the orders that could trade at those prices: the conditionals with their firms, and the
    # sizes of all, by symbol and sign and then by firm.
    screened: dict[int, str] = field(default_factory=dict)
    sizes: dict[tuple[str, int], dict[str, ContraSizes]] = field(default_factory=dict)
    invited: dict[str, list[int]] = field(default_factory=dict)  # by firm
    spoiled: set[str] = field(default_factory=set)  # symbols, or the whole market


@dataclass(slots=True)
class ConditionalState:
    sessions: dict[str, SessionInvitations] = field(default_factory=dict)  # those that need one
    firm_ups: dict[str, int] = field(default_factory=dict)  # the order's index, by invitation
    scores: dict[str, Score] = field(default_factory=dict)  # by firm

    def score(self, firm: str) -> Score:
        return self.scores.get(firm, _NEW_FIRM)

    def awaits_invitations(self, order: Order) -> bool:
        """It is a conditional, and its session's invitations have not begun."""
        return order.is_conditional and self.sessions[order.session].references is None

    def conditionals_in(self, session: str) -> Collection[int]:
        """All that it has had, open or not."""
        return self.sessions[session].conditionals if session in self.sessions else ()
