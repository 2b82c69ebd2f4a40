"""`simulate` over several days, and with several timetables."""

import json
from pathlib import Path

import pytest

from harness.simulation import HEADINGS, PAIR, QUOTE, sheet, write_days, write_market, written

DAYS = WED, THU, FRI = "2025-11-05", "2025-11-06", "2025-11-07"
DATED = f"{HEADINGS},date,time"


@pytest.fixture
def simulate(halfpenny):
    def run(orders, *words, days=DAYS, code=0):
        if not Path("market").exists():
            write_days(days)
        ran = halfpenny("simulate", "day.csv", "--market", "market", *words, day=orders)
        assert ran.code == code, ran.err
        return ran

    return run


def traded(*headings):
    return [line for line in sheet("fills", "filled", *headings) if line[0] != "0"]


def test_orders_with_no_date_are_sent_afresh_on_every_day(simulate):
    ran = simulate(f"{DATED}\nb,A,IBM,buy,300,,10:30\ns,B,IBM,sell,200,,10:30", "--roll")
    assert traded("date", "id", "price")[::2] == [
        f"200 {WED} b 10.10",
        f"200 {THU} b 11.10",
        f"200 {FRI} b 12.10",
    ]
    assert sheet("days", "date", "value_sent", "value_crossed", "fill_percent") == [
        f"{WED} 5050.00 4040.00 80.00",
        f"{THU} 5550.00 4440.00 80.00",
        f"{FRI} 6050.00 4840.00 80.00",
    ]
    assert sheet("portfolios", "orders", "value_sent", "saved", "net_cash")[0] == (
        "3 9990.00 6.00 -6660.00"
    )
    assert sheet("cash", "date", "10:00", "11:00")[2] == f"{THU} -2020.00 -4240.00"
    assert ran.out.startswith("Filled: 80.00% (of $16.65k sent)")
    page = written()["report.html"]
    assert "Orders with no date (2) are sent afresh on every day." in page
    assert "<td>no_match</td><td>3</td>" in page


@pytest.mark.rule("O5")
def test_remainders_and_cash_carry_overnight_only_when_asked(simulate):
    orders = f"""{DATED},net_buy
        b,A,IBM,buy,1000,{WED},10:30,6000
        s,B,IBM,sell,200,{WED},10:30,
        t,B,IBM,sell,200,{THU},10:30,
        u,B,IBM,sell,900,{FRI},10:30,"""
    simulate(orders, "--roll")
    assert traded("date", "id") == [f"200 {WED} b", f"200 {WED} s"]

    simulate(orders, "--carry")
    # 6,000 less 2,020 and 2,220 leaves 1,760, which buys one lot at 12.10.
    assert traded("date", "id")[::2] == [f"200 {WED} b", f"200 {THU} b", f"100 {FRI} b"]
    assert sheet("fills", "id", "qty", "reason")[-2] == "b 500 cash_limit"
    # It is sent once, and its benchmark stays Wednesday's arrival price: 200 x $1 + 100 x $2.
    figures = "orders", "value_sent", "fill_percent", "arrival_slippage", "close_slippage"
    assert sheet("portfolios", *figures, "net_cash")[0] == "1 10100.00 50.00 400.00 0.00 -5450.00"
    assert sheet("days", "orders", "value_sent")[1] == "2 10300.00"  # 800 x 10.10 + 200 x 11.10


def test_a_carried_order_is_sent_once_is_the_oldest_and_outlasts_a_day_without_its_data(simulate):
    write_days(DAYS)
    write_market([(f"{THU}T09:29:00", QUOTE | {"symbol": "F"})], f"market/{THU}.jsonl")
    orders = f"{DATED}\nnew,C,IBM,buy,100,{FRI},4:00\nold,A,IBM,buy,100,,\ns,B,IBM,sell,100,{FRI},"
    ran = simulate(orders, "--carry")
    assert traded("date", "id") == [f"100 {FRI} old", f"100 {FRI} s"]
    assert sheet("portfolios", "user", "orders")[0] == "A 1"
    assert f"not listed, or not in the market data: IBM (on {THU})" in ran.err


