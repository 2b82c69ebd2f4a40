"""Keeps records and the venue's clock in step.

The venue prices a session as its clock reaches the instant, so a record stamped `t` is published
with a manual clock at one microsecond before `t`.
"""

import asyncio
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from datetime import time as time_of_day
from itertools import chain
from ssl import SSLContext

import aiomqtt

from halfpenny._errors import Failure, InputError
from halfpenny.clients.http_client import ApiClient
from halfpenny.engine import calendar
from halfpenny.engine.model.benchmark import BENCHMARKS, FINAL_PRICES_AFTER_US
from halfpenny.engine.model.parameters import (
    MILLISECOND_US,
    MINUTE_US,
    NEVER_US,
    SECOND_US,
    SNAPSHOT_AFTER_US,
    SessionKind,
)
from halfpenny.gateway.mqtt import broker_client
from halfpenny.replay.backlog import Backlog
from halfpenny.replay.connection import VenueConnection, iso_to_us
from halfpenny.replay.records import Record, StatusRecord
from halfpenny.replay.summary import regular_hours

RECORDS_PER_YIELD = 5_000  # then the event loop can send a heartbeat
MIN_SLEEP_S, MAX_SLEEP_S = 0.002, 0.25

ReadVwaps = Callable[[date], Mapping[str, int]]


async def play(
    records: Iterable[Record],
    api: ApiClient,
    broker_url: str,
    password: str,
    until: time_of_day | None = None,
    tls: SSLContext | None = None,
    every_quote: bool = False,
    read_vwaps: ReadVwaps = lambda day: {},
) -> int:
    """Play records that are in order of time, to the last or to `until`; return the venue's time.

    `broker_url` names the user, as in "mqtt://feed@127.0.0.1:1883".
    """
    try:
        client = broker_client.client(broker_url, password, tls)
    except ValueError as error:
        raise InputError(str(error)) from None
    try:
        async with client as broker:
            venue = VenueConnection(api, broker)
            await venue.read_clock()
            heartbeat = asyncio.create_task(venue.keep_alive())
            try:
                await _Player(records, venue, every_quote, read_vwaps).run(until)
            finally:
                heartbeat.cancel()
                await asyncio.gather(heartbeat, return_exceptions=True)
                with suppress(aiomqtt.MqttError):
                    await venue.send_last()
    except aiomqtt.MqttError as error:
        raise Failure(f"the broker at {broker_url.rpartition('@')[2]}: {error}") from None
    return venue.now_us


