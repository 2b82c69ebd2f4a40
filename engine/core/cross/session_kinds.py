"""What differs between kinds of session: the instant, the reference price and the public record.

A new kind is a member of `SessionKind`, and a class that `SESSION_RULES` names.
"""

from typing import Protocol

from halfpenny.engine.core.benchmark.session_kinds import BENCHMARK_RULES
from halfpenny.engine.core.cross.reference_price import closing_price, midpoint_price
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.quote import MarketSnapshot, ReferencePrice
from halfpenny.engine.model.reason import Reason


class SessionRules(Protocol):
    random_instant: bool  # else it is priced as it begins, and needs no seed (S3)
    price_rule: str  # the rule that gives its price
    sale_condition: str  # on its prints

    def exclusion(self, state: State, symbol: str) -> Reason | None:
        """Why the security sits this kind of session out, whatever the market shows."""

    def reference_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        """The security's price, or the reason why it has none."""

    def price_source(self, state: State, symbol: str) -> str:
        """For the audit trail, where the quote does not show where the price came from."""

    def public_record(self, state: State, session: CrossSession) -> dict[str, str | int]:
        """What anyone may know of the session now, beyond its time, state and commitment."""


class RegularSession:
    """At the midpoint of the NBBO, at a random instant of its minute (S2-S4)."""

    random_instant = True
    price_rule = "S2"
    sale_condition = ""

    def exclusion(self, state: State, symbol: str) -> Reason | None:
        return None

    def reference_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        return midpoint_price(snapshot, state.admin.status(symbol))

    def price_source(self, state: State, symbol: str) -> str:
        return ""

    def public_record(self, state: State, session: CrossSession) -> dict[str, str | int]:
        return session.published_draw()


class AfterHoursSession:
    """At the primary market's close, within the collar (S6, S7)."""

    random_instant = False
    price_rule = "S6"
    sale_condition = "after_hours"

    def exclusion(self, state: State, symbol: str) -> Reason | None:
        return Reason.AFTER_HOURS_NEWS if symbol in state.admin.withdrawn else None

    def reference_price(
        self, state: State, symbol: str, snapshot: MarketSnapshot
    ) -> ReferencePrice:
        close = state.admin.closes.get(symbol)
        return closing_price(snapshot, state.admin.status(symbol), close, state.rules.collar_bp)

    def price_source(self, state: State, symbol: str) -> str:
        if symbol in state.admin.closes:
            return "the official close"
        return "the primary market's last sale"

    def public_record(self, state: State, session: CrossSession) -> dict[str, str | int]:
        return {
            "collar_percent": state.rules.collar_percent,
            "next_collar_percent": state.admin.next_rules.collar_percent,
        }


SESSION_RULES: dict[SessionKind, SessionRules] = {
    SessionKind.REGULAR: RegularSession(),
    SessionKind.AFTER_HOURS: AfterHoursSession(),
    **BENCHMARK_RULES,
}
