"""The `vwap` and `close` sessions at a running venue, and in `feed`, `simulate` and the sandbox."""

import csv
import json
import re
import zipfile
from contextlib import ExitStack, closing
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from pathlib import Path

import pytest

from halfpenny.config.rules import read_rules
from halfpenny.config.schema import BadKey, RulesTable
from halfpenny.engine.calendar import Calendar
from halfpenny.engine.journal import archiving
from halfpenny.engine.journal.batch import read_from
from halfpenny.engine.journal.history import open_history
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.posttrade import clearing
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.runtime.clock import ManualClock
from halfpenny.gateway.fix.needed_batches import needed_batches
from halfpenny.replay.vwaps import read_vwaps
from harness.core import dollars
from harness.engine import DAY, StoppedWall, at, engine
from harness.fix import (
    BUY,
    SELL,
    VERSIONS,
    market_data_request,
    pick,
    quickfix_client,
    raw_client,
    reason,
)
from harness.lean import lean_files
from harness.records import columns, rows
from harness.sandbox import SandboxProcess
from harness.simulation import CLOSE, HEADINGS, MARKET, sheet, write_market
from harness.trading import move, pair, quote, sale
from harness.venue import USERS, wait_for

rule = pytest.mark.rule
RULES = {"sessions": [], "vwap_session": "09:15", "close_session": "15:30"}
TRADERS = dict(zip(("ALPHA", "BRAVO", "CHARLIE"), VERSIONS, strict=True))
SALE = {"type": "trade", "symbol": "IBM"}
PAIRS = f"{HEADINGS},session\n" + "\n".join(
    f"{user}-{session},{user},IBM,{side},200,{session}"
    for session in ("vwap", "close")
    for user, side in (("A", "buy"), ("B", "sell"))
)


def vwap(symbol, price, time="16:00:00", day=DAY):
    return {"symbol": symbol, "price": price, "time": f"{day}T{time}"}


def status(client, cl_ord_id, symbol, *readers):
    """Each reader's average price, final value and reason."""
    client.send("H", {11: cl_ord_id, 55: symbol, 54: BUY})
    answers = (each.receive() for each in (client, *readers))
    return {(*pick(each, 6, 381), reason(each)) for each in answers}


def last_sale(venue, user):
    with raw_client(venue, user) as client:
        answer = client.ask("V", market_data_request("m", "IBM", entry_types="2", more={263: 0}))
    return pick(answer, 268, 270, 271, 58)


