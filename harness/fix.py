"""FIX clients for a VenueProcess: a stock QuickFIX one, and a bare socket that sends anything."""

import re
import socket
from datetime import UTC, datetime
from functools import cache

import quickfix

from halfpenny.clients.fix_client import Client, Received, load_stock_dictionary
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.fix.codec.dictionary import STOCK_FILES
from harness.venue import DEADLINE_S, HOST, VenueProcess

BUY, SELL, SHORT = "1", "2", "5"
_SESSION_MSG_TYPES = frozenset("012345A")
VERSIONS = ("FIX.4.2", "FIX.4.4", "FIX.5.0SP2")
_MESSAGE = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)


def sending_time(moment=None):
    """A datetime in UTC, or else the present, as FIX writes it."""
    return f"{moment or datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def quickfix_client(venue, user, **options):
    return Client(Address(HOST, venue.fix_port), user, venue.password(user), **options)


def pick(message, *tags):
    return tuple(message.get(tag) for tag in tags)


def reason(message):
    word, _, sentence = message[58].partition(": ")
    assert sentence
    return word


def group(message, count_tag, *member_tags):
    """A repeating group's entries, as dicts. The first member is the one that begins an entry."""
    tags, entries = [tag for tag, _ in message.pairs], []
    if count_tag in tags:
        for tag, value in message.pairs[tags.index(count_tag) + 1 :]:
            if tag not in member_tags:
                break
            if tag == member_tags[0]:
                entries.append({})
            assert entries and tag not in entries[-1], f"{tag} is out of place: {message.pairs}"
            entries[-1][tag] = value
    assert len(entries) == int(message.get(count_tag, 0)), message.pairs
    return entries


def parties(message):
    """Each PartyID, by its PartyRole."""
    entries = group(message, 453, 448, 447, 452)
    by_role = {party[452]: party[448] for party in entries}
    assert len(by_role) == len(entries), f"a role is repeated: {entries}"
    return by_role


def frame(pairs, begin_string="FIX.4.2"):
    """Put together without the venue's own code. Values may be bytes; None leaves a field out."""
    body = b"".join(
        b"%b=%b\x01" % (str(tag).encode(), value if type(value) is bytes else str(value).encode())
        for tag, value in pairs
        if value is not None
    )
    message = b"8=%b\x019=%d\x01%b" % (begin_string.encode(), len(body), body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


def terms(client_id, symbol="IBM", side=BUY, quantity=100, more=()):
    """A market order's fields, or a limit order's if `more` has tag 44."""
    more = dict(more)
    kind = 2 if 44 in more else 1
    return {11: client_id, 21: 1, 55: symbol, 54: side, 38: quantity, 40: kind} | {
        60: sending_time(),
        **more,
    }


def market_data_request(request_id, *symbols, entry_types="012", more=()):
    """The fields of a subscription to incremental refreshes. A symbol may be a pair, with 65."""
    plain = {262: request_id, 263: 1, 264: 1, 265: 1} | dict(more)
    pairs = [*plain.items(), (267, len(entry_types)), *((269, each) for each in entry_types)]
    pairs.append((146, len(symbols)))
    for symbol in symbols:
        pairs += zip((55, 65), symbol, strict=True) if type(symbol) is tuple else [(55, symbol)]
    return pairs


@cache
def _allowing_user_tags(name):
    """As with ValidateUserDefinedFields=N."""
    dictionary = quickfix.DataDictionary(load_stock_dictionary(name))
    dictionary.checkUserDefinedFields(False)
    return dictionary


def validated(text, fix_version="FIX.4.2", allows_user_tags=False):
    """Parse a message. It raises at whatever a stock QuickFIX session would not accept."""
    version, received = STOCK_FILES[fix_version], Received(text)
    load = _allowing_user_tags if allows_user_tags else load_stock_dictionary
    transport = app = load(version.transport)
    if received[35] not in _SESSION_MSG_TYPES:
        app = load(version.application)
    quickfix.DataDictionary.validate(quickfix.Message(text, transport, app, True), transport, app)
    return received


class RawClient:
    """It checks all that it reads against the stock dictionaries, and recovers from nothing."""

    allows_user_tags = False

    def __init__(self, port, user, seq=1, fix_version="FIX.4.2"):
        self.user, self.seq, self.fix_version = user, seq, fix_version
        self._version = STOCK_FILES[fix_version]
        self.socket = socket.create_connection((HOST, port), DEADLINE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def encode(self, kind, fields=(), header=()):
        """The next message. With tag 34 in `header`, it does not use up a number."""
        header = dict(header)
        usual = {35: kind, 34: self.seq, 49: self.user, 52: sending_time(), 56: "HALFPENNY"}
        self.seq += 34 not in header
        pairs = fields.items() if isinstance(fields, dict) else fields
        return frame([*(usual | header).items(), *pairs], self._version.begin_string)

    def send(self, kind, fields=(), header=()):
        self.socket.sendall(self.encode(kind, fields, header))

    def log_on(self, more=()):
        """Return the venue's answer."""
        usual = {98: 0, 108: 30, 554: VenueProcess.password(self.user)}
        self.send("A", usual | {1137: self._version.appl_ver_id or None} | dict(more))
        return self.read()

    def read(self):
        """The next message of any kind, or None once the venue has closed the connection."""
        while not (found := _MESSAGE.match(self._buffer)):
            try:
                data = self.socket.recv(65_536)
            except ConnectionResetError:
                return None
            if not data:
                return None
            self._buffer += data
        self._buffer, text = self._buffer[found.end() :], found[0].decode()
        return validated(text, self.fix_version, self.allows_user_tags)

    def receive(self):
        """The next message but for TestRequests, which go unanswered, and idle Heartbeats."""
        while message := self.read():
            if message[35] != "1" and (message[35] != "0" or 112 in message):
                break
        return message

    def ask(self, kind, fields=(), header=()):
        self.send(kind, fields, header)
        return self.receive()

    def order(self, *args, **options):
        return self.ask("D", terms(*args, **options))

    def drain(self):
        """All that the venue has to say up to now."""
        self.send("1", {112: "drain"})
        messages = []
        while (message := self.receive()).get(112) != "drain":
            messages.append(message)
        return messages

    def log_out(self):
        """Leave properly, confirming everything received."""
        self.send("5")
        while (message := self.read())[35] != "5":
            if message[35] == "1":
                self.send("0", {112: message[112]})
        self.socket.shutdown(socket.SHUT_WR)
        assert self.read() is None
        self.socket.close()


def raw_client(venue, user, seq=1, reset=False, fix_version="FIX.4.2"):
    client = RawClient(venue.fix_port, user, seq, fix_version)
    client.logon = client.log_on({554: venue.password(user), 141: "Y" if reset else None})
    assert client.logon[35] == "A", client.logon
    return client
