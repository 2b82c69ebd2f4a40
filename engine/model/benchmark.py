"""The benchmark sessions' names, and their times of day (V1-V3)."""

from collections.abc import Callable, Collection, Iterator

from halfpenny.engine.model.parameters import MINUTE_US, Rules, SessionKind, SessionTime, Timetable

# A benchmark session is named for its kind, and every other for its time.
BENCHMARKS = frozenset({SessionKind.VWAP, SessionKind.CLOSE})
# The first and the last minute at which each may begin.
BENCHMARK_HOURS = {SessionKind.VWAP: ("03:31", "09:29"), SessionKind.CLOSE: ("09:30", "15:59")}
# For the tools that add one without being told when.
BENCHMARK_TIMES = {SessionKind.VWAP: "09:15", SessionKind.CLOSE: "15:30"}
FINAL_PRICES_AFTER_US = 10 * MINUTE_US  # from the close


def benchmark_sessions(
    rules: Rules, at: Callable[[str], int], closes_us: int, taken: Collection[int]
) -> Iterator[SessionTime]:
    """One day's. `at` reads HH:MM on that day, and `taken` has when its regular sessions begin."""
    if rules.vwap_session:
        yield SessionTime(SessionKind.VWAP.value, at(rules.vwap_session), SessionKind.VWAP)
    if rules.close_session:
        begins_us = at(rules.close_session)
        if begins_us >= closes_us:  # an early close would drop it, so it moves with the close
            begins_us -= at("16:00") - closes_us
        while begins_us in taken:
            begins_us -= MINUTE_US
        if begins_us >= at(BENCHMARK_HOURS[SessionKind.CLOSE][0]):
            yield SessionTime(SessionKind.CLOSE.value, begins_us, SessionKind.CLOSE)


def final_prices_us(timetable: Timetable) -> int:
    """When indicative fills take the final prices that have come (V2)."""
    return timetable.market_closes_us + FINAL_PRICES_AFTER_US


def final_prices_end_us(timetable: Timetable) -> int:
    """When those that still have none are busted (V3)."""
    return max(timetable.entry_closes_us, final_prices_us(timetable))
