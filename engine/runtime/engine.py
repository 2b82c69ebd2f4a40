"""The engine's parts, put together, and their start and stop. Gateways get only its `venue`."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import structlog
from msgspec.structs import asdict

from halfpenny.engine.calendar import Calendar, day_of
from halfpenny.engine.core.admin.commands import RecordReload
from halfpenny.engine.core.machine import new_state
from halfpenny.engine.core.messages import OperatorCommand
from halfpenny.engine.core.risk.entitlements import check_operator
from halfpenny.engine.journal.batch import Journal
from halfpenny.engine.marketdata.book_quotes import BookQuotes
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.user import User
from halfpenny.engine.runtime.arrival_recorder import ArrivalRecorder
from halfpenny.engine.runtime.clock import Clock
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.export import Exporter
from halfpenny.engine.runtime.metrics import Metrics
from halfpenny.engine.runtime.scheduler import Scheduler
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.user_config import ReloadResult, UserConfig, UserConfigError
from halfpenny.engine.runtime.venue import Venue
from halfpenny.engine.tasks import start_task

log = structlog.get_logger()


class Engine:
    def __init__(
        self,
        journal: Journal,
        clock: Clock,
        settings: EngineSettings,
        *,
        inline_commits: bool = True,
        listening: Callable[[], bool] = lambda: True,
        on_reload: Callable[[UserConfig], None] = lambda users: None,
    ) -> None:
        """`listening` says whether the gateways are up, which readiness also waits for."""
        self.settings, self._clock, self._listening = settings, clock, listening
        self._on_reload = on_reload
        self._started = False
        self._timekeeper: asyncio.Task[None] | None = None
        self._configuring = asyncio.Lock()
        metrics = Metrics()
        self.state = new_state()
        self.sequencer = Sequencer(self.state, journal, metrics, inline_commits)
        self.market = MarketCache(settings.feed_timeout_s, settings.real_s)
        book_quotes = BookQuotes(self.sequencer, self.market)
        self.scheduler = Scheduler(
            sequencer=self.sequencer,
            clock=clock,
            market=self.market,
            book_quotes=book_quotes,
            settings=settings,
            metrics=metrics,
        )
        self._exporter = Exporter(self.sequencer, settings.open_history)
        self.venue = Venue(
            sequencer=self.sequencer,
            scheduler=self.scheduler,
            clock=clock,
            market=self.market,
            book_quotes=book_quotes,
            exporter=self._exporter,
            settings=settings,
            metrics=metrics,
            is_ready=self._is_ready,
            reload=self.reload,
        )
        active = metrics.gauge("active", "1 on the active venue, 0 on a standby")
        active.set_function(self._is_ready)

    async def start(self) -> None:
        """Recover and catch up. Subscribers must be in place first."""
        await self.sequencer.recover()
        self.sequencer.subscribers += ArrivalRecorder(self.state, self.market), self._exporter
        async with self._configuring:
            await self.scheduler.start()
            self._started = True
        if self._clock.speed:
            self._timekeeper = start_task("timekeeper", self.scheduler.run(), self.sequencer.fail)

    async def reload(self, operator: str = "", why: str = "") -> ReloadResult:
        """Take the users as the configuration now has them, or raise UserConfigError.

        There is no `operator` after a signal, or when a standby takes over.
        """
        settings = self.settings
        if settings.read_user_config is None or settings.user_config is None:
            raise UserConfigError("this venue was not started from a file")
        async with self._configuring:
            config = await asyncio.to_thread(settings.read_user_config)
            if operator:  # who may have lost the role while the file was read (H4)
                check_operator(self.state, operator, OperatorCommand.roles)
            before = replace(settings.user_config, users=self._users_in_force())
            config = config.warning_of_past_rates(before, day_of(self.scheduler.now()))
            settings.users, settings.user_config = config.users, config
            if self._started:  # a standby journals them when it takes over
                self.scheduler.configure()
            changes = replace(config, users=self._users_in_force()).changes_since(before)
            if self._started:
                self.sequencer.submit(RecordReload(self.scheduler.now(), operator, why, changes))
            self._on_reload(config)
            for subscriber in self.sequencer.subscribers:
                subscriber.reloaded()
        await self.sequencer.durable()
        changed = {kind: users for kind, users in asdict(changes).items() if users}
        log.info("reloaded", users=len(config.users), needs_restart=config.needs_restart, **changed)
        for warning in config.warnings:
            log.warning(warning)
        return ReloadResult(config, changes)

    def _users_in_force(self) -> tuple[User, ...]:
        """The journal also has those who joined a sandbox by logging on."""
        return self.state.risk.configured_users if self._started else self.settings.users

    def adopt_rules(self, rules: Rules, calendar: Calendar) -> None:
        """For a standby that takes over, whose file may have changed while it waited."""
        self.settings.rules, self.settings.calendar = rules, calendar

    def keep_journalled_configuration(self) -> None:
        """For a standby that takes over, and can no longer read its file."""
        if self.state.timetable.day:
            self.settings.users = self.state.risk.configured_users
            self.settings.rules = self.state.admin.configured_rules

    async def stop(self) -> None:
        """Make everything durable. The journal is its opener's to close."""
        self._started = False
        if self._timekeeper:
            self._timekeeper.cancel()
        self.scheduler.stop()
        with suppress(Stopped):
            await self.sequencer.durable()
        self.sequencer.close()
        self._exporter.close()

    def _is_ready(self) -> bool:
        return self._started and self._listening() and self.sequencer.failure is None
