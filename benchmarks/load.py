"""A venue to measure, and a FIX client light enough not to be what is measured.

Requests are framed before the clock starts. While it runs, answers are only counted and kept.
They are read properly once it has stopped.
"""

import re
import select
import socket
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.flow import IMMEDIATE_OR_CANCEL
from harness.fix import frame, sending_time
from harness.venue import HALFPENNY, HOST, VenueProcess

SYMBOLS = [f"S{number}" for number in range(8000)]
USERS = [f"U{number}" for number in range(21)]
ACKNOWLEDGED, CANCELLED, REJECTED = b"\x01150=0\x01", b"\x01150=4\x01", b"\x01150=8\x01"
WINDOW = 4000  # requests sent and not yet answered, in all the sessions together
SILENCE_S = 30  # after which an answer is not coming
# The baseline writes each answer by itself. Waking this client for each would slow it by a quarter.
_GATHER_S = 0.002
_MOST_FRAMED = 20_000  # at a time, or their SendingTime would grow stale
_FRAME = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
_CHECKED_FIELDS = re.compile(rb"\x01(11|35|59|150)=([^\x01]*)")


@contextmanager
def scratch():
    """A folder on a real disk, which /tmp often is not."""
    with tempfile.TemporaryDirectory(prefix=".bench-", dir=Path.cwd()) as folder:
        yield Path(folder)


@contextmanager
def venue(quotes=None, program=HALFPENNY):
    """Every check is on, and only the rate limit is raised. By default all quotes are alike.

    The clock is manual, so the feed has no timeout and the quotes stay in force.
    """
    traders = [{"id": user, "credit_limit": 10**12} for user in USERS]
    with (
        scratch() as folder,
        VenueProcess(
            folder,
            [*traders, {"id": "OPS", "role": "operator"}, {"id": "COMPLY", "role": "compliance"}],
            "symbol\n" + "\n".join(SYMBOLS),
            program,
            fix={"max_messages_per_s": 1_000_000},
        ) as running,
    ):
        alike = [{"symbol": symbol, "bid": "20.00", "ask": "20.01"} for symbol in SYMBOLS]
        running.publish("md/quotes", quotes or alike)
        yield running


class Load:
    """One user's FIX session."""

    def __init__(self, port, user="U0"):
        self.user, self._seq, self._orders, self._tail = user, 0, 0, b""
        self._unchecked = []
        self.socket = socket.create_connection((HOST, port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        password = VenueProcess.password(user)
        self.send("A", {95: len(password), 96: password, 98: 0, 108: 3600})
        assert b"\x0135=A\x01" in self.socket.recv(4096)

    def fileno(self):
        return self.socket.fileno()

    def send(self, msg_type, fields):
        self.socket.sendall(self._frame(msg_type, fields, sending_time()))

    def read(self, *marks):
        """Wait for more, and return how often the marks are in it. All marks are of one length."""
        data = self.socket.recv(1 << 18)
        assert data, f"the connection was closed after {b''.join(self._unchecked)[-300:]}"
        self._unchecked.append(data)
        data = self._tail + data
        self._tail = data[1 - len(ACKNOWLEDGED) :]
        return sum(map(data.count, marks))

    def received(self):
        """The whole messages that have been read since the last call."""
        data = b"".join(self._unchecked)
        messages = _FRAME.findall(data)
        self._unchecked = [data[sum(map(len, messages)) :]]
        return messages

    def check_answers(self, requests, trades):
        """Each request had its one answer, and nothing else came but fills.

        If the other side `trades`, each marketable order was filled too.
        """
        due = set()
        for request in map(_checked_fields, requests):
            due.add((request[b"11"], b"4" if request[b"35"] == b"F" else b"0"))
            if trades and request.get(b"59") == IMMEDIATE_OR_CANCEL.encode():
                due.add((request[b"11"], b"2"))
        while True:
            for message in self.received():
                fields = _checked_fields(message)
                answer = fields.get(b"11"), fields.get(b"150")
                if answer in due:
                    due.remove(answer)
                else:
                    is_fill, is_test_request = answer[1] in (b"1", b"2"), fields[b"35"] == b"1"
                    assert is_fill or is_test_request, f"not the answer that was due: {message}"
            if not due:
                return
            assert _readable([self]), f"{len(due):,} answers never came, such as {min(due)}"
            self.read()

    def enter(self, count):
        """Pipeline that many orders for the cross. Return the seconds that they took."""
        taken_s = 0
        for first in range(0, count, _MOST_FRAMED):
            orders = self._basket_orders(min(_MOST_FRAMED, count - first))
            taken_s += pipeline({self: orders})
            self.check_answers(orders, trades=False)
        return taken_s

    def round_trips(self, count):
        """The seconds that each of that many orders takes, one at a time."""
        orders, taken = self._basket_orders(count), []
        for order in orders:
            started = time.perf_counter()
            self.socket.sendall(order)
            while not self.read(ACKNOWLEDGED, REJECTED):
                pass
            taken.append(time.perf_counter() - started)
        self.check_answers(orders, trades=False)
        return taken

    def _basket_orders(self, count):
        """Limit and market orders over 3,000 securities, which cross with the next user's."""
        now, first, orders = sending_time(), self._orders, []
        self._orders += count
        for n in range(first, first + count):
            side, quantity = 1 + (n + int(self.user[1:])) % 2, 100 + n % 37 * 50
            order = {11: f"order-{n}", 21: 1, 55: SYMBOLS[n % 3000], 54: side, 38: quantity}
            order |= {40: 1} if n % 3 else {40: 2, 44: "20.01"}
            orders.append(self._frame("D", order | {60: now, 9701: f"basket-{n // 2500}"}, now))
        return orders

    def _frame(self, msg_type, fields, now):
        self._seq += 1
        header = {35: msg_type, 34: self._seq, 49: self.user, 52: now, 56: "HALFPENNY"}
        return frame((header | fields).items())


def pipeline(requests):
    """Send each Load's frames, a window at a time. Return the seconds until all are answered.

    It also returns at a long silence, so follow it with `check_answers`, which says what is wrong.
    """
    window = WINDOW // len(requests)
    sent, answered = dict.fromkeys(requests, 0), dict.fromkeys(requests, 0)
    clients, left = list(requests), sum(map(len, requests.values()))

    def top_up(client):
        first, end = sent[client], answered[client] + window
        if end - first >= window // 4 and first < len(requests[client]):
            client.socket.sendall(b"".join(requests[client][first:end]))
            sent[client] = end

    started = time.perf_counter()
    for client in clients:
        top_up(client)
    while left > 0:
        time.sleep(_GATHER_S)
        if not (ready := _readable(clients)):
            break
        for client in ready:
            answers = client.read(ACKNOWLEDGED, CANCELLED)
            answered[client] += answers
            left -= answers
            top_up(client)
    return time.perf_counter() - started


def _readable(clients):
    return select.select(clients, [], [], SILENCE_S)[0]


def _checked_fields(message):
    return dict(_CHECKED_FIELDS.findall(message))
