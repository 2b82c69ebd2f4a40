"""A table's times as nanoseconds since 1970, and the days on which they fall."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from halfpenny.engine import calendar
from halfpenny.engine.core.cross.allocation.columns import Flags, Ints
from halfpenny.files.days import DAY_FIRST, MONTH_FIRST, read_day
from halfpenny.files.times import read_time
from halfpenny.replay.recording import DAY_NS, SECOND_NS, us_from_ns, whole_day
from halfpenny.replay.tables.batch import TableBatch, try_cast
from halfpenny.replay.tables.headings import Vendor

# No count since 1970 lies between these in two units, so its size tells its unit.
_FIRST_S, _LAST_S = 631_152_000, 4_102_444_800  # 1990 and 2100
_EPOCH = date(1970, 1, 1)
_NAIVE, _ZONED = pa.timestamp("ns"), pa.timestamp("ns", "UTC")
_NOT_A_TIME = "not a time from 1990 to 2099, such as 2025-07-31T09:30:00.25"
_NO_DATE = "it has no date. Add a date column, or put the date in the file's name"
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:")
_DATE_AND_TIME = re.compile(r"(.+?)[T ]+([0-9]{1,2}:.*)")

Spans = dict[date, tuple[int, int]]  # each day's first and last time


class Times(NamedTuple):
    at_ns: Ints
    zoneless: bool = False  # and so taken to be New York's


def read_times(batch: TableBatch, vendor: Vendor, named_day: date | None) -> Times:
    """A time of day is on the row's date, or else on the day that the file's name gives."""
    column = batch.column("time")
    if column.null_count:
        batch.require("time", column.is_valid().to_numpy(zero_copy_only=False), _NOT_A_TIME)
    if pa.types.is_string(column.type):
        column = pc.utf8_trim_whitespace(column)
    of_day_ns = _time_of_day(batch, column, vendor)
    if of_day_ns is None:
        at_ns, zoneless = _date_and_time(batch, column)
    else:
        batch.require("time", (of_day_ns >= 0) & (of_day_ns < DAY_NS), "not a time of day")
        if "date" in batch:
            at_ns = of_day_ns + batch.coded("date", lambda text: _date_ns(text, vendor))
        elif named_day:
            at_ns = of_day_ns + _date_ns(named_day.isoformat(), vendor)
        else:
            raise batch.error("time", 0, _NO_DATE)
        zoneless = True
    first_ns, last_ns = int(at_ns.min()), int(at_ns.max())
    if first_ns < _FIRST_S * SECOND_NS or last_ns >= _LAST_S * SECOND_NS:
        in_range = (at_ns >= _FIRST_S * SECOND_NS) & (at_ns < _LAST_S * SECOND_NS)
        batch.require("time", in_range, _NOT_A_TIME)
    return Times(_from_new_york(at_ns, first_ns, last_ns) if zoneless else at_ns, zoneless)


def within(at_ns: Ints, span_us: range) -> Flags:
    return (at_ns > (span_us.start - 1) * 1000) & (at_ns <= (span_us.stop - 1) * 1000)


def day_spans(at_ns: Ints) -> Spans:
    spans, last_ns = Spans(), int(at_ns.max())
    while True:
        first_ns = int(at_ns.min())
        day = calendar.day_of(us_from_ns(first_ns))
        if us_from_ns(last_ns) in whole_day(day):
            return spans | {day: (first_ns, last_ns)}
        today = within(at_ns, whole_day(day))
        spans[day] = first_ns, int(at_ns[today].max())
        at_ns = at_ns[~today]


def widen(spans: Spans, more: Spans) -> None:
    for day, (first_ns, last_ns) in more.items():
        old_first_ns, old_last_ns = spans.get(day, (first_ns, last_ns))
        spans[day] = min(first_ns, old_first_ns), max(last_ns, old_last_ns)


def doubt_about_zone(spans: Spans) -> str | None:
    """Of times with no zone. Raise ValueError if they cannot well be New York's.

    The tape runs from 04:00 to 20:00. In UTC it begins at 08:00, and regular hours at 13:30, or an
    hour later in winter.
    """
    doubt = None
    for day, span in sorted(spans.items()):
        first, last = (calendar.from_us(us_from_ns(at_ns)).time() for at_ns in span)
        is_utc = (first >= time(13, 30) and last >= time(19)) or (
            first >= time(8) and last >= time(20, 30)
        )
        if is_utc or last < time(4):
            raise ValueError(
                f"its times have no zone, so they are New York's, but on {day} they run from "
                f"{first:%H:%M} to {last:%H:%M}, which misses the trading day. If they are UTC's, "
                "end each with Z, or give the column its zone"
            )
        if first >= time(13, 30) or last < calendar.MARKET_OPENS:
            doubt = "its times have no zone and miss the morning. They were read as New York's"
    return doubt


def _time_of_day(batch: TableBatch, column: pa.Array, vendor: Vendor) -> Ints | None:
    """None if the column holds dates too."""
    if pa.types.is_time(column.type):
        return _integers(column.cast(pa.time64("ns")))
    if pa.types.is_duration(column.type):
        return _integers(batch.cast("time", column, pa.duration("ns"), "not a time of day"))
    if pa.types.is_temporal(column.type):
        return None
    first = str(column[0].as_py())
    if _TIME_OF_DAY.match(first):
        padded = pc.replace_substring_regex(column, "^([0-9]:)", r"0\1")
        parsed = try_cast(pc.utf8_replace_slice(padded, 0, 0, f"{_EPOCH}T"), _NAIVE)
        return batch.coded("time", _time_ns) if parsed is None else _integers(parsed)
    if vendor is Vendor.DAILY_TAQ and first.isdecimal():
        return _taq_time(batch, column)
    if vendor is Vendor.WRDS and first.replace(".", "").isdecimal():  # as SAS keeps it
        return np.rint(batch.numbers("time", 86_400) * SECOND_NS).astype(np.int64)
    return None


def _taq_time(batch: TableBatch, column: pa.Array) -> Ints:
    """HHMMSS and three, six or nine decimals. Saved as a number, it has lost its first zero."""
    cause = "not a time such as 093000123456789"
    digits = pc.max(pc.utf8_length(column.cast(pa.string()))).as_py()
    whole = _integers(batch.cast("time", column, pa.int64(), cause))
    hhmmss, fraction_ns = np.divmod(whole * 1000 ** max((15 - digits) // 3, 0), SECOND_NS)
    hours, minutes, seconds = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    batch.require("time", (hours < 24) & (minutes < 60) & (seconds < 60), cause)
    of_day_ns: Ints = ((hours * 60 + minutes) * 60 + seconds) * SECOND_NS + fraction_ns
    return of_day_ns


def _date_and_time(batch: TableBatch, column: pa.Array) -> Times:
    if pa.types.is_timestamp(column.type):
        in_ns = batch.cast("time", column, pa.timestamp("ns", column.type.tz), _NOT_A_TIME)
        return Times(_integers(in_ns), zoneless=column.type.tz is None)
    if re.fullmatch(r"[0-9.]+(e\+[0-9]+)?", str(column[0].as_py())):
        return Times(_since_1970(batch, column))
    for kind in (_NAIVE, _ZONED):
        # pyarrow is slow to fail, so the first cell is tried alone.
        if try_cast(column[:1], kind) and (parsed := try_cast(column, kind)):
            return Times(_integers(parsed), zoneless=kind == _NAIVE)
    zoneless = False

    def read(text: str) -> int:
        nonlocal zoneless
        moment = _read_date_time(text)
        zoneless = zoneless or moment.tzinfo is None
        return calendar.to_us(moment) * 1000 + _beyond_microseconds(text)

    at_ns = batch.coded("time", read)
    return Times(_to_new_york(at_ns) if zoneless else at_ns, zoneless)


def _since_1970(batch: TableBatch, column: pa.Array) -> Ints:
    """In seconds, or their thousandths, millionths or billionths."""
    first = batch.cast("time", column[:1].cast(pa.string()), pa.float64(), _NOT_A_TIME)[0].as_py()
    per_second = next((each for each in (1, 10**3, 10**6) if first < _LAST_S * each), SECOND_NS)
    whole = try_cast(column, pa.int64()) if try_cast(column[:1], pa.int64()) else None
    counts = batch.numbers("time", 1 << 63) if whole is None else _integers(whole)
    in_range = (counts >= _FIRST_S * per_second) & (counts < _LAST_S * per_second)
    batch.require("time", in_range, _NOT_A_TIME)
    if whole is None:  # a double holds it to about a microsecond
        return np.rint(counts * (10**6 / per_second)).astype(np.int64) * 1000
    return counts.astype(np.int64, copy=False) * (SECOND_NS // per_second)


def _read_date_time(text: str) -> datetime:
    moment = None
    with suppress(ValueError):
        moment = datetime.fromisoformat(re.sub(" UTC$", "Z", text))
    if moment is None and (match := _DATE_AND_TIME.fullmatch(text)):
        day = _read_date(match[1], Vendor.NONE)
        with suppress(ValueError):
            moment = datetime.combine(day, read_time(match[2]))
    if moment is None or not 1990 <= moment.year < 2100:
        raise ValueError(_NOT_A_TIME)
    return moment


def _read_date(text: str, vendor: Vendor) -> date:
    """WRDS writes SAS's dates: 07OCT2013, or with the month first."""
    orders = [MONTH_FIRST] if vendor is Vendor.WRDS else [MONTH_FIRST, DAY_FIRST]
    days = {day for order in orders if (day := read_day(text, (*order, "%d%b%Y")))}
    if len(days) > 1:
        raise ValueError("it could have its day or its month first; write it as 2025-07-31")
    if not days or not 1990 <= min(days).year < 2100:
        raise ValueError("not a date from 1990 to 2099, such as 2025-07-31")
    return days.pop()


