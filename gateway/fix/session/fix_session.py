"""One user's FIX session: both its sequence numbers, and all that the protocol asks of it.

It does no I/O and is given the time. Messages go in; out come `requests`, which its caller carries
out and then counts, events, which say what else the caller must do, and frames, which wait in
`take_output`. The caller must finish with each of these before it gives the session more, so that
an order is answered before a TestRequest that followed it.

    DISCONNECTED --Logon--> LOGGED_ON --our Logout--> LOGGED_OUT
          ^--------------------'--- a lost connection, or a reset ---'
"""

import secrets
from collections import deque
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import cache
from typing import NamedTuple, assert_never

from msgspec import Struct

from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary
from halfpenny.gateway.fix.codec.encoder import Envelope, encode_fields
from halfpenny.gateway.fix.codec.message import NO_SEQ, Message
from halfpenny.gateway.fix.codec.routing import ANSWERED_AS, reverse_route, routing_of
from halfpenny.gateway.fix.codec.timestamps import timestamp
from halfpenny.gateway.fix.codec.validator import Validator
from halfpenny.gateway.fix.codec.values import ADMIN_TYPES, Fields, MsgType
from halfpenny.gateway.fix.session import logon as logons
from halfpenny.gateway.fix.session.logon import LogonRejected, LogonTooSoon
from halfpenny.gateway.fix.session.quickfix_copy import heartbeat, is_gap_fill
from halfpenny.gateway.fix.session.quickfix_session import (
    Judgement,
    QuickFixSession,
    QuickFixVerdict,
    RequestPassed,
    ResendRequested,
    SendAdmin,
    SessionEnded,
    TestRequestAnswered,
)
from halfpenny.gateway.fix.session.sequence_gap import SequenceGap
from halfpenny.gateway.fix.session.sequence_numbers import SequenceStore

LARGE_BYTES = 16 << 10  # a longer message is too much for one turn
CATCH_UP_EVERY_MS = 400  # well within the shortest HeartBtInt
TEST_REQUEST_EVERY_MS = 1_000
GAP_BEFORE_LOGOUT_MS = 2_000
RESEND_ALL = 999_999  # EndSeqNo before FIX 4.2, which many engines still send

validator_for = cache(Validator)


class FixSessionState(Enum):
    DISCONNECTED = auto()
    LOGGED_ON = auto()
    LOGGED_OUT = auto()  # only the answers to our Logout and our last TestRequest still count


class LogonAccepted(Struct, frozen=True):
    """If it asks for a reset, the caller must now call `reset`."""

    reset: bool


class LargeMessage(Struct, frozen=True):
    """It is in `requests` if the codec has passed it. If not, the caller gets QuickFIX's
    judgement from `judging_apart`, and gives it to `accept`.
    """

    message: Message


class LogoutDue(Struct, frozen=True):
    """The caller sends what it still owes, and then calls `send_logout` or `disconnect`."""

    fields: Fields


SessionEvent = LogonAccepted | LargeMessage | ResendRequested | LogoutDue


class SessionOutput(NamedTuple):
    frames: list[bytes]  # to write, in order
    to_store: list[bytes]  # the application messages among them, which a resend will need
    first: int  # the number of the first of those, or 0


class _Logon:
    """What lasts from one Logon to the end of its connection."""

    def __init__(self, quickfix: QuickFixSession, gap: SequenceGap, now_ms: int) -> None:
        self.quickfix, self.gap = quickfix, gap
        self.logout_after_gap: tuple[int, int] | None = None  # its number, and our deadline
        self.tested_ms = self.caught_up_ms = now_ms


