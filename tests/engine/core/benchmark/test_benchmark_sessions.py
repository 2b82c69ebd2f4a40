"""The `vwap` and `close` sessions, from an order's entry to its final price and its records."""

from datetime import date

import pytest

from halfpenny._errors import Failure
from halfpenny.engine import calendar
from halfpenny.engine.core import schedule
from halfpenny.engine.core.admin.commands import (
    BustTrade,
    CorrectTrade,
    Delist,
    Halt,
    SetClose,
    SuspendUser,
)
from halfpenny.engine.core.benchmark import schedule as benchmark_schedule
from halfpenny.engine.core.benchmark.commands import SetFinalPrices, SetVwap
from halfpenny.engine.core.orders.commands import EnterList, MassCancel
from halfpenny.engine.core.risk.commands import CutOff, SetSponsorLimits
from halfpenny.engine.model.benchmark import final_prices_us
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.money import DOLLAR, MAX_PRICE
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.user import Capacity, Role
from halfpenny.engine.posttrade import clearing
from halfpenny.engine.posttrade.audit import trail
from halfpenny.engine.posttrade.explanation.look_up import look_up
from halfpenny.engine.posttrade.fees.volume import volumes
from halfpenny.engine.posttrade.surveillance import findings
from halfpenny.offline.witness import Witness
from harness.conditionals import ConditionalCore
from harness.core import Core, dollars, fragment, order_from, public_sessions, standing
from harness.engine import DAY, USERS, member
from harness.records import IBM, columns, day_of

rule = pytest.mark.rule
BOTH = {"sessions": ("09:45",), "vwap_session": "09:15", "close_session": "15:30"}


def matched(*symbols, **options):
    """A pair of 100 shares in each symbol has crossed in `close`, at $10.01."""
    core = Core(**BOTH | options)
    for symbol in symbols or ["IBM"]:
        core.enter("ALPHA", f"b{symbol} buy 100 {symbol}", session="close")
        core.enter("BRAVO", f"s{symbol} sell 100 {symbol}", session="close")
    core.cross("vwap")
    core.cross("09:45")
    core.cross("close", **dict.fromkeys(symbols or ["IBM"], "10.00 10.02"))
    return core


def due(core):
    """When final prices are next due, as HH:MM."""
    steps = benchmark_schedule.due_steps(core.state)
    return min((calendar.clock_time(step.due_us)[:5] for step in steps), default=None)


def set_final_prices(core, time="16:10"):
    core.move(time)
    return core.do(SetFinalPrices)


def tape(core):
    return [(each.symbol, each.size, each.price, each.condition) for each in core.state.prints]


def cleared(core):
    records = clearing.records(day_of(core), calendar.Calendar(), lambda fill: True)
    return columns(records, "record", "exec_id", "quantity", "price")


def explained(core, cl_ord_id, whole=False):
    return [f"{each.rule} {each.text}" for each in look_up(core.state, "ALPHA", cl_ord_id, whole)()]


@rule("V1")
def test_they_are_off_unless_configured_and_an_order_must_name_one():
    assert Core().enter("ALPHA", "a buy 100 IBM", session="vwap") == ["a refused unknown_session"]
    core = Core(**BOTH)
    assert list(core.state.cross.sessions) == ["vwap", "09:45", "close", "16:45"]
    core.enter("ALPHA", "a buy 100 IBM")
    core.move("10:00")
    core.enter("ALPHA", "b buy 100 IBM")
    assert [core.state.find_order("ALPHA", each).session for each in "ab"] == ["09:45", "16:45"]


