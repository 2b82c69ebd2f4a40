"""[clock], checked and turned into a clock."""

from halfpenny.config.schema import BadKey, ClockTable
from halfpenny.engine.calendar import to_us
from halfpenny.engine.runtime.clock import Clock, FastClock, ManualClock, WallClock

FAST_SPEED = 60.0


def check_clock(table: ClockTable) -> None:
    if table.speed is not None and table.mode != "fast":
        raise BadKey("clock.speed", 'it is only for mode = "fast"')
    if table.start is not None and table.mode == "wall":
        raise BadKey("clock.start", 'it is only for mode = "manual" or "fast"')
    if table.start is not None and not 1971 <= table.start.year <= 2100:
        raise BadKey("clock.start", "expected a year from 1971 to 2100")


def new_clock(table: ClockTable) -> Clock:
    if table.mode == "wall":
        return WallClock()
    start_us = to_us(table.start) if table.start else WallClock().now_us()
    if table.mode == "manual":
        return ManualClock(start_us)
    return FastClock(start_us, table.speed or FAST_SPEED)
