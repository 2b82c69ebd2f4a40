"""Days of orders against a recorded market, through the real core, with no server.

Reading a day's market is the cost, and needs no other day, so any worker may do it. The days are
then run here, in order.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from halfpenny._errors import InputError
from halfpenny._wording import first_few
from halfpenny.engine import calendar
from halfpenny.engine.model.security import SecurityDirectory
from halfpenny.files.orders import Orders, check_ticks, read_orders
from halfpenny.files.securities import read_securities
from halfpenny.files.sources import Source
from halfpenny.offline.columns import reading_warnings
from halfpenny.offline.simulate import contra
from halfpenny.offline.simulate.arrivals import (
    LAYOUT,
    GeneratedOrder,
    OrderEntry,
    PlannedArrival,
    default_arrival_us,
    listed_symbol,
)
from halfpenny.offline.simulate.designs import DEFAULT, Design, read_designs
from halfpenny.offline.simulate.executors import start_workers
from halfpenny.offline.simulate.market import RecordedMarket, read_market
from halfpenny.offline.simulate.options import Options
from halfpenny.offline.simulate.order_days import OrderDays
from halfpenny.offline.simulate.plan import DAYS_SHOWN, DayPlan, Planner
from halfpenny.offline.simulate.results import Simulation
from halfpenny.offline.simulate.study import DesignStudy
from halfpenny.offline.simulate.warnings import Warnings
from halfpenny.replay.days import MarketDay, MarketSource, split_days

__all__ = ["Options", "Progress", "Simulation", "simulate"]

Progress = Callable[[str, float], None]  # a task, and how much of it is done


def simulate(
    order_sources: Sequence[Source],
    market_sources: Sequence[MarketSource],
    options: Options,
    progress: Progress = lambda task, done: None,
) -> Simulation:
    designs = read_designs(options.sessions)
    reading = replace(options.reading, many_days=True)
    orders = read_orders(order_sources, layout=LAYOUT, reading=reading)
    reading.check_columns()
    if options.dask is not None:  # a worker has a working folder of its own
        market_sources = [
            each.absolute() if isinstance(each, Path) else each for each in market_sources
        ]
    return _Simulator(orders, split_days(market_sources), designs, options, progress).run()


class _PlannedDay(NamedTuple):
    """Each list has an item for each design."""

    number: int
    plans: list[DayPlan]
    entries: list[list[PlannedArrival]]


class _Simulator:
    def __init__(
        self,
        orders: Orders,
        days: list[MarketDay],
        designs: list[Design],
        options: Options,
        progress: Progress,
    ) -> None:
        self._orders, self._options, self._progress = orders, options, progress
        self._listed = read_securities(options.securities) if options.securities else None
        check_ticks(orders, SecurityDirectory(self._listed or ()))
        self._notes = [contra.caveat(options.contra)] if options.contra else []
        self._notes += reading_warnings(orders)
        self._days = self._trading_days(days)
        self._dates = [each.day for each in self._days]
        self._planner = Planner(self._dates, options.runs, options.seed, options.instants)
        if self._planner.live:
            designs = [Design(DEFAULT, self._planner.live.rules)]
        self._order_days = OrderDays(orders, self._dates, options.carry)
        self._entry = OrderEntry(orders)
        self._warnings = Warnings(len(self._days), len(designs))
        self._studies = [
            DesignStudy(each, options, len(self._days), self._warnings) for each in designs
        ]

    def run(self) -> Simulation:
        options = self._options
        with start_workers(min(options.jobs, len(self._days)), options.dask) as workers:
            for day, market in workers.in_order(self._readings(here=workers.executor is None)):
                self._run_day(day, market)
                del market  # before the next day is read
                gc.collect(1)  # a day's state has cycles, which would pile up
        return Simulation(
            options=options,
            orders=self._orders,
            undated=len(self._order_days.undated),
            days=self._dates,
            designs=[study.result for study in self._studies],
            warnings=[*self._notes, *self._order_days.warnings, *self._warnings],
        )

    def _trading_days(self, days: list[MarketDay]) -> list[MarketDay]:
        trades_on = calendar.Calendar().trades_on
        closed = [each.day for each in days if not trades_on(each.day)]
        named = first_few(closed, DAYS_SHOWN)
        if len(closed) == len(days):
            raise InputError(f"the market data is of {named}, which is not a trading day")
        if closed:
            self._notes.append(f"market data was left out, as it is not of a trading day: {named}")
        return [each for each in days if trades_on(each.day)]

    def _readings(self, here: bool) -> Iterator[tuple[_PlannedDay, Callable[[], RecordedMarket]]]:
        """Each day, and the task that reads its market once for all designs and runs."""
        for number, day in enumerate(self._days):
            planned = self._plan(number)
            moments = {entry.at_us for entries in planned.entries for entry in entries}
            moments.update(at_us for plan in planned.plans for at_us in plan.moments())
            plan = replace(planned.plans[0], draws=planned.plans[0].draws[:1])
            task = partial(read_market, day, plan, moments, self._listed)
            if here:
                task = partial(task, reached=partial(self._report_reading, number))
            yield planned, task

    def _plan(self, number: int) -> _PlannedDay:
        day = self._dates[number]
        designs = [study.result.design for study in self._studies]
        plans = [self._planner.plan(day, design.rules) for design in designs]
        default_us = default_arrival_us([plan.timetable for plan in plans])
        rows = self._order_days.rows(day)
        # An order for every afternoon is no mistake, though a half day has no afternoon.
        closes_early = plans[0].timetable.market_closes_us < calendar.at(
            day, calendar.MARKET_CLOSES
        )
        may_miss = self._order_days.undated if closes_early and len(self._days) > 1 else frozenset()
        entries = []
        for design, plan in zip(designs, plans, strict=True):
            try:
                entries.append(list(self._entry.entries(rows, plan, default_us, may_miss)))
            except InputError as error:
                where = f" (with --sessions {design.name})" if self._options.sessions else ""
                raise InputError(f"{error}{where}") from None
            if missed := len(rows) - len(entries[-1]):
                warning = f"{missed:,} order(s) were left out, as the market closed early"
                self._warnings.of_design(warning, design, day)
        return _PlannedDay(number, plans, entries)

    def _run_day(self, planned: _PlannedDay, market: RecordedMarket) -> None:
        day = self._dates[planned.number]
        self._warnings.of_day(market.summary.notes, day)
        generated = self._generate(day, planned.plans[0], market)
        count = len(self._studies)
        for place, study in enumerate(self._studies):
            plan = planned.plans[place]
            study.run_day(
                plan=plan,
                market=market,
                arrivals=self._entry.arrivals(planned.entries[place], market),
                generated=list(self._entry.generated(generated, plan)),
                reached=partial(self._report_running, planned.number, place, count),
            )

    def _generate(self, day: date, plan: DayPlan, market: RecordedMarket) -> list[GeneratedOrder]:
        percent, seed = self._options.contra, self._options.seed
        if not percent:
            return []
        symbols = {listed_symbol(market, each) for each in self._orders.symbol.values} - {""}
        what = "too little volume in the market data's trades for --contra to generate an order"
        lacks = partial(self._warnings.lacks, what, day=day)
        return list(contra.generate(percent, seed, plan.timetable, market, sorted(symbols), lacks))

    def _report_reading(self, number: int, done: float) -> None:
        self._progress(f"Reading {self._dates[number]}", (number + done / 2) / len(self._days))

    def _report_running(self, number: int, place: int, count: int, done: float) -> None:
        of_day = 0.5 + (place + done) / count / 2
        self._progress(f"Running {self._dates[number]}", (number + of_day) / len(self._days))
