"""The running engine as a gateway sees it, and its only way in: submit, query and subscribe.

A gateway stamps a command with `now()` and calls `submit`. It tells nobody anything that it has
learnt until `durable()` has returned, or its subscriber has been released.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Container, Mapping
from contextlib import AbstractContextManager, suppress
from datetime import date
from functools import partial

from msgspec.structs import replace

from halfpenny.engine import calendar
from halfpenny.engine.core.admin.commands import EnterPrices, MoveClock, RecordArchive, Resume
from halfpenny.engine.core.book.commands import CallAuction
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import Command, OperatorCommand
from halfpenny.engine.core.orders.commands import (
    EnterList,
    EnterOrder,
    ReplaceOrder,
    RequestOrderStatus,
)
from halfpenny.engine.core.risk.entitlements import check_operator
from halfpenny.engine.core.slices.held_commands import owner_of
from halfpenny.engine.journal.batch import JournalError
from halfpenny.engine.journal.history import History
from halfpenny.engine.marketdata.book_quotes import BookQuotes
from halfpenny.engine.marketdata.cache import MarketCache
from halfpenny.engine.marketdata.feed_handler import FeedHandler
from halfpenny.engine.model.order import OrderReference
from halfpenny.engine.model.order_list import with_prices
from halfpenny.engine.model.parameters import MINUTE_US
from halfpenny.engine.model.quote import NO_QUOTE, Quote, Sale
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.text import check_why
from halfpenny.engine.runtime import firm_ups
from halfpenny.engine.runtime.clock import Clock
from halfpenny.engine.runtime.errors import ClockError
from halfpenny.engine.runtime.export import Exporter
from halfpenny.engine.runtime.metrics import Metrics
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.engine.runtime.queries.past_days import PastDayQueries
from halfpenny.engine.runtime.queries.records import RecordQueries
from halfpenny.engine.runtime.queries.securities import SecurityQueries
from halfpenny.engine.runtime.queries.sessions import SessionQueries
from halfpenny.engine.runtime.queries.users import UserQueries
from halfpenny.engine.runtime.scheduler import Scheduler
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.settings import EngineSettings
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.engine.runtime.user_config import ReloadResult

MAX_MOVE_DAYS = 366
STALLED_S = 5.0  # the alert JournalStalled has the same limit


class Venue:
    def __init__(
        self,
        *,
        sequencer: Sequencer,
        scheduler: Scheduler,
        clock: Clock,
        market: MarketCache,
        book_quotes: BookQuotes,
        exporter: Exporter,
        settings: EngineSettings,
        metrics: Metrics,
        is_ready: Callable[[], bool],
        reload: Callable[[str, str], Awaitable[ReloadResult]],
    ) -> None:
        self._sequencer, self._scheduler, self._state = sequencer, scheduler, sequencer.state
        self._market, self._book_quotes = market, book_quotes
        self._is_ready, self._reload = is_ready, reload
        self._history = History(sequencer.journal, settings.archives)
        self._moving = asyncio.Lock()
        self.clock_mode, self.clock_speed = clock.mode, clock.speed
        self.metrics = metrics
        self.now = scheduler.now
        self.durable = sequencer.durable
        # Subscribers see the events of all the commands within it at once, when it ends.
        self.together: AbstractContextManager[None] = sequencer
        self.turns, self._slices = sequencer.turns, scheduler.slices
        self.has_unfinished_work = self._slices.has_unfinished_work
        self.work_finished = self._slices.work_finished
        self.feed = FeedHandler(sequencer, market, book_quotes, scheduler.now)
        self.orders = OrderQueries(self._state, market)
        self.past_days = PastDayQueries(sequencer, settings)
        self.sessions = SessionQueries(self._state, settings)
        self.securities = SecurityQueries(self._state, market)
        self.users = UserQueries(self._state)
        self.records = RecordQueries(sequencer, exporter, settings, scheduler.now)

    @property
    def ready(self) -> bool:
        return self._is_ready()

    @property
    def stopped(self) -> bool:
        """Trading has stopped for good."""
        return self._sequencer.failure is not None

    @property
    def commit_age_s(self) -> float:
        """How long the commit in flight has taken so far, or 0 if there is none."""
        began_s = self._sequencer.commit_began_s
        return 0.0 if began_s is None else time.perf_counter() - began_s

    @property
    def stalled(self) -> bool:
        """Requests are still taken, but every answer waits for a commit that is long overdue."""
        return self.commit_age_s > STALLED_S

    @property
    def users_with_backlogs(self) -> Container[str]:
        """Those whose next requests would be held. It stays true until the day ends."""
        return self._state.slices.backlogs

    # Commands

    def submit(self, command: Command) -> list[AnyEvent]:
        """Run a command, with whatever it needs of the feed. Raise RejectError or Stopped.

        It may be held, or leave work unfinished, and the rest of its events then come later (G6).
        """
        if type(command) is EnterOrder or type(command) is ReplaceOrder:
            if command.resend and (status_request := self._if_resent_from_past(command)):
                return self.submit(status_request)
            try:
                symbol = self._state.directory.listed_symbol(command.terms)
            except RejectError:  # the core will name an unknown symbol
                return self._sequencer.submit(command)
            if command.terms.book:
                self._book_quotes.sync_quote(symbol, command.at_us)
            if price := self._market.price(symbol):
                command = replace(command, price=price)
        elif type(command) is EnterList:
            first = command.orders[: self._state.rules.slice_size]
            prices = self._slices.prices_of([each.terms for each in first])
            command = replace(command, orders=with_prices(command.orders, prices))
        elif type(command) is RequestOrderStatus:
            if past := self.orders.find_past(
                command.user, command.terms.cl_ord_id, command.order_id
            ):
                command = replace(command, past_order=past.order)
        elif type(command) is CallAuction or type(command) is Resume:
            with suppress(RejectError):
                symbol = self._state.directory.symbol_or_market(command.symbol)
                self._book_quotes.sync_for_auction(symbol, command.at_us)
        return self._sequencer.submit(command)

    def _if_resent_from_past(self, command: EnterOrder | ReplaceOrder) -> RequestOrderStatus | None:
        """A sandbox has no daily reset to show that a resend is an earlier day's (O8)."""
        terms = command.terms
        if not self.orders.find_past(command.user, terms.cl_ord_id):
            return None
        asked = OrderReference(terms.cl_ord_id, channel=terms.channel, echo=terms.echo)
        return RequestOrderStatus(command.at_us, command.user, asked)

    async def carry_out(self, command: Command, day: date | None = None) -> list[AnyEvent]:
        """Submit a command after its sender's unfinished work, and return when it is all done.

        Ids and names start afresh each day, so a command for another `day` is rejected (O8).
        """
        sender = owner_of(command)
        while sender is not None and self.has_unfinished_work(sender):
            await self.work_finished(sender)
            await self.turns.wait_for_turn(sender, bulk=True)  # thousands may have waited
            command = replace(command, at_us=self.now())
        if day and day.isoformat() != (today := self._state.timetable.day):
            raise RejectError(Reason.TOO_LATE, f"the request is for {day}, and today is {today}")
        return await self._slices.follow(sender, self.submit(command))

    def enter_prices(
        self,
        operator: str,
        why: str,
        symbol: str,
        *,
        sides: Mapping[str, int | None],
        close: int | None,
        vwap: int | None = None,
    ) -> None:
        """Set a listed security's quote, official close or VWAP by hand, as the feed would (H4).

        `sides` has the `bid`, the `ask` or both. What it leaves out stays as it is.
        """
        check_operator(self._state, operator, OperatorCommand.roles)
        at_us, security = self.feed.on_message(), self._state.directory.securities[symbol]
        old = self._market.quotes.get(symbol, NO_QUOTE)
        quote = Quote(sides.get("bid", old.bid), sides.get("ask", old.ask))
        self.submit(
            EnterPrices(
                at_us=at_us,
                operator=operator,
                why=why,
                symbol=symbol,
                bid=quote.bid,
                ask=quote.ask,
                close=close,
                vwap=vwap,
            )
        )
        if sides:
            self.feed.quote(symbol, quote)
        if close:
            self.feed.trade(security, Sale(at_us, close), security.primary, official_close=True)
        if vwap:
            self.feed.vwap(symbol, vwap)
        self.now()  # a fill may have been waiting for either (V2)

    async def move_clock(self, to_us: int, operator: str) -> None:
        """Run all that falls due on the way, and return when it is durable."""
        if self.clock_speed:
            raise ClockError(f"the venue is on the {self.clock_mode} clock, which cannot be moved")
        async with self._moving:
            await self._let_subscribers_catch_up()
            now_us = self.now()
            check_operator(self._state, operator, OperatorCommand.roles)
            if to_us < now_us:
                raise ClockError(f"the clock only moves forward, and it is {calendar.iso(now_us)}")
            if to_us - now_us > MAX_MOVE_DAYS * 24 * 60 * MINUTE_US:
                raise ClockError(f"the clock moves at most {MAX_MOVE_DAYS} days at a time")
            await self._scheduler.move_to(to_us)
            self.submit(MoveClock(self.now(), operator))
            await self._let_subscribers_catch_up()
            await self.durable()

    async def wait_for_firm_ups(self, operator: str) -> None:
        """Call before moving the clock over the next session. It may move the clock (C6)."""
        await firm_ups.wait(self._state, self.now(), partial(self.move_clock, operator=operator))

    async def _let_subscribers_catch_up(self) -> None:
        for subscriber in self._sequencer.subscribers:
            await subscriber.catch_up()

    @property
    def is_moving_clock(self) -> bool:
        return self._moving.locked()

    async def clock_moved(self) -> None:
        """Wait for the moves that have been asked for so far."""
        async with self._moving:
            pass

    async def reload(self, operator: str, why: str = "") -> ReloadResult:
        """Take the users as the configuration now has them, or raise UserConfigError."""
        check_operator(self._state, operator, OperatorCommand.roles)
        if why:
            check_why(why)
        result = await self._reload(operator, why)
        for removed in result.changes.removed:
            await self.work_finished(removed)
        return result

    async def record_archive(self, operator: str, *, file: str, last: int, hash: bytes) -> None:
        """Raise JournalError unless the archive ends with one of this journal's batches."""
        check_operator(self._state, operator, OperatorCommand.roles)
        if (await asyncio.to_thread(self._sequencer.journal.batch, last)).hash != hash:
            raise JournalError(f"batch {last} of this venue's journal has another hash")
        at_us = self.now()
        check_operator(self._state, operator, OperatorCommand.roles)  # again, after the wait
        self.submit(RecordArchive(at_us=at_us, operator=operator, file=file, last=last, hash=hash))

    def fail(self, error: BaseException) -> None:
        """Stop trading, because a gateway can no longer keep in step with the journal."""
        self._sequencer.fail(error)

    # Subscribers

    def subscribe(self, subscriber: Subscriber) -> None:
        """One that is to see the recovery must come before the engine starts."""
        self._sequencer.subscribers.append(subscriber)
        self.replan()

    def unsubscribe(self, subscriber: Subscriber) -> None:
        """Only for one that journals nothing."""
        self._sequencer.subscribers.remove(subscriber)

    def replan(self) -> None:
        """Call when a subscriber's `due_us` has moved earlier."""
        self._scheduler.replan()

    def request_checkpoint(self, size: int = 0, *, urgent: bool = True) -> None:
        """Have a batch made, even without a command. The checkpoint has grown by `size` bytes."""
        self._sequencer.request_batch(size, urgent=urgent)

    def seal_batch(self) -> None:
        """Take every subscriber's checkpoint now, so that what follows is in a later batch."""
        self._sequencer.seal()

    def read_checkpoint(self, batch: int, name: str) -> tuple[memoryview, int]:
        """A subscriber's checkpoint in a durable batch, and the format that it was written in.

        The batch may have been archived, and so raise UnreadableArchive.
        """
        stored = self._history.batch(batch)
        return stored.read_checkpoints()[name], stored.version
