"""Each list's planted case, beside the nearest case that is innocent."""

import pytest

from halfpenny.engine.model.user import Capacity
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.surveillance import findings
from harness.engine import engine
from harness.records import BOOK, IBM, columns, day_of, firms
from harness.trading import move, pair, quote

pytestmark = pytest.mark.rule("R6")

OWN = {"capacity": Capacity.PRINCIPAL}
SESSIONS = ("09:45", "10:00", "11:00")


def listed(*orders, sessions=SESSIONS[:1]):
    """Each order is a user, its words and its terms, and goes into every session."""
    core = firms()
    core.move("09:31")
    for session in sessions:
        for user, words, terms in orders:
            assert core.enter(user, session + words, **terms)[0].endswith("accepted")
        core.cross(session, **IBM, F="10.00 10.02")
    return columns(findings(day_of(core)), "list", "firm", "users", "detail")


def test_a_principal_fill_ahead_of_a_customer():
    desk, sale = ("DESK", "d buy 1000 IBM", OWN), ("BRAVO", "s sell 1000 IBM", {})
    assert listed(desk, sale, ("ALPHA", "c buy 1000 IBM", {})) == [
        "ahead_of_customer ALPHA DESK ALPHA filled 500 as principal while customers were left with 500"  # noqa: E501
    ]
    assert listed(desk, sale, ("CHARLIE", "c buy 1000 IBM", {})) == []
    assert listed(desk, sale, ("ALPHA", "c buy 1000 IBM", {"limit": "10.00"})) == []
    assert listed(desk, sale, ("ALPHA", "c sell 1000 IBM", {})) == []


@pytest.mark.parametrize("where", [{}, BOOK])
def test_a_firm_that_trades_with_itself(where):
    buy = ("DESK", "d buy 100 IBM", OWN | where)
    assert listed(buy, ("ALPHA", "a sell 100 IBM", OWN | where)) == [
        "with_itself ALPHA DESK ALPHA bought 100 and sold 100 as principal in print 251105-1"
    ]
    assert listed(buy, ("ALPHA", "a sell 100 IBM", where)) == []
    assert listed(buy, ("BRAVO", "b sell 100 IBM", OWN | where)) == []


def test_size_without_cash_behind_it():
    cash, sale = {"portfolio": "p", "net_buy": "90090"}, ("BRAVO", "s sell 10000 IBM", {})
    large = ("ALPHA", "a buy 90000 IBM", cash)
    caught = ["unbacked_size ALPHA ALPHA worth 900900.00, with room for 90090.00"]
    assert listed(large, sale) == caught
    assert listed(("ALPHA", "a buy 90000 IBM", {"net_buy": "90090"}), sale) == caught
    assert listed(large, sale, ("ALPHA", "f sell 80000 F", cash | {"limit": "99"})) == caught
    assert listed(large, sale, ("ALPHA", "f sell 80000 F", cash)) == []
    assert listed(("ALPHA", "a buy 44900 IBM", cash), sale) == []


def test_a_minimum_that_keeps_dropping_out():
    blocker, sale = (
        ("ALPHA", "a buy 90000 IBM", {"minimum": 90_000}),
        ("BRAVO", "s sell 900 IBM", {}),
    )
    assert listed(blocker, sale, sessions=SESSIONS) == [
        "repeated_minimum ALPHA ALPHA dropped out on its minimum in 3 sessions"
    ]
    assert listed(blocker, sale, sessions=SESSIONS[:2]) == []
    assert listed(blocker, sessions=SESSIONS) == []


def test_small_orders_that_probe_both_sides():
    buy, sell = ("ALPHA", "b buy 100 IBM", {}), ("ALPHA", "s sell 500 IBM", {})
    assert listed(buy, sell, sessions=SESSIONS) == [
        "probing ALPHA ALPHA small orders on both sides in 3 sessions"
    ]
    assert listed(buy, sell, sessions=SESSIONS[:2]) == []
    assert listed(buy, ("ALPHA", "s sell 600 IBM", {}), sessions=SESSIONS) == []
    assert listed(buy, ("BRAVO", "s sell 100 IBM", {}), sessions=SESSIONS) == []


@pytest.mark.parametrize(
    ("during", "after", "favoured"),
    [
        (
            "10.10 10.12",
            "10.00 10.02",
            ["BRAVO 10.01 at the start, 10.11 at the instant, 10.01 after"],
        ),
        ("9.90 9.92", "9.98 10.00", ["ALPHA 10.01 at the start, 9.91 at the instant, 9.99 after"]),
        ("10.10 10.12", "10.05 10.07", []),
        ("10.03 10.05", "10.00 10.02", []),
    ],
)
async def test_a_midpoint_that_jumps_and_returns(tmp_path, monkeypatch, during, after, favoured):
    monkeypatch.setattr(
        "halfpenny.engine.core.cross.lifecycle.instant_ms", lambda seed, freeze: 30_000
    )
    async with engine(tmp_path) as venue:
        pair(venue)
        for prices, until in (("10.00 10.02", "09:45:29"), (during, "09:46:09"), (after, "09:47")):
            quote(venue, *prices.split())
            await move(venue, until)
        day = DayReplay.of_batches(venue.sequencer.journal.read())
        found = columns(findings(day), "list", "users", "detail")
    assert found == [f"midpoint_jump {row}" for row in favoured]
