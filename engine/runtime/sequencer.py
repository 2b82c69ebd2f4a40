"""One queue through the core and into the journal.

A command runs at once. Its events wait in the open batch, which is sealed and committed as soon
as the commit before it is done: one sync for everything that came meanwhile. A batch that fills
up before then is sealed early, and a commit takes only so many of those.
"""

import asyncio
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import structlog
from msgspec.structs import replace

from halfpenny.engine.core import machine
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.machine import handle
from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.state import State
from halfpenny.engine.journal.batch import FORMAT_VERSION, GENESIS, Batch, Journal, gather
from halfpenny.engine.journal.codec import COMMAND_CODEC, EVENT_CODEC, RecordList, encode
from halfpenny.engine.journal.compression import compressed
from halfpenny.engine.journal.read_ahead import read_ahead
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.metrics import Metrics
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.engine.runtime.turns import Turns

log = structlog.get_logger()

# A small commit to a fast disk is over sooner than a thread could be woken for it.
INLINE_BYTES = 16_384
INLINE_COMMIT_S = 0.002
# A batch ends with the step that brings it to its size, and a commit with the batch that does.
BATCH_BYTES = 1 << 20
COMMIT_BYTES = 4 << 20
# A commit costs as much as dozens of orders. So while there is more bulk work to do, a batch that
# holds nothing else stays open until it has had this much.
GATHER_BYTES = 512 << 10
GATHER_S = 0.05
# Recovery gives the event loop a turn this often, for health checks and signals.
REPLAY_TURN_S = 0.02


