import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import count

import quickfix

from halfpenny.clients.fix_client import Client
from halfpenny.config import load
from harness.venue import DEADLINE_S, answer_to, wait_for

HALFPENNY = [sys.executable, "-m", "halfpenny"]
SESSIONS = ["09:45", "10:00", "11:00", "12:00", "13:00", "14:00", "15:00", "16:45"]

_ids = count()


def halfpenny(folder, *arguments):
    return subprocess.check_output([*HALFPENNY, *arguments], cwd=folder, text=True)


@contextmanager
def sandbox(folder):
    """Yield what it has printed by the time that it is open."""
    command = [*HALFPENNY, "demo", "--keep"]
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        printed = (folder / "output").read_text
        wait_for(lambda: "Send an order" in printed() or process.poll() is not None)
        assert process.poll() is None, printed()
        yield printed()
        process.send_signal(signal.SIGINT)
        assert process.wait(DEADLINE_S) == 0
        assert '"level"' not in printed()
    finally:
        process.kill()
        process.wait()


def visit(folder):
    config = load(folder / "halfpenny-sandbox")
    password = (config.path.parent / "secrets/GUEST.password").read_text().strip()
    return Client(config.fix.listen, "GUEST", password)


def enter(client, *symbols, side="1"):
    for symbol in symbols:
        client.order(f"order-{next(_ids)}", symbol, side, 1_000)
    assert [client.receive()[150] for _ in symbols] == ["0"] * len(symbols)


def endings(client, orders):
    """Each symbol's filled shares, price and reason."""
    ended = {}
    while len(ended) < orders:
        report = client.receive(DEADLINE_S)
        if report[151] == "0" and report.get(97) != "Y":
            price = report[6] if report[14] != "0" else ""
            ended[report[55]] = (int(report[14]), price, report.get(58, "").partition(":")[0])
    return ended


class Visitor(quickfix.Application):
    """The least that client.cfg asks of an application."""

    def __init__(self, settings):
        super().__init__()
        self.settings, self.logged_on = settings, False

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(553, self.settings.get(session).getString("Username"))
            message.setField(554, self.settings.get(session).getString("Password"))

    def onLogon(self, session):
        self.logged_on = True

    onCreate = onLogout = fromAdmin = fromApp = toApp = lambda *_: None


def logs_on_with(path):
    settings = quickfix.SessionSettings(str(path))
    visitor, stores = Visitor(settings), quickfix.FileStoreFactory(settings)
    initiator = quickfix.SocketInitiator(visitor, stores, settings)
    initiator.start()
    try:
        return wait_for(lambda: visitor.logged_on)
    finally:
        initiator.stop(True)


def test_the_demo_trades_every_session_and_leaves_nothing_behind(tmp_path):
    printed = halfpenny(tmp_path, "demo")
    assert re.findall(r"Session (\S+),", printed) == SESSIONS
    for session in printed.split("Session ")[1:]:
        assert re.search(r"[A-Z]+ +[\d,]+00 +\d+\.\d\d", session)
    assert all(reason in printed for reason in ("cash_limit", "no_match", "minimum_not_met"))
    assert "displays only 100 bid at 12.90" in printed
    bids = re.findall(r"peg.*? +[\d,]+ +([\d,]+) +(13\.\d\d)", printed)
    assert bids == [("2,000", "13.20"), ("700", "13.15"), ("300", "13.15")]
    filled = re.findall(r"20\.0\d +\d00 +(\d+) +200 +(\d+)", printed)
    assert filled == [("200", "0"), ("100", "0"), ("100", "200"), ("100", "0")]
    assert "odd lot buys 40 from the maker at the offer, 20.10" in printed
    assert "Journal verified" in printed.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_the_sandbox_gives_what_it_documents_day_after_day_and_reopens(tmp_path):
    with sandbox(tmp_path) as printed, visit(tmp_path) as client:
        assert f"{client.address}, from GUEST to HALFPENNY" in printed
        halfpenny(tmp_path, "admin", "quote", "IBM", "100.00", "100.01")
        client.order("take", "IBM", "1", 1_000, {100: "BOOK"})
        client.order("peg", "FULL", "2", 1_000, {100: "BOOK", 40: "P", 18: "M"})
        client.order("alone", "NONE", "1", 1_000, {100: "BOOK"})
        assert endings(client, 3) == {
            "IBM": (1_000, "100.01", "removed"),
            "FULL": (1_000, "20.005", "added"),
            "NONE": (0, "", "no_match"),
        }
        enter(client, "FULL", "PART", "NONE", "HALT", "CROSSED", "IBM")
        assert endings(client, 6) == {
            "FULL": (1_000, "20.005", ""),
            "PART": (500, "20.005", "no_match"),
            "NONE": (0, "", "no_match"),
            "HALT": (0, "", "halted"),
            "CROSSED": (0, "", "crossed_market"),
            "IBM": (1_000, "100.005", ""),
        }
        halfpenny(tmp_path, "admin", "delay", "0.1", "--of", "GUEST")
        assert "rejected" in halfpenny(tmp_path, "admin", "reject", "--reason", "credit_exceeded")
        client.order("doomed", "FULL", "1", 100)
        assert endings(client, 1) == {"FULL": (0, "", "credit_exceeded")}
        assert "R1 " in halfpenny(tmp_path, "explain", "GUEST-251106-5", "--user", "GUEST")
        whole = halfpenny(tmp_path, "explain", "GUEST-251106-5", "--of", "GUEST", "--why", "a test")
        assert "so the volume is 5." in whole
        assert "backed up" in halfpenny(tmp_path, "admin", "backup", "copy.db")
        assert "of 2025-11-06 is over" in halfpenny(tmp_path, "admin", "next")

        halfpenny(tmp_path, "admin", "clock", "15:30")
        enter(client, "FULL", side="2")
        wait_for(lambda: "Ran session 16:45" in (tmp_path / "output").read_text())
        clock = f"{load(tmp_path / 'halfpenny-sandbox').http_url}/api/clock"
        wait_for(lambda: "2025-11-07T09:30" in answer_to(clock).text)
        assert "2025-11-07 09:30" in halfpenny(tmp_path, "admin", "clock")
        while (report := client.receive(DEADLINE_S)).get(336) != "16:45" or report[150] == "0":
            pass
        assert (report[150], report[32], report[31]) == ("2", "1000", "20.005")

        wait_for(client.logged_on.is_set)
        client.order("friday", "PART", "5", 1_000)
        while (report := client.receive(DEADLINE_S))[11] != "friday" or report[151] != "0":
            pass
        assert report[14] == "500"
        assert not client.rejected

    with sandbox(tmp_path) as printed:
        assert "Session 09:45" not in printed
        assert logs_on_with(tmp_path / "halfpenny-sandbox/client.cfg")
    assert "verified: 3 day(s)" in halfpenny(tmp_path, "verify", "halfpenny-sandbox/venue.toml")