@rule("V1", "V2", "V3", "R2")
def test_stock_clients_get_indicative_fills_and_after_a_kill_their_final_prices(
    start_venue, halfpenny
):
    users = [user | {"fix_version": TRADERS.get(user["id"])} for user in USERS]
    users += [USERS[0] | {"id": name} for name in ("EARLY", "LATE")]  # they read market data
    users.append({"id": "COPY", "role": "drop_copy", "firm": "ALPHA"})
    venue = start_venue(users=users, rules=RULES)
    for symbol in ("IBM", "F"):
        venue.quote(symbol, "10.00", "10.02")
    with ExitStack() as stack:
        clients = alpha, *_ = [
            stack.enter_context(quickfix_client(venue, user, fix_version=version, store=Path(user)))
            for user, version in TRADERS.items()
        ]
        copy = stack.enter_context(quickfix_client(venue, "COPY", store=Path("COPY")))
        for client in clients:
            side, quantity = (BUY, 200) if client is alpha else (SELL, 100)
            tag = 1300 if client.user == "CHARLIE" else 336
            client.order("v", "IBM", side, 300 if client is alpha else 100, {tag: "vwap"})
            client.order("c", "F", side, quantity, {tag: "close"})
            assert [client.receive()[150] for _ in "vc"] == ["0", "0"]
        assert [copy.receive()[150] for _ in "vc"] == ["0", "0"]
        venue.move("15:31")
        readers = (*clients, copy)
        fills = [[client.receive()] for client in readers]
        rest = {(*pick(each, 150, 381), reason(each)) for each in (alpha.receive(), copy.receive())}
        assert rest == {("4", None, "no_match")}
        for client, own in zip(readers, fills, strict=True):
            own.append(client.receive())
            assert [each.get(1300, each.get(336)) for each in own] == ["vwap", "close"]
        assert {(*pick(each, 31, 381), reason(each)) for own in fills for each in own} == {
            ("10.01", None, "indicative")
        }
        assert status(alpha, "c", "F", copy) == {("10.01", None, "indicative")}
        assert status(alpha, "v", "IBM", copy) == {("10.01", None, "no_match")}
        assert last_sale(venue, "EARLY") == ("0", None, None, None)
        assert [row["indicative"] for row in venue.get("/api/orders", "ALPHA")["orders"]] == [
            True
        ] * 2
        assert rows(venue.http("GET", "/api/orders/fills", user="ALPHA").text)[0]["reason"] == (
            "indicative"
        )

        venue.move("16:05")
        venue.publish("md/vwap", vwap("IBM", "10.1234"))
        early, old = vwap("IBM", "11", "15:59:59"), vwap("IBM", "12", day="2025-11-04")
        venue.publish("md/vwap", [early, old, {"symbol": "IBM", "price": "13"}])
        assert (
            "halfpenny_feed_bad_items_total 3.0" in venue.http("GET", "/metrics", user="OPS").text
        )
        assert venue.tape() == []
        venue.restart()
        tape = venue.subscribe()
        venue.move("16:10")
        for client, (fill, _) in zip(readers, fills, strict=True):
            final = client.receive()
            kind = ("2", "1") if client in (alpha, copy) else (None, "G")
            assert pick(final, 20, 150, 19, 31, 6) == (*kind, fill[17], "10.1234", "10.1234")
            assert final[381] == f"{int(final[14]) * Decimal('10.1234'):.2f}"
        assert status(alpha, "v", "IBM", copy) == {("10.1234", "2024.68", "no_match")}
        assert last_sale(venue, "LATE") == ("1", "10.1234", "200", "251105-1 cross average_price")
        (topic, trade), *_ = wait_for(lambda: tape)
        assert (topic, trade["size"], trade["session"]) == ("tape/cta/IBM", 200, "vwap")
        assert (trade["time"][11:19], trade["conditions"]) == (
            "16:10:00",
            ["cross", "average_price"],
        )

        # A last sale is no close.
        venue.publish("md/trades", {"symbol": "F", "price": "10.05", "market": "N"})
        assert len(rows(venue.http("GET", "/api/clearing", user="OPS").text)) == 3
        venue.move("16:45")
        for client, (_, fill) in zip(readers, fills, strict=True):
            bust = client.receive()
            kind = ("1", "4") if client in (alpha, copy) else (None, "H")
            assert pick(bust, 20, 150, 19, 14, 381) == (*kind, fill[17], "0", None)
            assert reason(bust) == "no_price"
        assert [client.rejected for client in readers] == [[]] * 4
    orders = venue.get("/api/orders", "ALPHA")["orders"]
    assert [(row["price"], row["indicative"]) for row in orders] == [
        ("10.1234", False),
        (None, False),
    ]
    assert len(venue.tape()) == 1
    assert "close" in halfpenny("verify", "--url", venue.url).out
    venue.stop()
    assert halfpenny("verify", venue.config).code == 0


@rule("V2", "V3")
@pytest.mark.parametrize("has_close", [True, False])
async def test_a_venue_that_is_down_overnight_uses_the_prices_that_it_had(tmp_path, has_close):
    rules = Rules(close_session="15:30", slice_size=1)
    async with engine(tmp_path, rules=rules) as venue:
        pair(venue, session="close")
        quote(venue)
        await move(venue, "15:59")
        sale(venue, "10.20", close=has_close)
        await venue.durable()
    async with engine(tmp_path, StoppedWall("09:00", "2025-11-07"), rules=rules) as venue:
        journal = venue.sequencer.journal
        day = DayReplay.of_batches(each for each in journal.read(1) if each.day == DAY)
        cleared = clearing.records(day, Calendar(), lambda fill: True)
        assert columns(cleared, "price", "trade_date") == [f"10.20 {DAY}"] * 2 * has_close
        assert day.state.find_order("ALPHA", "b").cancel_reason == (
            None if has_close else "no_price"
        )
        assert verify(journal).head == venue.sequencer.head


@rule("V2", "V3")
async def test_an_archived_day_keeps_its_final_prices_and_its_close_prices_the_next_vwap(tmp_path):
    rules, next_day = Rules(sessions=(), vwap_session="09:15"), "2025-11-06"
    async with engine(tmp_path, rules=rules) as venue:
        pair(venue, session="vwap")
        quote(venue)
        await move(venue, "16:05")
        sale(venue, "10.20", close=True)
        venue.feed.vwap("IBM", dollars("10.10"))
        await move(venue, "09:00", next_day)
    path, archives = tmp_path / "journal.db", tmp_path / "archives"
    needs = partial(needed_batches, fix_users=set())
    archiving.archive_days(path, archives, before=next_day, find_needs=needs, tell_venue=None)
    with closing(open_history(path, archives)) as history:
        day = DayReplay.of_batches(each for each in read_from(history, 1) if each.day == DAY)
        assert (
            columns(clearing.records(day, Calendar(), lambda fill: True), "price") == ["10.10"] * 2
        )
    async with engine(tmp_path, ManualClock(at("09:00", next_day)), rules=rules) as venue:
        assert list(venue.sequencer.journal.days()) == [next_day]
        pair(venue, session="vwap")
        quote(venue)
        await move(venue, "09:16", next_day)
        assert venue.state.find_order("ALPHA", "b").average_price == dollars("10.20")


