"""A day's VWAPs, from all the recorded trades of its regular hours (V3)."""

from collections import deque
from collections.abc import Sequence
from datetime import date

from halfpenny.replay.days import MarketDay
from halfpenny.replay.files import MarketSource, find_recordings
from halfpenny.replay.summary import regular_hours


def read_vwaps(sources: Sequence[MarketSource], day: date) -> dict[str, int]:
    """By symbol, as the data spells it. The day is read anew, since a player skips what is past."""
    market_day = MarketDay.of(day, find_recordings(sources))
    records, summary = market_day.read(moments=[regular_hours(day).stop])
    deque(records, maxlen=0)
    return {symbol: each.vwap for symbol, each in summary.volumes.items() if each.vwap}
