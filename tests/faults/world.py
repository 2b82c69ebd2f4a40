"""A few days of one venue, with every choice drawn from one seed."""

import asyncio
import math
import time
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import count
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

from structlog.testing import capture_logs

from halfpenny.engine.core.conditional import schedule as conditional_schedule
from halfpenny.engine.model import conditional
from halfpenny.engine.model.benchmark import final_prices_us
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.parameters import MINUTE_US, Rules
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import Role, User
from halfpenny.engine.runtime import sequencer, turns
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.gateway.fix import outbound_queue
from halfpenny.gateway.fix.codec import timestamps
from halfpenny.gateway.mqtt import broker_client, broker_link, status_guard
from halfpenny.gateway.mqtt.status_session import LATE_TICKS
from harness.engine import SECURITIES, at, member
from tests.faults import invariants
from tests.faults.actions import ACTIONS, change_status, quote
from tests.faults.feed import KINDS, Feed
from tests.faults.model import Model
from tests.faults.outside_broker import Connection
from tests.faults.peers import Broker, Trader
from tests.faults.process import Disk, Process

DAYS_PER_SEED = 4  # trading days
MAX_STEPS = 10_000

_USERS = (
    member("ALPHA"),
    member("BRAVO", max_open_orders=6, cancel_on_disconnect=True),
    member(
        "CHARLIE",
        credit_limit=400_000 * DOLLAR,
        max_order_value=150_000 * DOLLAR,
        role=Role.SPONSORED,
        sponsor="ALPHA",
        traders=("ann",),
    ),
    member("DMM", role=Role.DMM, symbols=("GE",)),
    User("ROUTER", "ROUTER", Role.ROUTING_BROKER),
    User("OPS", "OPS", Role.OPERATOR),
    User("COPY", "ALPHA", Role.DROP_COPY),
)
_BENCHMARKS = {"vwap_session": "09:15", "close_session": "15:30"}
# Soon after each comes a change of daylight saving, a holiday or an early close.
_FIRST_DAYS = (date(2025, 3, 5), date(2025, 10, 29), date(2025, 11, 24), date(2025, 12, 23))