@rule("V1")
@pytest.mark.parametrize("session", ["vwap", "close"])
def test_no_limit_price_or_peg_gets_in_by_an_order_or_a_replace(session):
    core = Core(**BOTH)
    for terms in ({"limit": "10.00"}, {"pegged": True}):
        said = core.enter("ALPHA", "a buy 100 IBM", session=session, **terms)
        assert said == ["a refused unsupported_order"]
    core.enter("ALPHA", "a buy 100 IBM", session=session)
    said = core.replace("ALPHA", "a", "b buy 100 IBM", limit="10.00")
    assert said == ["a unchanged unsupported_order"]
    assert core.replace("ALPHA", "a", "b buy 200 IBM") == ["b replaced"]


@rule("V1", "G1")
@pytest.mark.parametrize(
    ("configured", "begins"), [("15:30", "12:30"), ("15:00", "11:59"), ("10:30", "10:30")]
)
def test_an_early_close_moves_a_close_session_that_it_would_drop(configured, begins):
    rules = Rules(sessions=("12:00",), close_session=configured)
    timetable = calendar.Calendar().timetable(date(2025, 11, 28), rules)
    times = {each.name: calendar.clock_time(each.begins_us)[:5] for each in timetable.sessions}
    assert times == {"close": begins, "12:00": "12:00", "16:45": "13:45"}
    assert list(times.values()) == sorted(times.values())
    assert calendar.clock_time(final_prices_us(timetable)) == "13:10:00.000"


@rule("V1")
def test_vwap_is_matched_at_the_previous_close_or_else_at_what_the_market_shows():
    core = Core(**BOTH)
    core.do(SetClose, "IBM", dollars("9.50"))
    core.next_day("2025-11-06")
    for symbol in ("IBM", "F", "AAPL", "BRK.B"):
        core.enter("ALPHA", f"{symbol} buy 100 {symbol}", session="vwap")
        core.enter("BRAVO", f"s{symbol} sell 100 {symbol}", session="vwap")
    said = core.cross("vwap", IBM="10.00 10.02 10.00", F="7.00 7.02 7.05", AAPL="3.00 3.02")
    assert said[:4] == ["IBM 100 at 9.50", "F 100 at 7.05", "AAPL 100 at 3.01", "BRK.B no_price"]
    assert explained(core, "IBM")[1] == "V1 The indicative price is the previous close, $9.50."
    assert (
        "With no previous close, the indicative price is the last sale" in explained(core, "F")[1]
    )
    assert public_sessions(core.state)["vwap"]["commitment"] is None


@rule("V1", "A1")
def test_under_rule_201_only_an_exempt_short_sale_takes_part():
    core = Core(**BOTH)
    core.condition("IBM", short_restricted=True)
    core.enter("ALPHA", "b buy 500 IBM", session="close")
    core.enter("BRAVO", "short short 100 IBM", session="close")
    core.enter("BRAVO", "exempt short_exempt 100 IBM", session="close")
    assert core.cross("close", **IBM)[2:] == ["short short_restricted", "exempt 100 at 10.01"]


@rule("V2")
def test_a_fill_is_indicative_and_in_no_record_until_it_has_its_final_price():
    core = matched()
    assert core.state.find_order("ALPHA", "bIBM").indicative
    assert (tape(core), cleared(core)) == ([], [])
    assert list(volumes([day_of(core)], lambda fill: True, ())) == []
    assert explained(core, "bIBM")[-1].endswith("will be corrected to the official close.")
    assert due(core) == "16:45"
    for price in ("10.40", "10.50"):  # the feed corrects its close
        core.do(SetClose, "IBM", dollars(price))
    assert due(core) == "16:10"
    assert set_final_prices(core, "16:09:59") == []

    assert set_final_prices(core) == ["FinalPricesSet"]
    assert due(core) is None
    assert standing(core, "ALPHA", "bIBM") == ("filled", 100, 100, 0, 1_050 * DOLLAR)
    assert core.state.orders.of("BRAVO").credit_used == 1_050 * DOLLAR
    assert not core.state.find_order("ALPHA", "bIBM").indicative
    assert tape(core) == [("IBM", 100, dollars("10.50"), "prior_reference_price")]
    assert cleared(core) == ["trade ALPHA-251105-1.2 100 10.50", "trade BRAVO-251105-1.2 100 10.50"]
    assert columns(volumes([day_of(core)], lambda fill: True, ()), "dollars") == ["1050.00"]
    final = "V2 The final price is the official close, $10.50: $1,050.00."
    assert explained(core, "bIBM")[-1] == explained(core, "bIBM", whole=True)[-1] == final
    lines = columns(trail(day_of(core), order="bIBM"), "event", "rule", "price", "print")
    assert lines[1:] == ["filled V1 10.01", "fill_corrected V2 10.50 251105-1"]

    core.do(SetClose, "IBM", dollars("10.60"))
    assert due(core) is None


