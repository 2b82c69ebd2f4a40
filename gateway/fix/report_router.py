"""Passes each event to the outbound queues of those who are told of it, and serves them in turn."""

from collections.abc import Callable, Sequence
from datetime import time
from functools import partial
from pathlib import Path
from typing import assert_never, cast

import msgspec

from halfpenny.engine.calendar import next_time_of_day
from halfpenny.engine.core.admin.events import Configured, DayOpened, TradeBusted, TradeCorrected
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.book.events import Traded
from halfpenny.engine.core.cross.events import SessionBegan, SessionMatched
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import InternalEvent, Notice, OperatorAction, OrderReport
from halfpenny.engine.core.orders.events import (
    CancelRejected,
    ListStatusReported,
    OrderRejected,
    OrderStatusReported,
)
from halfpenny.engine.core.report_runs import ReportRun, in_runs
from halfpenny.engine.journal.checkpoints import (
    FIX,
    FixCheckpoint,
)
from halfpenny.engine.model.parameters import NEVER_US
from halfpenny.engine.runtime.report_queue import ReportColumns, UserMessage, asked_rows
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.fix.app.drop_copies import DropCopies
from halfpenny.gateway.fix.app.outgoing import OutgoingMessages
from halfpenny.gateway.fix.codec.timestamps import sending_time
from halfpenny.gateway.fix.outbound_queue import OutboundQueue
from halfpenny.gateway.fix.session.fix_session import FixSession

ROWS_PER_MESSAGE = 10  # of a list's status, for the rate of the user who asked for it
CARRIED_BATCHES = 1_000  # of a user's confirmed messages, where no daily reset bounds them

_read_checkpoint = msgspec.msgpack.Decoder(FixCheckpoint).decode


