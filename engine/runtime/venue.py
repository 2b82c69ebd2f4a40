"""The running engine, as the gateways see it.

A gateway stamps a command with `now()`, calls `submit`, and tells nobody anything of the state
until `durable()` has returned or its outlet is released.
"""

import asyncio
from contextlib import suppress
from datetime import date

from engine.core.commands import MoveClock
from engine.core.cross.allocation import warm_up
from engine.core.orders import Ticket
from engine.core.reasons import Refusal
from engine.core.rules import MINUTE_US
from engine.runtime import calendar
from engine.runtime.clock import Clock
from engine.runtime.feed import Feed
from engine.runtime.journal import Journal
from engine.runtime.market import MarketView
from engine.runtime.metrics import Metrics
from engine.runtime.schedule import Schedule
from engine.runtime.sequencer import Sequencer, Stopped
from engine.runtime.setup import Setup

MAX_MOVE_DAYS = 366


class ClockError(Exception):
    """The clock cannot be moved there. The message says why."""


class Venue:
    def __init__(self, journal: Journal, clock: Clock, setup: Setup) -> None:
        self.clock, self.setup = clock, setup
        self.metrics = Metrics()
        self.sequencer = Sequencer(journal, self.metrics)
        self.state = self.sequencer.state
        self.market = MarketView(setup.feed_timeout_s, setup.real_s)
        self.schedule = Schedule(self.sequencer, clock, self.market, setup, self.metrics)
        self.feed = Feed(self.sequencer, self.schedule, self.market)
        self.now = self.schedule.now
        self.submit = self.sequencer.submit
        self.durable = self.sequencer.durable
        self.listening = True  # whoever starts gateways clears this until they are all up
        self._started = False
        self._timekeeper: asyncio.Task[None] | None = None
        self._moving = asyncio.Lock()

    @property
    def ready(self) -> bool:
        return self._started and self.listening and self.sequencer.failure is None

    async def start(self) -> None:
        """Recover and catch up. Outlets and alarms must be in place first."""
        await asyncio.to_thread(warm_up)
        await self.sequencer.recover()
        await self.schedule.start()
        if self.clock.speed:
            self._timekeeper = asyncio.create_task(self.schedule.run())
        self._started = True

    async def stop(self) -> None:
        """Make everything durable. The journal is its opener's to close."""
        self._started = False
        if self._timekeeper:
            self._timekeeper.cancel()
        with suppress(Stopped):
            await self.durable()
        self.sequencer.close()

    def price_for(self, ticket: Ticket) -> int | None:
        """The feed's price for a ticket's security, to go in its command (U4)."""
        try:
            return self.market.price(self.state.directory.find(ticket.full_symbol).symbol)
        except Refusal:
            return None

    async def move_clock(self, to_us: int, operator: str) -> None:
        """Run all that falls due on the way, and return when it is durable."""
        if self.clock.speed:
            raise ClockError(f"the venue is on the {self.clock.mode} clock, which cannot be moved")
        async with self._moving:
            now_us = self.now()
            if to_us < now_us:
                raise ClockError(f"the clock only moves forward, and it is {calendar.iso(now_us)}")
            if to_us - now_us > MAX_MOVE_DAYS * 24 * 60 * MINUTE_US:
                raise ClockError(f"the clock moves at most {MAX_MOVE_DAYS} days at a time")
            await self.schedule.move_to(to_us)
            self.submit(MoveClock(self.now(), operator))
            await self.durable()

    def next_session(self) -> tuple[str, int]:
        """The name and start of the first session that is not over, today or on a later day."""
        for session in self.state.sessions.values():
            if session.results is None:
                return session.name, session.begins_us
        day = self.setup.calendar.next_trading_day(date.fromisoformat(self.state.timetable.day))
        first = self.setup.calendar.timetable(day, self.setup.rules).sessions[0]
        return first.name, first.begins_us