@rule("V2")
def test_the_final_price_stands_past_every_limit_and_restriction():
    core = Core((member("ALPHA", credit_limit=1_100 * DOLLAR), *USERS[1:]), **BOTH)
    core.enter("ALPHA", "b buy 200 IBM", session="vwap", net_buy="1100", price="5.00")
    core.enter("BRAVO", "s sell 200 IBM", session="vwap")
    assert core.cross("vwap", **IBM)[:2] == ["b 100 at 10.01", "b cash_limit"]
    core.do(Halt, "OPS", "news", "IBM")
    core.do(Delist, "OPS", "news", "IBM")
    core.do(SuspendUser, "OPS", "late", "ALPHA")
    core.do(SetVwap, "IBM", dollars("20.1234"))
    set_final_prices(core)
    assert standing(core, "ALPHA", "b") == ("cancelled", 200, 100, 0, dollars("2012.34"))
    assert core.state.orders.of("ALPHA").credit_used == dollars("2012.34")
    assert tape(core) == [("IBM", 100, dollars("20.1234"), "average_price")]


@rule("V2", "V3")
def test_a_late_price_is_taken_as_it_comes_and_with_none_the_fills_are_busted():
    core = matched("IBM", "F", "AAPL")
    core.do(SetClose, "IBM", dollars("10.01"))  # the same price is a correction all the same
    core.do(SetVwap, "AAPL", dollars("10.01"))  # which is not this session's benchmark
    set_final_prices(core)
    assert due(core) == "16:45"
    core.move("16:20")
    core.do(SetClose, "F", dollars("11.00"))
    assert due(core) == "16:10"
    set_final_prices(core, "16:20")
    set_final_prices(core, "16:45")
    assert [symbol for symbol, *_ in tape(core)] == ["IBM", "F"]
    assert standing(core, "ALPHA", "bAAPL") == ("cancelled", 100, 0, 0, 0)
    assert core.state.find_order("ALPHA", "bAAPL").cancel_reason == "no_price"
    assert core.state.orders.of("ALPHA").credit_used == dollars("2101.00")
    assert len(cleared(core)) == 4
    assert explained(core, "bAAPL")[-1].startswith("V3 The venue did not get the official close")
    lines = columns(trail(day_of(core), order="bAAPL"), "event", "rule", "reason")
    assert lines[-1] == "fill_busted V3 no_price"
    core.next_day("2025-11-06")
    assert core.state.benchmark.vwaps == {}


@rule("V3")
def test_a_price_that_makes_a_trade_too_large_to_record_counts_as_none():
    core = Core(**BOTH)
    core.enter("ALPHA", "b buy 9000000 IBM", session="close")
    core.enter("BRAVO", "s sell 9000000 IBM", session="close")
    core.cross("close", **IBM)
    core.do(SetClose, "IBM", MAX_PRICE)
    set_final_prices(core)
    assert (core.state.find_order("ALPHA", "b").cancel_reason, tape(core)) == ("no_price", [])


@rule("V3")
def test_fills_wait_ten_minutes_even_if_entry_ends_sooner():
    assert due(matched(after_hours="16:05")) == "16:10"


