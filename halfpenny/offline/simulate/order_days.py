"""On which days each order of the files is sent."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

from halfpenny._errors import InputError
from halfpenny._wording import first_few
from halfpenny.engine import calendar
from halfpenny.files.column import Column
from halfpenny.files.column_kinds import headings_of
from halfpenny.files.days import NO_DATE, read_day, read_days
from halfpenny.files.orders import Orders
from halfpenny.files.table import Table
from halfpenny.offline.simulate.plan import DAYS_SHOWN

_TIME_OF_DAY = re.compile(r"[^:]*[T ](?!0?0:00|12:00(:00)? ?AM)[0-9]{1,2}:")  # but not midnight


class OrderDays:
    """An order with no date is sent on every day; or, if remainders carry over, on the first."""

    def __init__(self, orders: Orders, days: Sequence[date], carry: bool) -> None:
        self.warnings: list[str] = []
        self._days, self._carry = days, carry
        self._rows = defaultdict[date | None, list[int]](list)
        dates = (day for table in orders.tables for day in self._dates(table))
        for row, day in enumerate(dates):
            self._rows[day].append(row)
        self.undated = frozenset(self._rows.pop(None, ()))
        if missing := sorted(filter(None, self._rows.keys() - {*days})):
            self._leave_out(missing, len(orders))

    def rows(self, day: date) -> list[int]:
        undated = self.undated if day == self._days[0] or not self._carry else ()
        return sorted([*undated, *self._rows.get(day, ())])

    def _dates(self, table: Table) -> list[date | None]:
        """From a column of dates, or else from a time that begins with its date."""
        dates: list[date | None] = [None] * len(table)
        for heading in headings_of(table, "date")[:1]:
            dates = list(self._date_column(table, heading))
        if len(self._days) == 1:  # the time is checked against that day
            return dates
        times = table.texts("time")
        zoned = {text: day for text in times.values if (day := _day_in_new_york(text))}
        written = [text for text in times.values if read_day(text, ("%m/%d/%Y", "%d/%m/%Y"))]
        in_times = self._read(table, "time", {*written} - zoned.keys()) | zoned
        return [day or in_times.get(text) for day, text in zip(dates, times, strict=True)]

    def _date_column(self, table: Table, heading: str) -> Column[date | None]:
        column = table.texts(heading)
        texts = {*column.values} - NO_DATE
        if "time" not in table.columns and any(map(_TIME_OF_DAY.match, texts)):
            self.warnings.append(
                f"{table.path}: the times of day under {heading!r} were not read; to send the "
                f"orders at those times, give --column time={heading}"
            )
        if len(self._days) == 1 and self._is_of_one_day(table, texts):
            return column.map(lambda text: None)
        return column.map(self._read(table, heading, texts).get)

    def _is_of_one_day(self, table: Table, texts: set[str]) -> bool:
        """One day's orders may be tried on another day's market."""
        try:
            dated = {*read_days(texts, self._days).values()}
        except ValueError:
            return len(texts) == 1
        if len(dated) == 1 and (day := min(dated)) != self._days[0]:
            self.warnings.append(f"{table.path}: it is dated {day}, but is run on {self._days[0]}")
        return len(dated) <= 1

    def _read(self, table: Table, heading: str, texts: set[str]) -> dict[str, date]:
        try:
            return read_days(texts, self._days)
        except ValueError as error:
            raise InputError(f"{heading}: {error}", table.path) from None

    def _leave_out(self, missing: list[date], total: int) -> None:
        count, named = sum(len(self._rows[day]) for day in missing), first_few(missing, DAYS_SHOWN)
        if count == total:
            held = first_few(self._days, DAYS_SHOWN)
            raise InputError(f"the orders are dated {named}, but the market data is of {held}")
        self.warnings.append(
            f"{count:,} order(s) were left out, as there is no market data for their date: {named}"
        )


def _day_in_new_york(text: str) -> date | None:
    with suppress(ValueError, OverflowError):
        return calendar.day_of(calendar.to_us(datetime.fromisoformat(text)))
    return None
