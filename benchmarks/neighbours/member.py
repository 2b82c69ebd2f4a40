"""A FIX client that can send anything at any rate, and only counts the answers."""

import re
import selectors
import socket
import time
from collections import Counter
from datetime import UTC, datetime, timedelta

from harness.fix import sending_time
from harness.venue import DEADLINE_S, HOST, VenueProcess

# An ExecutionReport is counted by its ExecType, and a ListStatus also by its ListOrderStatus.
ACKNOWLEDGED, FILLED, CANCELLED = b"150=0", b"150=2", b"150=4"
LOGON, LOGOUT, RESEND_REQUEST, LIST_STATUS = b"35=A", b"35=5", b"35=2", b"35=N"
LIST_CANCELLING, LIST_DONE = b"431=4", b"431=6"
BUY, SELL = 1, 2

# Requests are framed long before they are sent, and the venue allows two minutes either way.
_POSTDATED = timedelta(seconds=100)
_COUNTED = re.compile(rb"\x01(35=[^8]|150=.|431=.)(?=\x01)")
_REJECTED = re.compile(rb"\x01(35=[39j]|150=8|431=7)\x01")
_TEST_REQUEST = re.compile(rb"\x01112=([^\x01]*)")
_END, _END_BYTES = b"\x0110=", 8


def order(cl_ord_id, symbol, side, quantity, terms="40=1"):
    """A NewOrderSingle's fields. `|` stands for the delimiter."""
    return f"11={cl_ord_id}|21=1|55={symbol}|54={side}|38={quantity}|60=20251105-14:00:00|{terms}"


class Member:
    """One user's FIX session. It keeps its numbers from one connection to the next."""

    def __init__(self, user):
        self.user, self.counts, self.socket = user, Counter(), None
        self.unsent, self._unread, self._leaving = memoryview(b""), b"", False
        self._logon_seq, self._seq = 1, 1

    def frames(self, msg_type, bodies):
        """Number the messages. They may be made before the Logon that they will follow."""
        first, bodies = self._seq + 1, list(bodies)
        self._seq += len(bodies)
        return self._frames(msg_type, bodies, first)

    def log_on(self, port):
        self.socket = socket.create_connection((HOST, port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self._unread, self._leaving = b"", False
        body = f"98=0|108=0|554={VenueProcess.password(self.user)}"
        return self.exchange(self._frames("A", [body], self._logon_seq), LOGON)

    def log_out(self):
        """It confirms all that it has received, so that the venue keeps nothing for it."""
        self._leaving = True
        self.exchange(self.frames("5", [""]), LOGOUT).hang_up()

    def hang_up(self):
        self.socket.close()
        self.socket, self.unsent = None, memoryview(b"")
        self._logon_seq = self._seq = self._seq + 1

    def exchange(self, data, answer, count=1):
        """Send, and wait for that many more of the answer."""
        exchange({self: data}, answer, count)
        return self

    def enter(self, orders):
        orders = list(orders)
        for first in range(0, len(orders), 50_000):
            some = orders[first : first + 50_000]
            self.exchange(self.frames("D", some), ACKNOWLEDGED, len(some))
        return self

    def wait_for(self, answer, total):
        """Until it has had that many in all."""
        return self.exchange(b"", answer, total - self.counts[answer])

    def read(self):
        data = self.socket.recv(1 << 20)
        assert data, f"the venue closed {self.user}'s connection"
        data = self._unread + data
        end = data.rfind(_END, 0, max(0, len(data) - _END_BYTES + len(_END)))
        end = end + _END_BYTES if end >= 0 else 0
        whole, self._unread = data[:end], data[end:]
        if rejected := _REJECTED.search(whole):
            said = whole[rejected.start() :].partition(_END)[0].replace(b"\x01", b" ")
            raise AssertionError(f"{self.user} was rejected:{said[:400].decode()}")
        counted = _COUNTED.findall(whole)
        self.counts.update(counted)
        if self._leaving and LOGOUT not in counted:
            for name in _TEST_REQUEST.findall(whole):
                self.socket.sendall(self.frames("0", [f"112={name.decode()}"]))

    def write(self):
        self.unsent = self.unsent[self.socket.send(self.unsent[: 1 << 20]) :]

    def _frames(self, msg_type, bodies, first):
        now = sending_time(datetime.now(UTC) + _POSTDATED)
        header, frames = f"35={msg_type}|49={self.user}|56=HALFPENNY|52={now}|34=", []
        for seq, body in enumerate(bodies, first):
            body = f"{header}{seq}|{body}".removesuffix("|")
            message = f"8=FIX.4.2|9={len(body) + 1}|{body}|".replace("|", "\x01").encode()
            frames.append(b"%b10=%03d\x01" % (message, sum(message) % 256))
        return b"".join(frames)


def exchange(requests, answer, count):
    """Send each Member's bytes as fast as they are taken, until each has that many more answers."""
    due = {member: member.counts[answer] + count for member in requests}
    ends = time.monotonic() + DEADLINE_S
    with selectors.DefaultSelector() as selector:
        for member, data in requests.items():
            member.unsent = memoryview(data)
            selector.register(member.socket, selectors.EVENT_READ | selectors.EVENT_WRITE, member)
        while selector.get_map():
            assert time.monotonic() < ends, f"{answer.decode()} did not come in {DEADLINE_S} s"
            for key, ready in selector.select(1):
                member = key.data
                if ready & selectors.EVENT_WRITE:
                    member.write()
                    if not member.unsent:
                        selector.modify(member.socket, selectors.EVENT_READ, member)
                if ready & selectors.EVENT_READ:
                    member.read()
                if not member.unsent and member.counts[answer] >= due[member]:
                    selector.unregister(member.socket)
