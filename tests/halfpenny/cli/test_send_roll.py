"""`halfpenny send --roll`, against a running venue. Each test has a trading day to itself."""

import signal
import sys
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import pytest

from halfpenny.clients.fix_client import Client
from halfpenny.gateway.common.address import Address
from harness.send import configure, run_next_session
from harness.venue import HOST, USERS, VenueProcess, wait_for

STATE = Path("ALPHA.csv.ALPHA.roll")
BUY = "id,symbol,side,qty\na,IBM,buy,1000"
SWITCH = "id,symbol,side,qty,net_buy\na,IBM,buy,1000,20000\nb,F,sell,5000,"

# Runs the command, which gets SIGKILL as the nth call of a function that has this argument returns.
KILLED = """
import os, signal, sys
from halfpenny.cli import main
from halfpenny.clients.fix_client import Client
from halfpenny.send.roll_file import RollFile

word, times = sys.argv.pop(1), int(sys.argv.pop(1))

def watched(function):
    def call(self, first, *others):
        global times
        function(self, first, *others)
        times -= word in (first, type(first).__name__)
        if not times:
            os.kill(os.getpid(), signal.SIGKILL)
    return call

Client.send, RollFile.append = watched(Client.send), watched(RollFile.append)
main()
"""


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with VenueProcess(tmp_path_factory.mktemp("roll"), USERS, "symbol\nIBM\nF\n") as venue:
        yield venue


@pytest.fixture
def venue(running, halfpenny):
    next_day(running)
    running.quote("IBM", "100.00", "100.00")
    running.quote("F", "10.00", "10.00")
    configure(running.fix_port)
    return running


def next_day(venue):
    day = date.fromisoformat(venue.get("/api/clock")["now"][:10])
    while True:
        day += timedelta(1)
        venue.move(f"{day}T09:00:00")
        if len(venue.get("/api/sessions")) == 8:
            return


def trade(venue, **quantities):
    """Run the next session, in which BRAVO buys these, or sells them if they are negative."""
    now = venue.get("/api/clock")["now"]
    with closing(Client(Address(HOST, venue.fix_port), "BRAVO", venue.password("BRAVO"))) as bravo:
        bravo.log_on()
        for symbol, shares in quantities.items():
            bravo.order(f"{symbol} {now}", symbol, "1" if shares > 0 else "2", abs(shares))
            while bravo.receive()[11] != f"{symbol} {now}":
                pass
    run_next_session(venue)


def at_venue(venue):
    orders, page = {}, venue.get("/api/orders", "ALPHA")
    while page["orders"]:
        orders |= {row["client_id"]: row for row in page["orders"]}
        page = venue.get(f"/api/orders?after={page['next']}", "ALPHA")
    return list(orders.values())


def open_orders(venue):
    return [row for row in at_venue(venue) if row["status"] == "open"]


def killed(send, venue, word, times, **options):
    program = (sys.executable, "-c", KILLED, word, str(times))
    ran = send(venue.fix_port, "ALPHA", "--roll", program=program, **options).ends()
    assert ran.code == -signal.SIGKILL, ran.err


def kill(sender):
    sender.process.kill()
    sender.process.wait()


def amend(venue, path, symbol, **fields):
    first = next(each["id"] for each in venue.tape() if each["symbol"] == symbol)
    assert (
        venue.http("POST", path, {"print": first, "why": "a test", **fields}, "OPS").status == 200
    )


def test_a_day_within_the_cash_limit(halfpenny, send, venue, monkeypatch):
    orders = "id,symbol,side,qty,net_buy\na,IBM,buy,1000,50000\nb,F,sell,1050,\nc,XYZ,buy,100,"
    Path("prices.csv").write_text("symbol,price\nIBM,100\nF,10")
    words = ("--roll", "--residual", "rest.csv", "--prices", "prices.csv")
    sender = send(venue.fix_port, "ALPHA", *words, orders=orders).says("session 09:45")
    assert "another `send --roll` is working" in halfpenny("send", "ALPHA.csv", "--roll").err
    trade(venue, IBM=-200, F=1000)
    sender.says("session 10:00")
    venue.quote("IBM", "100.01", "100.01")
    trade(venue, IBM=-100)
    sender.says("session 11:00")
    trade(venue, IBM=-1000)  # only $29,999 is left
    for session in ("12:00", "13:00", "14:00", "15:00", "16:45"):
        sender.says(f"session {session}")
        run_next_session(venue)
    ran = sender.ends()

    assert ran.code == 0
    assert ran.column("id", "filled", "price", "value", "left") == [
        "a 500 100.006 50003.00 500",
        "b 1000 10.00 10000.00 50",
        "c 0  0.00 100",
    ]
    assert ran.column("reason")[1:] == ["odd_lot", "unknown_symbol"]
    assert ran.err.count("Refused") == 1
    assert ran.err.endswith(
        "Bought $50,003.00 and sold $10,000.00\n"
        "Cost against --prices: $3.00 (0.5 bp)\n"
        "Left: 650 shares in 3 of the orders\n"
    )
    assert "a,ALPHA,ALPHA,IBM,buy,500,,,,9997.00,\n" in Path("rest.csv").read_text()

    monkeypatch.setenv("HALFPENNY_PASSWORD", venue.password("ALPHA"))
    told = halfpenny("explain", "a", "--user", "ALPHA", "--url", venue.url).out
    assert "8 orders were sent as a" in told
    assert [told.count(f"= {shares} shares at") for shares in (100, 200)] == [1, 2]


