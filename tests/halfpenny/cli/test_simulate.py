import asyncio
import json
import re
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest
from structlog.testing import capture_logs

from halfpenny.engine import calendar
from halfpenny.engine.core.orders.commands import EnterOrder
from halfpenny.engine.model.money import format_dollars
from halfpenny.gateway.mqtt.market_data import MarketDataReader
from halfpenny.gateway.mqtt.status_guard import StatusGuard
from harness.core import order_from, public_sessions
from harness.engine import DAY, at, engine
from harness.lean import lean_files, nbbo
from harness.simulation import CLOSE, HEADINGS, MARKET, PAIR, QUOTE, sheet, write_market


@pytest.fixture
def simulate(halfpenny):
    def run(orders, *words, market=MARKET, code=0):
        write_market(market)
        ran = halfpenny("simulate", "day.csv", "--market", "market.jsonl", *words, day=orders)
        assert ran.code == code, ran.err
        return ran

    return run


def test_it_takes_the_options_for_reading(simulate):
    orders = PAIR.replace("qty", "Wanted")
    assert "--column qty=HEADING" in simulate(orders, code=2).err
    assert simulate(orders, "--column", "qty=Wanted").out.startswith("Filled: 80.00%")


def test_every_figure_of_a_day_worked_by_hand(simulate):
    ran = simulate(PAIR)
    assert ran.out.splitlines()[0] == "Filled: 80.00% (of $5k sent)"
    assert sheet("fills", "session", "id", "filled", "price", "reason") == [
        "09:45 b 200 10.10 no_match",
        "09:45 s 200 10.10",
    ]
    assert Path("simulation/portfolios.csv").read_text().splitlines()[1:] == [
        "A,day,1,3000.00,2020.00,66.67,4.00,19.80,20.00,100.00,-20.00,-98.04,-2020.00,0.00",
        "B,day,1,2000.00,2020.00,100.00,4.00,19.80,-20.00,-100.00,20.00,98.04,2020.00,0.00",
    ]
    assert sheet("sessions", "session", "value_crossed", "fill_percent")[:2] == [
        "09:45 4040.00 80.00",
        "10:00 0.00",
    ]
    assert sheet("cash", "user", "09:45", "16:45") == ["A -2020.00 -2020.00", "B 2020.00 2020.00"]


@pytest.mark.rule("O3", "O5", "G4")
def test_a_remainder_rolls_as_a_young_order_with_the_cash_that_is_left(simulate):
    orders = f"""{HEADINGS},net_buy,session,Arrival Time
        b,A,IBM,buy,1050,5000,,
        s,B,IBM,sell,200,,9:45 AM,
        old,C,IBM,buy,100,,10:00:00,9:31
        t,B,IBM,sell,100,,,{DAY}T09:45:00
        u,B,IBM,sell,900,,,11/5/2025 3:00:01 PM"""
    simulate(orders, "--roll")
    traded = [line for line in sheet("fills", "filled", "session", "id") if line[0] != "0"]
    assert traded == [
        *("200 09:45 b", "200 09:45 s", "100 10:00 old", "100 10:00 t"),
        *("200 16:45 b", "200 16:45 u"),
    ]
    assert sheet("fills", "id", "qty", "reason")[-2:] == ["b 850 cash_limit", "u 900 no_match"]
    assert sheet("portfolios", "orders", "value_sent", "saved")[0] == "1 10500.00 4.00"


@pytest.mark.rule("T1")
def test_what_the_top_up_adds_is_shown_whether_it_is_on_or_off(simulate):
    orders = f"{HEADINGS},min_qty\na,A,IBM,buy,1000,600\nb,B,IBM,buy,1000,600\nc,C,IBM,sell,1000,"
    assert "The top-up would add: $20.2k" in simulate(orders).out
    assert sheet("fills", "filled") == ["0", "0", "0"]
    assert sheet("portfolios", "top_up_adds") == ["10100.00", "0.00", "10100.00"]
    assert "The top-up added: $20.2k" in simulate(orders, "--top-up", "--top-up-budget", 60).out
    assert sheet("fills", "filled") == ["1000", "0", "1000"]


