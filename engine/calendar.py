"""New York's days: which of them trade, and at what times (G1, O1, S1)."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from operator import attrgetter
from zoneinfo import ZoneInfo

from halfpenny.engine.model.benchmark import benchmark_sessions
from halfpenny.engine.model.parameters import (
    SECOND_US,
    Rules,
    SessionKind,
    SessionTime,
    Timetable,
)

NEW_YORK = ZoneInfo("America/New_York")
ENTRY_OPENS = time(3, 30)
MARKET_OPENS = time(9, 30)
MARKET_CLOSES = time(16)
EARLY_CLOSE = time(13)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_DAY = timedelta(days=1)


def to_us(moment: datetime) -> int:
    """A time without a zone is New York's."""
    return (moment.replace(tzinfo=moment.tzinfo or NEW_YORK) - _EPOCH) // _MICROSECOND


def from_us(at_us: int) -> datetime:
    return (_EPOCH + at_us * _MICROSECOND).astimezone(NEW_YORK)


def day_of(at_us: int) -> date:
    return from_us(at_us).date()


@lru_cache(maxsize=1)  # a session's many lines in a record share one time
def iso(at_us: int) -> str:
    second, fraction = divmod(at_us, SECOND_US)
    whole = _iso_second(second)
    return f"{whole[:19]}.{fraction:06d}{whole[19:]}"


@lru_cache(maxsize=1)
def _iso_second(second: int) -> str:
    return from_us(second * SECOND_US).isoformat()


def clock_time(at_us: int) -> str:
    """To the millisecond, as an instant is shown."""
    return from_us(at_us).time().isoformat("milliseconds")


def at(day: date, hour: time) -> int:
    return to_us(datetime.combine(day, hour))


def next_time_of_day(after_us: int, hour: time) -> int:
    today = day_of(after_us)
    return at(today, hour) if at(today, hour) > after_us else at(today + _DAY, hour)


@cache
def _closed_and_half_days(year: int) -> tuple[dict[date, str], frozenset[date]]:
    """The days on which the market is closed come with their names."""
    from holidays.financial.ny_stock_exchange import NYSE  # slow to import

    return dict(NYSE(years=year)), frozenset(NYSE(years=year, categories="half_day"))


class Calendar:
    def __init__(
        self,
        closed_days: frozenset[date] = frozenset(),
        days_of_mourning: frozenset[date] = frozenset(),
    ) -> None:
        self._closed_days = closed_days | days_of_mourning
        self._days_of_mourning = days_of_mourning

    def is_day_of_mourning(self, day: date) -> bool:
        holidays, _ = _closed_and_half_days(day.year)
        return day in self._days_of_mourning or "Day of Mourning" in holidays.get(day, "")

    def trades_on(self, day: date) -> bool:
        holidays, _ = _closed_and_half_days(day.year)
        return day.weekday() < 5 and day not in holidays and day not in self._closed_days

    def next_trading_day(self, after: date) -> date:
        day = after + _DAY
        while not self.trades_on(day):
            day += _DAY
        return day

    def previous_trading_day(self, before: date) -> date:
        day = before - _DAY
        while not self.trades_on(day):
            day -= _DAY
        return day

    def timetable(self, day: date, rules: Rules) -> Timetable:
        ends_us = at(day + _DAY, time())
        if not self.trades_on(day):
            return Timetable(day.isoformat(), ends_us)
        _, half_days = _closed_and_half_days(day.year)
        closes_us = at(day, EARLY_CLOSE if day in half_days else MARKET_CLOSES)
        early_by_us = at(day, MARKET_CLOSES) - closes_us

        def at_minute(name: str) -> int:
            return at(day, time.fromisoformat(name))

        last_us = at_minute(rules.after_hours) - early_by_us
        regular = [SessionTime(name, at_minute(name)) for name in rules.sessions]
        regular = [session for session in regular if session.begins_us < closes_us]
        taken = {session.begins_us for session in regular}
        benchmarks = benchmark_sessions(rules, at_minute, closes_us, taken)
        sessions = (
            *sorted([*regular, *benchmarks], key=attrgetter("begins_us")),
            SessionTime(rules.after_hours, last_us, SessionKind.AFTER_HOURS),
        )
        opens_us = at(day, MARKET_OPENS)
        return Timetable(
            day.isoformat(), ends_us, at(day, ENTRY_OPENS), last_us, opens_us, closes_us, sessions
        )
