import pytest
from msgspec.structs import replace

from halfpenny.engine.core import overnight
from halfpenny.engine.core.admin.events import AccessRecorded, Configured
from halfpenny.engine.core.orders.commands import Connect, EnterOrder
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.quote import Quote
from halfpenny.engine.runtime.queries import records as record_queries
from harness import parity
from harness.engine import at, engine
from harness.web import WEB_USERS, serving, website

rule = pytest.mark.rule
WHY = {"why": "a reason"}
MOST = "5000000000.00"


def journalled(venue, kind):
    batches = venue.sequencer.journal.read()
    return [event for batch in batches for event in batch.read_events() if type(event) is kind]


@rule("R5")
async def test_a_bust_is_the_tapes_next_entry(site):
    site.venue.feed.quote("IBM", Quote(1_000_000, 1_000_000))
    site.enter_pair("IBM", 300)
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    asked = {"print": trade["id"]} | WHY
    cancel = await site.ok("POST", "/api/busts", asked)
    own = {"id": "251105-2", "seq": 2, "time": cancel["time"], "conditions": ["cross", "cancel"]}
    assert cancel == trade | own | {"cancels": trade["id"]}
    assert await site.ok("GET", "/api/tape", user=None) == [trade, cancel]
    assert await site.refused("POST", "/api/busts", asked) == (409, "busted")
    assert await site.refused("POST", "/api/busts", {"print": "7"} | WHY) == (404, "unknown_print")


@rule("R7")
async def test_a_correction_is_a_bust_and_a_new_print(site):
    site.venue.feed.quote("IBM", Quote(1_000_000, 1_000_000))
    site.enter_pair("IBM", 300)
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    before = await site.ok("GET", "/api/orders", user="ALPHA")
    asked = {"print": trade["id"]} | WHY
    for price in ("10", "0", "-1", "", "1e1", "ten", "10.000001", "10000000", "9" * 5_000):
        body = asked | {"price": price}
        assert await site.refused("POST", "/api/corrections", body) == (400, "bad_price")
    asked |= {"price": "10.0125"}
    new = await site.ok("POST", "/api/corrections", asked)
    own = {"id": "251105-3", "seq": 3, "time": new["time"], "price": "10.0125"}
    assert new == trade | own | {"corrects": trade["id"]}
    first, cancel, last = await site.ok("GET", "/api/tape", user=None)
    assert (first, cancel["cancels"], cancel["price"], last) == (trade, trade["id"], "10.00", new)
    assert await site.refused("POST", "/api/corrections", asked) == (409, "corrected")
    news = await site.ok("GET", f"/api/orders?after={before['next']}", user="ALPHA")
    assert [(each["price"], each["value"]) for each in news["orders"]] == [("10.0125", "3003.75")]
    assert news["credit_used"] == "3003.75"


@rule("R7")
async def test_a_correction_beyond_a_limit_is_rejected(site):
    site.venue.feed.quote("IBM", Quote(1_000_000, 1_000_000))
    site.enter_pair("IBM", 1_000_000)
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    asked = {"print": trade["id"], "price": "9999999"} | WHY
    assert await site.refused("POST", "/api/corrections", asked) == (400, "credit_exceeded")
    assert await site.ok("GET", "/api/tape", user=None) == [trade]


@rule("H6", "R1")
async def test_the_answer_to_a_cancel_shows_nothing_of_the_order(site):
    site.enter_pair("IBM", 300)
    asked = {"user": "ALPHA", "order": "IBM"} | WHY
    assert await site.ok("POST", "/api/cancels", asked) == {"order": "IBM", "status": "cancelled"}
    ended = await site.call("POST", "/api/cancels", asked)
    assert ended == await site.call("POST", "/api/cancels", asked | {"order": "never"})
    assert (ended[0], ended[1]["reason"]) == (404, "unknown_order")
    (order,) = (await site.ok("GET", "/api/orders", user="ALPHA"))["orders"]
    assert (order["status"], order["reason"]) == ("cancelled", "operator_cancel")


@rule("H6", "P8")
async def test_a_cancel_is_pending_while_shares_are_away(tmp_path):
    settings = {"users": parity.FLOOR, "read_securities": lambda: parity.SECURITIES}
    async with engine(tmp_path, **settings) as venue, serving(venue) as site:
        await venue.move_clock(at("09:31"), "OPS")
        venue.submit(Connect(venue.now(), "ROUTER"))
        venue.feed.on_message()
        venue.feed.quote("IBM", Quote(1_990_000, 2_000_000, 100, 100))
        venue.submit(EnterOrder(venue.now(), "ALPHA", parity.parity_order("a", "buy", 300, "20")))
        answer = await site.ok("POST", "/api/cancels", {"order": "ALPHA-251105-1"} | WHY)
        assert answer == {"order": "ALPHA-251105-1", "status": "pending_cancel"}
        await venue.move_clock(at("09:33"), "OPS")  # the route times out
        assert venue.orders.find("ALPHA", "a").cancel_reason == "operator_cancel"


