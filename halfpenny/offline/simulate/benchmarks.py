"""A simulated day's VWAPs, and the warnings about its benchmark sessions (V1, V3)."""

from collections.abc import Iterable, Iterator
from datetime import date

from halfpenny.engine.core.benchmark.commands import SetVwap
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.parameters import SessionKind, Timetable
from halfpenny.offline.simulate.arrivals import Arrival, listed_symbol
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.offline.simulate.warnings import Warnings
from halfpenny.replay.summary import Volume
from halfpenny.replay.vwaps import PARTIAL_DAY

_NO_CONTRA = "--contra generates no order for the vwap and close sessions"


def vwap_commands(timetable: Timetable, market: RecordedMarket) -> Iterator[SetVwap]:
    """As `feed` would give them, at the close."""
    if all(session.kind is not SessionKind.VWAP for session in timetable.sessions):
        return
    volumes: dict[str, Volume] = {}
    for written, volume in market.summary.volumes.items():
        if symbol := listed_symbol(market, written):
            volumes[symbol] = volume.plus(volumes.get(symbol, Volume()))
    for symbol, volume in volumes.items():
        if volume.vwap:
            yield SetVwap(timetable.market_closes_us, symbol, volume.vwap)


def warn_of_benchmarks(
    warnings: Warnings, day: date, market: RecordedMarket, arrivals: Iterable[Arrival], contra: bool
) -> None:
    asked = {(each.terms.session, each.symbol) for each in arrivals}
    if contra and any(session in BENCHMARKS for session, _ in asked):
        warnings.of_day([_NO_CONTRA], day)
    if at_vwap := {symbol for session, symbol in asked if session == SessionKind.VWAP}:
        for written in filter(market.summary.has_gap, market.summary.volumes):
            if (symbol := listed_symbol(market, written)) in at_vwap:
                warnings.lacks(PARTIAL_DAY, symbol, day)
