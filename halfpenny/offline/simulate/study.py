"""One design, run a day at a time and in order, since a day may begin with what the last left."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction

from halfpenny.offline.simulate.arrivals import Arrival
from halfpenny.offline.simulate.benchmarks import warn_of_benchmarks
from halfpenny.offline.simulate.day import Carry, Run, Trading
from halfpenny.offline.simulate.designs import Design
from halfpenny.offline.simulate.figures import FigureCalculator, Figures
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.offline.simulate.options import Options
from halfpenny.offline.simulate.plan import DayPlan, instant_us
from halfpenny.offline.simulate.results import DayResult, DesignResult, FirstRun, pack
from halfpenny.offline.simulate.warnings import Warnings
from halfpenny.offline.top_up_budget import TOP_UP_S

_LEAST_SPLIT = Fraction(6, 5)  # so that five for four is seen though the price moves too
_MAY_HAVE_SPLIT = (
    "a remainder was carried over a jump in price that may be a split, and its shares, limit and "
    "arrival price were not adjusted"
)


class DesignStudy:
    def __init__(self, design: Design, options: Options, days: int, warnings: Warnings) -> None:
        self.result = DesignResult(design, [Figures() for _ in range(options.runs)])
        self._options, self._warnings = options, warnings
        self._tries_top_up = options.tries_top_up(days)
        self._last_prices: dict[str, int] = {}  # of the symbols that are carried
        self._carries = [Carry()] * options.runs
        self._previous_closes: dict[str, int] = {}  # only a vwap session needs them (V1)
        self._other_carry = Carry()  # of the first run, with the top-up switched the other way

    def run_day(
        self,
        plan: DayPlan,
        market: RecordedMarket,
        arrivals: list[Arrival],
        generated: list[Arrival],
        reached: Callable[[float], None],
    ) -> None:
        options, day = self._options, date.fromisoformat(plan.timetable.day)
        trading = Trading(plan, market, [*arrivals, *generated], options, self._previous_closes)
        if plan.rules.vwap_session:
            self._previous_closes = {**self._previous_closes, **market.closes}
        warn_of_benchmarks(self._warnings, day, market, arrivals, bool(options.contra))
        calculator = FigureCalculator(arrivals, market, plan.timetable)
        for what, symbol in calculator.lacking(self._carries[0].remainders):
            self._warnings.lacks(what, symbol, day)
        for number, draws in enumerate(plan.draws):
            carry = self._carries[number]
            run = trading.run(draws, options.top_up_s, carry)
            figures = calculator.figures(run.parts, carry.remainders)
            self._carries[number] = run.carry
            self.result.runs[number].add(figures)
            self._warn(run, day)
            if number == 0:
                other = figures
                if self._tries_top_up and (run.could_add or carry != self._other_carry):
                    other = self._run_the_other_way(trading, calculator, day)
                else:
                    self._other_carry = run.carry
                filed, topped_up = (other, figures) if options.top_up_s else (figures, other)
                first = FirstRun(figures, filed, topped_up)
                instants = {each.name: instant_us(each, draws) for each in plan.timetable.sessions}
                self.result.first.add(first)
                self.result.days.append(DayResult(day, instants, pack(run.parts), first))
            reached((number + 1) / options.runs)
        self._warn_of_splits(market, day)

    def _warn_of_splits(self, market: RecordedMarket, day: date) -> None:
        """Market data does not tell of a split, but its prices show one."""
        for symbol, before in self._last_prices.items():
            after = market.first_price(symbol)
            if after and max(before, after) >= _LEAST_SPLIT * min(before, after):
                self._warnings.lacks(_MAY_HAVE_SPLIT, symbol, day)
        carried = {each.symbol for carry in self._carries for each in carry.remainders}
        self._last_prices = {
            symbol: price
            for symbol in sorted(carried)
            if (price := market.last_seen(symbol).price or self._last_prices.get(symbol))
        }

    def _run_the_other_way(
        self, trading: Trading, calculator: FigureCalculator, day: date
    ) -> Figures:
        carry, top_up_s = self._other_carry, None if self._options.top_up_s else TOP_UP_S
        run = trading.run(trading.plan.draws[0], top_up_s, carry)
        self._other_carry = run.carry
        self._warn(run, day)
        return calculator.figures(run.parts, carry.remainders)

    def _warn(self, run: Run, day: date) -> None:
        for session, trouble in run.warnings:
            self._warnings.of_design(trouble, self.result.design, day, session)
