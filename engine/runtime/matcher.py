"""Matches a priced session off the event loop, with its top-up, and journals the result."""

import asyncio
import threading
import time
from collections.abc import Callable

import structlog

from halfpenny.engine.core.cross.commands import FinishSession
from halfpenny.engine.core.cross.frozen_session import FrozenSession
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.runtime.clock import Clock
from halfpenny.engine.runtime.metrics import Metrics
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.slice_runner import SliceRunner
from halfpenny.engine.solver.process import SearchOutcome, solve

log = structlog.get_logger()


class Matcher:
    """`now` and `replan` are the scheduler's."""

    def __init__(
        self,
        sequencer: Sequencer,
        clock: Clock,
        settings: EngineSettings,
        metrics: Metrics,
        *,
        slices: SliceRunner,
        now: Callable[[], int],
        replan: Callable[[], None],
    ) -> None:
        self._sequencer = sequencer
        self._slices = slices
        self._clock = clock
        self._settings = settings
        self._metrics = metrics
        self._now, self._replan = now, replan
        self.task: asyncio.Task[None] | None = None  # while a session is being matched
        self.waiting = False  # for slices or for the top-up, while the clock runs on

    def start(self, session: CrossSession) -> None:
        self.task = asyncio.create_task(self._finish(session))

    async def _await_slices(self, name: str) -> None:
        """Its prices are recorded, so only the result is late (G6)."""
        self.waiting = bool(self._clock.speed)
        await self._slices.until(lambda: not self._sequencer.state.slices.has_work_in(name))
        self.waiting = False

    async def _top_up(self, name: str, frozen: FrozenSession) -> bytes:
        """The solver's best valid answer, or none (T3)."""
        if (budget_s := self._settings.top_up_s) is None:
            return b""
        statement = await asyncio.to_thread(lambda: frozen.matching.statement)
        sessions = self._sequencer.state.cross.sessions.values()
        later = [each.begins_us for each in sessions if each.began is None]
        if later and self._clock.speed:  # a slow solver must not make the next session late (S9)
            left_s = (min(later) - self._clock.now_us()) / SECOND_US / self._clock.speed
            budget_s = min(budget_s, left_s)
        started = time.perf_counter()
        self.waiting = bool(statement and self._clock.speed)
        enough = threading.Event()
        try:
            search = await asyncio.to_thread(solve, statement, budget_s, enough)
        finally:
            enough.set()  # or a venue that is stopping would wait for the thread
        self.waiting = False
        self._metrics.top_up_seconds.observe(time.perf_counter() - started)
        self._metrics.top_ups.labels(search.outcome).inc()
        self._metrics.top_up_dollars.inc(search.value / DOLLAR)
        if search.outcome is SearchOutcome.FAILED:
            log.error("the top-up's solver failed", session=name)
        return search.answer

    async def _finish(self, session: CrossSession) -> None:
        assert session.frozen
        started = time.perf_counter()
        try:
            await self._await_slices(session.name)
            top_up = await self._top_up(session.name, session.frozen)
            matched, _ = await asyncio.to_thread(session.frozen.match, top_up)
            self._sequencer.submit(FinishSession(self._now(), session.name, top_up))
        except Exception as error:
            self._sequencer.fail(error)
            return
        finally:
            self.task = None
            self._replan()
        self._metrics.match_seconds.observe(time.perf_counter() - started)
        self._metrics.sessions.labels(session.phase).inc()
        prints = len(session.results.event.prints) if session.results else 0
        log.info(f"session {session.phase}", session=session.name, prints=prints)
        if matched.passes_ran_out:  # A7
            log.warning("the allocation used all its passes", session=session.name)
