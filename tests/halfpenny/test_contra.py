"""`--contra`: the orders that it generates, and the marks on all that rests on them."""

import csv
import json
import re
from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

import halfpenny as api
from halfpenny.engine.calendar import Calendar
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.security import Security, SecurityDirectory
from halfpenny.offline.simulate import contra
from halfpenny.offline.simulate.market import RecordedMarket
from halfpenny.replay.summary import MarketSummary

DAY, HALF_DAY = date(2025, 11, 5), date(2025, 11, 28)
HUGE = {"user": "FUND", "symbol": "IBM", "side": "buy", "qty": 900_000_000}


def generate(volumes, percent="5", seed=0, day=DAY, lot=100):
    """The orders, and the symbols that got none."""
    summary, lacking = MarketSummary(day), []
    for symbol, shares in volumes.items():
        summary.add_volume(symbol, shares, 0)
    directory = SecurityDirectory(Security(symbol, lot=lot) for symbol in volumes)
    market = RecordedMarket(
        directory=directory, history={}, commands=[], closes={}, summary=summary
    )
    timetable = Calendar().timetable(day, Rules())
    orders = contra.generate(Decimal(percent), seed, timetable, market, volumes, lacking.append)
    return list(orders), lacking


@pytest.mark.parametrize(
    ("volume", "percent", "lot", "shares", "count"),
    [
        (4_000_000, "5", 100, 200_000, 100),
        (4_001_999, "5", 100, 200_000, 100),
        (1_000_000, "0.07", 100, 700, 7),
        (1_000, "100", 40, 1_000, 25),
        (2_000, "5", 100, 100, 1),
    ],
)
def test_each_side_is_that_share_of_the_volume_in_round_lots(volume, percent, lot, shares, count):
    orders, lacking = generate({"IBM": volume}, percent, lot=lot)
    for side in ("buy", "sell"):
        sizes = [each.terms.quantity for each in orders if each.terms.side == side]
        assert (sum(sizes), len(sizes), lacking) == (shares, count, [])
        assert all(size > 0 and size % lot == 0 for size in sizes)


@pytest.mark.parametrize("day", [DAY, HALF_DAY])
def test_orders_arrive_evenly_through_regular_hours(day):
    orders, _ = generate(dict.fromkeys("ABCDEFGHIJ", 10**7), day=day)
    hours = MarketSummary(day).hours
    quarters = Counter((each.at_us - hours.start) * 4 // len(hours) for each in orders)
    assert sorted(quarters) == [0, 1, 2, 3]
    assert all(420 < count < 580 for count in quarters.values())  # four standard deviations


def test_the_orders_depend_on_the_seed_the_day_and_the_symbol_alone():
    def sizes(volumes, symbol="IBM", **options):
        orders, _ = generate(dict.fromkeys(volumes, 10**7), **options)
        return [each.terms.quantity for each in orders if each.terms.symbol == symbol]

    alone = sizes(["IBM"])
    assert sizes(["F", "IBM"]) == alone
    others = [sizes(["IBM"], seed=1), sizes(["IBM"], day=HALF_DAY), sizes(["F"], "F")]
    assert alone not in others and alone[:100] != alone[100:]


def test_a_security_with_less_than_a_lot_to_generate_is_named():
    orders, lacking = generate({"F": 1_999, "IBM": 2_000})
    assert ({each.terms.symbol for each in orders}, lacking) == ({"IBM"}, ["F"])


def market(folder, later_bid="100.00"):
    """IBM trades a million shares in regular hours, and F trades none."""
    items = [
        ("08:00:00", "trade", {"symbol": "IBM", "price": "100.01", "size": 7_000_000}),
        ("09:30:00", "quote", {"symbol": "F", "bid": "13.00", "ask": "13.01"}),
        ("09:30:00", "quote", {"symbol": "IBM", "bid": "100.00", "ask": "100.02"}),
        ("12:30:00", "quote", {"symbol": "IBM", "bid": later_bid, "ask": "100.02"}),
        ("15:59:00", "trade", {"symbol": "IBM", "price": "100.01", "size": 10**6, "market": "N"}),
    ]
    path = Path(folder, f"{later_bid}.jsonl")
    lines = (json.dumps({"time": f"{DAY}T{at}", "type": kind, **item}) for at, kind, item in items)
    path.write_text("\n".join(lines))
    return path


def test_an_order_that_dwarfs_the_flow_gets_nearly_all_of_it_under_any_timetable(tmp_path):
    orders = [HUGE, HUGE | {"symbol": "F"}]
    result = api.simulate(orders, market(tmp_path), contra=5, roll=True, sessions=["5m", "1h"])
    filled = Counter()
    for row in result.rows():
        filled[row["design"], row["user"], row["symbol"]] += row["filled"]
    assert set(+filled) == {("5m", "FUND", "IBM"), ("1h", "FUND", "IBM")}
    assert all(49_000 <= shares <= 50_000 for shares in (+filled).values())
    assert {row["user"] for row in result.rows("portfolios")} == {"FUND"}
    assert "for --contra to generate an order: F" in "".join(result.warnings)


def test_a_generated_order_does_not_roll(tmp_path):
    def filled(roll):
        result = api.simulate([HUGE | {"session": "15:00"}], market(tmp_path), contra=5, roll=roll)
        return result.rows()[0]["filled"]

    assert 0 < filled(roll=True) == filled(roll=False) < 15_000  # an hour's part of 50,000


def test_generated_orders_know_nothing_of_prices(tmp_path):
    steady, falling = (
        api.simulate([HUGE], market(tmp_path, bid), contra=5, roll=True).rows()
        for bid in ("100.00", "99.50")
    )
    assert [row["filled"] for row in steady] == [row["filled"] for row in falling]
    assert [row["price"] for row in steady] != [row["price"] for row in falling]


def test_all_that_rests_on_generated_orders_is_marked(halfpenny):
    Path("fund.csv").write_text("symbol,side,qty\nIBM,buy,20000")
    words = ["simulate", "fund.csv", "--market", market("."), "--roll", "--runs", "2"]
    words += ["--sessions", "30m", "--sessions", "1h"]
    ran = halfpenny(*words, "--contra", "2.50%", "-o", "marked")
    assert ran.code == 0 and all(contra.MARK in line for line in ran.out.splitlines())
    assert "generated: 2.5% of" in ran.err and "no adverse selection" in ran.err
    files = list(Path("marked").glob("*.csv"))
    assert len(files) >= 6
    for path in files:
        rows = csv.DictReader(path.read_text().splitlines())
        assert {row["contra_percent"] for row in rows} == {"2.5"}

    plain = halfpenny(*words, "--contra", "0", "-o", "plain")
    assert "generated" not in plain.out + plain.err
    assert "contra" not in Path("plain/fills.csv").read_text()

    # In the text of each chart and table, so that it is copied and read aloud with them.
    page = Path("marked/report.html").read_text("utf-8")
    shown = re.findall(r"<(figure|table)\b(.*?)</\1>", page, re.DOTALL)
    assert {kind for kind, _ in shown} == {"figure", "table"}
    assert all(">Rests on generated orders<" in inside for _, inside in shown)
    assert "no adverse selection" in page
    assert "generated" not in Path("plain/report.html").read_text("utf-8")


@pytest.mark.parametrize("given", [-1, 100.5, "five", "", "5,5", float("nan"), True, "1e-9999999"])
def test_what_is_not_a_percentage_is_refused(given):
    with pytest.raises(api.InputError, match=r"--contra: .* is not a percentage from 0 to 100"):
        api.simulate([HUGE], "unread.jsonl", contra=given)