class World:
    """It is also the venue's clock, which like a wall clock ignores the journal's time."""

    mode, speed = "manual", 0.0

    def __init__(self, seed, trace=False):
        self.random, self._trace = Random(seed), trace
        first = self.random.choice(_FIRST_DAYS) + timedelta(self.random.randrange(3))
        self.at_us, self.real_s = at(self.random.choice(("02:00", "09:00")), first), 0
        self.model = Model()
        if seed % 2:  # a few days have too few invitations to exclude a firm otherwise
            self.model.least_scored = 1
        self.seen = self.model.seen
        self.disk = Disk(self.model.read)
        self.traders = [Trader(user.id, self) for user in _USERS if user.id != "OPS"]
        self.broker, self.feed = Broker(self), Feed(self, KINDS[seed % len(KINDS)])
        self.process, self.up, self.is_stalled = None, False, False
        self._setup = EngineSettings(
            _USERS,
            lambda: (*SECURITIES, Security("GE", book="parity")),
            rules=Rules(
                slice_size=self.random.choice((1, 2, 256)),
                block_shares=200,
                **_BENCHMARKS if seed // 16 % 2 else {},
            ),
            feed_timeout_s=Feed.TIMEOUT_S,
            draw_seed=lambda: self.random.randbytes(32),
            real_s=lambda: self.real_s,
        )

    def now_us(self):
        return self.at_us

    def resume(self, at_us):
        pass

    def next_due_us(self):
        state = self.process.venue.state
        today = state.timetable
        times = [
            today.ends_us,
            today.entry_opens_us,
            today.market_closes_us,
            final_prices_us(today) if self.model.indicative else 0,
            self.process.router.due_us,
        ]
        times += [s.instant_us if s.began else s.begins_us for s in state.cross.sessions.values()]
        times += [step.due_us for step in conditional_schedule.due_steps(state)]
        return min((each for each in times if each > self.at_us), default=self.at_us)

    def run(self, passes):
        """Give the loop some passes. Threads finish in any order, and may take their time."""
        loop = self.process.loop
        for _ in range(0 if self.is_stalled else passes):
            if loop.jobs and (not loop.ready or self.random.random() < 0.2):
                loop.finish_job(self.random.randrange(len(loop.jobs)))
            elif loop.ready:
                loop.turn()
            elif not (self.feed.broker and self.feed.broker.deliver()):
                return

    def restart(self):
        """Kill the venue, perhaps again while it starts. A commit in flight may yet land."""
        while True:
            if self.process:
                if self.process.loop.jobs and self.random.random() < 0.5:
                    self.seen["crash with work landing"] += 1
                    self.process.loop.finish_job()
                if self.model.replica.slices.backlogs:
                    self.seen["crash amid work"] += 1
                for trader in self.traders:
                    trader.forget_link()
                self.process.kill()
                self.up = False
                self.model.note_restart()
                self.feed.on_crash()
                self.at_us += self.random.choice((0, 0, 0, 0, 1, 1, 30, 600)) * MINUTE_US
                for _ in range(self.random.choice((0, 1, 1, 5)) if self.feed.broker else 0):
                    change_status(self)
            self.broker.task = None
            self.process = Process(self.disk, self, self._setup, bool(self.feed.broker))
            self.feed.watch(self.process)
            self.run(self.random.choice((5, 9, 10_000, 10_000, 10_000, 10_000)))
            self._hold(invariants.EACH_STEP[:2])
            if self.process.starting.done():
                self.up = True
                self.broker.connect()
                return

    def live(self):
        """Raise at the first thing that is wrong."""
        # SendingTime goes into the journal, whose hash decides each instant.
        clock = SimpleNamespace(**vars(time) | {"time_ns": lambda: self.at_us * 1_000})
        outside = self.feed.broker
        ticked = SimpleNamespace(**vars(asyncio) | {"sleep": outside and outside.sleep})
        with (
            capture_logs(),
            patch.object(broker_link, "asyncio", ticked),
            patch.object(broker_client, "client", partial(Connection, outside)),
            patch.object(status_guard, "new_client_id", lambda: self.random.randbytes(11).hex()),
            patch.object(conditional, "LEAST_SCORED", self.model.least_scored),
            patch.object(timestamps, "time", clock),
            patch.object(outbound_queue, "SLICE", self.random.choice((1, 3, 256))),
            patch.object(sequencer, "INLINE_COMMIT_S", self.random.choice((0, 0, math.inf))),
            patch.object(sequencer, "REPLAY_TURN_S", math.inf),  # or real time decides the turns
            patch.object(turns, "perf_counter", count(step=turns.TURN_S / 3).__next__),
        ):
            try:
                self.restart()
                self._take_steps()
                self._mend_everything()
                self._hold(invariants.AT_THE_END)
            finally:
                self.process.kill()
        return self

    def _take_steps(self):
        # Each seed has its own mix, so that some are calm and some are all faults.
        weights = [weight * self.random.choice((0.4, 1, 1, 2)) for weight in ACTIONS.values()]
        for act in self.random.choices(list(ACTIONS), weights, k=MAX_STEPS):
            if self._trace:
                print(self.at_us, f"batch {len(self.disk.batches)}", act.__name__)
            self.seen["step"] += 1
            self.seen[act.__name__] += 1
            with suppress(Stopped):  # the invariants ask why
                act(self)
                self.run(self.random.choice((0, 0, 1, 3, 8, 100)))
                self._let_peers_act()
            self._hold(invariants.EACH_STEP)
            if self.process.venue.sequencer.failure:
                self.restart()
            if self.seen["trading day"] > DAYS_PER_SEED:
                return
        raise AssertionError("the days do not pass")

    def _let_peers_act(self):
        for trader in self.traders:
            if self.random.random() < 0.6:
                trader.read()
        if self.random.random() < 0.4:
            self.broker.connect()
            self.broker.confirm()
        if self.feed.broker and self.random.random() < 0.3:
            self.feed.broker.mend()
        if self.feed.broker and self.random.random() < 0.7:
            self.let_feed_act()

    def let_feed_act(self):
        self.feed.act()
        self.feed.broker.tick()

    def _mend_everything(self):
        if self.disk.fault:
            self.restart()
        if self.feed.broker:
            self.feed.broker.mend()
            for _ in range(3 * LATE_TICKS):
                if self.feed.silent:  # a quote ends that, once the venue has joined the broker
                    quote(self)
                self.let_feed_act()
                self.run(10_000)
        self.process.venue.now()
        self.process.settle()
        self.broker.connect()
        for trader in self.traders:
            trader.connect(reset=False)
        self.process.settle()
        while True:
            for trader in self.traders:
                trader.read()
            if not self.broker.confirm() and self.process.quiet:
                return
            self.process.settle()

    def _hold(self, checks):
        for check in checks:
            check(self)


def simulate(seed, trace=False):
    try:
        return World(seed, trace).live()
    except Exception as error:
        error.add_note(f"To see it again: make faults SEED={seed} DAYS={DAYS_PER_SEED}")
        raise
