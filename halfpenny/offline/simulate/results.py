"""What a simulation gives: for each design, its days and its runs."""

import pickle
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate

from halfpenny.files.orders import Orders
from halfpenny.offline.simulate.arrivals import PortfolioName
from halfpenny.offline.simulate.day import Part
from halfpenny.offline.simulate.designs import Design
from halfpenny.offline.simulate.figures import Figures, Totals, cash_raised
from halfpenny.offline.simulate.options import Options


@dataclass
class FirstRun:
    """The first run's figures, which are worked out both without the top-up and with it."""

    figures: Figures = field(default_factory=Figures)  # as asked: one of the next two
    filed: Figures = field(default_factory=Figures)
    topped_up: Figures = field(default_factory=Figures)

    def add(self, other: "FirstRun") -> None:
        self.figures.add(other.figures)
        self.filed.add(other.filed)
        self.topped_up.add(other.topped_up)

    @property
    def top_up_adds(self) -> int:
        return self.topped_up.total.crossed - self.filed.total.crossed

    def top_up_adds_at(self, session: str) -> int:
        return self.topped_up.sessions[session].crossed - self.filed.sessions[session].crossed

    def top_up_adds_for(self, name: PortfolioName) -> int:
        return self.topped_up.portfolios[name].crossed - self.filed.portfolios[name].crossed


@dataclass(frozen=True)
class DayResult:
    """One day of the first run."""

    day: date
    instants: dict[str, int]  # by session
    packed_parts: bytes  # as objects, the parts of months would fill the memory
    first: FirstRun

    @property
    def parts(self) -> list[Part]:
        parts: list[Part] = pickle.loads(zlib.decompress(self.packed_parts))
        return parts


def pack(parts: list[Part]) -> bytes:
    return zlib.compress(pickle.dumps(parts), level=1)


@dataclass
class DesignResult:
    design: Design
    runs: list[Figures]  # each over all the days
    first: FirstRun = field(default_factory=FirstRun)
    days: list[DayResult] = field(default_factory=list)

    def parts(self) -> Iterator[Part]:
        for day in self.days:
            yield from day.parts

    def net_cash(self) -> Iterator[tuple[date, PortfolioName, dict[str, int]]]:
        """By day, each portfolio that had an order, and its running total after each session."""
        running = Counter[PortfolioName]()
        for day in self.days:
            raised = cash_raised(day.parts)
            present = {name for name, _ in raised}
            for name in filter(present.__contains__, self.first.figures.portfolios):
                after = {}
                for session in day.instants:
                    running[name] += raised[name, session]
                    after[session] = running[name]
                yield day.day, name, after

    def net_cash_by_day(self, name: PortfolioName) -> list[int]:
        """One portfolio's running total."""
        days = (day.first.figures.portfolios.get(name, Totals()) for day in self.days)
        return list(accumulate(totals.net_cash for totals in days))


@dataclass(frozen=True)
class Simulation:
    options: Options
    orders: Orders
    undated: int  # how many of the orders have no date
    days: list[date]
    designs: list[DesignResult]
    warnings: list[str]

    @property
    def tries_top_up(self) -> bool:
        """If not, what it would add is unknown, and `topped_up` only repeats `filed`."""
        return self.options.tries_top_up(len(self.days))
