from hashlib import sha256

import msgspec
import pytest

from halfpenny.engine.core.messages import OperatorAction
from halfpenny.engine.journal.batch import read_from
from halfpenny.engine.model.order import OrderStatus
from halfpenny.engine.runtime.clock import FastClock
from halfpenny.gateway.http.handlers.public import sessions
from harness.engine import at
from harness.web import website

QUOTE = {"bid": "182.44", "ask": "182.49"}


async def test_the_clock_moves_forward_in_new_york_time(site):
    site.venue.market.mark = 7
    assert await site.ok("POST", "/api/clock", {"to": "2025-11-05T09:10:00"}) == {
        "now": "2025-11-05T09:10:00.000000-05:00",
        "mode": "manual",
        "speed": 0,
        "feed_mark": 7,
        "awaiting_statuses": False,
        "previous_trading_day": "2025-11-04",
    }
    await site.ok("POST", "/api/clock", {"to": "2025-11-05T14:20:00Z"})
    for to in ("2025-11-05T09:19:59", "0001-01-01T00:00:00", "9999-12-31T23:59:59"):
        assert await site.refused("POST", "/api/clock", {"to": to}) == (409, "cannot_move_clock")
    assert await site.refused("POST", "/api/clock", {"to": "noon"}) == (400, "bad_request")
    assert (await site.ok("GET", "/api/clock"))["now"] == "2025-11-05T09:20:00.000000-05:00"


async def test_only_a_manual_clock_is_moved_or_quoted_by_hand(tmp_path):
    async with website(tmp_path, FastClock(at("04:00"), 1)) as site:
        assert await site.refused("POST", "/api/sessions/next", {}) == (409, "cannot_move_clock")
        assert await site.refused("POST", "/api/market/IBM", QUOTE) == (409, "manual_clock_only")
        assert not site.venue.market.quotes


@pytest.mark.rule("S1", "S3", "R2")
async def test_a_session_shows_its_instant_and_prints_once_it_is_over(site, monkeypatch):
    for symbol in ("IBM", "F", "AAPL"):
        await site.ok("POST", f"/api/market/{symbol}", QUOTE)
        site.enter_pair(symbol, 500)
    before, *_ = await site.ok("GET", "/api/sessions", user=None)
    assert before.keys() == {"name", "day", "begins", "state", "commitment"}

    run = await site.ok("POST", "/api/sessions/next", {})
    day = await site.ok("GET", "/api/sessions", user=None)
    assert [each["state"] for each in day] == ["over"] + ["scheduled"] * 7
    assert run["session"] == day[0]
    assert sha256(bytes.fromhex(day[0]["seed"])).hexdigest() == before["commitment"]
    assert [
        (each["seq"], each["symbol"], each["price"], each["size"]) for each in run["prints"]
    ] == [
        (1, "AAPL", "182.465", 500),
        (2, "F", "182.465", 500),
        (3, "IBM", "182.465", 500),
    ]
    # Converting drops any field that OpenAPI does not describe.
    assert (
        msgspec.convert(day, sessions.SessionList),
        msgspec.convert(run, sessions.SessionRun),
    ) == (day, run)

    monkeypatch.setattr(sessions, "PAGE", 2)
    assert await site.ok("GET", "/api/tape") == run["prints"][:2]
    assert await site.ok("GET", "/api/tape?after=2") == run["prints"][2:]
    assert await site.ok("GET", f"/api/tape?after={2**63 - 1}") == []


@pytest.mark.rule("S6")
async def test_next_crosses_at_a_close_set_by_hand_and_goes_on_to_the_next_day(site):
    await site.ok("POST", "/api/clock", {"to": "2025-11-05T16:10:00"})
    await site.ok("POST", "/api/market/IBM", {"close": "182.01"})
    site.enter_pair("IBM", 300)
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    assert (trade["session"], trade["price"], trade["size"]) == ("16:45", "182.01", 300)
    session = (await site.ok("POST", "/api/sessions/next", {}))["session"]
    assert (session["day"], session["name"], session["state"]) == ("2025-11-06", "09:45", "over")


@pytest.mark.rule("G2", "G3")
async def test_prices_are_exact_and_a_bad_one_changes_nothing(site):
    await site.ok("POST", "/api/market/BRK/B", QUOTE)
    await site.ok("POST", "/api/market/brk.b", {"ask": None})
    for price in ("0", "-1", "1e9999", "1.00001", "NaN", "10000000", ""):
        answer = await site.refused("POST", "/api/market/BRK.B", {"bid": "1", "close": price})
        assert answer == (400, "bad_price")
    assert await site.ok("GET", "/api/market/BRK%2FB", user="ALPHA") == {
        "symbol": "BRK.B",
        "bid": "182.44",
        "ask": None,
        "last": None,
        "close": None,
        "vwap": None,
        "halted": False,
        "tick": "0.01",
    }
    answer = await site.refused("POST", "/api/market/BRK.B", {"vwap": "1"})
    assert answer[1] == "unknown_session"
    assert await site.refused("GET", "/api/market/NOPE") == (404, "unknown_symbol")


@pytest.mark.rule("H2", "H4")
async def test_each_halt_is_lifted_apart_and_journalled(site):
    site.venue.feed.on_message()
    site.venue.feed.status("IBM", halted=True)
    await site.ok("POST", "/api/halts", {"symbol": "ibm", "why": "news"})
    await site.ok("POST", "/api/halts", {"symbol": "*", "why": "fire"}, user="OPS2")
    assert (await site.ok("GET", "/api/market/F"))["halted"]
    assert await site.ok("DELETE", "/api/halts/*", {"why": "out"}) == {
        "symbol": "*",
        "halted": False,
        "restrictions": ["halted in IBM"],
    }
    assert await site.ok("DELETE", "/api/halts/IBM") == {
        "symbol": "IBM",
        "halted": True,
        "restrictions": ["halted by the feed"],
    }
    assert await site.refused("DELETE", "/api/halts/IBM") == (409, "not_halted")
    assert await site.refused("DELETE", "/api/halts/IBM?source=feed") == (400, "bad_text")
    assert not (await site.ok("DELETE", "/api/halts/IBM?source=feed&why=stuck"))["halted"]
    events = [
        e for batch in read_from(site.venue.sequencer.journal, 1) for e in batch.read_events()
    ]
    assert [(e.operator, e.symbol, e.why) for e in events if isinstance(e, OperatorAction)] == [
        ("OPS", "IBM", "news"),
        ("OPS2", "*", "fire"),
        ("OPS", "*", "out"),
        ("OPS", "IBM", "no reason given"),
        ("OPS", "IBM", "stuck"),
    ]


@pytest.mark.rule("U1")
async def test_suspending_cancels_orders_and_takes_an_operators_powers(site):
    def suspension(user):
        return "POST", "/api/suspensions", {"user": user, "why": "runaway"}

    site.enter_pair("IBM", 100)
    assert await site.ok(*suspension("ALPHA")) == {"user": "ALPHA", "suspended": True}
    assert site.venue.state.find_order("ALPHA", "IBM").status is OrderStatus.CANCELLED
    assert not (await site.ok("DELETE", "/api/suspensions/ALPHA?why=mended"))["suspended"]
    assert await site.refused(*suspension("NOBODY")) == (404, "unknown_user")
    assert await site.refused(*suspension("OPS")) == (403, "not_permitted")
    await site.ok(*suspension("OPS2"))
    answer = await site.refused("DELETE", "/api/suspensions/OPS2?why=me", user="OPS2")
    assert answer == (403, "user_suspended")
