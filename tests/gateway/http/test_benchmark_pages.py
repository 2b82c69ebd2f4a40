"""A benchmark session on the trader's page, the console and the market page."""

import pytest
from playwright.sync_api import expect

from harness.browser import expect_to_fit, fill, press, rows, window


@pytest.mark.rule("V1", "V2")
def test_a_trader_sees_an_indicative_fill_become_final(browser, start_venue):
    venue = start_venue(
        rules={"sessions": ["09:45"], "vwap_session": "09:15", "close_session": "15:30"}
    )
    venue.quote("IBM", "10.00", "10.02")
    sale = {"client_id": "s", "symbol": "IBM", "side": "sell", "quantity": 100, "session": "vwap"}
    venue.http("POST", "/api/orders", sale, "BRAVO")
    with window(browser, venue) as visit:
        page = visit("/trade", "ALPHA")
        session = page.locator("[name=session]").first
        expect(session.locator("option").first).to_have_text("Next (09:45)")
        session.select_option("vwap")
        fill(page, symbol="IBM", quantity=100)
        page.keyboard.press("Enter")
        order = rows(page, "Orders")
        expect(order).to_contain_text("open")
        venue.move("16:10")
        expect(order).to_contain_text("indicative")
        expect_to_fit(page)

        console = visit("/console", "OPS")
        press(console.locator("#manual"), "Quote")
        fill(console.locator("form:has([name=vwap])"), symbol="IBM", vwap="10.1234")
        console.keyboard.press("Enter")
        expect(order).to_contain_text("10.1234")
        expect(order).to_contain_text("filled")

        market = visit("/")
        instants = rows(market, "Instants")
        expect(instants.first).to_contain_text("at the VWAP")
        expect(instants.filter(has_text="15:30:")).to_contain_text("consistent")
        expect_to_fit(market)
