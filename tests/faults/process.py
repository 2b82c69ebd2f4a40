"""One life of the venue: the real engine and subscribers, on a loop and a disk that take orders."""

import asyncio
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import time
from types import SimpleNamespace

from halfpenny._resources import ADDITIONS
from halfpenny.engine.journal.batch import JournalError
from halfpenny.engine.runtime.engine import Engine
from halfpenny.gateway.fix.report_router import ReportRouter
from halfpenny.gateway.mqtt.broker_link import BrokerLink
from halfpenny.gateway.mqtt.market_data import MarketDataReader
from halfpenny.gateway.mqtt.settings import REQUEST_TOPIC, MqttSettings
from halfpenny.gateway.mqtt.status_guard import StatusGuard
from halfpenny.gateway.mqtt.tape import Tape
from harness.engine import open_venue

COMP_ID = "HALFPENNY"


class Loop(asyncio.BaseEventLoop):
    """It runs one callback when told to. What would go to a thread waits in `jobs`."""

    def __init__(self):
        super().__init__()
        self.jobs, self.errors = deque(), []
        self.set_exception_handler(lambda _, context: self.errors.append(context))

    @property
    def ready(self):
        return bool(self._ready)

    def turn(self):
        if not (handle := self._ready.popleft()).cancelled():
            handle._run()

    def submit(self, work, *args):
        self.jobs.append((future := Future(), work, args))
        return future

    def finish_job(self, place=0):
        future, work, args = self.jobs[place]
        del self.jobs[place]
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work(*args))
            except Exception as error:
                future.set_exception(error)

    def run_in_executor(self, executor, work, *args):
        return asyncio.wrap_future(self.submit(work, *args), loop=self)

    def _write_to_self(self):
        pass


class Disk:
    """A journal in memory. A commit that fails may have been kept all the same."""

    def __init__(self, on_durable=lambda batch: None):
        self.batches, self._days, self._on_durable = [], {}, on_durable
        self.fault = None  # "lose" or "keep"

    def append(self, batches):
        if self.fault != "lose":
            for batch in batches:
                self.batches.append(batch)
                self._days.setdefault(batch.day, batch.number)
                self._on_durable(batch)
        if self.fault:
            raise JournalError("the disk failed")

    def read(self, first=1):
        return iter(self.batches[max(first, 1) - 1 :])

    def batch(self, number):
        if not 0 < number <= len(self.batches):
            raise JournalError(f"batch {number} is missing")
        return self.batches[number - 1]

    def days(self):
        return dict(self._days)

    def archives(self):
        return []


class Process:
    def __init__(self, disk, clock, setup, has_outside_broker=False):
        self.loop, self._disk, self.clock = Loop(), disk, clock
        asyncio._set_running_loop(self.loop)
        self.venue = venue = open_venue(Engine(disk, clock, setup))
        venue.sequencer._thread = self.loop
        self.router = ReportRouter(venue, comp_id=COMP_ID, reset_time=time(3), additions=ADDITIONS)
        self.guard = StatusGuard(venue, self._ask_feed, has_session=has_outside_broker)
        self.market_data, self.tape = MarketDataReader(venue, self.guard), Tape(venue)
        self._link = self.joining = None
        if has_outside_broker:
            no_tape = SimpleNamespace(run=lambda publish: asyncio.Event().wait())  # see `Broker`
            up = venue.metrics.gauge("broker_up", "")
            self._link = BrokerLink(
                venue, MqttSettings(), self.market_data, self.guard, no_tape, up
            )
        venue.subscribe(self.guard)
        venue.subscribe(self.router)
        venue.subscribe(self.tape)
        self.starting = self.loop.create_task(self._start())

    async def _start(self):
        await self.venue.start()
        self.router.go_live()
        if self._link:
            self.joining = self.loop.create_task(self._link.stay_joined())

    def _ask_feed(self, request):
        if self._link:
            self._link.tell_feed(REQUEST_TOPIC, request)

    @property
    def quiet(self):
        return not (self.loop.ready or self.loop.jobs)

    def settle(self):
        for _ in range(100_000):
            if self.quiet:
                return
            self.loop.turn() if self.loop.ready else self.loop.finish_job()
        raise AssertionError("the venue never comes to rest")

    def kill(self):
        """Unwind its tasks, with nothing more reaching the disk."""
        self._disk.fault = "lose"
        self.venue.sequencer.failure = JournalError("killed")
        self.loop.jobs.clear()
        for task in asyncio.all_tasks(self.loop):
            task.cancel()
        self.settle()
        self._disk.fault = None
        asyncio._set_running_loop(None)
        self.loop.close()


@contextmanager
def running(clock, setup):
    """A started venue with a sound disk."""
    process = Process(Disk(), clock, setup)
    try:
        process.settle()
        process.starting.result()
        yield process
    finally:
        process.kill()
