"""A stock QuickFIX initiator, for the demo, `send` and the tests.

It validates all that it receives with its version's stock dictionaries, at the default settings.
"""

import queue
import threading
import time
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from ssl import SSLContext
from typing import Any, Self

import quickfix

from halfpenny.clients.tls_relay import Relay
from halfpenny.engine.model.user import FixVersion
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.fix.codec.dictionary import STOCK_FILES, StockFiles, stock_dictionary

STOP_WAIT_S = 0.1

GivenFields = Mapping[int, object] | Iterable[tuple[int | str, object]]


@cache
def load_stock_dictionary(name: str) -> Any:
    """QuickFIX's DataDictionary of one of its own files."""
    return quickfix.DataDictionary(str(stock_dictionary(name)))


class ClientError(Exception):
    """The venue could not be reached, rejected the Logon, or sent nothing in time."""


class Received(dict[int, str]):
    """A message's fields by tag. `pairs` has them all, for repeating groups."""

    def __init__(self, text: str) -> None:
        fields = (field.partition("=") for field in text[:-1].split("\x01"))
        self.pairs = [(int(tag), value) for tag, _, value in fields]
        super().__init__(reversed(self.pairs))


def _dictionary_settings(version: StockFiles) -> dict[str, str]:
    app_dictionary = str(stock_dictionary(version.application))
    if not version.appl_ver_id:
        return {"DataDictionary": app_dictionary}
    return {
        "DefaultApplVerID": version.appl_ver_id,
        "TransportDataDictionary": str(stock_dictionary(version.transport)),
        "AppDataDictionary": app_dictionary,
    }


