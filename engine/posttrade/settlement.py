"""When a day's trades settle (R3)."""

from datetime import date, timedelta

from halfpenny.engine.calendar import Calendar
from halfpenny.engine.posttrade.replay import DayReplay

_MONDAY, _SATURDAY = 0, 5


def settlement_day(calendar: Calendar, traded: date, cycle: int) -> date:
    """With a cycle of 0, a trade on a day that does not settle waits for the next that does."""
    day = traded
    while cycle or not _settles_on(calendar, day):
        day += timedelta(days=1)
        if cycle and _settles_on(calendar, day):
            cycle -= 1
    return day


def settlement_day_of(day: DayReplay, calendar: Calendar) -> date:
    """By the cycle that was in force on that day."""
    traded = date.fromisoformat(day.state.timetable.day)
    return settlement_day(calendar, traded, day.state.rules.settlement_days)


def _settles_on(calendar: Calendar, day: date) -> bool:
    """Banks keep a Sunday's holiday on the Monday, and a Saturday's not at all.

    They stay open on a day of mourning, though the market closes.
    """
    monday = day.weekday() == _MONDAY
    columbus = day.month == 10 and monday and 8 <= day.day <= 14
    veterans = day.month == 11 and (day.day == 11 or (day.day == 12 and monday))
    mourning = day.weekday() < _SATURDAY and calendar.is_day_of_mourning(day)
    return (calendar.trades_on(day) or mourning) and not columbus and not veterans