def test_a_missing_close_is_told_for_a_carried_remainder_too(simulate):
    write_days(DAYS)
    write_market([(f"{THU}T09:29:00", QUOTE)], f"market/{THU}.jsonl")
    assert f"says which that is): IBM (on {THU})" in simulate(PAIR, "--carry").err


@pytest.mark.rule("H2")
def test_a_halt_lasts_from_one_days_file_until_another_lifts_it(simulate):
    write_days(DAYS)
    for time, halted in ((f"{WED}T17:00:00", True), (f"{THU}T17:00:00", False)):
        status = {"type": "status", "symbol": "IBM", "time": time, "halted": halted}
        with Path(f"market/{time[:10]}.jsonl").open("a") as file:
            file.write(f"\n{json.dumps(status)}")
    simulate(PAIR)
    assert sheet("fills", "filled", "reason")[1::2] == ["200", "0 halted", "200"]


def test_the_top_up_is_tried_over_days_only_if_asked_and_follows_its_own_remainders(
    simulate, monkeypatch
):
    orders = f"""{DATED},min_qty
        a,A,IBM,buy,1000,{WED},16:00,600
        b,B,IBM,buy,1000,{WED},16:00,600
        c,C,IBM,sell,1000,{WED},16:00,
        d,C,IBM,sell,1000,{THU},3:30,"""
    simulate(orders, "--carry", "--sessions", "10:00", "--top-up", days=DAYS[:2])
    # With it, half trades on Wednesday at 10.10. Without it, all trades on Thursday at 11.10.
    assert sheet("days", "value_crossed", "top_up_adds") == [
        "20200.00 20200.00",
        "22200.00 -22200.00",
    ]

    monkeypatch.delattr("halfpenny.offline.simulate.day.solve")
    ran = simulate(orders, "--carry", "--sessions", "10:00")
    assert sheet("days", "value_crossed", "top_up_adds") == ["0.00", "44400.00"]
    assert {*sheet("sessions", "top_up_adds"), *sheet("portfolios", "top_up_adds")} == {""}
    page = written()["report.html"]
    assert "top-up" not in ran.out and "Top-up adds" not in page and "With it" not in page
    assert "--top-up shows what it would add" in page

    Path(f"market/{THU}.jsonl").unlink()
    simulate(orders, "--sessions", "5m")
    assert set(sheet("sessions", "top_up_adds")) == {""}


@pytest.mark.parametrize(("price", "is_told"), [("5.05", True), ("12.60", True), ("11.50", False)])
def test_a_remainder_that_may_have_been_carried_over_a_split_is_told(simulate, price, is_told):
    write_days(DAYS)
    write_market([(f"{THU}T09:29:00", QUOTE | {"symbol": "F"})], f"market/{THU}.jsonl")
    write_market([(f"{FRI}T09:29:00", QUOTE | {"bid": price, "ask": price})], f"market/{FRI}.jsonl")
    assert (f"were not adjusted: IBM (on {FRI})" in simulate(PAIR, "--carry").err) == is_told
    assert "split" not in simulate(PAIR, "--roll").err


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("date", "11/6/2025"),
        ("date", "06/11/2025"),
        ("Trade Date", "20251106"),
        ("time", f"{THU} 10:30"),
        ("time", "11/6/2025 10:30 AM"),
        ("time", "2025-11-07T00:30:00+09:00"),
        ("date,time", f"{THU},{THU} 10:30"),
    ],
)
def test_an_orders_date_is_read_however_it_is_written(simulate, headings, cells):
    simulate(f"user,symbol,qty,{headings}\nA,IBM,100,{cells}\nB,IBM,-100,{cells}")
    assert traded("date") == [f"100 {THU}"] * 2


