"""All that the venue sends to one user: numbered by its session, journalled, and only then written.

A user who is away is numbered for all the same, and finds the gap when it returns. Market data
is not journalled, but the numbers that it may use are, many at a time.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Protocol

import msgspec
import structlog
from msgspec import Raw

from halfpenny.engine.core.orders.events import ListStatusReported
from halfpenny.engine.journal.batch import Unreachable, UnreadableArchive
from halfpenny.engine.journal.checkpoints import FixSessionCheckpoint
from halfpenny.engine.runtime.report_queue import ReportQueue, UserMessage
from halfpenny.gateway.common.rate_limit import BYTES_PER_MESSAGE
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary
from halfpenny.gateway.fix.codec.encoder import encode_fields
from halfpenny.gateway.fix.codec.sent import SentMessage
from halfpenny.gateway.fix.codec.slices import Sliced
from halfpenny.gateway.fix.codec.timestamps import real_time_ms, sending_time
from halfpenny.gateway.fix.codec.values import YES, MsgType
from halfpenny.gateway.fix.session.fix_session import FixSession
from halfpenny.gateway.fix.session.resend import resend

log = structlog.get_logger()

SLICE = 256  # reports made in one turn
BRIEF_REPORTS = 16  # to make more is bulk work
BATCHES_PER_SLICE = 16  # read back from the journal in one turn
MAX_RESENDS = 16  # requests waiting for their answer; a newer one displaces the oldest
MAX_UNRELEASED_BYTES = 1 << 20  # made, and waiting for their commit
RESERVED_NUMBERS = 10_000  # for market data. A crash leaves a gap of those that were not used

# These are redelivered after a reset. Never a routed order, which might be executed twice.
REPORT_TYPES = frozenset(
    {
        MsgType.EXECUTION_REPORT,
        MsgType.ORDER_CANCEL_REJECT,
        MsgType.LIST_STATUS,
        MsgType.DONT_KNOW_TRADE,
        MsgType.ORDER_MASS_CANCEL_REPORT,
    }
)
_POSS_RESEND = encode_fields({tags.POSS_RESEND: YES})


def as_poss_resend(message: SentMessage) -> tuple[str, bytes]:
    """The type and the body with which to send it again under a new number."""
    return message.msg_type, _POSS_RESEND + message.body.removeprefix(_POSS_RESEND)


class LoggedOnUser(Protocol):
    """The connection of a user who is logged on, as its outbound queue needs it."""

    @property
    def congested(self) -> bool: ...

    def write(self, data: bytes) -> None: ...

    def log_out(self, text: str) -> None: ...

    def break_off(self) -> None: ...


class MessageSource(Protocol):
    """Where an outbound queue gets its messages, in a dictionary's version."""

    def dictionary_of(self, user: str) -> FixDictionary: ...

    def render(
        self, events: list[UserMessage], user: str, dictionary: FixDictionary
    ) -> list[tuple[str, bytes]]: ...

    def render_list_status(
        self, status: ListStatusReported, user: str, dictionary: FixDictionary
    ) -> Sliced[list[tuple[str, bytes]]]: ...

    def stored(self, batch: int, user: str) -> list[bytes]: ...

    def to_send_again(
        self, frames: list[bytes], dictionary: FixDictionary
    ) -> list[SentMessage]: ...


Writes = list[tuple[LoggedOnUser, bytes]]


