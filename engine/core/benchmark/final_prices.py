"""Giving indicative fills their final prices, or busting them, a slice at a time (V2, V3, G6)."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from halfpenny.engine.core.benchmark.commands import SetFinalPrices
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.benchmark.session_kinds import BENCHMARK_RULES
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.events import SliceDone
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import FinalPricing
from halfpenny.engine.core.state import State
from halfpenny.engine.model.benchmark import final_prices_end_us, final_prices_us
from halfpenny.engine.model.money import MAX_AMOUNT
from halfpenny.engine.model.trade_print import Print


class AwaitedPrices(NamedTuple):
    """Those of one session."""

    session: CrossSession
    volumes: Mapping[str, int]  # of the securities whose fills are still indicative
    prices: Mapping[str, int]  # the final ones that have come

    def due_us(self, state: State) -> int:
        if self.volumes.keys().isdisjoint(self.prices.keys()):
            return final_prices_end_us(state.timetable)
        return final_prices_us(state.timetable)


def awaited(state: State) -> Iterator[AwaitedPrices]:
    for kind, rules in BENCHMARK_RULES.items():
        if volumes := state.benchmark.indicative.get(kind):  # each session is named for its kind
            yield AwaitedPrices(state.cross.sessions[kind], volumes, rules.final_prices(state))


def set_final_prices(state: State, command: SetFinalPrices) -> None:
    jobs.begin(state, command.at_us, Job(VENUE, FinalPricing()), run_slice)


def run_slice(state: State, at_us: int, job: Job[FinalPricing]) -> None:
    """The state says what is left to do, so a price that comes meanwhile joins the same work."""
    if due := _first_due(state, at_us):
        state.record(_decide(state, at_us, due))
    if _first_due(state, at_us):
        jobs.advance(state, job, SliceDone(at_us, job.owner, 0))
    else:
        jobs.finish(state, at_us, job)


def _first_due(state: State, at_us: int) -> AwaitedPrices | None:
    return next((each for each in awaited(state) if each.due_us(state) <= at_us), None)


def _decide(state: State, at_us: int, due: AwaitedPrices) -> FinalPricesSet:
    session = due.session
    prints: list[Print] = []
    busted: list[str] = []
    for symbol in _next_symbols(state, at_us, due):
        price, size = due.prices.get(symbol, 0), due.volumes[symbol]
        if 0 < price * size <= MAX_AMOUNT:  # the journal could not hold a greater cost
            prints.append(
                state.next_print(
                    at_us,
                    symbol,
                    price,
                    size,
                    session=session.name,
                    condition=BENCHMARK_RULES[session.kind].sale_condition,
                    skip=len(prints),
                )
            )
        else:
            busted.append(symbol)
    return FinalPricesSet(at_us, session.name, tuple(prints), tuple(busted))


def _next_symbols(state: State, at_us: int, due: AwaitedPrices) -> Iterator[str]:
    """One slice's, in the alphabet's order. A security's fills are never split."""
    symbols = iter(due.volumes)
    if at_us < final_prices_end_us(state.timetable):
        symbols = filter(due.prices.__contains__, symbols)
    orders_left = jobs.light_slice_size(state)
    for symbol in islice(symbols, state.rules.slice_size):
        yield symbol
        if (orders_left := orders_left - len(due.session.symbols[symbol])) <= 0:
            return