class ReportRouter(Subscriber):
    """It is also the timer that returns sequence numbers to 1 each day."""

    name = FIX

    def __init__(
        self,
        venue: Venue,
        *,
        comp_id: str,
        reset_time: time | None,
        additions: Path,
        on_reload: Callable[[], None] = lambda: None,
        charge: Callable[[str, int], object] = lambda user, messages: None,
    ) -> None:
        """`charge` counts messages against a user's rate. A sandbox has no `reset_time`."""
        self._venue, self._comp_id, self._reset_time = venue, comp_id, reset_time
        self._on_reload, self._charge = on_reload, charge
        self._messages = OutgoingMessages(venue, additions)
        self.dictionary_of = self._messages.dictionary_of
        self._outbound: dict[str, OutboundQueue] = {}
        self._changed: dict[str, OutboundQueue] = {}  # since the last checkpoint
        self._awaiting: dict[str, tuple[int, OutboundQueue]] = {}  # and waiting for that batch
        self._drop_copies = DropCopies()
        self._copies: dict[str, list[str]] = {}  # who else gets a user's execution reports
        self._live = self._reset_unrecorded = False
        self._reset_us, self.reset_stamp = 0, ""

    def outbound(self, user: str) -> OutboundQueue:
        if (outbound := self._outbound.get(user)) is None:
            session = FixSession(self._comp_id, user, self.dictionary_of(user))
            outbound = self._outbound[user] = OutboundQueue(
                session,
                self._messages,
                on_change=self._on_change,
                is_turn_used_up=self._venue.turns.is_used_up,
                charge=self._charge,
            )
            outbound.has_turn = not self._live  # it gets one when recovery is over
        return outbound

    def find_session(self, user: str) -> FixSession | None:
        return outbound.session if (outbound := self._outbound.get(user)) else None

    def go_live(self) -> None:
        """Recovery is over: make the reports that the journal shows were not yet made."""
        self._live = True
        for outbound in self._outbound.values():
            outbound.has_turn = False
            self.give_turn(outbound)

    def give_turn(self, outbound: OutboundQueue) -> None:
        if not outbound.has_turn and outbound.has_work:
            turns, outbound.has_turn = self._venue.turns, True
            # Members whose floods trade with each other would otherwise ask for a commit per fill.
            bulk = not outbound.is_brief or outbound.user in turns.owners_of_bulk_work
            turns.request(outbound.user, partial(self._serve, outbound, bulk), bulk=bulk)

    def reset(self, outbound: OutboundQueue) -> None:
        self._venue.seal_batch()
        outbound.reset()

    def _serve(self, outbound: OutboundQueue, bulk: bool) -> None:
        """One slice. Work that was brief when its turn was asked for may have grown since."""
        outbound.has_turn = False
        if not self._venue.stopped:
            if outbound.has_work and (bulk or outbound.is_brief):
                outbound.work()
            self.give_turn(outbound)

    def _on_change(self, outbound: OutboundQueue, size: int) -> None:
        if size or outbound.user not in self._changed:
            self._changed[outbound.user] = outbound
            self._venue.request_checkpoint(size)

    # As a subscriber

    def observe(self, events: Sequence[AnyEvent]) -> None:
        for event in in_runs(events):
            match event:
                case ReportRun():
                    self._post_with_copies(event.user, cast("list[UserMessage]", event.reports))
                case OrderRejected() | OrderStatusReported():
                    self._post_with_copies(event.order.user, [event])
                case Traded() | InternalEvent() | OrderReport():  # the last come only in runs
                    pass
                case CancelRejected():
                    self._post(event.order.user, event)
                case ListStatusReported():
                    self._post_list_status(event)
                case Notice():
                    if event.user:
                        self._post(event.user, event)
                case SessionMatched():
                    self._post_columns(self._venue.orders.results(event))
                case TradeBusted() | TradeCorrected() if event.cancel.session:
                    self._post_columns(self._venue.orders.amended_fills(event.cancel))
                case FinalPricesSet():
                    for fills in self._venue.orders.final_fills(event):
                        self._post_columns(fills)
                case DayOpened() | Configured():
                    self._copies = self._drop_copies.follow(event)
                    self._reset_us = self._reset_us or event.at_us
                case OperatorAction() | SessionBegan():
                    pass
                case _:
                    assert_never(event)

    def reloaded(self) -> None:
        self._on_reload()

    def _readers_of(self, user: str) -> list[OutboundQueue]:
        readers = [self._outbound.get(user) or self.outbound(user)]
        if user in self._copies:
            readers += map(self.outbound, self._copies[user])
        return readers

    def _post_list_status(self, status: ListStatusReported) -> None:
        outbound = self.outbound(status.header.user)
        outbound.queue.add_list_status(status)
        self.give_turn(outbound)
        if self._live:
            self._charge(outbound.user, asked_rows(status) // ROWS_PER_MESSAGE)

    def _post_columns(self, columns: ReportColumns) -> None:
        for user, rows in columns.rows_by_user():
            for reader in (user, *self._copies.get(user, ())):
                self._post(reader, (columns, rows))

    def _post_with_copies(self, user: str, reports: Sequence[UserMessage]) -> None:
        for outbound in self._readers_of(user):
            outbound.queue.add_all(reports)
            if not outbound.has_turn:
                self.give_turn(outbound)

    def _post(self, user: str, entry: UserMessage | tuple[ReportColumns, range]) -> None:
        outbound = self._outbound.get(user) or self.outbound(user)
        outbound.queue.add(entry)
        if not outbound.has_turn:
            self.give_turn(outbound)

    @property
    def has_unsent(self) -> bool:
        return any(outbound.queue for outbound in self._outbound.values())

    def store_unsent(self) -> None:
        for outbound in self._outbound.values():
            while outbound.queue:
                if outbound.sequences.to_redeliver:  # redelivering would copy them all every night
                    self._venue.seal_batch()
                    outbound.park()
                    self._venue.seal_batch()
                else:
                    outbound.send_reports()
                if self._venue.turns.is_used_up():
                    return

    def checkpoint(self, batch: int, opening: bool) -> FixCheckpoint | None:
        if not (self._changed or opening or self._reset_unrecorded):
            return None
        checkpoint = FixCheckpoint({})
        for user, outbound in self._changed.items():
            checkpoint.entries[user] = outbound.seal(batch)
            self._awaiting[user] = batch, outbound
        self._changed.clear()
        if opening or self._reset_unrecorded:
            checkpoint.reset, self._reset_unrecorded = (self._reset_us, self.reset_stamp), False
        if opening:
            assert not checkpoint.entries, "a day opens in a batch of its own"
            if self._reset_time is None:
                for each in self._outbound.values():
                    each.sequences.forget_confirmed(but_for=CARRIED_BATCHES)
            checkpoint.carried = {
                user: each.sequences.carried() for user, each in self._outbound.items()
            }
        return checkpoint

    def restore(self, batch: int, checkpoint: memoryview) -> None:
        stored = _read_checkpoint(checkpoint)
        for user, carried in stored.carried.items():
            self.outbound(user).sequences.resume(carried)
        for user, entry in stored.entries.items():
            self.outbound(user).restore(batch, entry)
        if stored.reset:
            self._reset_us, self.reset_stamp = stored.reset

    def release(self, batch: int) -> None:
        for user, (last, outbound) in list(self._awaiting.items()):
            if last <= batch:
                del self._awaiting[user]
            outbound.release(batch)
            if not outbound.idle:
                self.give_turn(outbound)

    # As a timer

    @property
    def due_us(self) -> int:
        if self._reset_time is None or not self._reset_us:
            return NEVER_US
        return next_time_of_day(self._reset_us, self._reset_time)

    def fire(self, at_us: int) -> None:
        for outbound in self._outbound.values():
            if outbound.connection:
                outbound.connection.log_out("the daily reset: sequence numbers return to 1")
        self._venue.seal_batch()
        for outbound in self._outbound.values():
            outbound.reset()
        self._reset_us, self.reset_stamp, self._reset_unrecorded = at_us, sending_time(), True
        self._venue.request_checkpoint()