class _Player:
    """One run through the records."""

    def __init__(
        self,
        records: Iterable[Record],
        venue: VenueConnection,
        every_quote: bool,
        read_vwaps: ReadVwaps,
    ) -> None:
        self._records, self._venue, self._every_quote = iter(records), venue, every_quote
        self._next = next(self._records, None)
        self._backlog = Backlog()
        self._read_vwaps, self._vwaps_given_us = read_vwaps, 0  # at which close
        self._end_us = NEVER_US  # `until`, or the last record's time once that is known

    async def run(self, until: time_of_day | None) -> None:
        venue = self._venue
        today = calendar.day_of(venue.now_us)
        first = await self._skip_to(calendar.at(today, time_of_day()))
        if first is None:
            raise InputError(f"the market data has nothing on or after the venue's day, {today}")
        if until is not None:
            self._end_us = calendar.at(calendar.day_of(first.at_us), until)
            if self._end_us < venue.now_us:
                now = f"{calendar.from_us(venue.now_us):%H:%M:%S}"
                raise InputError(f"--until {until} has passed: the venue's time is {now}")
        await (self._follow_clock() if venue.speed else self._drive_clock())

    async def _skip_to(self, midnight_us: int) -> Record | None:
        """Skip earlier days, but for halts and short sale restrictions, which still hold (H2)."""
        count = 0
        while (record := self._next) and record.at_us < midnight_us:
            if isinstance(record, StatusRecord) and (changes := record.lasting()):
                self._backlog.add(StatusRecord(record.at_us, record.symbol, changes))
            self._next = next(self._records, None)
            if not (count := count + 1) % RECORDS_PER_YIELD:
                await asyncio.sleep(0)
        return self._next

    async def _queue_until(self, to_us: int) -> None:
        """Put all records up to that time, or to the end, into the backlog."""
        if self._next is None:
            return
        add, to_us = self._backlog.add, min(to_us, self._end_us)
        for count, record in enumerate(chain([self._next], self._records), 1):
            if record.at_us > to_us:
                self._next = record
                return
            add(record)
            if not count % RECORDS_PER_YIELD:
                await asyncio.sleep(0)
        self._next = None
        if self._end_us == NEVER_US:
            self._end_us = record.at_us

    def _closes_us(self) -> int:
        """On the venue's day. It is 0 if the market is closed."""
        return regular_hours(calendar.day_of(self._venue.now_us)).stop

    async def _queue_vwaps(self) -> None:
        """Once the venue's clock has reached the close, if it has a session that needs them."""
        venue, closes_us = self._venue, self._closes_us()
        if self._vwaps_given_us < closes_us <= venue.now_us:
            self._vwaps_given_us = closes_us
            if SessionKind.VWAP in await venue.session_names():
                vwaps = await asyncio.to_thread(self._read_vwaps, calendar.day_of(closes_us))
                self._backlog.add_vwaps(closes_us, vwaps)

    # A clock that moves by itself

    async def _follow_clock(self) -> None:
        venue, now_us = self._venue, 0
        clock_read_s = -MAX_SLEEP_S
        while now_us < self._end_us:
            if time.monotonic() - clock_read_s >= MAX_SLEEP_S:
                await venue.read_clock()
                clock_read_s = time.monotonic()
            now_us = venue.now_us + int((time.monotonic() - clock_read_s) * venue.speed * SECOND_US)
            await self._queue_until(now_us)
            await self._queue_vwaps()
            await venue.publish(self._backlog)
            due_us = min(self._next.at_us if self._next else NEVER_US, self._end_us)
            wait_s = (due_us - now_us) / SECOND_US / venue.speed
            await asyncio.sleep(min(max(wait_s, MIN_SLEEP_S), MAX_SLEEP_S))
        await venue.read_clock()
        await self._queue_vwaps()
        await venue.publish(self._backlog)
        await venue.wait_until_applied(self._backlog)

    # A manual clock

    async def _drive_clock(self) -> None:
        venue = self._venue
        await self._apply_until(venue.now_us)
        snapshot_us = 0  # when the venue looks at quotes again, after a session (R6)
        while venue.now_us < self._end_us:
            if session := await venue.next_session():
                begins_us = iso_to_us(session["begins"])
                if venue.now_us < snapshot_us < begins_us:
                    await self._advance_to(snapshot_us)
                snapshot_us = begins_us + SNAPSHOT_AFTER_US
                await self._stop_for_final_prices(begins_us)
                await self._advance_to(begins_us)
                if session["commitment"] and self._every_quote:
                    await self._advance_to(begins_us + MINUTE_US)
                elif session["commitment"]:  # it has a random instant
                    await self._step_through(session["name"], begins_us + MINUTE_US)
            else:
                midnight_us = calendar.next_time_of_day(venue.now_us, time_of_day())
                await self._stop_for_final_prices(midnight_us)
                await self._advance_to(midnight_us - 1)
                await venue.move_clock(min(midnight_us, self._end_us))
        if self._vwaps_given_us < self._closes_us() == venue.now_us:  # it has ended at the bell
            await self._apply_until(venue.now_us)

    async def _stop_for_final_prices(self, next_stop_us: int) -> None:
        """So that the venue has the closes and the VWAPs when its fills are due for them (V2)."""
        due_us = self._closes_us() + FINAL_PRICES_AFTER_US
        if (
            self._venue.now_us < due_us <= next_stop_us
            and BENCHMARKS & await self._venue.session_names()
        ):
            await self._advance_to(due_us)

    async def _step_through(self, name: str, ends_us: int) -> None:
        """Stop at each change of a price, until the session is seen to be over."""
        asked_us = self._venue.now_us
        while record := await self._next_change(ends_us):
            # Instants are whole milliseconds, so those within one are a single step.
            await self._apply_until(-(-record.at_us // MILLISECOND_US) * MILLISECOND_US)
            if record.at_us - asked_us >= SECOND_US:
                asked_us = record.at_us
                session = await self._venue.next_session()
                if session is None or session["name"] != name:
                    return
        await self._advance_to(ends_us)

    async def _next_change(self, to_us: int) -> Record | None:
        """Queue what comes before the next new price or status, if there is one by that time."""
        count = 0
        while (record := self._next) and record.at_us <= min(to_us, self._end_us):
            if self._backlog.matters_at_instant(record):
                return record
            self._backlog.add(record)
            self._next = next(self._records, None)
            if self._next is None and self._end_us == NEVER_US:
                self._end_us = record.at_us
            if not (count := count + 1) % RECORDS_PER_YIELD:
                await asyncio.sleep(0)
        return None

    async def _apply_until(self, at_us: int) -> None:
        """Have all up to that time applied, with the clock just short of it."""
        await self._queue_until(at_us)
        await self._venue.move_clock(min(at_us, self._end_us) - 1)
        await self._queue_vwaps()
        await self._venue.publish(self._backlog)
        await self._venue.wait_until_applied(self._backlog)

    async def _advance_to(self, at_us: int) -> None:
        """Have all up to that time applied, and move the clock to it."""
        while self._every_quote and (record := await self._next_change(at_us)):
            await self._apply_until(record.at_us)
        await self._apply_until(at_us)
        await self._venue.move_clock(min(at_us, self._end_us))
