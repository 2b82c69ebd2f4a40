"""The decision that each command for the benchmark sessions leads to."""

from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.benchmark.commands import SetFinalPrices, SetVwap
from halfpenny.engine.core.benchmark.events import VwapSet
from halfpenny.engine.core.state import Handlers, State


def _set_vwap(state: State, command: SetVwap) -> None:
    state.record(VwapSet(command.at_us, command.symbol, command.price))


BENCHMARK_HANDLERS: Handlers = {SetVwap: _set_vwap, SetFinalPrices: final_prices.set_final_prices}
