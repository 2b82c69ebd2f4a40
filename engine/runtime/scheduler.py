"""What happens when: the core's due steps, the turn of the day, and the timers.

The next step is always worked out from the state, never remembered, so neither a restart nor a
clock that jumps can run one twice.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import structlog
from msgspec.structs import replace

from halfpenny.engine import calendar
from halfpenny.engine.core import schedule
from halfpenny.engine.core.admin.commands import AwaitStatuses, Configure, OpenDay
from halfpenny.engine.core.book.commands import CloseBooks
from halfpenny.engine.core.book.slices import rerun_plans
from halfpenny.engine.core.cross import lifecycle
from halfpenny.engine.core.cross.commands import BeginSession, PriceSession
from halfpenny.engine.core.due_step import DueStep
from halfpenny.engine.core.orders.commands import Disconnect
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.marketdata.book_quotes import BookQuotes
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.security import WHOLE_MARKET, Security
from halfpenny.engine.model.user import User
from halfpenny.engine.runtime.book_timer_runner import BookTimerRunner
from halfpenny.engine.runtime.clock import Clock
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.matcher import Matcher
from halfpenny.engine.runtime.metrics import Metrics
from halfpenny.engine.runtime.past_orders import free_in_turns
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.slice_runner import SliceRunner
from halfpenny.engine.runtime.surroundings import VenueSurroundings

log = structlog.get_logger()

# The longest sleep, so that a wall clock that steps is noticed.
MAX_SLEEP_S = 0.25


class _Step(NamedTuple):
    due_us: int
    run: Callable[[int], None]
    is_urgent: bool = False  # it does not wait for a session's result
    ends_day: bool = False


class Scheduler:
    def __init__(
        self,
        *,
        sequencer: Sequencer,
        clock: Clock,
        market: MarketCache,
        book_quotes: BookQuotes,
        settings: EngineSettings,
        metrics: Metrics,
    ) -> None:
        self._sequencer, self._state = sequencer, sequencer.state
        self._clock, self._settings = clock, settings
        self._market, self._book_quotes = market, book_quotes
        self._book_timers = BookTimerRunner(sequencer, book_quotes, self.now, self.replan)
        self.slices = SliceRunner(sequencer, market, book_quotes, self.now, self.replan)
        self._matcher = Matcher(
            sequencer,
            clock,
            settings,
            metrics,
            slices=self.slices,
            now=self.now,
            replan=self.replan,
        )
        self._surroundings = VenueSurroundings(sequencer, market, clock)
        self._now_us = self._due_us = self._schedule_changes = 0

    async def start(self) -> None:
        """Finish what the journal left undone, and bring it up to the present."""
        first_day = not self._state.timetable.day
        securities = self._settings.read_securities() if first_day else self._securities()
        for _ in rerun_plans(self._state):
            await asyncio.sleep(0)
        if self._sequencer.at_us:
            self._clock.resume(self._sequencer.at_us)
        self._now_us = max(self._clock.now_us(), self._sequencer.at_us)
        self._surroundings.started_us = self._now_us
        self._book_timers.restarted(self._now_us)
        if first_day:
            self._open_day(self._now_us)
        awaiting = any(each.lacks_statuses for each in self._sequencer.subscribers)
        if awaiting and not self._state.admin.awaiting_statuses:  # before any book goes on (H5)
            self._sequencer.submit(AwaitStatuses(self._sequencer.at_us, True))
        if not first_day:
            self._book_quotes.break_off(self._now_us)
        for command in schedule.after_restart(self._state, self._now_us):
            self._sequencer.submit(command)
        self.slices.start()
        for session in self._state.cross.sessions.values():
            if session.frozen:
                self._matcher.start(session)
        await self.catch_up()
        # Whoever the journal shows logged on lost that connection, under the settings of the time.
        for user in sorted(self._state.orders.connected):
            self._sequencer.submit(Disconnect(self.now(), user, logged_out=False))
        await self.catch_up()
        self.configure(securities)
        if self._state.admin.awaiting_statuses and not awaiting:
            self._sequencer.submit(AwaitStatuses(self.now(), False))
        await self.catch_up()
        await self._sequencer.durable()

    def configure(self, securities: tuple[Security, ...] = ()) -> None:
        """Journal whatever the settings now have that the state has not."""
        state, settings = self._state, self._settings
        new = tuple(each for each in securities if each.symbol not in state.directory.securities)
        users = self._users()
        if new or (settings.rules, users) != (
            state.admin.configured_rules,
            state.risk.configured_users,
        ):
            self._sequencer.submit(Configure(self.now(), settings.rules, users, new))

    def _users(self) -> tuple[User, ...]:
        """The configuration's, and then those who joined a sandbox by logging on."""
        named, keeps = self._settings.users, self._settings.keeps_user
        if keeps is None:
            return named
        ids = {user.id for user in named}
        journalled = self._state.risk.configured_users
        return (*named, *(user for user in journalled if user.id not in ids and keeps(user)))

    def now(self) -> int:
        """The venue's time, once all that was due by then has been done.

        So an order or a quote that is stamped with it is on the right side of every step.
        """
        now_us = max(self._clock.now_us(), self._now_us)
        if now_us >= self._due_us or self._schedule_changes != self._state.working.schedule_changes:
            now_us = self._run_due_steps(now_us)
        self._now_us = now_us
        return now_us

    def stop(self) -> None:
        """Leave a session that is being matched, and unfinished work, to the next start (S9)."""
        self.slices.stop()
        if self._matcher.task:
            self._matcher.task.cancel()

    def replan(self) -> None:
        """Call when a timer has moved earlier."""
        self._due_us = 0

    async def catch_up(self) -> None:
        """Do all that is due, and wait for any matching and any unfinished work."""
        self.now()
        while self._matcher.task or self._has_work():
            if self._matcher.task:
                await asyncio.shield(self._matcher.task)
            else:
                await self.slices.finish_all()
                await asyncio.sleep(0)  # timers may be waiting for a turn
            self.now()

    async def run(self) -> None:
        """Keep time with a clock that moves by itself."""
        with suppress(Stopped):
            while True:
                # Pegs must not wait for the feed's return to hear of its silence.
                self._book_quotes.check_feed(self.now())
                wait_s = (self._due_us - self._clock.now_us()) / SECOND_US / self._clock.speed
                await asyncio.sleep(min(max(wait_s, 0.001), MAX_SLEEP_S))

    async def move_to(self, to_us: int) -> None:
        """Move a manual clock, stopping at each step on the way."""
        await self.catch_up()
        while self._due_us < to_us:
            self._clock.resume(max(self._due_us, self._now_us))  # a replan leaves it at 0
            await self.catch_up()
            await self._sequencer.durable()
        self._clock.resume(to_us)
        await self.catch_up()

    def _run_due_steps(self, now_us: int) -> int:
        if self._sequencer.failure:
            raise Stopped
        try:
            while True:
                step = self._next_step()
                if (due_us := step.due_us) > now_us:
                    self._due_us = due_us
                    self._schedule_changes = self._state.working.schedule_changes
                    return now_us
                if self._must_wait(step):  # and time waits with it
                    return max(self._now_us, due_us - 1)
                self._now_us = now_us
                step.run(now_us)
        except Exception as error:
            self._sequencer.fail(error)
            raise Stopped from error

    def _must_wait(self, step: _Step) -> bool:
        if self._matcher.task:  # a search for the top-up takes seconds
            return not (self._matcher.waiting and step.is_urgent)
        if step.ends_day:
            self.slices.prepare_for_next_day()
        return step.ends_day and self._has_work()

    def _has_work(self) -> bool:
        return self.slices.has_work or self._book_timers.awaits_turn

    def _next_step(self) -> _Step:
        timetable = self._state.timetable
        steps = [_Step(timetable.ends_us, self._open_day, ends_day=True)]
        if step := schedule.next_step(self._state):
            steps.append(_Step(step.due_us, partial(self._run_core_step, step)))
        backlog = self._state.slices.backlogs.get(VENUE)  # the close is all that it can hold
        if not (self._state.books.closed or (backlog and backlog.held)):
            steps.append(_Step(timetable.market_closes_us, self._close_books, is_urgent=True))
        steps.append(_Step(self._book_timers.due_us, self._book_timers.fire, is_urgent=True))
        for subscriber in self._sequencer.subscribers:
            steps.append(_Step(subscriber.due_us, subscriber.fire, is_urgent=True))
        return min(steps, key=attrgetter("due_us"))

    def _open_day(self, at_us: int) -> None:
        settings, sequencer = self._settings, self._sequencer
        rules = settings.rules
        if self._state.timetable.day:
            # A collar that was changed while the venue was down has not been published yet (S7).
            rules = replace(rules, collar_bp=self._state.admin.next_rules.collar_bp)
            sequencer.seal()
        day: date = calendar.day_of(at_us)
        timetable = settings.calendar.timetable(day, rules)
        seeds = {name: settings.draw_seed() for name in lifecycle.seeded_sessions(timetable)}
        self._market.new_day()
        past_orders = self._state.orders.entered
        sequencer.submit(
            OpenDay(
                at_us=at_us,
                timetable=timetable,
                rules=rules,
                users=self._users(),
                securities=self._securities(),
                seeds=seeds,
            )
        )
        sequencer.seal()
        free_in_turns(sequencer.turns, past_orders)
        log.info("day opened", day=timetable.day, sessions=len(timetable.sessions))

    def _securities(self) -> tuple[Security, ...]:
        try:
            return self._settings.read_securities()
        except Exception as error:  # a file caught half-written must not close the venue
            log.error("keeping yesterday's securities", cause=str(error))
            return tuple(self._state.directory.securities.values())

    def _close_books(self, at_us: int) -> None:
        self._book_quotes.sync_for_auction(WHOLE_MARKET, at_us)
        missed = self._surroundings.missed(self._state.timetable.market_closes_us, at_us)
        self._sequencer.submit(CloseBooks(at_us, missed))

    def _run_core_step(self, step: DueStep, at_us: int) -> None:
        command = step.command(self._surroundings, at_us)
        self._sequencer.submit(command)
        if isinstance(command, BeginSession):
            self._sequencer.seal()  # or only a session that is slow to match shows as running (R1)
        elif isinstance(command, PriceSession):
            self._matcher.start(self._state.cross.sessions[command.session])