@pytest.mark.parametrize("days", [DAYS, DAYS[1:2]])
def test_a_time_in_the_column_of_dates_is_not_dropped_in_silence(simulate, days):
    orders = f"user,symbol,qty,timestamp\nA,IBM,100,{THU} 10:30\nB,IBM,-100,{THU} 10:30"
    assert "give --column time=timestamp" in simulate(orders, days=days).err
    assert "Warning" not in simulate(orders, "--column", "time=timestamp").err
    assert traded("session") == ["100 11:00"] * 2
    assert "Warning" not in simulate(orders.replace("10:30", "00:00:00")).err


def test_what_is_left_out_is_told(simulate):
    half_day, saturday = "2025-11-28", "2025-11-29"
    orders = f"{DATED}\nb,A,IBM,buy,100,,14:30\ns,B,IBM,sell,100,,\nx,B,IBM,sell,100,{THU},"
    ran = simulate(orders, days=(WED, half_day, saturday))
    assert f"not of a trading day: {saturday}" in ran.err
    assert f"1 order(s) were left out, as there is no market data for their date: {THU}" in ran.err
    assert f"1 order(s) were left out, as the market closed early (on {half_day})" in ran.err
    assert sheet("fills", "date", "id") == [f"{WED} s", f"{WED} b", f"{half_day} s"]
    assert sheet("cash", "12:00", "13:00")[-1] == "0.00"


@pytest.mark.rule("A7")
def test_a_warning_that_recurs_is_told_once(simulate):
    write_days(DAYS[:2])
    for day in DAYS[:2]:
        quote = QUOTE | {"symbol": "F", "bid": "9.99", "ask": "10.01"}
        write_market([(f"{day}T09:29:00", quote)], f"market/{day}-f.jsonl")
    # With room for a few lots at a time, the passes run out. F has no close, so 16:45 is spared.
    orders = f"""{HEADINGS},net_buy,net_sell
        a,A,IBM,buy,9000000,20000,20000
        b,A,F,sell,9000000,,
        c,B,IBM,sell,9000000,,
        d,B,F,buy,9000000,,"""
    ran = simulate(orders, "--roll", "--sessions", "2h", "--top-up", "--top-up-budget", "0.001")
    passes = [line for line in ran.err.splitlines() if "passes" in line]
    assert passes == ["Warning: at 10:00, 12:00, 14:00 the allocation used all its passes"]


def test_one_days_orders_run_on_another_days_market_with_a_warning(simulate):
    ran = simulate(f"{DATED}\nb,A,IBM,buy,100,{FRI},\ns,B,IBM,sell,100,{FRI},", days=[WED])
    assert f"day.csv: it is dated {FRI}, but is run on {WED}" in ran.err
    assert traded("id") == ["100 b", "100 s"]
    assert written().keys() == {"report.html"} | {
        f"{name}.csv" for name in ("fills", "sessions", "portfolios", "cash", "runs")
    }


@pytest.mark.rule("S3")
def test_a_days_instants_depend_on_the_seed_and_its_date_alone(simulate):
    def instants(*words):
        simulate(PAIR, *words)
        return sheet("sessions", "date", "session", "instant")

    drawn = instants()
    assert len({line.split()[2] for line in drawn if " 09:45 " in line}) == 3
    assert instants("--seed", 1) != drawn
    Path(f"market/{WED}.jsonl").unlink()
    assert instants("--runs", 2) == drawn[8:]


def test_a_lone_days_instants_are_those_of_the_last_release(simulate):
    simulate(PAIR, days=[WED])
    assert sheet("sessions", "instant")[:2] == ["09:45:46.283", "10:00:47.896"]


@pytest.mark.parametrize(
    ("design", "first", "last", "count"),
    [
        ("5m", "09:35", "15:55", 77),
        ("1h", "10:00", "15:00", 6),
        ("1m", "09:31", "15:59", 389),
        ("3:30 PM, 9:30", "09:30", "15:30", 2),
        ("default", "09:45", "15:00", 7),
    ],
)
def test_a_timetable_is_times_or_an_interval(simulate, design, first, last, count):
    simulate(PAIR, "--sessions", design, days=[WED])
    *regular, after_hours = sheet("sessions", "session")
    assert (regular[0], regular[-1], len(regular), after_hours) == (first, last, count, "16:45")
    assert traded("session") == [f"200 {first}"] * 2