@rule("V2", "G6")
def test_final_prices_go_in_slices_and_a_price_that_comes_meanwhile_joins_them():
    core = matched("IBM", "F", "AAPL", slice_size=1)
    core.cross("16:45")
    for symbol in ("IBM", "F"):
        core.do(SetClose, symbol, dollars("11.00"))
    core.move("16:10")
    assert core.start(SetFinalPrices) == ["FinalPricesSet"]
    assert schedule.next_step(core.state) is None
    core.start(SetClose, "AAPL", dollars("12.00"))
    assert core.run_slices() == ["FinalPricesSet"] * 2
    assert [(each.symbol, each.seq) for each in core.state.prints] == [
        ("F", 1),
        ("AAPL", 2),
        ("IBM", 3),
    ]


@rule("V2", "R5", "R7")
def test_an_operator_can_correct_and_bust_a_final_print_like_any_other():
    core = matched("IBM", "F")
    with pytest.raises(RejectError, match="unknown_print"):
        core.do(BustTrade, "OPS", "too soon", "251105-1")
    core.do(SetClose, "IBM", dollars("10.50"))
    set_final_prices(core)
    core.do(CorrectTrade, "OPS", "a new close", "251105-1", dollars("10.25"))
    assert standing(core, "ALPHA", "bIBM")[-1] == 1_025 * DOLLAR
    assert [step[:2] for step in explained(core, "bIBM")[-2:]] == ["V2", "R7"]
    core.do(BustTrade, "OPS", "an error", "251105-3")
    assert core.state.find_order("ALPHA", "bIBM").cancel_reason == "busted"
    assert cleared(core)[::2] == [
        "trade ALPHA-251105-1.2 100 10.50",
        "bust ALPHA-251105-1.2 -100 10.50",
        "trade ALPHA-251105-1.3 100 10.25",
        "bust ALPHA-251105-1.3 -100 10.25",
    ]


@rule("V2", "R6")
def test_surveillance_sees_indicative_fills():
    core = Core(**BOTH)
    core.enter("ALPHA", "own buy 100 IBM", session="close", capacity=Capacity.PRINCIPAL)
    core.enter("ALPHA", "customer buy 100 IBM", session="close")
    core.enter("BRAVO", "s sell 100 IBM", session="close")
    core.cross("close", **IBM)
    assert [each.orders for each in findings(day_of(core))] == ["ALPHA-251105-1 ALPHA-251105-2"]


@rule("V1", "S3")
def test_a_witness_holds_the_close_session_to_the_time_that_it_first_showed():
    core, witness, clock = Core(**BOTH), Witness(), {"mode": "wall"}
    list(witness.see(public_sessions(core.state).values(), clock, core.now))
    moved = public_sessions(core.state)
    moved["close"]["begins"] = moved["close"]["begins"].replace("15:30", "15:31")
    with pytest.raises(Failure, match="session close has been moved"):
        list(witness.see(moved.values(), clock, core.now))
    core.begin("close")
    list(witness.see(public_sessions(core.state).values(), clock, core.now))
    core.price("close")
    core.finish("close")
    (said,) = witness.see(public_sessions(core.state).values(), clock, core.now)
    assert said == f"{DAY} close instant {calendar.clock_time(core.now)} verified"


@rule("V2", "R1")
def test_nothing_public_tells_of_an_indicative_fill():
    idle = Core(**BOTH)
    for name in ("vwap", "09:45", "close"):
        idle.cross(name)
    assert public_sessions(matched().state) == public_sessions(idle.state)