@rule("V3")
@pytest.mark.parametrize("name", ["trades.jsonl", "trades.csv"])
def test_feed_warns_of_a_vwap_that_may_be_of_part_of_a_day(tmp_path, name):
    path = tmp_path / name
    times = [f"{DAY}T{m // 60:02d}:{m % 60:02d}:00" for m in range(9 * 60 + 44, 16 * 60, 15)]
    days = {"WHOLE": times, "LATE": times[1:], "SHORT": times[:-1], "GAP": times[:9] + times[10:]}
    sales = sorted((time, symbol) for symbol, own in days.items() for time in own)
    if name.endswith("csv"):
        lines = (f"{time},{symbol},10.00,100\n" for time, symbol in sales)
        path.write_text("time,symbol,price,size\n" + "".join(lines))
    else:
        terms = SALE | {"price": "10.00", "size": 100}
        write_market([(time, terms | {"symbol": symbol}) for time, symbol in sales], path)
    warnings, day = [], date.fromisoformat(DAY)
    assert read_vwaps([path], warnings.append, day) == dict.fromkeys(days, dollars("10.00"))
    assert read_vwaps([path], warnings.append, day + timedelta(1)) == {}
    partial_day, no_sale = warnings
    assert re.findall("WHOLE|LATE|SHORT|GAP", partial_day) == ["GAP", "LATE", "SHORT"]
    assert "no sale on 2025-11-06" in no_sale


@rule("V1", "V2")
def test_send_says_that_its_prices_are_indicative_and_no_roll_uses_one(
    start_venue, halfpenny, send
):
    venue = start_venue(rules=RULES)
    venue.quote("IBM", "10.00", "10.02")
    order = {"client_id": "s", "symbol": "IBM", "side": "sell", "quantity": 100, "session": "vwap"}
    venue.http("POST", "/api/orders", order, "BRAVO")
    basket = "symbol,side,qty\nIBM,buy,100"
    sender = send(venue.fix_port, "ALPHA", "--session", "VWAP", orders=basket).says("Waiting")
    venue.move("16:30")
    ran = sender.ends()
    assert (ran.column("filled", "price"), "prices are indicative" in ran.err) == (
        ["100 10.01"],
        True,
    )
    ran = halfpenny("send", "ALPHA.csv", "--config", "ALPHA.cfg", "--session", "close", "--roll")
    assert (ran.code, "a roll cannot use the close session" in ran.err) == (2, True)

    tape = venue.subscribe()
    ran = halfpenny("admin", "vwap", "IBM", "10.20", "--config", venue.config)
    assert ran.out == "IBM's VWAP is 10.20\n"
    assert wait_for(lambda: tape)[0][1]["price"] == "10.20"


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"vwap_session": "09:30"}, '"03:31" to "09:29"'),
        ({"close_session": "16:00"}, '"09:30" to "15:59"'),
        ({"close_session": "close"}, '"09:30" to "15:59"'),
        ({"close_session": "15:00"}, "a regular session begins at 15:00"),
    ],
)
def test_a_bad_time_in_the_configuration_is_named(rules, cause):
    with pytest.raises(BadKey, match=cause):
        read_rules(RulesTable(**rules))


def raw_vwap(path):
    """LEAN repeats each auction as an official price (bits 24 and 26). Bit 7 is a closing print."""
    with zipfile.ZipFile(path) as archive:
        trades = csv.reader(archive.read(archive.namelist()[0]).decode().splitlines())
    shares = value = 0
    for ms, price, size, _, condition, _ in trades:
        bits = int(condition or "0", 16)
        in_hours = 9.5 * 3_600_000 <= float(ms) < 16 * 3_600_000 or bits & 1 << 7
        if in_hours and not bits & (1 << 24 | 1 << 26):
            shares, value = shares + int(size), value + int(size) * int(price)
    return (Decimal(value) / shares / 10_000).quantize(Decimal("0.0001"), ROUND_HALF_UP)


