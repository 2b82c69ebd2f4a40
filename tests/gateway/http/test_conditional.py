"""Conditional orders over HTTP, and on the pages in Chromium."""

import pytest
from playwright.sync_api import expect

from harness.browser import expect_to_fit, fill, press, rows, window
from harness.engine import SECURITIES
from harness.venue import USERS, VenueProcess

pytestmark = pytest.mark.rule("C1", "C3", "C4", "C5")
SHOWN = {"symbol": "IBM", "side": "buy", "quantity": 9_000, "minimum": 5_000}


@pytest.fixture(scope="module")
def venue(tmp_path_factory, browser):
    """The first test has its morning, and the second its afternoon."""
    users = [*USERS, {"id": "COMPLY", "role": "compliance"}]
    with VenueProcess(tmp_path_factory.mktemp("conditional"), users) as venue:
        venue.publish("md/quotes", [{"symbol": s.symbol, "bid": 10, "ask": 11} for s in SECURITIES])
        yield venue


def test_a_conditional_is_invited_and_firmed_up(venue):
    def enter(user, client_id, **more):
        return venue.http("POST", "/api/orders", SHOWN | {"client_id": client_id} | more, user)

    for more, why in [
        ({"conditional": True, "book": {}}, "unsupported_order"),
        ({"invites": True, "book": {}}, "unsupported_order"),
        ({"conditional": True, "minimum": 0}, "bad_minimum"),
        ({"conditional": True, "firm_up": "x"}, "bad_firm_up"),
        ({"firm_up": ""}, "bad_firm_up"),
        ({"firm_up": "\0"}, "bad_firm_up"),
    ]:
        assert enter("CHARLIE", "x", **more).json["reason"] == why, more

    line = {"client_id": "p", "name": "p", "orders": [SHOWN | {"conditional": True}]}
    assert venue.http("POST", "/api/portfolios", line, "CHARLIE").status == 400

    row = enter("ALPHA", "a", conditional=True, portfolio="p").json
    assert (row["conditional"], row["invitation"], row["session"]) == (True, None, "09:45")
    assert enter("BRAVO", "first", side="sell", invites=True).json["invites"]
    for answer in (
        enter("ALPHA", "firm", replaces="a", conditional=False),
        enter("BRAVO", "silent", replaces="first", side="sell", invites=False),
    ):
        assert answer.json["reason"] == "cannot_replace"
    assert enter("BRAVO", "b", replaces="first", side="sell").json["invites"]
    seen = venue.http("POST", "/api/open-orders", {"why": "a test"}, "COMPLY").json["orders"]
    assert [each["conditional"] for each in seen] == [True, False]
    venue.move("09:44:50")

    row = enter("ALPHA", "a", conditional=True, portfolio="p").json  # a retry
    assert (row["status"], row["reason"]) == ("cancelled", "invited")
    assert row["invitation"]["deadline"].startswith("2025-11-05T09:45:00")
    assert venue.get("/api/orders", "ALPHA")["orders"] == [row]
    name = row["invitation"]["id"]
    assert enter("ALPHA", "f", firm_up=name, portfolio="p").json["firm_up"] == name
    (printed,) = venue.http("POST", "/api/sessions/next", {}, "OPS").json["prints"]
    assert printed["size"] == 9_000
    (total,) = venue.get("/api/portfolios", "ALPHA")
    assert (total["orders"], total["quantity"], total["filled"]) == (2, 9_000, 9_000)
    score = {"firm": "ALPHA", "invitations": 1, "firmed_up": 1, "excluded": False}
    assert venue.get("/api/scores", "ALPHA") == venue.get("/api/scores", "COMPLY") == [score]
    assert venue.http("GET", "/api/scores", user="OPS").status == 403


def test_each_page_has_its_part(venue, browser):
    def enter(user, symbol, side, session, **more):
        order = {"client_id": symbol + session, "symbol": symbol, "side": side, "session": session}
        assert venue.http("POST", "/api/orders", SHOWN | order | more, user).status == 200

    venue.move("11:30")
    with window(browser, venue) as visit:
        page = visit("/trade", "CHARLIE")
        fill(page.locator("#ticket"), symbol="IBM", quantity=20_000, minimum=5_000, limit=12)
        page.get_by_label("Conditional").check()
        press(page, "Send order")
        expect(page.locator("#ticket .outcome")).to_contain_text("for 12:00, as a conditional")
        enter("ALPHA", "IBM", "sell", "12:00", invites=True)
        venue.move("11:59:50")
        invitation = page.locator(".invitation")
        expect(invitation).to_contain_text("10,000 or more, or it is a fall-down. 10 seconds left")
        expect_to_fit(page)
        wide = page.viewport_size
        page.set_viewport_size({"width": 390, "height": 700})
        expect(invitation.get_by_role("button")).to_be_in_viewport(ratio=1)
        page.set_viewport_size(wide)
        fill(invitation, quantity=12_000)
        press(invitation, "Firm up")
        expect(invitation).to_have_count(0)
        venue.move("12:01")
        expect(page.locator("#score")).to_contain_text("firmed up for 1 of its last 1 invitation.")
        expect(rows(page, "Orders").first).to_contain_text("9,000")
        rows(page, "Orders").filter(has_text="invited").click()
        expect(page.get_by_role("dialog")).to_contain_text("Invitation CHARLIE-")
        expect(page.get_by_role("button", name="in the ticket")).to_have_count(0)

        for session in ("13:00", "14:00", "15:00"):
            for security in SECURITIES:
                enter("CHARLIE", security.symbol, "buy", session, conditional=True)
                enter("ALPHA", security.symbol, "sell", session, invites=True)
        venue.move("15:01")
        expect(page.locator("#score")).to_contain_text("no more until an operator restores it")

        page = visit("/compliance", "COMPLY")
        page.locator("#action").select_option("scores")
        page.locator("#actions .primary").click()
        expect(rows(page, "Scores").filter(has_text="CHARLIE")).to_have_text("CHARLIE131yes")
        expect_to_fit(page)

        page = visit("/console", "OPS")
        press(rows(page, "Suspensions and cut-offs").filter(has_text="CHARLIE"), "Restore")
        fill(page.locator("#actions"), why="mended")
        page.locator("#actions .primary").click()
        expect(page.locator("#actions .outcome")).to_contain_text("CHARLIE takes part")
        expect(rows(page, "Suspensions and cut-offs")).to_have_count(0)
