"""A run's fills, added up. Money is exact; docs/research.md defines each figure."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from msgspec import Struct

from halfpenny.engine.model.parameters import MINUTE_US, SessionKind, Timetable
from halfpenny.engine.model.reason import Reason
from halfpenny.offline.simulate.arrivals import Arrival, PortfolioName
from halfpenny.offline.simulate.day import Part
from halfpenny.offline.simulate.market import RecordedMarket


class Totals(Struct, gc=False):
    """The sums for a session, a portfolio, a day or them all, in the engine's units."""

    orders: int = 0
    sent: int = 0  # at arrival prices
    filled: int = 0  # at those same prices
    crossed: int = 0  # at the fills' prices
    saved: int = 0
    net_cash: int = 0
    arrival_cost: int = 0
    arrival_base: int = 0  # of the fills that have that benchmark, at it
    close_cost: int = 0
    close_base: int = 0
    waited: int = 0  # what `filled` counts, times the microseconds from arrival to fill

    @property
    def fill_percent(self) -> Decimal | None:
        return _ratio(100 * self.filled, self.sent)

    @property
    def saved_bp(self) -> Decimal | None:
        return _ratio(10_000 * self.saved, self.crossed)

    @property
    def arrival_bp(self) -> Decimal | None:
        return _ratio(10_000 * self.arrival_cost, self.arrival_base)

    @property
    def close_bp(self) -> Decimal | None:
        return _ratio(10_000 * self.close_cost, self.close_base)

    @property
    def wait_minutes(self) -> Decimal | None:
        return _ratio(self.waited, self.filled * MINUTE_US)

    def add(self, other: "Totals") -> None:
        for name in self.__struct_fields__:
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def count(self, shares: int, worth: int) -> None:
        self.orders += 1
        self.sent += shares * worth


@dataclass
class Figures:
    """One run's totals, of one day or of several."""

    sessions: dict[str, Totals] = field(default_factory=lambda: defaultdict(Totals))
    portfolios: dict[PortfolioName, Totals] = field(default_factory=lambda: defaultdict(Totals))
    total: Totals = field(default_factory=Totals)
    carried: Totals = field(default_factory=Totals)  # the remainders that came from earlier days

    def add(self, other: "Figures") -> None:
        for session, totals in other.sessions.items():
            self.sessions[session].add(totals)
        for name, totals in other.portfolios.items():
            self.portfolios[name].add(totals)
        self.total.add(other.total)
        self.carried.add(other.carried)

    @property
    def with_carried(self) -> Totals:
        """The total, with a remainder counted as sent again on each day that it is carried to."""
        totals = Totals()
        totals.add(self.total)
        totals.add(self.carried)
        return totals


class FigureCalculator:
    """Values each run of one day against the arrival prices and that day's closes."""

    def __init__(
        self, arrivals: list[Arrival], market: RecordedMarket, timetable: Timetable
    ) -> None:
        self._arrivals, self._sessions = arrivals, timetable.sessions
        self._at_midpoint = {s.name for s in self._sessions if s.kind is SessionKind.REGULAR}
        self._listed = market.directory.securities
        self._close = cache(market.close)

    def figures(self, parts: Iterable[Part], carried: Iterable[Arrival]) -> Figures:
        """A run's totals. A remainder counts as sent in each session, but once in its portfolio."""
        figures = Figures({session.name: Totals() for session in self._sessions})
        for arrival in self._arrivals:
            for totals in (figures.total, figures.portfolios[arrival.name]):
                totals.count(arrival.terms.quantity, arrival.worth)
        for arrival in carried:
            figures.carried.count(arrival.terms.quantity, arrival.worth)
        for part in parts:
            session = figures.sessions[part.session]
            session.count(part.quantity, part.arrival.worth)
            if part.filled:
                self._add(part, figures.total, session, figures.portfolios[part.arrival.name])
        return figures

    def lacking(self, carried: Sequence[Arrival]) -> Iterator[tuple[str, str]]:
        """What the market data lacks, each with the symbol that lacks it."""
        for each in (*carried, *self._arrivals):
            if each.symbol not in self._listed:
                yield "not listed, or not in the market data", each.terms.symbol
        listed = [each for each in self._arrivals if each.symbol]
        for each in listed:
            if not each.price:
                yield "no price when the order arrived, so no slippage against it", each.symbol
        for each in (*carried, *listed):
            if each.symbol in self._listed and not self._close(each.symbol):
                yield (
                    "no close from the primary market (--securities says which that is)",
                    each.symbol,
                )

    def _add(self, part: Part, *sums: Totals) -> None:
        arrival = part.arrival
        price, bid = part.reference.price, part.reference.snapshot.bid
        shares, bought = part.filled, arrival.terms.sign * part.filled
        close = self._close(arrival.symbol)
        half_spread = price - bid if bid and part.session in self._at_midpoint else 0
        for totals in sums:
            totals.filled += shares * arrival.worth
            totals.waited += shares * arrival.worth * (part.instant_us - arrival.first_us)
            totals.crossed += shares * price
            totals.saved += shares * half_spread
            totals.net_cash -= bought * price
            if arrival.price:
                totals.arrival_cost += bought * (price - arrival.price)
                totals.arrival_base += shares * arrival.price
            if close:
                totals.close_cost += bought * (price - close)
                totals.close_base += shares * close


def cash_raised(parts: Iterable[Part]) -> Counter[tuple[PortfolioName, str]]:
    """Net, by portfolio and session."""
    raised = Counter[tuple[PortfolioName, str]]()
    for part in parts:
        cash = -part.arrival.terms.sign * part.filled * part.reference.price
        raised[part.arrival.name, part.session] += cash
    return raised


def reasons(parts: Iterable[Part]) -> Counter[Reason]:
    """How many orders ended their last session with each reason."""
    last = {(part.arrival.first_us, part.arrival.row): part.reason for part in parts}
    return Counter(filter(None, last.values()))


def _ratio(part: int, whole: int) -> Decimal | None:
    return round(Decimal(part) / whole, 2) + 0 if whole else None  # adding 0 turns -0.00 to 0.00