def test_kill_9_at_each_stage_sends_nothing_twice(halfpenny, send, venue):
    orders = "symbol,side,qty\nIBM,buy,1000\n" + "F,buy,100\n" * 299  # two fragments
    killed(send, venue, "Entry", 1, orders=orders)  # on the disk, and not sent
    assert at_venue(venue) == []
    killed(send, venue, "E", 1)  # half a list
    wait_for(lambda: len(open_orders(venue)) == 250)
    with STATE.open("ab") as file:
        file.write(b'{"type":"progress","ru')  # as a power cut may leave it
    killed(send, venue, "K", 1)  # cancelling that half
    killed(send, venue, "E", 2)  # all sent, and no answer on record
    wait_for(lambda: len(open_orders(venue)) == 300)
    trade(venue, IBM=-300, F=-29_900)  # while it is down
    killed(send, venue, "RollProgress", 1)  # the fills on record
    assert open_orders(venue) == []
    kill(send(venue.fix_port, "ALPHA", "--roll").says("session 10:00"))  # waiting
    venue.restart()
    venue.quote("IBM", "100.00", "100.00")
    trade(venue, IBM=-2000)
    killed(send, venue, "Finished", 1)  # no output yet

    ran = halfpenny("send", "ALPHA.csv", "--roll")
    assert (ran.code, ran.column("filled")) == (0, ["1000"] + ["100"] * 299)
    assert "had finished" in ran.err
    assert len(at_venue(venue)) == 250 + 300 + 1
    assert [each["size"] for each in venue.tape() if each["symbol"] == "IBM"] == [300, 700]


def test_what_an_unfinished_roll_refuses(halfpenny, send, venue):
    sender = send(venue.fix_port, "ALPHA", "--roll", orders=BUY).says("session 09:45")
    trade(venue, IBM=-300)
    sender.says("session 10:00").process.send_signal(signal.SIGTERM)
    ran = sender.ends()
    assert (ran.code, ran.column("filled", "reason")) == (1, ["300 cancelled"])
    assert "interrupted; the same command resumes" in ran.err

    def refusal(*words, orders=BUY):
        ran = halfpenny("send", "ALPHA.csv", *words, ALPHA=orders)
        assert (ran.code, ran.out) == (2, "")
        return ran.err

    state = STATE.read_bytes()
    assert "the orders or their cash limits changed" in refusal("--roll", orders=BUY + "0")
    assert "the orders or their cash limits changed" in refusal("--roll", "--net-buy", "5")
    assert "--capacity changed" in refusal("--roll", "--capacity", "principal")
    assert "a roll of these orders is unfinished" in refusal()
    assert "a roll of these orders is unfinished" in refusal("--roll", "--user", "CHARLIE")
    assert "named twice" in refusal("--roll", "--residual", "ALPHA.csv")
    assert STATE.read_bytes() == state
    STATE.write_bytes(state.replace(b'"entry"', b'"entr', 1))
    assert "line 2: this roll's state is damaged" in refusal("--roll")
    STATE.write_bytes(state)
    assert (len(at_venue(venue)), open_orders(venue)) == (2, [])

    # The same orders, saved in another way. An operator's cancel then ends the roll.
    sender = send(venue.fix_port, "ALPHA", "--roll", orders='qty,side,symbol,id\n"1,000",B,IBM,a')
    sender.says("session 10:00")
    (order,) = open_orders(venue)
    assert order["quantity"] == 700
    venue.http("POST", "/api/cancels", {"order": order["id"], "why": "a test"}, "OPS")
    assert sender.ends().column("filled", "reason") == ["300 operator_cancel"]

    # A second run that differs only in an option must not send the basket again.
    assert "these shares were rolled on" in refusal("--roll", "--net-buy", "500k")
    assert (len(at_venue(venue)), open_orders(venue)) == (3, [])

    # Once it has finished, other orders are another roll. One that is refused leaves no state.
    ran = halfpenny("send", "ALPHA.csv", "--roll", ALPHA=BUY.replace("IBM", "XYZ"))
    assert (ran.code, ran.column("reason"), STATE.exists()) == (1, ["unknown_symbol"], False)
    assert "none of the sessions to come: 10:00" in refusal("--roll", "--session", "9:45")