class FixSession:
    def __init__(self, comp_id: str, user: str, dictionary: FixDictionary) -> None:
        self.comp_id, self.user = comp_id, user
        self.sequences = SequenceStore()
        self.state = FixSessionState.DISCONNECTED
        self.logons = 0  # so far, so that an earlier one's connection can tell that it is over
        self.peer_logged_out = False
        self.requests: list[Message] = []  # valid and next in sequence, but not yet counted
        self._logon: _Logon | None = None
        self._log_event: Callable[[str], None]
        self._test_id, self._test_confirms = "", 0
        self._frames: list[bytes] = []
        self._to_store: list[bytes] = []
        self._first = 0
        self.speak(dictionary)

    def speak(self, dictionary: FixDictionary) -> None:
        """Take a version. The user must not be logged on."""
        assert self._logon is None
        self.dictionary = dictionary
        self.envelope = Envelope(dictionary.begin_string, self.comp_id, self.user)

    # Receiving

    def log_on(
        self, logon: Message, now_ms: int, log_event: Callable[[str], None] = lambda _: None
    ) -> Iterator[SessionEvent]:
        """Raise LogonRejected, with nothing changed, or else begin with LogonAccepted.

        `log_event` is told why, whenever a message is dropped or held back with no answer.
        """
        reset, sequences = logons.asks_for_reset(logon), self.sequences
        if self._logon:
            returning = not reset and logon.seq >= sequences.next_in
            raise (LogonTooSoon if returning else LogonRejected)("the user is already logged on")
        quickfix, judgement = logons.judge(
            logon, self.dictionary, self.comp_id, self.user, sequences, now_ms
        )
        yield LogonAccepted(reset)
        self._logon = current = _Logon(quickfix, SequenceGap(self.dictionary), now_ms)
        self._log_event = log_event
        self.logons += 1
        self.state, self.peer_logged_out = FixSessionState.LOGGED_ON, False
        self._test_id, self._test_confirms = "", 0
        missed = 0 < logons.next_expected(logon) < sequences.next_out
        if is_early := logon.seq > sequences.next_in:
            judgement = judgement._replace(expected=sequences.next_in)
        yield from self.accept(logon, judgement, now_ms)
        if is_early and self._logon:
            yield from self._keep(current, logon, now_ms)
        if missed and self._logon:
            yield ResendRequested(logons.next_expected(logon), 0)

    @property
    def has_kept(self) -> bool:
        """The turn has come of a message that was kept behind a gap."""
        return self._logon is not None and self.sequences.next_in in self._logon.gap.kept

    def receive(self, inbox: deque[Message], now_ms: int) -> Iterator[SessionEvent]:
        """Take a run of requests from the inbox, or else one other message."""
        assert not self.requests
        if (current := self._logon) is None:
            self._receive_after_logout(inbox.popleft())
            return
        expected, kept = self.sequences.next_in, current.gap.kept
        if expected in kept:
            if not (run := current.gap.take(expected)):
                self.sequences.next_in += 1
                return
            inbox.extendleft(reversed(run))
        requests, passes = self.requests, validator_for(self.dictionary).passes
        user, comp_id = self.user, self.comp_id
        for message in inbox:
            if message.seq != expected or message.size > LARGE_BYTES or expected in kept:
                break
            if not passes(message, user, comp_id, now_ms):
                break
            requests.append(message)
            expected += 1
        if len(requests) == len(inbox):
            inbox.clear()
        elif requests:
            for _ in requests:
                inbox.popleft()
        else:
            yield from self._judge(current, inbox.popleft(), now_ms)

    def count(self, requests: int) -> None:
        """That many of `requests` have been carried out, in the batch that is still open."""
        self.sequences.next_in += requests
        del self.requests[:requests]

    def expect(self, seq: int) -> None:
        """Set the next inbound number. Whatever has come and is not counted is asked for again."""
        self.sequences.next_in, self.requests = seq, []
        if current := self._logon:
            current.gap, current.logout_after_gap = SequenceGap(self.dictionary), None
            current.quickfix.expect(seq)

    def accept(self, message: Message, judgement: Judgement, now_ms: int) -> Iterator[SessionEvent]:
        """Act on what QuickFIX has made of a message."""
        assert self._logon
        if RequestPassed() in judgement.verdicts:
            self.requests.append(message)
        else:
            self._log_if_dropped(self._logon, message, judgement)
            self.sequences.next_in = judgement.expected
        self._logon.quickfix.expect(self.sequences.next_in)
        yield from self._act(self._logon, judgement.verdicts, now_ms, message)

    def tick(self, now_ms: int, all_sent: bool, all_read: bool) -> Iterator[SessionEvent]:
        """`all_sent` if no report is waiting, and `all_read` unless the peer is kept waiting."""
        if current := self._logon:
            verdicts = []
            if abs(now_ms - current.caught_up_ms) >= CATCH_UP_EVERY_MS:
                verdicts = self._catch_up(current, now_ms, is_alive=not all_read)
            yield from self._act(current, verdicts + current.quickfix.tick(), now_ms)
            waiting = current.logout_after_gap
            if self._logon and waiting and all_read and now_ms > waiting[1]:
                yield LogoutDue({})
            if self._logon and all_sent and abs(now_ms - current.tested_ms) > TEST_REQUEST_EVERY_MS:
                self._send_test_request(current, now_ms)

    def _judge(self, current: _Logon, message: Message, now_ms: int) -> Iterator[SessionEvent]:
        seq, expected = message.seq, self.sequences.next_in
        if message.begin_string != (begin_string := self.dictionary.begin_string):
            yield LogoutDue({tags.TEXT: f"Incorrect BeginString: this session's is {begin_string}"})
            return
        if seq == NO_SEQ:
            yield LogoutDue({tags.TEXT: "MsgSeqNum is missing or is not a number"})
            return
        self.peer_logged_out |= message.msg_type == MsgType.LOGOUT
        if seq > expected and _waits_for_a_gap(message):
            yield from self._keep(current, message, now_ms)
        elif message.size > LARGE_BYTES:
            passes = validator_for(self.dictionary).passes
            if seq == expected and passes(message, self.user, self.comp_id, now_ms):
                self.requests.append(message)
            yield LargeMessage(message)
        else:
            earlier = self._catch_up(current, now_ms)
            verdicts, expected = current.quickfix.receive(message)
            yield from self.accept(message, Judgement(earlier + verdicts, expected), now_ms)

    def _log_if_dropped(self, current: _Logon, message: Message, judgement: Judgement) -> None:
        seq, expected = message.seq, self.sequences.next_in
        if judgement.expected == expected and not judgement.verdicts:
            if seq < expected:
                self._log_event(f"Dropped message {seq}: it is a duplicate; expecting {expected}")
            elif message.msg_type != MsgType.SEQUENCE_RESET:
                self._log_event(f"Dropped message {seq}: its fields are garbled or out of order")
        elif judgement.expected > expected + 1 and current.gap.kept:
            self._log_event(
                f"Dropped any message held with a number below {judgement.expected}: "
                "a SequenceReset passed over it"
            )

    def _keep(self, current: _Logon, message: Message, now_ms: int) -> Iterator[SessionEvent]:
        expected = self.sequences.next_in
        if message.seq in current.gap.kept:
            self._log_event(f"Dropped message {message.seq}: one with that number is held already")
        else:
            self._log_event(f"MsgSeqNum too high, expecting {expected} but received {message.seq}")
        if current.gap.keep(message, expected):
            ask = SendAdmin(
                MsgType.RESEND_REQUEST, {tags.BEGIN_SEQ_NO: expected, tags.END_SEQ_NO: "0"}
            )
            self.send([(ask.msg_type, encode_fields(_routed(ask, message)))], now_ms)
        if message.msg_type == MsgType.LOGOUT:
            current.logout_after_gap = (message.seq, now_ms + GAP_BEFORE_LOGOUT_MS)
        if current.gap.is_too_large:
            yield LogoutDue({tags.TEXT: "too much was sent while a gap was open"})

    def _catch_up(
        self, current: _Logon, now_ms: int, is_alive: bool = False
    ) -> list[QuickFixVerdict]:
        """For all that the codec has passed QuickFIX sees one Heartbeat: the peer is alive."""
        latest = self.sequences.next_in - 1
        if current.quickfix.expected > latest and not (is_alive and latest):
            return []
        current.caught_up_ms = now_ms
        current.quickfix.expect(latest)
        header = {
            tags.MSG_SEQ_NUM: str(latest),
            tags.SENDER_COMP_ID: self.user,
            tags.TARGET_COMP_ID: self.comp_id,
            tags.SENDING_TIME: timestamp(now_ms),
        }
        return current.quickfix.receive(heartbeat(self.dictionary.begin_string, header)).verdicts

    def _act(
        self,
        current: _Logon,
        verdicts: list[QuickFixVerdict],
        now_ms: int,
        asked: Message | None = None,
    ) -> Iterator[SessionEvent]:
        logout: Fields | None = None
        for verdict in verdicts:
            match verdict:
                case RequestPassed():
                    pass
                case SendAdmin(msg_type=MsgType.LOGOUT):
                    logout = _routed(verdict, asked)
                case SendAdmin():
                    self.send([(verdict.msg_type, encode_fields(_routed(verdict, asked)))], now_ms)
                case ResendRequested(first, last):
                    self._test_id, self._test_confirms = "", 0  # a gap fill may pass over it
                    yield ResendRequested(first, 0 if last == RESEND_ALL else last)
                case TestRequestAnswered():
                    self._confirm(verdict.test_id)
                case SessionEnded():
                    if logout is None:
                        logout = {tags.TEXT: "the session timed out, or broke the protocol"}
                case _:
                    assert_never(verdict)
            if self._logon is not current:
                return
        waiting = current.logout_after_gap
        if logout is None and waiting and self.sequences.next_in > waiting[0]:
            logout = {}
        if logout is not None:
            yield LogoutDue(logout)

    def _receive_after_logout(self, message: Message) -> None:
        is_answer = message.msg_type in (MsgType.HEARTBEAT, MsgType.LOGOUT)
        if is_answer and self.state is FixSessionState.LOGGED_OUT:
            if message.seq == self.sequences.next_in:
                self.sequences.next_in += 1
            self._confirm(message.get(tags.TEST_REQ_ID, "?"))
        else:
            self._log_event(f"Dropped message {message.seq}: the session had ended")

    # Sending

    def send(self, messages: list[tuple[str, bytes]], now_ms: int) -> None:
        """Number types and bodies: either application messages, or one of the session's own."""
        sequences = self.sequences
        frames = self.envelope.frames(messages, sequences.next_out, timestamp(now_ms))
        if messages and messages[0][0] not in ADMIN_TYPES:
            self._first = self._first or sequences.next_out
            self._to_store += frames
            sequences.latest = sequences.next_out + len(frames) - 1
        sequences.next_out += len(frames)
        self._frames += frames

    def number_unstored(self, messages: list[tuple[str, bytes]], now_ms: int) -> list[bytes]:
        """Return their frames. A resend has a gap fill in their place."""
        assert not self._frames
        frames = self.envelope.frames(messages, self.sequences.next_out, timestamp(now_ms))
        self.sequences.next_out += len(frames)
        return frames

    def send_logout(self, fields: Fields, now_ms: int) -> bool:
        """Return whether an answer is due, to it or to a TestRequest."""
        assert self._logon
        self._send_test_request(self._logon, now_ms)
        self.send([(MsgType.LOGOUT, encode_fields(fields))], now_ms)
        self.disconnect()
        self.state = FixSessionState.LOGGED_OUT
        return tags.TEXT in fields or self._test_confirms > self.sequences.confirmed

    @property
    def has_output(self) -> bool:
        return bool(self._frames)

    def take_output(self) -> SessionOutput:
        output = SessionOutput(self._frames, self._to_store, self._first)
        self._frames, self._to_store, self._first = [], [], 0
        return output

    def disconnect(self) -> None:
        if self._logon:
            self._logon.quickfix.close()
        self._logon, self.state = None, FixSessionState.DISCONNECTED
        self.requests = []  # the user is asked for them again

    def reset(self) -> None:
        """Return both numbers to 1. The user must not be logged on."""
        assert self._logon is None
        self.sequences.reset()
        self.state = FixSessionState.DISCONNECTED

    # A TestRequest is answered in sequence, so its answer shows that all before it has arrived.

    def _send_test_request(self, current: _Logon, now_ms: int) -> None:
        if self.sequences.latest > max(self.sequences.confirmed, self._test_confirms):
            self._test_id, self._test_confirms = secrets.token_hex(6), self.sequences.latest
            current.tested_ms = now_ms
            body = encode_fields({tags.TEST_REQ_ID: self._test_id})
            self.send([(MsgType.TEST_REQUEST, body)], now_ms)

    def _confirm(self, test_id: str) -> None:
        if test_id == self._test_id:
            self.sequences.confirmed = max(self.sequences.confirmed, self._test_confirms)


def _waits_for_a_gap(message: Message) -> bool:
    """A ResendRequest, and a SequenceReset that is no gap fill, act whatever their number."""
    if message.msg_type == MsgType.SEQUENCE_RESET:
        return is_gap_fill(message)
    return message.msg_type != MsgType.RESEND_REQUEST


def _routed(answer: SendAdmin, asked: Message | None) -> Fields:
    """A Heartbeat or a ResendRequest that an order brings about is no answer to that order."""
    is_reject = answer.msg_type in (MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT)
    if asked and (is_reject or asked.msg_type in ADMIN_TYPES):
        header = {tag: asked.get(tag, "") for tag in ANSWERED_AS if tag in asked}
        return reverse_route(routing_of(header)) | answer.fields
    return answer.fields