@rule("V2", "V3")
def test_ibm_ends_at_its_real_close_and_vwap_in_feed_and_in_simulate(start_venue, halfpenny):
    files = lean_files("20131007")[-2:]
    finals = {"vwap": raw_vwap(files[1]), "close": Decimal("182.01")}
    venue = start_venue(
        securities="symbol\nIBM", rules=RULES, clock={"start": "2013-10-07T09:00:00"}
    )
    for user, side in (("ALPHA", "buy"), ("BRAVO", "sell")):
        for session in finals:
            order = {"client_id": session, "symbol": "IBM", "side": side, "quantity": 5_000}
            venue.http("POST", "/api/orders", order | {"session": session}, user)
    played = halfpenny("feed", *files, "--config", venue.config, "--until", "16:46")
    assert (played.code, "Warning" in played.err) == (0, False), played.err
    tape = venue.tape()
    assert {each["session"]: Decimal(each["price"]) for each in tape} == finals
    assert {each["time"][11:19] for each in tape} == {"16:10:00"}

    words = "simulate", "day.csv", "--market", *files, "--sessions", "default+vwap+close"
    assert halfpenny(*words, day=PAIRS).code == 0
    repeated = sheet("fills", "session", "price")
    Path("live.json").write_text(json.dumps(venue.get("/api/sessions")))
    assert halfpenny(*words[:-2], "--instants", "live.json").code == 0
    assert sheet("fills", "session", "price") == repeated
    found = (line.split() for line in sheet("fills", "session", "price"))
    assert {session: Decimal(price) for session, price in found} == finals


@rule("V1", "V3")
def test_simulate_rounds_a_vwap_half_up_and_rolls_nothing_into_a_benchmark(halfpenny):
    sales = [
        ("09:00:00", SALE | {"price": "9.00", "size": 900}),
        ("09:35:00", SALE | {"price": "10.0000", "size": 100}),
        ("09:36:00", SALE | {"price": "10.0001", "size": 100}),
    ]
    write_market(sorted([*MARKET[:-1], *sales], key=lambda item: item[0]))
    orders = f"{PAIRS}\nplain,C,IBM,sell,100,"
    words = "simulate", "day.csv", "--market", "market.jsonl", "--roll", "--sessions"
    ran = halfpenny(*words, "10:00+vwap+close@15:45", day=orders)
    assert ran.code == 0, ran.err
    assert "no sale in some quarter of an hour: IBM" in ran.err
    fills = sheet("fills", "id", "session", "filled", "price", "reason")
    assert sorted(each for each in fills if each[0] != "B") == [
        "A-close close 0  no_price",
        "A-vwap vwap 200 10.0001",
        "plain 10:00 0  no_match",
        "plain 16:45 0  no_price",
    ]
    ran = halfpenny(*words, "10:00+vwap+close", "--contra", "5")
    assert "--contra generates no order for the vwap and close" in ran.err
    for design, cause in (("1h+twap", "only vwap or close"), ("1h+vwap@10:00", "03:31 to 09:29")):
        assert cause in halfpenny(*words, design).err


@rule("V1")
def test_simulate_matches_vwap_at_the_close_of_the_day_before(halfpenny):
    """The cash limit has room for a lot at $10.20, and none at the morning's $20.00."""
    next_day = [
        ("2025-11-06T09:00:00", SALE | {"price": "20.00", "size": 100}),
        ("2025-11-06T10:00:00", SALE | {"price": "21.00", "size": 100}),
        ("2025-11-06T16:00:01", CLOSE | {"price": "22.00"}),
    ]
    write_market([*MARKET, *next_day])
    orders = f"{HEADINGS},session,date,net_buy\n" + "\n".join(
        f"{user},{user},IBM,{side},200,vwap,2025-11-06,1100"
        for user, side in (("A", "buy"), ("B", "sell"))
    )
    words = "simulate", "day.csv", "--market", "market.jsonl", "--sessions", "default+vwap"
    assert halfpenny(*words, day=orders).code == 0
    assert sheet("fills", "filled", "price", "reason")[0] == "100 21.00 cash_limit"


@rule("V1", "V2")
def test_the_sandbox_fills_both_and_goes_on_to_their_final_prices(tmp_path):
    with SandboxProcess(tmp_path / "sandbox", "--benchmarks") as sandbox:
        with sandbox.client("DESK") as client:
            sandbox.http("POST", "/api/sandbox/hold", {}, "OPS")
            for session in ("vwap", "close"):
                assert client.order(session, more={336: session})[150] == "0"
            priced = sandbox.http(
                "POST", "/api/sandbox/fill", {"order": "vwap", "price": "9"}, "OPS"
            )
            assert "admin vwap IBM PRICE" in priced.text
            filled = sandbox.http("POST", "/api/sandbox/fill", {"order": "vwap"}, "OPS")
            assert filled.json["filled"] == 100
            sandbox.http("POST", "/api/sandbox/hold", {"undo": True}, "OPS")
            sandbox.move("15:31")
            reports = [client.receive() for _ in range(4)]
        assert [(each[11], each[20], reason(each)) for each in reports] == [
            ("vwap", "0", "indicative"),
            ("close", "0", "indicative"),
            ("vwap", "2", "corrected"),
            ("close", "2", "corrected"),
        ]
        market = sandbox.get("/api/market/IBM", "OPS")
        assert [each[31] for each in reports[2:]] == [market["vwap"], market["close"]]
