"""A sandbox works at any hour, because its manual clock moves when orders call for it."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import time

import structlog

from halfpenny.config.scaffold import OPERATOR
from halfpenny.engine import calendar
from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.model.parameters import MINUTE_US, SessionKind
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.runtime.engine import Engine
from halfpenny.engine.runtime.errors import ClockError
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.engine.runtime.venue import Venue
from halfpenny.sandbox.house import HOUSE, House

log = structlog.get_logger()

MORNING = time(9, 30)  # when the books open
BEFORE_VWAP_US = 15 * MINUTE_US  # a day with that session begins so long before it
PAUSE_S = 2.0  # for the rest of a basket to arrive, or a cancel


async def run_next_session(venue: Venue) -> None:
    await venue.move_clock(venue.sessions.next()[1] + MINUTE_US, OPERATOR)


class SandboxClock(Subscriber):
    """It runs the next session while orders wait for one, and passes over the night.

    It is also the venue's `RequestGate`: a request waits while the clock moves, so that the house
    can answer it before its session, and in the night, when a real venue would reject it.
    """

    name = "sandbox clock"

    def __init__(self, engine: Engine, house: House) -> None:
        self._venue, self._state, self._sequencer = engine.venue, engine.state, engine.sequencer
        self._settings, self._house = engine.settings, house
        self._changed = asyncio.Event()
        self._opened = asyncio.Event()
        self._is_moving = self._is_stuck = self._is_awaited = False
        self._venue.subscribe(self)
        engine.scheduler.slices.gate_requests(self)

    async def open(self) -> None:
        if self._is_night:
            await self._move()

    async def run(self, on_session: Callable[[str, str], None]) -> None:
        """`on_session` is given the day and the name of each session that the orders have run."""
        loop = asyncio.get_running_loop()
        planned, due_s = None, 0.0
        try:
            while True:
                self._changed.clear()
                if not self._is_shut:
                    self._let_in()
                wanted = self._venue.sessions.next() if self._must_move else None
                if wanted != planned:  # so an operator's move starts the pause afresh
                    planned, due_s = wanted, loop.time() + PAUSE_S
                if planned and (self._is_awaited or loop.time() >= due_s):
                    day, is_session = self._state.timetable.day, self._orders_wait
                    if await self._move() and is_session:
                        on_session(day, planned[0])
                    planned = None
                else:
                    with suppress(TimeoutError):
                        async with asyncio.timeout_at(due_s if planned else None):
                            await self._changed.wait()
        finally:
            self._is_stuck = True
            self._let_in()

    def observe(self, events: Sequence[AnyEvent]) -> None:
        self._changed.set()

    def release(self, batch: int) -> None:
        self._changed.set()  # the house begins and ends a hold with no event

    def is_shut_for(self, user_id: str) -> bool:
        is_shut = self._is_shut or self._venue.is_moving_clock  # an operator may be moving it
        user = self._venue.users.get(user_id) if is_shut else None
        return user is not None and user.trades and user_id != HOUSE

    async def wait_until_open(self) -> None:
        await self._venue.clock_moved()
        if self._is_shut:
            self._is_awaited = True
            self._changed.set()
            await self._opened.wait()

    def _let_in(self) -> None:
        self._opened.set()
        self._opened.clear()
        self._is_awaited = False

    @property
    def _is_shut(self) -> bool:
        return self._is_moving or (self._is_night and not self._is_stuck)

    @property
    def _is_night(self) -> bool:
        timetable = self._state.timetable
        return not timetable.entry_opens_us <= self._sequencer.at_us < timetable.entry_closes_us

    @property
    def _orders_wait(self) -> bool:
        sessions = () if self._house.holding else self._state.cross.sessions.values()
        return any(each.orders and not each.results for each in sessions)

    @property
    def _final_prices_us(self) -> int | None:
        """When indicative fills are next due to be corrected or busted, if there are any (V2)."""
        awaited = () if self._house.holding else final_prices.awaited(self._state)
        return min((each.due_us(self._state) for each in awaited), default=None)

    @property
    def _must_move(self) -> bool:
        return self._is_night or self._orders_wait or self._final_prices_us is not None

    async def _move(self) -> bool:
        """To whatever orders or fills wait for, or else to the morning. Return whether it did."""
        venue = self._venue
        try:
            if self._orders_wait:
                await venue.wait_for_firm_ups(OPERATOR)  # which must be let in
            self._is_moving = True
            await self._house.catch_up()
            if self._orders_wait:
                await run_next_session(venue)
            elif due_us := self._final_prices_us:
                await venue.move_clock(max(due_us, venue.now()), OPERATOR)
            elif self._is_night:
                await venue.move_clock(self._next_morning_us(), OPERATOR)
        except ClockError:  # an operator has moved it further meanwhile
            return False
        except RejectError as error:
            if not self._is_stuck:
                log.warning(f"the sandbox cannot move its clock as {OPERATOR}", cause=str(error))
            self._is_stuck = True
            return False
        finally:
            self._is_moving = False
        self._is_stuck = False
        return True

    def _next_morning_us(self) -> int:
        """Today's last session may not have been matched yet, if an operator is running it."""
        timetable = self._state.timetable
        day = calendar.day_of(self._sequencer.at_us)
        if not timetable.sessions or self._sequencer.at_us >= timetable.entry_closes_us:
            day = self._settings.calendar.next_trading_day(day)
        planned = self._settings.calendar.timetable(day, self._settings.rules)
        if planned.sessions[0].kind is SessionKind.VWAP:
            return max(planned.sessions[0].begins_us - BEFORE_VWAP_US, planned.entry_opens_us)
        return calendar.at(day, MORNING)