class Sequencer:
    def __init__(
        self, state: State, journal: Journal, metrics: Metrics, inline_commits: bool
    ) -> None:
        """Commits are not `inline` where one may have to wait for a server that restarts."""
        self.state = state
        self.journal = journal
        self.subscribers: list[Subscriber] = []
        self.head = GENESIS  # the hash of the last batch sealed
        self.at_us = 0  # of the last command; the venue's time never runs back past it
        self.commit_began_s: float | None = None  # of the one in flight, by `perf_counter`
        self.failure: BaseException | None = None
        self.failed = asyncio.Event()
        self.turns = Turns(self.fail, self._before_step)
        self._inline_commits = inline_commits
        self._metrics = metrics
        self._commands, self._events = RecordList(COMMAND_CODEC), RecordList(EVENT_CODEC)
        self._unobserved: list[AnyEvent] = []
        self._together = False
        self._dirty = False  # the open batch has something in it
        self._gathers_until_s = 0.0  # by the time worked in turns
        self._checkpoint_bytes = 0  # that subscribers have for the open batch
        self._sealed: list[Batch] = []  # and not yet given to a commit
        self._sealed_bytes = 0
        self._last_sealed = self._last_durable = 0
        self._committing = False
        self._commit_s = 0.0
        self._waiters: deque[tuple[int, asyncio.Future[None]]] = deque()
        self._day = ""
        self._thread = ThreadPoolExecutor(1, "journal")

    @property
    def last_durable(self) -> int:
        return self._last_durable

    async def recover(self) -> None:
        """Apply the last day's events. Nothing is decided again."""
        if not self._last_sealed and (days := self.journal.days()):  # a standby has done it
            turn_ends_s = time.monotonic() + REPLAY_TURN_S
            for batch in read_ahead(self.journal, max(days.values())):
                self.replay(batch)
                if time.monotonic() >= turn_ends_s:
                    await asyncio.sleep(0)
                    turn_ends_s = time.monotonic() + REPLAY_TURN_S

    def replay(self, batch: Batch) -> None:
        events, checkpoints = batch.read_events(), batch.read_checkpoints()
        machine.apply(self.state, events)
        self._observe(events)
        for subscriber in self.subscribers:
            if subscriber.name in checkpoints:
                subscriber.restore(batch.number, checkpoints[subscriber.name])
            subscriber.release(batch.number)
        self.head, self.at_us, self._day = batch.hash, batch.at_us, batch.day
        self._last_sealed = self._last_durable = batch.number

    def submit(self, command: Command) -> list[AnyEvent]:
        """Run a command. Say nothing of its events to anyone until they are durable."""
        if self.failure:
            raise Stopped
        if not self._together and self._open_bytes() >= BATCH_BYTES:
            self.seal()
        try:
            self._commands.add(command)  # first, since one that cannot be stored must not run
        except UnicodeEncodeError:
            raise RejectError(Reason.BAD_TEXT) from None
        except OverflowError:
            raise RejectError(Reason.UNSUPPORTED_ORDER, "a number is too large to record") from None
        try:
            events = handle(self.state, command)
        except RejectError:
            self._commands.remove_last()
            raise
        except Exception as error:
            self.fail(error)
            raise Stopped from error
        self._unobserved += events
        self.at_us = command.at_us
        if not self._together:
            self._show_subscribers()
        return events

    def __enter__(self) -> None:
        """Keep the events of the commands that follow from subscribers, until the exit."""
        self._together = True

    def __exit__(self, *exception: object) -> None:
        self._together = False
        if not self.failure:
            self._show_subscribers()

    def _show_subscribers(self) -> None:
        events, self._unobserved = self._unobserved, []
        if self._commands.count:
            self.request_batch()
        try:
            self._events.add_all(events)
            self._metrics.uncounted += events
            self._observe(events)
        except Exception as error:
            self.fail(error)
            raise Stopped from error

    def _observe(self, events: list[AnyEvent]) -> None:
        for subscriber in self.subscribers:
            subscriber.observe(events)
        self.state.working.changed_books.clear()

    def request_batch(self, size: int = 0, *, urgent: bool = True) -> None:
        """Ask for a batch, even without a command: a checkpoint has grown by `size` bytes.

        It is not `urgent` if no answer waits for it, and it may then share a flood's commit.
        """
        self._checkpoint_bytes += size
        if not self._dirty:
            self._dirty, self._gathers_until_s = True, self.turns.worked_s + GATHER_S
            self._metrics.opened()
            asyncio.get_running_loop().call_soon(self._commit)
        if urgent and not self.turns.in_bulk_step:
            self._gathers_until_s = 0.0

    async def durable(self) -> None:
        """Wait until all that has been decided so far is in the journal."""
        if self.failure:
            raise Stopped
        number = self._last_sealed + self._dirty
        if number > self._last_durable:
            waiter = asyncio.get_running_loop().create_future()
            self._waiters.append((number, waiter))
            await waiter

    def seal(self) -> bytes:
        """Close the open batch, and return the hash of the whole chain."""
        assert not self._together, "a checkpoint would miss events"
        if self._dirty:
            number, day = self._last_sealed + 1, self.state.timetable.day
            checkpoints = {
                subscriber.name: encode(checkpoint)
                for subscriber in self.subscribers
                if (checkpoint := subscriber.checkpoint(number, day != self._day)) is not None
            }
            commands, events = self._commands.take(), self._events.take()
            if day != self._day:
                commands, events = compressed(commands, events)
            batch = Batch(
                number=number,
                version=FORMAT_VERSION,
                day=day,
                at_us=self.at_us,
                commands=commands,
                events=events,
                checkpoints=encode(checkpoints),
            )
            self.head = batch.digest(self.head)
            self._sealed.append(replace(batch, hash=self.head))
            self._metrics.sealed(number)
            self._sealed_bytes += batch.size
            self._dirty, self._checkpoint_bytes = False, 0
            self._last_sealed, self._day = number, day
        return self.head

    def fail(self, error: BaseException) -> None:
        """Stop for good. The state is now ahead of the journal, and only a restart mends that."""
        if self.failure is None:
            self.failure = error
            log.critical("trading has stopped", cause=str(error), exc_info=error)
            self.failed.set()
            self._fail_waiters()

    def close(self) -> None:
        self.failure = self.failure or Stopped()
        self._thread.shutdown()
        self._fail_waiters()

    def _fail_waiters(self) -> None:
        for _, waiter in self._waiters:
            if not waiter.done():
                waiter.set_exception(Stopped())
        self.turns.wake()

    def _open_bytes(self) -> int:
        return self._commands.size + self._events.size + self._checkpoint_bytes

    def _before_step(self) -> int:
        """Return the backlog. Between steps, every request has been counted with its command."""
        if self.failure:
            return 0
        if (open_bytes := self._open_bytes()) < BATCH_BYTES:
            return self._sealed_bytes + open_bytes
        try:
            self.seal()
        except Exception as error:
            self.fail(error)
        return self._sealed_bytes

    def _commit(self) -> None:
        if self._committing or self.failure:
            return
        if self._is_gathering():
            asyncio.get_running_loop().call_soon(self._commit)
            return
        try:
            self.seal()
            if not self._sealed:
                return
            batches, size = self._sealed, self._sealed_bytes
            if size > COMMIT_BYTES:
                batches = next(gather(batches, COMMIT_BYTES))
                size = sum(batch.size for batch in batches)
            self._sealed = self._sealed[len(batches) :]
            self._sealed_bytes -= size
            self.turns.wake()
            if self._inline_commits and size < INLINE_BYTES and self._commit_s < INLINE_COMMIT_S:
                self._release(self._append(batches))
            else:
                self._committing = True
                done = asyncio.wrap_future(self._thread.submit(self._append, batches))
                done.add_done_callback(self._committed)
        except Exception as error:
            self.fail(error)

    def _is_gathering(self) -> bool:
        return (
            self.turns.worked_s < self._gathers_until_s
            and bool(self.turns.owners_of_bulk_work)
            and self._dirty
            and self._open_bytes() < GATHER_BYTES
            and not (self._sealed or self._waiters)
        )

    def _append(self, batches: list[Batch]) -> int:
        started = self.commit_began_s = time.perf_counter()
        try:
            self.journal.append(batches)
        finally:
            self.commit_began_s = None
        self._commit_s = time.perf_counter() - started
        return batches[-1].number

    def _committed(self, done: asyncio.Future[int]) -> None:
        self._committing = False
        try:
            self._release(done.result())
        except Exception as error:
            self.fail(error)
        self._commit()

    def _release(self, number: int) -> None:
        self._last_durable = number
        for subscriber in self.subscribers:
            subscriber.release(number)
        self._metrics.released(number, self._commit_s)  # after the answers, which it would delay
        while self._waiters and self._waiters[0][0] <= number:
            _, waiter = self._waiters.popleft()
            if not waiter.done():
                waiter.set_result(None)