class OutboundQueue:
    def __init__(
        self,
        session: FixSession,
        source: MessageSource,
        *,
        on_change: Callable[["OutboundQueue", int], None],
        is_turn_used_up: Callable[[], bool],
        charge: Callable[[str, int], object],
    ) -> None:
        """`on_change` is told when the open batch needs its checkpoint, and of the bytes added."""
        self.session, self.user, self.sequences = session, session.user, session.sequences
        self._source, self._on_change = source, on_change
        self._is_turn_used_up, self._charge = is_turn_used_up, charge
        self._reports_made = asyncio.Event()
        self._long_status: Sliced[list[tuple[str, bytes]]] | None = None  # being made
        self.queue = ReportQueue()
        self.connection: LoggedOnUser | None = None
        self.resends: deque[Iterator[list[bytes]]] = deque(maxlen=MAX_RESENDS)
        self.resend_requests = 0  # so far
        self.has_turn = False  # one is under way, or has been asked for
        self._journalled = (0, 0)  # the session's `next_in` and `confirmed`, as last collected
        # The open batch
        self._writes: Writes = []
        self._kept: list[bytes] = []
        self._first = self._taken = self._redelivered = self._open_bytes = 0
        self._was_reset = self._parked = False
        # Sealed batches that are not yet durable
        self._sealed: deque[tuple[int, Writes, list[bytes], int]] = deque()
        self.unreleased_bytes = 0

    # Following the session

    def collect(self) -> None:
        """Put whatever the session has sent, or counted, into the open batch."""
        counted = self.sequences.next_in, self.sequences.confirmed
        if self.session.has_output:
            frames, to_store, first = self.session.take_output()
            self._first = self._first or first
            self._kept += to_store
            self._write(frames)
        elif counted != self._journalled:
            self._on_change(self, 0)
        self._journalled = counted

    def follow_version(self) -> None:
        """A reload may have changed the user's version. A logon keeps the one it began with."""
        if self.connection is None:
            dictionary = self._source.dictionary_of(self.user)
            if dictionary is not self.session.dictionary:
                self.session.speak(dictionary)
                self._long_status = None

    def resend(self, first: int, last: int) -> None:
        session, sequences = self.session, self.sequences
        last = min(last or sequences.next_out, sequences.next_out - 1)
        frames = chain(map(self._frames_in, sequences.batches_from(first)), [list(self._kept)])
        batches = (self._source.to_send_again(each, session.dictionary) for each in frames)
        self.resends.append(resend(batches, max(first, 1), last, session.envelope, sending_time))
        self.resend_requests += 1
        self._on_change(self, 0)

    def stored(self, seq: int) -> SentMessage | None:
        """The application message that has this number, if one has."""
        batch = next(self.sequences.batches_from(seq), None)
        frames = self._kept if batch is None else self._frames_in(batch) + self._kept
        messages = self._source.to_send_again(frames, self.session.dictionary)
        return next((each for each in messages if each.seq == seq), None)

    def skip_to(self, seq: int) -> None:
        """Leave the numbers before this one unused. A resend fills their gap."""
        assert seq >= self.sequences.next_out
        self.sequences.next_out = seq
        self._on_change(self, 0)

    def reset(self) -> None:
        """Return to 1. The open batch must have nothing of this user's in it."""
        assert not self._kept and not self._redelivered
        self.session.reset()
        self._was_reset = True
        self.resends.clear()
        self._on_change(self, 0)

    def detach(self) -> None:
        self.collect()
        self.connection = None
        self.sequences.reserved = 0
        self.resends.clear()
        self._on_change(self, 0)

    def send_market_data(self, messages: list[tuple[str, bytes]], with_batch: bool = False) -> None:
        """What they tell of must be durable, unless they are to wait for the open batch."""
        connection, sequences = self.connection, self.sequences
        assert connection
        frames = self.session.number_unstored(messages, real_time_ms())
        if sequences.next_out > sequences.reserved:
            sequences.reserved, with_batch = sequences.next_out + RESERVED_NUMBERS, True
        if with_batch or self._writes:
            self._write(frames)
        elif self._sealed:  # they keep their place behind what is being committed
            data, (batch, writes, kept, size) = b"".join(frames), self._sealed.pop()
            self._sealed.append((batch, [*writes, (connection, data)], kept, size + len(data)))
            self.unreleased_bytes += len(data)
        else:
            connection.write(b"".join(frames))

    # Working through what is due, a slice at a time

    @property
    def idle(self) -> bool:
        return not (self.resends or self.sequences.to_redeliver or self.queue)

    @property
    def is_brief(self) -> bool:
        if self.resends or self.sequences.to_redeliver:
            return False
        return not self.queue or self.queue.is_within(BRIEF_REPORTS)

    @property
    def has_work(self) -> bool:
        if self.idle or self.unreleased_bytes > MAX_UNRELEASED_BYTES:
            return False
        # Reports from before a reset wait for their user, and newer ones wait behind them.
        return not self.connection.congested if self.connection else not self.sequences.to_redeliver

    def work(self) -> None:
        self.follow_version()
        try:
            if self.resends:
                self._resend()
            elif self.sequences.to_redeliver:
                self.session.send(self._redeliver(), real_time_ms())
                self.collect()
            else:
                self.send_reports()
        except (Unreachable, UnreadableArchive) as error:
            if self.connection is None:
                raise
            # Rather than hold up everyone. The user gets them after its next Logon.
            log.error("a user's stored reports cannot be read", user=self.user, cause=str(error))
            self.connection.break_off()

    def send_reports(self) -> None:
        """Make and number a slice of them, whether or not the user is reading."""
        self.follow_version()
        self.session.send(self._make_reports(), real_time_ms())
        self.collect()

    def park(self) -> None:
        """Put a slice of reports behind those to redeliver. It needs a batch of its own."""
        self.follow_version()
        frames = self.session.envelope.frames(self._make_reports(), 1, sending_time())
        self._kept += frames
        self._on_change(self, sum(map(len, frames)))
        self._parked |= bool(frames)

    async def until_more_is_made(self) -> None:
        self._reports_made.clear()
        await self._reports_made.wait()

    def _make_reports(self) -> list[tuple[str, bytes]]:
        if status := self.queue.first_if_long():
            return self._make_long_status(status)
        return self._source.render(self._take(SLICE), self.user, self.session.dictionary)

    def _make_long_status(self, status: ListStatusReported) -> list[tuple[str, bytes]]:
        """It stays in the queue until it is whole, so a restart begins it again."""
        self._long_status = self._long_status or self._source.render_list_status(
            status, self.user, self.session.dictionary
        )
        try:
            next(self._long_status)
        except StopIteration as end:
            self._long_status = None
            self._take(1)
            return list(end.value)
        return []

    def _take(self, most: int) -> list[UserMessage]:
        events, items = self.queue.take(most)
        self._taken += items
        self._reports_made.set()
        self._on_change(self, 0)
        return events

    def _resend(self) -> None:
        frames: list[bytes] = []
        for _ in range(BATCHES_PER_SLICE):
            if (part := next(self.resends[0], None)) is None:
                self.resends.popleft()
                break
            frames += part
            if len(frames) >= SLICE or self._is_turn_used_up():
                break
        self._write(frames)

    def _redeliver(self) -> list[tuple[str, bytes]]:
        batch, confirmed = self.sequences.to_redeliver[0]
        messages = self._source.to_send_again(self._frames_in(batch), self.session.dictionary)
        self.sequences.to_redeliver.popleft()
        self._redelivered += 1
        self._on_change(self, 0)
        due = [each for each in messages if each.seq > confirmed and each.msg_type in REPORT_TYPES]
        # Each reset journals them again, so the user pays for all but the first time.
        repeated = sum(len(each.body) for each in due if each.body.startswith(_POSS_RESEND))
        self._charge(self.user, repeated // BYTES_PER_MESSAGE)
        return list(map(as_poss_resend, due))

    def _frames_in(self, batch: int) -> list[bytes]:
        for number, _, kept, _ in self._sealed:
            if number == batch:
                return kept
        return self._source.stored(batch, self.user)

    def _write(self, frames: list[bytes]) -> None:
        data = b"".join(frames)
        if data and self.connection:
            self._writes.append((self.connection, data))
        self._open_bytes += len(data)
        self.unreleased_bytes += len(data)
        self._on_change(self, len(data))

    # Keeping in step with the journal

    def seal(self, batch: int) -> FixSessionCheckpoint:
        sequences = self.sequences
        checkpoint = FixSessionCheckpoint(
            next_in=sequences.next_in,
            next_out=sequences.next_out_after_restart,
            confirmed=sequences.confirmed,
            taken=self._taken,
            first=self._first,
            last=sequences.latest,
            messages=Raw(msgspec.msgpack.encode(self._kept)),
            redelivered=self._redelivered,
            reset=self._was_reset,
            parked=self._parked,
        )
        if self._first:
            sequences.add_batch(self._first, batch)
        if self._parked:
            sequences.to_redeliver.append((batch, 0))
        self._sealed.append((batch, self._writes, self._kept, self._open_bytes))
        self._journalled = sequences.next_in, sequences.confirmed
        self._writes, self._kept, self._was_reset, self._parked = [], [], False, False
        self._first = self._taken = self._redelivered = self._open_bytes = 0
        return checkpoint

    def release(self, batch: int) -> None:
        while self._sealed and self._sealed[0][0] <= batch:
            _, writes, _, size = self._sealed.popleft()
            self.unreleased_bytes -= size
            for connection, data in writes:
                connection.write(data)

    def restore(self, batch: int, checkpoint: FixSessionCheckpoint) -> None:
        self.sequences.restore(batch, checkpoint)
        self.queue.skip(checkpoint.taken)
