"""QuickFIX runs the session protocol, and gets no socket.

It judges each message that the codec has not passed, and says when to heartbeat or reject. The
sequence numbers are the FIX session's, not QuickFIX's: they must be journalled. It is shown no
message that it would keep for later, since it would then take all that it had kept in one call.
"""

import signal
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import quickfix
from msgspec import Struct

from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.dictionary import FixDictionary
from halfpenny.gateway.fix.codec.message import Message, read_count
from halfpenny.gateway.fix.codec.slices import Sliced, all_at_once
from halfpenny.gateway.fix.codec.timestamps import sending_time
from halfpenny.gateway.fix.codec.values import Fields, MsgType
from halfpenny.gateway.fix.session.quickfix_copy import as_shown, quickfix_copy

# Importing QuickFIX makes Ctrl-C fatal, behind Python's back. Only the main thread can undo that.
with suppress(ValueError, TypeError):
    signal.signal(signal.SIGINT, signal.getsignal(signal.SIGINT))

_SETTINGS = {
    "ConnectionType": "acceptor",
    "SocketAcceptPort": "1",  # required, but never bound: the acceptor is not started
    "NonStopSession": "Y",  # else it resets at midnight UTC
    "PersistMessages": "N",
}
_OPENED = quickfix.UtcTimeStamp.now()  # only ever compared with a session's hours
_LARGEST_SEQ_DIGITS = 18


class SendAdmin(Struct, frozen=True):
    """QuickFIX wants this sent. It has no header fields."""

    msg_type: str
    fields: Fields


class ResendRequested(Struct, frozen=True):
    first: int
    last: int  # 0 for all


class TestRequestAnswered(Struct, frozen=True):
    """A Heartbeat, in sequence, that answers a TestRequest."""

    test_id: str


class SessionEnded(Struct, frozen=True):
    """QuickFIX is done with the connection."""


class RequestPassed(Struct, frozen=True):
    """The message in hand is an application message, valid and next in sequence."""


QuickFixVerdict = RequestPassed | SendAdmin | ResendRequested | TestRequestAnswered | SessionEnded


class Judgement(NamedTuple):
    verdicts: list[QuickFixVerdict]
    expected: int  # the next number, once the message is counted if it counts


class _Application(quickfix.Application):  # type: ignore[misc]
    """An exception in a callback ends the process, so they only take notes."""

    def __init__(self) -> None:
        super().__init__()
        self.verdicts: list[QuickFixVerdict] = []

    def fromApp(self, message: Any, session_id: Any) -> None:
        self.verdicts.append(RequestPassed())

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        fields = _fields(message)
        if fields[tags.MSG_TYPE] == MsgType.RESEND_REQUEST:
            first = read_count(fields.get(tags.BEGIN_SEQ_NO), _LARGEST_SEQ_DIGITS)
            last = read_count(fields.get(tags.END_SEQ_NO), _LARGEST_SEQ_DIGITS)
            self.verdicts.append(ResendRequested(first, last))
        elif fields[tags.MSG_TYPE] == MsgType.HEARTBEAT and tags.TEST_REQ_ID in fields:
            self.verdicts.append(TestRequestAnswered(fields[tags.TEST_REQ_ID]))

    def toAdmin(self, message: Any, session_id: Any) -> None:
        fields = _fields(message)
        # Its answer to a ResendRequest is to skip everything.
        if fields[tags.MSG_TYPE] != MsgType.SEQUENCE_RESET:
            body: Fields = {tag: value for tag, value in fields.items() if _is_of_a_body(tag)}
            self.verdicts.append(SendAdmin(fields[tags.MSG_TYPE], body))

    toApp = toAdmin  # a BusinessMessageReject

    def onLogout(self, session_id: Any) -> None:
        self.verdicts.append(SessionEnded())

    def onLogon(self, session_id: Any) -> None:
        pass

    def onCreate(self, session_id: Any) -> None:
        pass


class _Acceptor:
    """The binding has no other way to make a session."""

    def __init__(self, dictionary: FixDictionary, sender: str, target: str, **more: str) -> None:
        session_id = quickfix.SessionID(dictionary.begin_string, sender, target)
        options, settings = quickfix.Dictionary(), quickfix.SessionSettings()
        if dictionary.appl_ver_id:
            more["DefaultApplVerID"] = dictionary.appl_ver_id
        for key, value in (_SETTINGS | more).items():
            options.setString(key, value)
        settings.set(session_id, options)
        self.application = _Application()
        store = quickfix.MemoryStoreFactory()
        self._acceptor = quickfix.SocketAcceptor(self.application, store, settings)
        self.session = self._acceptor.getSession(session_id)

    def close(self) -> None:
        """Destroy the session now: left to the collector, it could outlive its callbacks."""
        del self.session, self._acceptor


