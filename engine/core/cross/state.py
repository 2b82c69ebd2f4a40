# cython: annotation_typing=False, wraparound=True
"""The day's sessions: each one's orders, and how far it has got (S1)."""

from collections import defaultdict
from dataclasses import dataclass, field

from msgspec import Struct

from halfpenny.engine.core.cross.events import SessionBegan, SessionPriced
from halfpenny.engine.core.cross.frozen_session import FrozenSession
from halfpenny.engine.core.cross.results import SessionResults
from halfpenny.engine.model.cash_limits import CashLimits
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.parameters import MILLISECOND_US, SessionKind, SessionPhase
from halfpenny.engine.model.reason import Reason, RejectError


class OpenPortfolio(Struct, gc=False):
    """One user's open orders under one name. The first of them fixed its cash limits (O5)."""

    user: str
    name: str
    net_buy: int | None
    net_sell: int | None
    open_orders: int = 0


@dataclass(slots=True)
class CrossSession:
    name: str
    begins_us: int
    kind: SessionKind
    seed: bytes  # empty unless its instant is random
    is_benchmark: bool = False  # an order must name it, and its fills are indicative (V1, V2)
    orders: dict[int, Order] = field(default_factory=dict)  # by index, oldest first (G4)
    # By index, the `time_priority` of each order that a replace has sent to the back.
    requeued: dict[int, tuple[int, int]] = field(default_factory=dict)
    requeues: int = 0
    # By user and name
    portfolios: dict[tuple[str, str], OpenPortfolio] = field(default_factory=dict)
    # The indexes of all orders ever entered for each, so that a bust need not search the session.
    symbols: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    credit: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))  # by user
    began: SessionBegan | None = None
    priced: SessionPriced | None = None
    frozen: FrozenSession | None = None  # from its pricing until it is matched
    results: SessionResults | None = None
    snapshot_taken: bool = False
    # The one that the last order joined. The next order is likely to join it too.
    _latest: OpenPortfolio | None = field(default=None, compare=False, repr=False)

    @property
    def phase(self) -> SessionPhase:
        if self.priced and self.results:
            return SessionPhase.MISSED if self.priced.missed else SessionPhase.OVER
        return SessionPhase.RUNNING if self.began else SessionPhase.SCHEDULED

    @property
    def instant_us(self) -> int:
        assert self.began
        return self.begins_us + self.began.instant_ms * MILLISECOND_US

    def has_begun(self, at_us: int) -> bool:
        return at_us >= self.begins_us or self.began is not None

    def published_draw(self) -> dict[str, str | int]:
        """What anyone may know by now of its random instant (S3)."""
        if not self.began:
            return {}
        freeze = self.began.freeze.hex()
        if not self.results:  # it binds the venue, and without the seed it tells nothing
            return {"freeze": freeze}
        return {"seed": self.seed.hex(), "freeze": freeze, "instant_ms": self.began.instant_ms}

    def time_priority(self, order: Order) -> tuple[int, int]:
        """A key that sorts some of `orders` as they lie there."""
        return self.requeued.get(order.index) or (order.index, 0)

    def add(self, order: Order) -> None:
        self.orders[order.index] = order
        self.symbols[order.symbol].append(order.index)
        self.credit[order.user] += order.value
        terms = order.terms
        if terms.portfolio:
            portfolio = self._latest
            if (
                portfolio is None
                or portfolio.name != terms.portfolio
                or portfolio.user != order.user
            ):
                new = OpenPortfolio(order.user, terms.portfolio, terms.net_buy, terms.net_sell)
                portfolio = self._latest = self.portfolios.setdefault((new.user, new.name), new)
            portfolio.open_orders += 1

    def change(self, order: Order, keeps_priority: bool, newest_index: int) -> None:
        self.credit[order.user] += order.value - self.orders[order.index].value
        if not keeps_priority:
            del self.orders[order.index]
            self.requeues += 1
            self.requeued[order.index] = newest_index, self.requeues
        self.orders[order.index] = order

    def remove(self, order: Order) -> None:
        del self.orders[order.index]
        self.credit[order.user] -= order.value
        if order.terms.portfolio:
            key = (order.user, order.terms.portfolio)
            self.portfolios[key].open_orders -= 1
            if not self.portfolios[key].open_orders:
                del self.portfolios[key]
                self._latest = None


@dataclass(slots=True)
class CrossState:
    sessions: dict[str, CrossSession] = field(default_factory=dict)  # by name, in order of time

    def session_named(self, name: str) -> CrossSession:
        if name not in self.sessions:
            raise RejectError(Reason.UNKNOWN_SESSION, f"today's are {', '.join(self.sessions)}")
        return self.sessions[name]

    def not_begun(self, at_us: int) -> tuple[str, ...]:
        return tuple(name for name, each in self.sessions.items() if not each.has_begun(at_us))

    def unpriced(self) -> tuple[str, ...]:
        return tuple(name for name, each in self.sessions.items() if each.priced is None)

    def cash_limits(self, order: Order) -> CashLimits:
        """The portfolio's, since its later orders may leave them out (O5)."""
        session = self.sessions.get(order.session)
        found = session.portfolios.get((order.user, order.terms.portfolio)) if session else None
        return found or order.terms
