"""What an indicative fill, a VWAP and a final price do to the state."""

from halfpenny.engine.core.admin.events import CloseSet
from halfpenny.engine.core.benchmark.events import FinalPricesSet, VwapSet
from halfpenny.engine.core.cross.effects import amend_session_fills
from halfpenny.engine.core.cross.events import SessionMatched
from halfpenny.engine.core.cross.results import PriceChange
from halfpenny.engine.core.state import Effects, State
from halfpenny.engine.model.reason import Reason


def _set_vwap(state: State, event: VwapSet) -> None:
    state.benchmark.vwaps[event.symbol] = event.price
    state.working.schedule_changes += 1


def _wake_for_close(state: State, event: CloseSet) -> None:
    state.working.schedule_changes += 1  # a fill may be waiting for it


def _await_final_prices(state: State, event: SessionMatched) -> None:
    if event.indicative:
        state.benchmark.indicative[event.session] = dict(event.indicative)


def _set_final_prices(state: State, event: FinalPricesSet) -> None:
    results = state.cross.sessions[event.session].results
    assert results
    state.prints += event.prints
    printed = {each.symbol: each for each in event.prints}
    for symbol in event.symbols:
        change = PriceChange(
            at_us=event.at_us,
            session=event.session,
            symbol=symbol,
            old_price=results.references[symbol].price,
            corrected=printed.get(symbol),
            bust_reason=Reason.NO_PRICE,
        )
        state.benchmark.amendments[event.session, symbol] = amend_session_fills(state, change)
        del state.benchmark.indicative[event.session][symbol]
    state.working.schedule_changes += 1  # any that are left wait for the end of entry


BENCHMARK_EFFECTS: Effects = {
    VwapSet: _set_vwap,
    CloseSet: _wake_for_close,
    SessionMatched: _await_final_prices,
    FinalPricesSet: _set_final_prices,
}