def test_the_wait_is_from_first_arrival_to_each_fill_weighted_by_value(simulate):
    orders = f"""{DATED}
        b,A,IBM,buy,400,{WED},16:15
        s,B,IBM,sell,300,{WED},16:35
        t,B,IBM,sell,100,{THU},16:44"""
    simulate(orders, "--carry", "--sessions", "1h")
    # A waits 30 minutes for three lots, and a day more for one. B waits 10 and 1 minutes.
    assert sheet("runs", "user", "wait_minutes") == ["A 390.00", "B 7.59"]


def test_designs_side_by_side_are_what_each_is_alone(simulate):
    orders = f"{DATED}\nb,A,IBM,buy,300,,9:40\ns,B,IBM,sell,200,,9:41\nt,B,IBM,sell,100,,9:50"
    alone = []
    for design in ("15m", "1h"):
        simulate(orders, "--sessions", design, "--runs", 4)
        alone.append(written())
    ran = simulate(orders, "--sessions", "15m", "--sessions", "1h", "--runs", 4)
    together = written()
    for name in ("fills", "sessions", "portfolios", "runs", "days", "designs"):
        first, second = (each[f"{name}.csv"].splitlines() for each in alone)
        assert together[f"{name}.csv"].splitlines() == first + second[1:]
    assert "[1h] Filled: 100.00%" in ran.out
    assert sheet("cash", "design", "09:45", "10:00")[6] == "1h  -3030.00"

    # Within the quarter of an hour only two orders meet, at a price that the instant decides.
    crossed = sheet("designs", "design", "value_crossed")
    assert len(set(crossed[:4])) > 1
    assert crossed[4:] == ["1h 19980.00"] * 4
    page = together["report.html"].partition("Each timetable")[0]
    assert "<td>15m</td><td>26</td><td>9</td>" in page
    waits = sorted(sheet("runs", "design", "user", "wait_minutes")[8::2])  # the buyer's, hourly
    least, most = (wait.removeprefix("1h A ") for wait in (waits[0], waits[-1]))
    assert "20.00" < least < most < "21.00"
    assert f" min\n{least} to {most}</td>" in page

    assert "designs.csv was there already" in simulate(orders).err


@pytest.mark.parametrize(
    ("orders", "words", "cause"),
    [
        (PAIR, "--sessions 5", "--sessions: '5': not a time of day; give times"),
        (PAIR, "--sessions 0m", "from 1 to 389 minutes"),
        (PAIR, "--sessions 6h,7h", "not a time of day"),
        (PAIR, "--sessions 8h", "from 1 to 389 minutes"),
        (PAIR, "--sessions 16:00", "16:00 is not from 09:30 to 15:59"),
        (PAIR, "--sessions 10:00,10:00", "a time is there twice"),
        (PAIR, "--sessions 1h --sessions 60m", "1h and 60m are the same timetable"),
        (PAIR, " ".join(f"--sessions {n}m" for n in range(1, 8)), "at most 6 timetables"),
        (PAIR, "--sessions 1h --instants day.csv", "leave out --sessions"),
        (
            f"{HEADINGS},session\nb,A,IBM,buy,1,9:45",
            "--sessions 15m --sessions 1h",
            "(with --sessions 1h)",
        ),
        (f"{DATED}\nb,A,IBM,buy,1,soon,", "", "day.csv: date: 'soon' is not a date"),
        (f"{DATED}\nb,A,IBM,buy,1,2025-01-02,", "", "the orders are dated 2025-01-02, but"),
        (f"{DATED}\nb,A,IBM,buy,1,{WED},{THU} 10:00", "", f"line 2: time '{THU} 10:00'"),
        (f"{DATED}\nb,A,IBM,buy,1,11/5/25,\nc,A,IBM,buy,1,6/11/25,", "", "or its month first"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(simulate, orders, words, cause):
    assert cause in simulate(orders, *words.split(), code=2).err
    assert not Path("simulation").exists()
