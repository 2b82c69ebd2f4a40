"""What the feed and the operators have set."""

from dataclasses import dataclass, field

from msgspec.structs import replace

from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.quote import NORMAL_STATUS, SecurityStatus
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.security import WHOLE_MARKET


@dataclass(slots=True)
class AdminState:
    statuses: dict[str, SecurityStatus] = field(default_factory=dict)  # the feed's, by symbol
    awaiting_statuses: bool = False  # so nothing trades (H5)
    operator_halts: dict[str, str] = field(default_factory=dict)  # why, by symbol
    closes: dict[str, int] = field(default_factory=dict)  # today's official ones
    previous_closes: dict[str, int] = field(default_factory=dict)
    suspended: dict[str, str] = field(default_factory=dict)  # why, by user
    delisted: dict[str, str] = field(default_factory=dict)  # why, by symbol
    withdrawn: dict[str, str] = field(default_factory=dict)  # likewise, from after hours
    busted: set[int] = field(default_factory=set)  # prints, by seq
    corrected: dict[int, int] = field(default_factory=dict)  # by seq, the print in each one's place
    next_rules: Rules = field(default_factory=Rules)
    overridden_collar_bp: int | None = None  # the configured one, while an operator's stands

    def status(self, symbol: str) -> SecurityStatus:
        """A security's own status, with what holds for the whole market added."""
        own = self.statuses.get(symbol, NORMAL_STATUS)
        market = self.statuses.get(WHOLE_MARKET)
        if market is None:
            return own
        return replace(
            own,
            halted=own.halted or market.halted,
            short_restricted=own.short_restricted or market.short_restricted,
            firm=own.firm and market.firm,
        )

    def is_halted(self, symbol: str) -> bool:
        """Whether it may not trade: a halt covers it, or the venue may have missed one."""
        return self.awaiting_statuses or self.has_halt(symbol)

    def has_halt(self, symbol: str) -> bool:
        """Only a known halt freezes orders for the cross (O6)."""
        by_operator = symbol in self.operator_halts or WHOLE_MARKET in self.operator_halts
        return by_operator or self.status(symbol).halted

    def halt_error(self) -> RejectError:
        why = "nothing trades until the venue has the feed's statuses"
        return RejectError(Reason.HALTED, why if self.awaiting_statuses else "")

    def is_awaited(self, symbol: str) -> bool:
        """Whether an operator who clears the feed's halt of it ends the wait for statuses."""
        return self.awaiting_statuses and symbol == WHOLE_MARKET

    def latest_close(self, symbol: str) -> int | None:
        return self.closes.get(symbol) or self.previous_closes.get(symbol)

    @property
    def configured_rules(self) -> Rules:
        """As the configuration last gave them, without an operator's collar."""
        collar_bp = self.overridden_collar_bp or self.next_rules.collar_bp
        return replace(self.next_rules, collar_bp=collar_bp)