@pytest.mark.rule("R5", "R7")
def test_a_bust_and_a_correction_change_the_cash_that_is_left(send, venue):
    def start():
        return send(venue.fix_port, "ALPHA", "--roll", orders=SWITCH)

    def open_terms():
        return [(row["quantity"], row["net_buy"]) for row in open_orders(venue)]

    sender = start().says("session 09:45")
    trade(venue, IBM=-100, F=3000)
    sender.says("session 10:00")
    assert open_terms() == [(900, "40000.00"), (2000, "40000.00")]
    amend(venue, "/api/busts", "F")
    wait_for(lambda: open_terms() == [(900, "10000.00"), (2000, "10000.00")])
    kill(sender)
    amend(venue, "/api/corrections", "IBM", price="100.50")
    sender = start()
    wait_for(lambda: open_terms() == [(900, "9950.00"), (2000, "9950.00")])
    venue.move("17:00")
    ran = sender.ends()
    assert (ran.code, ran.column("filled", "value")) == (0, ["100 10050.00", "0 0.00"])
    assert "busted 3,000 shares, which were not sent again" in ran.err


def test_after_the_daily_reset_it_sends_nothing(halfpenny, send, venue):
    words = ("send", "ALPHA.csv", "--roll", "--residual", "rest.csv")
    kill(send(venue.fix_port, "ALPHA", "--roll", orders=BUY).says("session 09:45"))
    state = STATE.read_bytes()
    trade(venue, IBM=-300)
    next_day(venue)
    ran = halfpenny(*words)  # the venue has kept the reports
    assert (ran.code, ran.column("filled", "left")) == (1, ["300 700"])
    assert "so nothing more was sent" in ran.err

    # As if those reports had gone to a run that died before it could record them.
    STATE.write_bytes(state)
    Path("rest.csv").unlink()
    for _ in range(2):
        ran = halfpenny(*words)
        assert (ran.code, ran.column("reason")) == (1, ["unknown"])
        assert "They may have traded" in ran.err
    assert (at_venue(venue), Path("rest.csv").exists()) == ([], False)


def test_a_roll_and_its_quotes_take_the_options_for_reading(halfpenny, send, venue, monkeypatch):
    Path("symbols.csv").write_text("cusip,symbol\n459200101,IBM")
    Path("prices.csv").write_text("date,symbol,close\n2025-07-18,IBM,99\n2025-07-21,IBM,98")
    orders = "date,user,cusip,side,Wanted\n" + "\n".join(
        f"2025-07-{day},{user},459200101,buy,{shares}"
        for day, user, shares in ((18, "ALPHA", 200), (18, "CHARLIE", 300), (21, "ALPHA", 400))
    )
    words = ("--roll", "--user", "ALPHA", "--prices", "prices.csv", "--date", "2025-07-18")
    words += ("--symbols", "symbols.csv", "--column", "qty=Wanted")
    sender = send(venue.fix_port, "ALPHA", *words, orders=orders).says("session 09:45")
    trade(venue, IBM=-1000)
    ran = sender.ends()
    assert (ran.code, ran.column("qty", "filled")) == (0, ["200 200"])
    assert "Cost against --prices: $200.00" in ran.err

    latest = "the prices are those of 2025-07-21"
    assert latest in halfpenny("send", "x.csv", "--roll", *words[3:5], x="symbol,qty\nXYZ,-1").err
    monkeypatch.setenv("HALFPENNY_PASSWORD", venue.password("OPS"))
    quote = ("admin", "quote", "--url", venue.url, "--user", "OPS", "--prices", "history.csv")
    history = "date,cusip,Mark\n2025-07-18,459200101,99\n2025-07-21,459200101,98"
    for more, price in (((), "98.00"), (("--date", "2025-07-18"), "99.00")):
        options = ("--symbols", "symbols.csv", "--column", "price=Mark", *more)
        assert (latest in halfpenny(*quote, *options, history=history).err) == (not more)
        assert venue.get("/api/market/IBM", "OPS")["bid"] == price


@pytest.mark.parametrize(
    ("session", "sold", "code"), [("16:45", 0, 0), ("15:00", 1000, 0), ("15:00", 100, 1)]
)
def test_a_new_day_fails_only_a_roll_that_had_more_to_do(send, venue, session, sold, code):
    tomorrow = date.fromisoformat(venue.get("/api/clock")["now"][:10]) + timedelta(1)
    venue.move("14:30" if sold else "15:30")
    sender = send(venue.fix_port, "ALPHA", "--roll", orders=BUY).says(f"session {session}")
    sender.process.send_signal(signal.SIGSTOP)  # as in a sandbox, the day ends before it can ask
    trade(venue, **({"IBM": -sold} if sold else {}))
    venue.move(f"{tomorrow}T00:30:00")
    sender.process.send_signal(signal.SIGCONT)
    ran = sender.ends()
    assert (ran.code, ran.column("filled")) == (code, [str(sold)])
    assert ("this roll was for" in ran.err) == bool(code)
