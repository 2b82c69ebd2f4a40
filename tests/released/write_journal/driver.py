"""Drives a real venue over FIX, HTTP and MQTT, prints each answer, and keeps the journal."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.fix import terms
from harness.venue import HALFPENNY, wait_for
from tests.released import stored

QUOTES = {
    "IBM": ("200.00", "200.10"),
    "F": ("10.00", "10.02"),
    "AAPL": ("270.00", "270.05"),
    "NVR": ("7200.00", "7210.00"),
    "HOG": ("25.00", "25.02"),
    "GME": ("22.00", "22.02"),
    "BRK.B": ("490.00", "490.20"),
    **dict.fromkeys(("GE", "KO", "PG", "XOM", "T"), ("19.00", "21.00")),
}
_SHOWN = (35, 11, 150, 32, 31, 58, 444)
_MOST_SHOWN = 8


class Driver:
    """The venue's users, its operator and its feed. Each call returns once it is answered."""

    def __init__(self, folder, scratch):
        self.folder, self.scratch = folder, scratch
        self.venue, self.clients, self.next_seq = None, {}, {}

    def start(self, without_symbol=None, **changes):
        self.venue = stored.configured_venue(self.folder, self.scratch, **changes)
        listings = self.scratch / "securities.csv"
        rows = listings.read_text().splitlines(keepends=True)
        listings.write_text("".join(row for row in rows if row.split(",")[0] != without_symbol))
        self.venue.start()

    def crash(self):
        self.venue.kill()
        for user in list(self.clients):
            self.hang_up(user)

    def log_on(self, *users, reset=False):
        for user in users:
            seq = 1 if reset else self.next_seq.get(user, 1)
            client = self.clients[user] = stored.connect(self.venue, user, seq)
            logon = client.log_on({141: "Y"} if reset else {})
            assert logon[35] == "A", logon
            client.drain_all()

    def log_out(self, *users):
        for user in users:
            self.clients[user].log_out()
            self.hang_up(user)

    def hang_up(self, user):
        client = self.clients.pop(user)
        self.next_seq[user] = client.seq
        client.socket.close()

    def lose_connection(self, user):
        """The user logs on again once the venue has cancelled its latest order for that."""
        self.hang_up(user)
        wait_for(lambda: self.venue.get("/api/orders", user)["orders"][-1]["status"] != "open")
        self.log_on(user)

    def send(self, user, kind, fields, header=()):
        self.clients[user].send(kind, fields, header)
        return self.read(user)

    def read(self, user):
        messages = self.clients[user].drain()
        for message in messages[:_MOST_SHOWN]:
            print(user, *(f"{tag}={message[tag][:60]}" for tag in _SHOWN if tag in message))
        return messages

    def cross(self, user, name, symbol, side, quantity, more=(), header=()):
        return self.send(user, "D", terms(name, symbol, side, quantity, more), header)

    def book(self, user, name, symbol, side, quantity, price=None, more=()):
        limit = {44: price} if price else {}
        return self.cross(user, name, symbol, side, quantity, {100: "BOOK"} | limit | dict(more))

    def replace(self, user, name, original, symbol, side, quantity, more=()):
        return self.send(user, "G", terms(name, symbol, side, quantity, more) | {41: original})

    def cancel(self, user, name, original, symbol, side):
        fields = {11: name, 41: original, 55: symbol, 54: side, 60: "20251105-14:00:00"}
        return self.send(user, "F", fields)

    def order_list(self, user, name, total, orders, more=(), header=()):
        """Each order is its place, symbol, side and quantity."""
        fields = [(66, name), (68, total), *dict(more).items(), (394, 3), (73, len(orders))]
        for place, symbol, side, quantity in orders:
            fields += [(11, f"{name}-{place}"), (67, place), (55, symbol), (54, side)]
            fields += [(38, quantity), (40, 1)]
        return self.send(user, "E", fields, header)

    def route(self):
        return [message for message in self.read("ROUTER") if message[35] == "D"][-1]

    def execute(self, route, exec_id, shares, price, status, more=()):
        fields = {tag: route[tag] for tag in (11, 55, 54)}
        fields |= {37: "away-1", 17: exec_id, 20: 0, 150: status, 39: status, 32: shares, 31: price}
        self.send("ROUTER", "8", fields | {151: 0, 14: shares, 6: price, 30: "Q"} | dict(more))

    def call(self, user, method, path, /, **body):
        response = self.venue.http(method, f"/api/{path}", body, user)
        print(user, method, path, response.status, response.text if response.status > 200 else "")
        return response

    def act(self, method, path, user="OPS", /, **body):
        response = self.call(user, method, path, **body)
        assert response.status == 200, response
        return response

    def web(self, user, name, symbol, side, quantity, **more):
        order = {"client_id": name, "symbol": symbol, "side": side, "quantity": quantity}
        return self.call(user, "POST", "orders", **order, **more)

    def quote(self, symbol, bid, ask, size=500):
        quote = {"symbol": symbol, "bid": bid, "ask": ask, "bid_size": size, "ask_size": size}
        self.venue.publish("md/quotes", quote)

    def quote_all(self):
        for symbol, (bid, ask) in QUOTES.items():
            self.quote(symbol, bid, ask)

    def status(self, symbol, **changes):
        self.venue.publish("md/status", {"symbol": symbol} | changes)

    def sale(self, symbol, price, **more):
        sale = {"symbol": symbol, "price": price, "size": 100, "market": "N"}
        self.venue.publish("md/trades", sale | more)

    def latest_print(self, symbol):
        return [each for each in self.venue.tape() if each["symbol"] == symbol][-1]["id"]

    def bust(self, symbol):
        self.act("POST", "busts", print=self.latest_print(symbol), why="clearly erroneous")

    def correct(self, symbol, price):
        trade = self.latest_print(symbol)
        return self.call("OPS", "POST", "corrections", print=trade, price=price, why="a bad quote")

    def archive(self, before):
        words = ["admin", "archive", "--before", before, "--config", self.venue.config]
        subprocess.run([*HALFPENNY, *words], check=True)

    def move(self, to):
        print("--", to)
        self.venue.move(to)

    def advance(self, seconds):
        now = datetime.fromisoformat(self.venue.get("/api/clock")["now"])
        self.move((now + timedelta(seconds=seconds)).isoformat())

    def next_morning(self, day):
        """The daily reset logs everyone out."""
        self.move(f"{day}T09:00:00")
        for user in list(self.clients):
            self.hang_up(user)
        self.next_seq.clear()


def keep(journal, packed):
    """As one file, with its write-ahead log taken in."""
    whole = journal.with_name("whole.db")
    with closing(sqlite3.connect(journal)) as database:
        database.execute("VACUUM INTO ?", [str(whole)])
    stored.pack(whole.read_bytes(), packed)


@contextmanager
def driving(folder):
    """The journal ends as a crash leaves it, so that recovery has connections to end."""
    assert not (folder / stored.JOURNAL).exists(), f"{folder} has a journal already"
    with TemporaryDirectory() as scratch:
        driver = Driver(folder, Path(scratch))
        try:
            yield driver
        finally:
            driver.crash()
        keep(driver.venue.journal, folder / stored.JOURNAL)
        for archive in driver.venue.journal.parent.glob("archives/*.db"):
            stored.pack(archive.read_bytes(), folder / f"archives/{archive.name}.xz")