@rule("V1", "O9")
def test_a_list_names_the_session_for_its_orders_and_none_of_them_takes_a_limit():
    core = Core(**BOTH)
    orders = [order_from("a buy 300 IBM"), order_from("b buy 100 F", limit="10")]
    a_list = fragment("L", 2, orders, (1, 2), session="vwap", net_buy=dollars("2100"))
    assert {"a accepted", "b refused unsupported_order"} <= {*core.do(EnterList, "ALPHA", *a_list)}
    core.enter("BRAVO", "s sell 300 IBM", session="vwap")
    assert core.cross("vwap", **IBM)[:2] == ["a 200 at 10.01", "a cash_limit"]
    core.do(SetVwap, "IBM", dollars("11"))
    set_final_prices(core)
    assert standing(core, "ALPHA", "a") == ("cancelled", 300, 200, 0, 2_200 * DOLLAR)


@rule("V2", "O11")
def test_a_mass_cancel_takes_the_open_orders_of_a_session_and_no_indicative_fill():
    core = Core(**BOTH).pair(session="vwap")
    core.cross("vwap", **IBM)
    core.enter("ALPHA", "c buy 100 IBM", session="close")
    core.enter("ALPHA", "d buy 100 IBM")
    for request, cancelled in (({"session": "close"}, "c"), ({}, "d")):
        said = core.do(MassCancel, "ALPHA", MassCancelRequest(f"m{cancelled}", **request))
        assert [each for each in said if " " in each] == [f"{cancelled} cancelled"]
    core.do(SetVwap, "IBM", dollars("11"))
    set_final_prices(core)
    assert standing(core, "ALPHA", "b") == ("filled", 100, 100, 0, 1_100 * DOLLAR)


@rule("V2", "U2", "U4")
def test_a_sponsors_limit_binds_the_match_and_later_orders_but_not_the_final_price():
    fund = member("FUND", role=Role.SPONSORED, sponsor="ALPHA", traders=("ann",))
    core = Core((*USERS, fund), **BOTH)
    core.do(SetSponsorLimits, "ALPHA", "new", "FUND", dollars("1500"))
    for cl_ord_id in "ab":  # no price is known, so they are valued at the indicative one
        core.enter("FUND", f"{cl_ord_id} buy 100 IBM", session="vwap", trader="ann")
    core.enter("BRAVO", "s sell 200 IBM", session="vwap")
    assert {"a 100 at 10.01", "b credit_exceeded"} <= {*core.cross("vwap", **IBM)}
    core.do(CutOff, "ALPHA", "late", "FUND")
    core.do(SetVwap, "IBM", dollars("16"))
    set_final_prices(core)
    assert standing(core, "FUND", "a") == ("filled", 100, 100, 0, 1_600 * DOLLAR)
    core.do(CutOff, "ALPHA", "paid", "FUND", False)
    said = core.enter("FUND", "c buy 100 F", price="1", trader="ann")
    assert said == ["c refused credit_exceeded"]


@rule("V1", "C1")
def test_no_conditional_is_for_a_benchmark_session():
    core = ConditionalCore(**BOTH)
    for session in ("vwap", "close"):
        assert core.show("ALPHA", "a buy 9000 IBM", session=session) == [
            "a refused unsupported_order"
        ]
    core.show("ALPHA", "b buy 9000 IBM")
    assert core.state.find_order("ALPHA", "b").session == "09:45"
    core.move("10:00")
    assert core.show("ALPHA", "c buy 9000 F") == ["c refused session_closed"]


@rule("V2", "G6")
def test_final_prices_and_other_work_of_the_venues_both_finish():
    core = matched("IBM", "F", slice_size=1)
    for number in range(3):
        core.enter("CHARLIE", f"{number} buy 100 IBM")
    for symbol in ("IBM", "F"):
        core.do(SetClose, symbol, dollars("11.00"))
    core.move("16:10")
    said = core.start(Delist, "OPS", "news", "IBM") + core.start(SetFinalPrices)
    said += core.run_slices()
    assert sorted(said) == [*(f"{n} delisted" for n in range(3)), "Delisted"] + 2 * [
        "FinalPricesSet"
    ]
    assert standing(core, "ALPHA", "bIBM")[-1] == 1_100 * DOLLAR