class _LoadedDictionary:
    """A version's dictionary as QuickFIX holds it, which all sessions share."""

    def __init__(self, dictionary: FixDictionary) -> None:
        with tempfile.TemporaryDirectory() as folder:
            transport, application = (
                str(Path(folder, "transport")),
                str(Path(folder, "application")),
            )
            ElementTree.ElementTree(dictionary.transport).write(transport)
            files = {"DataDictionary": transport}
            if dictionary.appl_ver_id:
                ElementTree.ElementTree(dictionary.application).write(application)
                files = {"TransportDataDictionary": transport, "AppDataDictionary": application}
            self.holder = _Acceptor(dictionary, "-", "-", **files)
            self.transport = quickfix.DataDictionary(transport)


load_into_quickfix = cache(_LoadedDictionary)


class QuickFixSession:
    """One logon."""

    def __init__(self, dictionary: FixDictionary, comp_id: str, user: str, expected: int) -> None:
        self._dictionary = dictionary
        self._acceptor = _Acceptor(dictionary, comp_id, user, UseDataDictionary="N")
        shared = load_into_quickfix(dictionary).holder.session.getDataDictionaryProvider()
        self._acceptor.session.setDataDictionaryProvider(shared)
        self.expect(expected)

    @property
    def expected(self) -> int:
        return int(self._acceptor.session.getExpectedTargetNum())

    @property
    def logged_on(self) -> bool:
        return bool(self._acceptor.session.isLoggedOn())

    def expect(self, seq: int) -> None:
        self._acceptor.session.setNextTargetMsgSeqNum(seq)

    def receive(self, message: Message) -> Judgement:
        shown = as_shown(message, self.expected)
        return self.judge(all_at_once(quickfix_copy(shown, self._dictionary)))

    def judge(self, copy: str) -> Judgement:
        verdicts = self._acceptor.application.verdicts = []
        try:
            # If it is garbled, the gap that it leaves is noticed with the next message.
            with suppress(quickfix.InvalidMessage):
                self._acceptor.session.next(copy, _OPENED)
        except (quickfix.FIXException, RuntimeError):
            verdicts.append(SessionEnded())
        return Judgement(verdicts, self.expected)

    def tick(self) -> list[QuickFixVerdict]:
        """QuickFIX times heartbeats by its own reading of the clock."""
        verdicts = self._acceptor.application.verdicts = []
        self._acceptor.session.next(_OPENED)
        return verdicts

    def close(self) -> None:
        self._acceptor.close()


def judging_apart(
    message: Message, dictionary: FixDictionary, comp_id: str, user: str, expected: int
) -> Sliced[Callable[[], Judgement]]:
    """Give a function that judges a large message, and that may run in any thread.

    It has a QuickFIX session of its own, so the user's goes on timing its heartbeats. QuickFIX
    parses and checks without the GIL.
    """
    copy = yield from quickfix_copy(as_shown(message, expected), dictionary)

    def judge() -> Judgement:
        logon = {
            tags.MSG_TYPE: MsgType.LOGON,
            tags.MSG_SEQ_NUM: "1",
            tags.SENDER_COMP_ID: user,
            tags.TARGET_COMP_ID: comp_id,
            tags.SENDING_TIME: sending_time(),
            tags.ENCRYPT_METHOD: "0",
            tags.HEART_BT_INT: "0",
        }
        if dictionary.appl_ver_id:
            logon[tags.DEFAULT_APPL_VER_ID] = dictionary.appl_ver_id
        with closing(QuickFixSession(dictionary, comp_id, user, expected=1)) as session:
            session.receive(Message.of(logon, dictionary.begin_string))
            session.expect(expected)
            return session.judge(copy)

    return judge


def dictionary_fault(message: Message, dictionary: FixDictionary) -> str:
    """What QuickFIX finds wrong with an administrative message's fields, if anything."""
    transport = load_into_quickfix(dictionary).transport
    try:
        copy = all_at_once(quickfix_copy(message, dictionary))
        transport.validate(quickfix.Message(copy, transport, True))
    except quickfix.FIXException as error:
        return (
            f"{str(error).partition(':')[0]} (tag {error.field})"
            if hasattr(error, "field")
            else str(error)
        )
    return ""


def _fields(message: Any) -> dict[str, str]:
    return dict(field.partition("=")[::2] for field in message.toString()[:-1].split("\x01"))


def _is_of_a_body(tag: str) -> bool:
    return not (quickfix.Message.isHeaderField(int(tag)) or tag == tags.CHECK_SUM)