def test_the_report_stands_alone_and_users_text_stays_text(simulate):
    simulate(
        f"{HEADINGS}\nb,<script>x,IBM,buy,300\ns,=1+1,IBM,sell,200\nx,A,<img>,buy,1", "--runs", 3
    )
    page = Path("simulation/report.html").read_text()
    assert page.count("<svg") == 10
    assert "&lt;script&gt;x" in page
    assert "not in the market data: &lt;img&gt;" in page
    assert not re.search(r"<script|<img|src=|href=|url\(", page)
    assert sheet("runs", "run", "user")[-3:] == ["3 <script>x", "3 '=1+1", "3 A"]


@pytest.mark.rule("S2", "S3", "S6")
def test_a_real_day_has_the_raw_files_midpoints_and_a_seed_repeats(halfpenny):
    names = ("09:45", "11:00", "15:00", "16:45")
    lines = [
        f"{side}{name}{symbol},{side},{symbol},{side},100,{name}"
        for name in names
        for symbol in ("IBM", "AIG")
        for side in ("buy", "sell")
    ]
    files = [path for path in lean_files("20131007") if path.parent.name != "bac"]

    def instants(*words):
        orders = "\n".join([f"{HEADINGS},session", *lines])
        assert halfpenny("simulate", "day.csv", "--market", *files, *words, day=orders).code == 0
        return dict(map(str.split, sheet("sessions", "session", "instant")))

    drawn = instants("--seed", 1, "--runs", 20)
    for name, symbol, price in map(str.split, sheet("fills", "session", "symbol", "price")):
        hour, minute, second = map(Decimal, drawn[name].split(":"))
        midpoint = sum(nbbo(symbol, "20131007", ((hour * 60 + minute) * 60 + second) * 1000)) / 2
        close = Decimal({"IBM": "182.01", "AIG": "48.73"}[symbol])
        assert Decimal(price) == (close if name == "16:45" else midpoint)
    assert len(set(sheet("runs", "value_crossed"))) > 10
    assert instants("--seed", 1) == drawn != instants("--seed", 2)


def eventful_market(random):
    """Quotes move within each session's minute, and every kind of status comes and goes."""
    items = [
        (
            f"{minute}:{second:02d}.{random.randrange(1000):03d}",
            QUOTE | {"symbol": symbol, "bid": f"10.{cents}", "ask": f"10.{cents + spread}"},
        )
        for minute in ("09:45", "10:00", "11:00", "12:00", "13:00", "14:00", "15:00")
        for second in range(0, 60, 6)
        for symbol in ("IBM", "F")
        for cents, spread in [(random.randint(11, 30), random.choice((-1, 0, 1, 2, 3, 4)))]
    ]
    status, sale = {"type": "status", "symbol": "F"}, CLOSE | {"official_close": False}
    items += [
        ("09:31:00", QUOTE | {"bid": "10.10", "ask": "10.11"}),
        ("10:00:00", status | {"halted": True}),
        ("10:00:00.001", status | {"halted": False, "short_restricted": True}),
        ("11:00:30", status | {"symbol": "*", "halted": True}),
        ("11:30:00", status | {"symbol": "*", "halted": False}),
        ("12:30:00", status | {"band_high": "10.20"}),
        ("15:59:00", sale | {"symbol": "F", "price": "10.10"}),
        ("16:00:01", CLOSE | {"price": "10.15"}),
        ("16:00:02", CLOSE | {"price": "10.50", "market": "P"}),
        ("16:10:00", CLOSE | {"price": "10.16"}),
        ("16:30:00", sale | {"symbol": "F", "price": "10.40", "market": "P"}),
    ]
    return sorted(items, key=lambda item: at(item[0]))