@rule("S7", "G5")
async def test_an_operators_collar_stands_until_the_files_own_changes(tmp_path):
    async def collars(site):
        return tuple((await site.ok("GET", "/api/collar", user=None)).values())

    async with website(tmp_path) as site:
        for percent in ("0", "5.01", "2.001", "NaN", "1e999999", -1):
            asked = {"percent": percent} | WHY
            assert await site.refused("POST", "/api/collar", asked) == (400, "bad_limit")
        await site.ok("POST", "/api/collar", {"percent": 4} | WHY)
        await site.ok("POST", "/api/collar", {"percent": 3.35} | WHY)
        assert (await site.ok("GET", "/api/sessions"))[-1]["next_collar_percent"] == "3.35"
    async with website(tmp_path) as site:
        assert await collars(site) == ("2.00", "3.35")
        await site.venue.move_clock(at("09:00", "2025-11-06"), "OPS")
        assert not journalled(site.venue, Configured)
    for rules, later in (
        (Rules(passes=7), "3.35"),
        (Rules(collar_bp=100), "1.00"),
        (Rules(), "2.00"),
    ):
        async with engine(tmp_path, users=WEB_USERS, rules=rules) as venue, serving(venue) as site:
            assert await collars(site) == ("3.35", later)
            verify(venue.sequencer.journal)


@rule("U2")
async def test_a_sponsors_settings_outlast_a_restart(tmp_path):
    fund = {"user": "FUND"} | WHY
    async with website(tmp_path) as site:
        await site.ok("POST", "/api/limits", fund | {"credit_limit": "1000.50"}, "ALPHA")
        await site.ok("POST", "/api/limits", fund | {"max_order_value": 200}, "ALPHA")
        await site.ok("POST", "/api/cut-offs", fund, "ALPHA")
        for bad in ("lots", "-1", 10**12):
            asked = fund | {"credit_limit": bad}
            assert await site.refused("POST", "/api/limits", asked, "ALPHA") == (400, "bad_limit")
        assert await site.refused("POST", "/api/limits", fund, "BRAVO") == (403, "not_permitted")
    async with website(tmp_path) as site:
        assert not journalled(site.venue, Configured)
        assert await site.ok("GET", "/api/participants", user="BRAVO") == []
        assert await site.ok("GET", "/api/participants", user="ALPHA") == [
            {"user": "FUND", "credit_limit": "1000.50", "max_order_value": "200.00"}
            | {"credit_used": "0.00", "cut_off": True, "suspended": False}
            | dict.fromkeys(("configured_credit_limit", "configured_max_order_value"), MOST)
            | {"restrictions": ["cut off by its sponsor"]}
        ]
        await site.ok("DELETE", "/api/cut-offs/FUND", WHY, "ALPHA")
        now = await site.ok("POST", "/api/limits", fund | {"credit_limit": None}, "ALPHA")
        assert (now["credit_limit"], now["cut_off"]) == (MOST, False)


@rule("H4", "R1")
async def test_compliance_sees_open_orders_and_each_look_is_in_the_journal(site, monkeypatch):
    async def look(**search):
        page = await site.ok("POST", "/api/open-orders", WHY | search, "COMPLY")
        return [(each["user"], each["client_id"]) for each in page["orders"]], page["next"]

    site.enter_pair("IBM", 100)
    await site.ok("POST", "/api/sessions/next", {})
    site.enter_pair("F", 100)
    site.enter_pair("AAPL", 100)
    assert await look(symbol="f") == ([("ALPHA", "F"), ("BRAVO", "F")], None)
    about = "user=* symbol=F start=0"
    assert journalled(site.venue, AccessRecorded) == [
        AccessRecorded(at("09:46"), "COMPLY", "a reason", "open_orders", about)
    ]
    monkeypatch.setattr(record_queries, "PAGE", 1)
    assert await look(user="BRAVO") == ([("BRAVO", "F")], 4)
    assert await look(user="BRAVO", start=4) == ([("BRAVO", "AAPL")], None)
    monkeypatch.setattr(record_queries, "SEARCHED", 2)
    assert await look() == ([], 2)
    assert await site.refused("POST", "/api/open-orders", {"why": ""}, "COMPLY") == (
        400,
        "bad_text",
    )
    assert len(journalled(site.venue, AccessRecorded)) == 4