class Client(quickfix.Application):  # type: ignore[misc]
    """One user's FIX session with a venue.

    With a `store` it keeps its sequence numbers there. Without one, each Logon resets them.
    `dictionary` lays out the groups of what it sends; the default is the stock one.
    `fix_version` is FIX.4.2, FIX.4.4 or FIX.5.0SP2, and must be the user's version at the venue.
    """

    def __init__(
        self,
        address: Address,
        user: str,
        password: str,
        venue: str = "HALFPENNY",
        store: Path | None = None,
        tls: SSLContext | None = None,
        dictionary: Path | None = None,
        *,
        fix_version: str = "FIX.4.2",
        **settings: str,
    ) -> None:
        super().__init__()
        if fix_version not in STOCK_FILES:
            raise ValueError(f"fix_version {fix_version!r} is none of {', '.join(STOCK_FILES)}")
        self.fix_version, self._version = fix_version, STOCK_FILES[FixVersion(fix_version)]
        self.address, self.user, self._password = address, user, password
        self.logged_on = threading.Event()
        self.logons = 0
        self.logout_text = ""
        self.rejected: list[Received] = []  # our own Rejects of what the venue sent
        self._answered = threading.Event()
        self._is_closing = False
        # A SimpleQueue's timed get waits for good if a signal wakes it after its time is up.
        self._received: queue.Queue[Received] = queue.Queue()
        self._id = quickfix.SessionID(self._version.begin_string, user, venue)
        self._transport_dictionary = load_stock_dictionary(self._version.transport)
        if dictionary:
            self._app_dictionary = quickfix.DataDictionary(str(dictionary))
        else:
            self._app_dictionary = load_stock_dictionary(self._version.application)
        self._relay = Relay(address, tls, self._on_tls_failure) if tls else None
        address = self._relay.address if self._relay else address
        options = quickfix.Dictionary()
        for key, value in {
            "ConnectionType": "initiator",
            "SocketConnectHost": address.host,
            "SocketConnectPort": str(address.port),
            "SocketNodelay": "Y",
            "NonStopSession": "Y",
            "HeartBtInt": "30",
            "LogonTimeout": "30",
            "ReconnectInterval": "1",
            **_dictionary_settings(self._version),
            "ResetOnLogon": "N" if store else "Y",
            "FileStorePath": str(store),
            **settings,
        }.items():
            options.setString(key, value)
        sessions = quickfix.SessionSettings()
        sessions.set(options)
        sessions.set(self._id, quickfix.Dictionary())
        stores = quickfix.FileStoreFactory(sessions) if store else quickfix.MemoryStoreFactory()
        self._initiator = quickfix.SocketInitiator(self, stores, sessions)
        self._session = self._initiator.getSession(self._id)

    def __enter__(self) -> Self:
        return self.log_on()

    def __exit__(self, *error: object) -> None:
        self.close()

    def log_on(self, timeout_s: float = 30) -> Self:
        """Log on, or raise ClientError. From then on the client reconnects by itself."""
        self._initiator.start()
        self._answered.wait(timeout_s)
        if not self.logged_on.is_set():
            self.close()
            raise ClientError(self.logout_text or f"no venue answered at {self.address}")
        return self

    def close(self) -> None:
        """Log out, and free the session so that another client can take its name."""
        if self._initiator:
            if self.logged_on.is_set():
                self._answered.clear()
                self._is_closing = True
                self._session.logout()
                self._session.next(quickfix.UtcTimeStamp.now())
                self._answered.wait(5)
            self._initiator.stop(True)
            self._session = self._initiator = None
            if self._relay:
                self._relay.close()

    def _on_tls_failure(self, cause: str) -> None:
        self.logout_text = cause
        self._answered.set()

    def send(self, kind: str, fields: GivenFields) -> None:
        """Send a message. Groups must follow the dictionary, and a None value is left out."""
        pairs = fields.items() if isinstance(fields, Mapping) else fields
        body = "".join(f"{tag}={value}\x01" for tag, value in pairs if value is not None)
        # QuickFIX works out BodyLength and CheckSum as it sends.
        text = f"8={self._version.begin_string}\x019=0\x0135={kind}\x01{body}10=000\x01"
        message = quickfix.Message(text, self._transport_dictionary, self._app_dictionary, False)
        self._session.send(message)

    def order(
        self, cl_ord_id: str, symbol: str, side: str, quantity: int, more: Mapping[int, object] = {}
    ) -> None:
        """A market order, or a limit order if `more` has tag 44. `side` is tag 54's code."""
        kind = 1 if more.get(44) is None else 2
        terms = {11: cl_ord_id, 21: 1, 55: symbol, 54: side, 38: quantity, 40: kind}
        self.send("D", {**terms, 60: quickfix.TransactTime(3).getString(), **more})

    def receive(self, timeout_s: float = 30) -> Received:
        """The next application message or session-level Reject."""
        if (received := self.poll(timeout_s)) is None:
            raise ClientError(f"the venue said nothing for {timeout_s:g} seconds")
        return received

    def poll(self, timeout_s: float) -> Received | None:
        try:
            return self._received.get(timeout=timeout_s)
        except queue.Empty:
            return None

    # QuickFIX's callbacks, on its own thread

    def toAdmin(self, message: Any, session_id: Any) -> None:
        kind = message.getHeader().getField(35)
        if kind == "A" and self._password:
            message.setField(554, self._password)
        elif kind == "3":
            self.rejected.append(Received(message.toString()))

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        received = Received(message.toString())
        if received[35] == "3":
            self._received.put(received)
        elif received[35] == "5":
            self.logout_text = received.get(58, "")

    def fromApp(self, message: Any, session_id: Any) -> None:
        self._received.put(Received(message.toString()))

    def onLogon(self, session_id: Any) -> None:
        self.logons += 1
        self.logged_on.set()
        self._answered.set()

    def onLogout(self, session_id: Any) -> None:
        if self.logged_on.is_set() or self.logout_text:
            self.logged_on.clear()
            self._answered.set()
            if self._is_closing:
                self._wait_for_stop()

    def _wait_for_stop(self) -> None:
        """Otherwise QuickFIX's thread goes back to wait for a second, and `close` with it."""
        ends_s = time.monotonic() + STOP_WAIT_S
        while self._initiator and not self._initiator.isStopped() and time.monotonic() < ends_s:
            time.sleep(0.001)

    def toApp(self, message: Any, session_id: Any) -> None:
        pass

    def onCreate(self, session_id: Any) -> None:
        pass
