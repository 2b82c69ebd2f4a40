"""Shares the event loop's time between those for whom the venue works.

Work comes as steps of a few milliseconds at most. Each is timed and charged to its owner, and the
owner who has lately used least goes next. That alone would not do: 300 members who begin at once
have all used nothing, and one order would wait for a long step of each. So bulk work has a queue
of its own, and the two queues share the time equally.

No step runs while the journal is far behind, since every answer would wait for that backlog.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Collection, Generator
from heapq import heappop, heappush
from itertools import count
from math import inf
from time import perf_counter
from typing import TypeVar, cast

from halfpenny.engine.runtime.errors import Stopped

# Steps run for this long, and then the schedule, the feed, commits and heartbeats are served.
TURN_S = 0.005
# A step that can stop early does so after this long. An ordinary run of orders fits well within it.
STEP_S = 0.01
# One message of the feed takes several passes of the event loop, so it gets this many in a row,
# unless they take more than this share of the turn before them.
PASSES_BETWEEN_TURNS = 16
SHARE_BETWEEN_TURNS = 0.6
# Steps wait while this much is waiting for a commit to take it.
BULK_BACKLOG_BYTES = 4 << 20
BRIEF_BACKLOG_BYTES = 16 << 20

T = TypeVar("T")
TurnStep = Callable[[], None]
_Waiting = TurnStep | asyncio.Future[None]  # or a task that waits for its turn


class _FairQueue:
    """The owners who have steps waiting, by the time that each has used."""

    def __init__(self) -> None:
        self.steps: dict[str, deque[_Waiting]] = {}
        self._order: list[tuple[float, int, str]] = []  # a heap, with ties in order of arrival
        self._arrivals = count()
        self._used_s: dict[str, float] = {}
        self._least_s = 0.0  # what the owner who was last served had used

    def add(self, owner: str, step: _Waiting) -> None:
        if owner not in self.steps:
            self.steps[owner] = deque()
            # Idleness earns a place at the front, but no more than a turn's worth of time.
            used_s = max(self._used_s.get(owner, 0.0), self._least_s - TURN_S)
            heappush(self._order, (used_s, next(self._arrivals), owner))
        self.steps[owner].append(step)

    def take(self) -> tuple[str, _Waiting]:
        """The next step. Its owner must be charged before another is taken."""
        used_s, _, owner = heappop(self._order)
        self._used_s[owner], self._least_s = used_s, max(self._least_s, used_s)
        return owner, self.steps[owner].popleft()

    def charge(self, owner: str, taken_s: float) -> None:
        self._used_s[owner] += taken_s
        if self.steps[owner]:
            heappush(self._order, (self._used_s[owner], next(self._arrivals), owner))
        else:
            del self.steps[owner]
            if not self.steps:  # nobody is kept waiting, so nothing is owed
                self._used_s.clear()
                self._least_s = 0.0


class Turns:
    def __init__(
        self, fail: Callable[[BaseException], None], before_step: Callable[[], int] = lambda: 0
    ) -> None:
        """`fail` is given whatever a step raises, other than Stopped. `before_step` returns the
        journal's backlog in bytes, and its owner calls `wake` when that has shrunk.
        """
        self._fail, self._before_step = fail, before_step
        self._brief, self._bulk = _FairQueue(), _FairQueue()
        self._brief_lead_s = 0.0  # how much more time it has had, while both had work
        self._running: str | None = None  # the owner of the step in hand
        self._step_began_s = inf
        self.in_bulk_step = False
        self.worked_s = 0.0  # in all steps so far
        self._scheduled = False
        self._spent_s = 0.0  # since the event loop last had its passes

    def request(self, owner: str, step: TurnStep, *, bulk: bool = False) -> None:
        """Run `step` once, when the owner's turn comes, and never before this returns.

        An owner is a user's id, or another name from a bounded set. Work is `bulk` if it is known
        to fill its step, and also if the owner's own step asks for it. A bulk step may be overtaken
        by its owner's later brief one.
        """
        self._add(owner, step, bulk)

    def run_or_request(self, owner: str, step: TurnStep) -> None:
        """Run a brief step at once if nobody is waiting. Only for a callback of the event loop."""
        is_busy = self._brief.steps or self._bulk.steps or self._spent_s >= TURN_S
        if is_busy or self._before_step() >= BRIEF_BACKLOG_BYTES:
            self._add(owner, step, bulk=False)
        else:
            self._run(self._brief, owner, step)
            self._schedule()

    async def wait_for_turn(self, owner: str, *, bulk: bool = False) -> None:
        """Return in the owner's turn. All that the task does until it next waits is one step."""
        turn = asyncio.get_running_loop().create_future()
        self._add(owner, turn, bulk)
        await turn

    async def run_slices(self, owner: str, slices: Generator[None, None, T]) -> T:
        """Run a generator as bulk work, a step from each yield to the next. Give its outcome."""
        try:
            while True:
                await self.wait_for_turn(owner, bulk=True)
                next(slices)
        except StopIteration as end:
            return cast(T, end.value)

    def is_used_up(self) -> bool:
        """Whether the step in hand has had its time, and should leave the rest to another."""
        return perf_counter() - self._step_began_s > STEP_S

    @property
    def owners_of_bulk_work(self) -> Collection[str]:
        return self._bulk.steps

    def wake(self) -> None:
        if self._brief.steps or self._bulk.steps:
            self._schedule()

    def _add(self, owner: str, step: _Waiting, bulk: bool) -> None:
        (self._bulk if bulk or owner == self._running else self._brief).add(owner, step)
        self._schedule()

    def _schedule(self) -> None:
        if not self._scheduled:
            self._scheduled = True
            asyncio.get_running_loop().call_soon(self._serve)

    def _serve(self) -> None:
        while self._spent_s < TURN_S:
            if (queue := self._next_queue()) is None:
                self._scheduled, self._spent_s = False, 0.0
                return
            owner, step = queue.take()
            if isinstance(step, asyncio.Future):
                self._wake_task(queue, owner, step)
                return
            self._charge(queue, owner, self._run(queue, owner, step))
        until_s = perf_counter() + SHARE_BETWEEN_TURNS * self._spent_s
        asyncio.get_running_loop().call_soon(self._give_way, PASSES_BETWEEN_TURNS - 1, until_s)

    def _next_queue(self) -> _FairQueue | None:
        if not (self._brief.steps or self._bulk.steps):
            return None
        backlog_bytes = self._before_step()
        has_brief = self._brief.steps and backlog_bytes < BRIEF_BACKLOG_BYTES
        has_bulk = self._bulk.steps and backlog_bytes < BULK_BACKLOG_BYTES
        if has_brief and has_bulk:
            return self._brief if self._brief_lead_s <= 0 else self._bulk
        self._brief_lead_s = 0.0
        return self._brief if has_brief else self._bulk if has_bulk else None

    def _wake_task(self, queue: _FairQueue, owner: str, turn: asyncio.Future[None]) -> None:
        """The event loop runs callbacks in order, so the task runs between these two."""

        def after() -> None:
            self._charge(queue, owner, self._end_step())
            self._serve()

        turn.get_loop().call_soon(self._begin_step, queue, owner)
        if not turn.cancelled():
            turn.set_result(None)
        turn.get_loop().call_soon(after)

    def _give_way(self, passes: int, until_s: float) -> None:
        if passes and perf_counter() < until_s:
            asyncio.get_running_loop().call_soon(self._give_way, passes - 1, until_s)
        else:
            self._spent_s = 0.0
            self._serve()

    def _run(self, queue: _FairQueue, owner: str, step: TurnStep) -> float:
        self._begin_step(queue, owner)
        try:
            step()
        except Stopped:
            pass
        except Exception as error:
            self._fail(error)
        return self._end_step()

    def _begin_step(self, queue: _FairQueue, owner: str) -> None:
        self.in_bulk_step = queue is self._bulk
        self._running, self._step_began_s = owner, perf_counter()

    def _end_step(self) -> float:
        taken_s = perf_counter() - self._step_began_s
        self._running, self._step_began_s, self.in_bulk_step = None, inf, False
        self.worked_s += taken_s
        self._spent_s += taken_s
        return taken_s

    def _charge(self, queue: _FairQueue, owner: str, taken_s: float) -> None:
        queue.charge(owner, taken_s)
        self._brief_lead_s += taken_s if queue is self._brief else -taken_s