def _date_ns(text: str, vendor: Vendor) -> int:
    return (_read_date(text, vendor) - _EPOCH).days * DAY_NS


def _time_ns(text: str) -> int:
    at_us = calendar.to_us(datetime.combine(_EPOCH, read_time(text), UTC))
    return at_us * 1000 + _beyond_microseconds(text)


def _beyond_microseconds(text: str) -> int:
    match = re.search("[.,][0-9]{6}([0-9]{1,3})", text)
    return int(match[1].ljust(3, "0")) if match else 0


def _from_new_york(local_ns: Ints, first_ns: int, last_ns: int) -> Ints:
    first, last = (_offset_ns(at_ns) for at_ns in (first_ns, last_ns))
    if first == last and last_ns - first_ns < 30 * DAY_NS:  # so no clock was changed between
        return local_ns - first
    hours, which = np.unique(local_ns // (3600 * SECOND_NS), return_inverse=True)
    offsets = np.array([_offset_ns(hour * 3600 * SECOND_NS) for hour in hours.tolist()])
    at_ns: Ints = local_ns - offsets[which]
    return at_ns


def _to_new_york(at_ns: Ints) -> Ints:
    zoned = pa.array(at_ns).cast(pa.timestamp("ns", calendar.NEW_YORK.key))
    return _integers(pc.local_timestamp(zoned))


def _offset_ns(local_ns: int) -> int:
    local = datetime.combine(_EPOCH, time()) + timedelta(seconds=local_ns // SECOND_NS)
    return local_ns // SECOND_NS * SECOND_NS - calendar.to_us(local) * 1000


def _integers(column: pa.Array) -> Ints:
    integers: Ints = column.view(pa.int64()).to_numpy()
    return integers