@pytest.mark.rule("U1", "R3")
async def test_once_suspended_only_a_trader_still_reads_the_clearing_file(site):
    for user, status in (("OPS2", 403), ("COMPLY", 403), ("ALPHA", 200)):
        assert (await site.call("GET", "/api/clearing", user=user))[0] == 200
        await site.ok("POST", "/api/suspensions", {"user": user, "why": "an inquiry"})
        assert (await site.call("GET", "/api/clearing", user=user))[0] == status


@rule("H4", "H3", "U1", "U2")
async def test_lifting_one_restriction_names_the_others_and_lifting_none_says_so(site):
    lifts = {"suspensions/FUND": "OPS", "cut-offs/FUND": "ALPHA"}
    lifts |= {"delistings/ibm": "OPS", "withdrawals/ibm": "OPS"}
    for path, user in lifts.items():
        assert (await site.ok("DELETE", f"/api/{path}", WHY, user))["unchanged"]
    assert verify(site.venue.sequencer.journal).commands >= len(lifts)

    await site.ok("POST", "/api/limits", WHY | {"user": "FUND", "credit_limit": 0}, "ALPHA")
    lifts = {"halts/ibm": "OPS"} | lifts
    for path, user in lifts.items():
        control, name = path.split("/")
        subject = {"user" if name == "FUND" else "symbol": name}
        await site.ok("POST", f"/api/{control}", WHY | subject, user)
    answers = [await site.ok("DELETE", f"/api/{path}", WHY, user) for path, user in lifts.items()]
    assert not any("unchanged" in each for each in answers)
    assert [each["restrictions"] for each in answers] == [
        ["delisted", "withdrawn from the after-hours session"],
        ["cut off by its sponsor", "limited to $0"],
        ["limited to $0"],
        ["withdrawn from the after-hours session"],
        [],
    ]


@rule("H3", "U1")
async def test_the_reason_for_a_suspension_or_a_delisting_outlasts_midnight_and_a_restart(tmp_path):
    async with website(tmp_path) as site:
        await site.ok("POST", "/api/suspensions", {"user": "ALPHA", "why": "runaway"})
        await site.ok("POST", "/api/delistings", {"symbol": "F", "why": "a merger"})
        await site.venue.move_clock(at("09:00", "2025-11-06"), "OPS")
    async with website(tmp_path) as site:
        now = await site.ok("GET", "/api/overview")
        assert [each["why_suspended"] for each in now["users"] if each["suspended"]] == ["runaway"]
        assert now["why_delisted"] == {"F": "a merger"}
        verify(site.venue.sequencer.journal)


async def test_a_day_that_was_opened_without_those_reasons_still_verifies(site, monkeypatch):
    await site.ok("POST", "/api/suspensions", {"user": "ALPHA"} | WHY)
    carry = overnight.carried_over
    with monkeypatch.context() as older:
        older.setattr(overnight, "carried_over", lambda s: replace(carry(s), why_suspended={}))
        await site.venue.move_clock(at("09:00", "2025-11-06"), "OPS")
    assert site.venue.state.admin.suspended == {"ALPHA": ""}
    assert len(verify(site.venue.sequencer.journal).days) == 2


async def test_a_named_session_is_run_once_and_the_status_looks_past_a_weekend(site):
    async def status():
        return tuple((await site.ok("GET", "/api/status", user=None)).values())

    named = {"begins": (await status())[2]}
    assert (await site.ok("POST", "/api/sessions/next", named))["session"]["name"] == "09:45"
    assert await site.refused("POST", "/api/sessions/next", named) == (409, "cannot_move_clock")
    assert site.venue.now() == at("09:46")
    await site.venue.move_clock(at("18:00", "2025-11-07"), "OPS")
    await site.ok("POST", "/api/halts", WHY | {"symbol": "*"})
    assert await status() == (True, "09:45", "2025-11-10T09:45:00.000000-05:00")


async def test_a_mistyped_field_is_told_what_it_must_be(site):
    for path, fields, advice in (
        (
            "clock",
            {"to": "25:00"},
            "'to' must be a time, such as 2025-11-05T15:30:00",
        ),
        ("collar", WHY | {"percent": "x"}, "'percent' must be a number, such as 3.5"),
        ("cancels", WHY | {"order": "x" * 101}, "'order' must be at most 100 characters"),
        ("halts", WHY | {"symbol": 1}, "'symbol' must be text"),
        ("clearing?day=2025-02-30", None, "'day' must be a date, such as 2025-11-05"),
        ("tape?after=x", None, "'after' must be a whole number"),
        ("tape?after=-1", None, "'after' must be at least 0"),
    ):
        answer = await site.call("POST" if fields else "GET", f"/api/{path}", fields)
        assert answer == (400, {"reason": "bad_request", "message": f"the field {advice}"})
