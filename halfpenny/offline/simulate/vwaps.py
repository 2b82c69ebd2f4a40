"""The VWAPs that a simulated day's feed gives (V3)."""

from collections.abc import Iterator

from halfpenny.engine.core.benchmark.commands import SetVwap
from halfpenny.engine.model.parameters import SessionKind, Timetable
from halfpenny.offline.simulate.arrivals import listed_symbol
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.replay.summary import Volume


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
