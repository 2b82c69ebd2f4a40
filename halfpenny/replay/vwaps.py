"""A day's VWAPs, from all the recorded trades of its regular hours (V3)."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import date

from halfpenny._wording import first_few
from halfpenny.replay.days import MarketDay
from halfpenny.replay.files import MarketSource, find_recordings
from halfpenny.replay.summary import regular_hours

PARTIAL_DAY = (
    "the VWAP may be of only part of the day, since the market data has no sale in some quarter "
    "of an hour"
)
_SYMBOLS_SHOWN = 5


def read_vwaps(
    sources: Sequence[MarketSource], warn: Callable[[str], None], day: date
) -> dict[str, int]:
    """By symbol, as the data spells it. The day is read anew, since a player skips what is past."""
    market_day = MarketDay.of(day, find_recordings(sources))
    records, summary = market_day.read(moments=[regular_hours(day).stop])
    deque(records, maxlen=0)
    vwaps = {symbol: each.vwap for symbol, each in summary.volumes.items() if each.vwap}
    if not vwaps:
        warn(f"the market data has no sale on {day}, so it gives the vwap session no price")
    elif partial := sorted(filter(summary.has_gap, vwaps)):
        warn(f"{PARTIAL_DAY}: {first_few(partial, _SYMBOLS_SHOWN)} (on {day})")
    return vwaps
