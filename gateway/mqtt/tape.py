"""Prints, session records and books out: only once durable, in order, each print at least once.

The journal keeps the last print that the broker has confirmed. What follows it is sent again after
any restart, and a day's opening checkpoint carries over earlier days' unconfirmed prints.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Sequence
from functools import cache
from itertools import chain, islice
from typing import Any, NamedTuple, assert_never
from urllib.parse import quote

import msgspec

from halfpenny.engine.core.admin.events import (
    CollarSet,
    Configured,
    DayOpened,
    TradeBusted,
    TradeCorrected,
)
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
from halfpenny.engine.core.report_runs import without_routine
from halfpenny.engine.journal.checkpoints import TAPE, TapeCheckpoint
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.common.public_json import book_record, print_record, session_record
from halfpenny.gateway.mqtt.best_bid_offer import BestBidOffers

WINDOW = 100  # messages sent before waiting for the broker to confirm them
MAX_WAITING_RECORDS = 1_000  # a reconnect sends each session's latest anyway

# Topics and payloads, in order, and whether to retain them. It returns once all are confirmed.
Publish = Callable[[list[tuple[str, bytes]], bool], Coroutine[Any, Any, None]]


class _Sealed(NamedTuple):
    batch: int
    prints: list[Print]
    records: dict[str, bytes]


class _Changed(NamedTuple):
    """A record waits for the prints before it, so a session is `over` only after its own.

    It does not wait for later ones, or a busy book would hold back a session's freeze (S3).
    """

    after_prints: int  # as `_prints_sent` counts them
    message: tuple[str, bytes]


def topic_of(trade: Print) -> str:
    return f"tape/{trade.tape}/{_in_a_topic(trade.symbol)}"


@cache  # of listed symbols only
def _in_a_topic(symbol: str) -> str:
    return quote(symbol, safe="")


def one_by_one(publish: Callable[[str, bytes, bool], Coroutine[Any, Any, None]]) -> Publish:
    """For a broker that confirms each message by itself. None waits for the one before."""

    async def publish_all(messages: list[tuple[str, bytes]], retain: bool) -> None:
        async with asyncio.TaskGroup() as sending:
            for topic, payload in messages:
                sending.create_task(publish(topic, payload, retain))

    return publish_all


class Tape(Subscriber):
    name = TAPE

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._sessions_changed = False  # in the open batch
        self._quotes = BestBidOffers(venue.securities)
        self._decided: list[Print] = []
        self._sealed: deque[_Sealed] = deque()
        self._unconfirmed: deque[Print] = deque()  # durable, and not confirmed
        self._confirmed: str | None = None  # and not yet in a checkpoint
        self._records: dict[str, bytes] = {}  # the latest durable one, by topic
        self._prints_sent = 0
        self._changed: deque[_Changed] = deque(maxlen=MAX_WAITING_RECORDS)
        self._changed_books = venue.securities.changed_books
        self._work = asyncio.Event()
        backlog = venue.metrics.gauge("tape_backlog", "Prints that the broker has not confirmed")
        backlog.set_function(lambda: len(self._unconfirmed))

    def observe(self, events: Sequence[AnyEvent]) -> None:
        if changed := self._changed_books():
            self._quotes.changed.update(changed)
        for event in without_routine(events):
            match event:
                case Traded():
                    self._decided.append(event.print)
                case SessionMatched():
                    self._decided += event.prints
                    self._sessions_changed = True
                case FinalPricesSet():
                    self._decided += event.prints
                case TradeBusted():
                    self._decided.append(event.cancel)
                    self._sessions_changed = True
                case TradeCorrected():
                    self._decided += (event.cancel, event.print)
                case DayOpened() | Configured() | CollarSet() | SessionBegan():
                    self._sessions_changed = True
                case OrderRejected() | CancelRejected() | OrderStatusReported():
                    pass
                case ListStatusReported() | Notice() | OperatorAction():
                    pass
                case OrderReport() | InternalEvent():
                    pass
                case _:
                    assert_never(event)

    def checkpoint(self, batch: int, opening: bool) -> TapeCheckpoint | None:
        self._quotes.seal(batch)
        if not (self._sessions_changed or self._decided or self._confirmed or opening):
            return None
        checkpoint, self._confirmed = TapeCheckpoint(self._confirmed), None
        if opening:
            unconfirmed = [*chain(self._unconfirmed, *(each.prints for each in self._sealed))]
            checkpoint = TapeCheckpoint(
                carried=unconfirmed, books=self._quotes.symbols_unconfirmed()
            )
        self._seal(batch)
        return checkpoint

    def restore(self, batch: int, checkpoint: memoryview) -> None:
        stored = msgspec.msgpack.decode(checkpoint, type=TapeCheckpoint)
        if stored.carried is not None:
            self._unconfirmed = deque(stored.carried)
        self._quotes.changed.update(stored.books)
        while stored.confirmed and self._unconfirmed.popleft().id != stored.confirmed:
            pass
        self._seal(batch)

    def release(self, batch: int) -> None:
        if self._quotes.release(batch):
            self._work.set()
        while self._sealed and self._sealed[0].batch <= batch:
            _, prints, records = self._sealed.popleft()
            self._unconfirmed += prints
            self._queue(each for each in records.items() if self._records.get(each[0]) != each[1])
            self._records |= records
            self._work.set()

    async def run(self, publish: Publish) -> None:
        """Serve one connection, whose broker may have forgotten all that it retained."""
        self._changed.clear()
        self._queue(self._records.items())
        self._quotes.mark_all_unconfirmed()
        if self._sessions_changed or self._decided or self._quotes.changed:  # left by recovery
            self._venue.request_checkpoint()
        while True:
            self._work.clear()
            if not (self._unconfirmed or self._changed or self._quotes.unconfirmed):
                await self._work.wait()
            if self._changed and self._changed[0].after_prints <= self._prints_sent:
                await publish([self._changed.popleft().message], True)
            elif self._unconfirmed:
                await self._send_prints(publish)
            if self._quotes.unconfirmed:
                await self._send_quotes(publish)

    def _queue(self, records: Iterable[tuple[str, bytes]]) -> None:
        after_prints = self._prints_sent + len(self._unconfirmed)
        self._changed += [_Changed(after_prints, each) for each in records]

    async def _send_quotes(self, publish: Publish) -> None:
        quotes = list(islice(self._quotes.unconfirmed.items(), WINDOW))
        messages = [
            (f"book/{_in_a_topic(symbol)}", msgspec.json.encode(book_record(symbol, best)))
            for symbol, best in quotes
        ]
        await publish(messages, True)
        for symbol, best in quotes:
            self._quotes.confirm(symbol, best)

    async def _send_prints(self, publish: Publish) -> None:
        prints = list(islice(self._unconfirmed, WINDOW))
        await publish(
            [(topic_of(each), msgspec.json.encode(print_record(each))) for each in prints], False
        )
        for _ in prints:
            self._confirmed = self._unconfirmed.popleft().id
        self._prints_sent += len(prints)
        self._venue.request_checkpoint(urgent=False)

    def _seal(self, batch: int) -> None:
        """Records are made now, since by the release the state may be ahead of the journal."""
        if self._sessions_changed or self._decided:
            sessions = self._venue.sessions.today() if self._sessions_changed else {}
            records = {
                f"sessions/{name}": msgspec.json.encode(session_record(session))
                for name, session in sessions.items()
            }
            self._sealed.append(_Sealed(batch, self._decided, records))
            self._sessions_changed, self._decided = False, []
