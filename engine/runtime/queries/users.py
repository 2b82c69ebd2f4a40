"""The users, and their standing."""

from halfpenny.engine.core.state import State
from halfpenny.engine.model.conditional import Score
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import SponsorLimits, User


class UserQueries:
    def __init__(self, state: State) -> None:
        self._state = state

    def get(self, user_id: str) -> User | None:
        """With the limits that now hold for it."""
        return self._state.risk.users.get(user_id)

    def __getitem__(self, user_id: str) -> User:
        """Raise RejectError for one that a reload has taken away."""
        if (user := self.get(user_id)) is None:
            raise RejectError(Reason.NOT_PERMITTED, "the user is no longer authorised")
        return user

    def configured(self) -> tuple[User, ...]:
        return self._state.risk.configured_users

    def is_known(self, user_id: str) -> bool:
        """It is a user, or has had an order today."""
        return user_id in self._state.risk.users or user_id in self._state.orders.by_user

    def is_suspended(self, user_id: str) -> bool:
        return user_id in self._state.admin.suspended

    def why_suspended(self, user_id: str) -> str:
        return self._state.admin.suspended.get(user_id, "")

    def restrictions(self, user_id: str) -> list[str]:
        """All that has each of the user's orders rejected. Each can follow "is"."""
        user = self[user_id]
        in_force = {
            "suspended by an operator": self.is_suspended(user_id),
            "cut off by its sponsor": self.sponsor_limits(user).cut_off,
            "limited to $0": user.trades and not (user.credit_limit and user.max_order_value),
        }
        return [words for words, holds in in_force.items() if holds]

    def credit_used(self, user_id: str) -> int:
        return self._state.orders.of(user_id).credit_used

    def participants_of(self, sponsor: str) -> dict[str, User]:
        """As configured, before their sponsor's limits."""
        return self._state.risk.participants_of(sponsor)

    def sponsor_limits(self, user: User) -> SponsorLimits:
        return self._state.risk.sponsor_limits_of(user)

    def score(self, firm: str) -> Score:
        return self._state.conditional.score(firm)

    def scored_firms(self) -> list[str]:
        return sorted(self._state.conditional.scores)