@pytest.mark.rule("S3", "S4", "S6", "S7", "H1", "O3")
async def test_a_live_runs_instants_give_that_runs_fills(tmp_path, simulate):
    random = Random(11)
    market, lines, entries = eventful_market(random), [f"{HEADINGS},min_qty,net_buy,time"], []
    for number in range(240):
        user, symbol = random.choice(("ALPHA", "BRAVO", "CHARLIE")), random.choice(("IBM", "F"))
        side, quantity = random.choice(("buy", "buy", "sell", "short")), random.randint(300, 3000)
        minimum, cash = random.choice((0, 0, 300)), "3000" if user == "ALPHA" else None
        time = f"{9 + number // 32:02d}:{number % 32 * 60 // 32:02d}:00"
        lines.append(f"{number},{user},{symbol},{side},{quantity},{minimum},{cash or ''},{time}")
        words = f"{number} {side} {quantity} {symbol}"
        entries.append(
            (at(time), (user, order_from(words, minimum=minimum, net_buy=cash, portfolio="d")))
        )

    with capture_logs():
        async with engine(tmp_path, draw_seed=lambda: random.randbytes(32)) as venue:
            intake = MarketDataReader(venue, StatusGuard(venue))
            news = [(at(time) - 1, item | {"time": f"{DAY}T{time}"}) for time, item in market]
            for at_us, what in sorted(news + entries, key=lambda each: each[0]):
                await venue.scheduler.move_to(at_us)
                if isinstance(what, dict):
                    topic = what["type"] + "s" * (what["type"] != "status")
                    intake.receive(f"md/{topic}", json.dumps(what).encode())
                else:
                    venue.submit(EnterOrder(at_us, *what))
            await venue.move_clock(at("17:00"), "OPS")
    state = venue.state
    public = list(public_sessions(state).values())
    Path("live.json").write_text(json.dumps(public))
    live = [
        f"{order.terms.cl_ord_id} {order.session} {order.filled} "
        f"{format_dollars(order.cost // order.filled) if order.filled else ''} "
        f"{order.cancel_reason or ''}".strip()
        for order in state.orders_at(list(range(240)))
    ]
    assert {"halted", "price_collar", "cash_limit", "10.16"} <= set(" ".join(live).split())

    await asyncio.to_thread(simulate, "\n".join(lines), "--instants", "live.json", market=market)
    assert sheet("fills", "id", "session", "filled", "price", "reason") == live
    times = [calendar.iso(session.instant_us)[11:23] for session in state.cross.sessions.values()]
    assert sheet("sessions", "instant") == times

    public[1]["instant_ms"] += 1
    Path("live.json").write_text(json.dumps(public))
    assert "10:00's instant is given as" in simulate(PAIR, "--instants", "live.json", code=2).err


@pytest.mark.rule("H2", "G3")
def test_yesterdays_halt_holds_and_a_securities_file_gives_lots_and_markets(simulate):
    status = {"type": "status", "symbol": "ibm", "halted": True, "band_high": "1.00"}
    market = [("2025-11-04T15:00:00", status), *MARKET]
    simulate(PAIR, market=market)
    assert sheet("fills", "reason") == ["halted", "halted"]
    Path("listed.csv").write_text("symbol,primary,lot\nIBM,Q,150\n")
    status["halted"] = False
    ran = simulate(PAIR, "--securities", "listed.csv", market=market)
    assert sheet("fills", "filled", "reason") == ["150 no_match", "150 odd_lot"]
    assert "no close from the primary market (--securities says which that is): IBM" in ran.err


ONE = f"{HEADINGS},session,time\nb,A,IBM,buy,100,"


@pytest.mark.parametrize(
    ("orders", "words", "market", "cause"),
    [
        (ONE + "9:50,", (), MARKET, "line 2: unknown_session"),
        (ONE + "10:00,10:00", (), MARKET, "line 2: session_closed"),
        (ONE + ",16:45", (), MARKET, "line 2: venue_closed"),
        (ONE + ",25:00", (), MARKET, "line 2: time '25:00'"),
        (ONE + ",2025-11-04 10:00", (), MARKET, f"on {DAY}"),
        (PAIR, ("--instants", "day.csv"), MARKET, "day.csv: it is not the JSON"),
        (PAIR, ("--instants", "none.json"), MARKET, "none.json: No such file"),
        (PAIR, ("-o", "day.csv"), MARKET, "it must be a folder"),
        (PAIR, (), (), "no quote and no trade"),
        (PAIR, (), [("2025-11-08T10:00:00", QUOTE)], "not a trading day"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(simulate, orders, words, market, cause):
    assert cause in simulate(orders, *words, market=market, code=2).err
    assert not Path("simulation").exists()
