"""The operator's, compliance's and the sponsor's pages, and logging in, in Chromium."""

import csv
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from harness.browser import (
    error_beside,
    expect_to_fit,
    fill,
    log_in,
    press,
    rows,
    window,
)
from harness.faults import Faults
from harness.fix import raw_client
from harness.venue import USERS, VenueProcess

rule = pytest.mark.rule
SPONSORED = {"role": "sponsored", "sponsor": "ALPHA", "traders": ["ann"], "credit_limit": 2_000_000}
STAFF = (*USERS, {"id": "FUND"} | SPONSORED, {"id": "COMPLY", "role": "compliance"})


@pytest.fixture(scope="module")
def venue(tmp_path_factory, browser):
    """At 09:45 BRAVO traded with itself and with FUND, and the print in F was busted."""
    with VenueProcess(tmp_path_factory.mktemp("staff"), STAFF, fix={"log_dir": "log"}) as venue:
        act(venue, "market/IBM", bid="182.44", ask="182.49")
        act(venue, "market/F", bid="10.00", ask="10.01")
        enter(venue, "BRAVO", "own-buy", "IBM", "buy", 6400, capacity="P")
        enter(venue, "BRAVO", "own-sale", "IBM", "sell", 7400, capacity="P")
        enter(venue, "FUND", "fund", "IBM", "buy", 1000, trader="ann")
        enter(venue, "ALPHA", "f", "F", "buy", 1_250_000)
        enter(venue, "CHARLIE", "f", "F", "sell", 1_250_000)
        prints = act(venue, "sessions/next")["prints"]
        act(venue, "busts", print=next(each["id"] for each in prints if each["symbol"] == "F"))
        enter(venue, "CHARLIE", "later", "IBM", "sell", 98_700, session="15:00", account="Pension")
        enter(venue, "ALPHA", "peg", "IBM", "buy", 200, book={"peg": "primary"})
        yield venue


@pytest.fixture
def visit(browser, venue):
    with window(browser, venue, viewport={"width": 1280, "height": 650}) as visit:
        yield visit


def act(venue, path, by="OPS", method="POST", **fields):
    why = {} if path == "sessions/next" else {"why": "a test"}
    response = venue.http(method, f"/api/{path}", why | fields, by)
    assert response.status == 200, response
    return response.json


def enter(venue, user, client_id, symbol, side, quantity, **terms):
    order = {"client_id": client_id, "symbol": symbol, "side": side, "quantity": quantity}
    assert venue.http("POST", "/api/orders", order | terms, user).status == 200


def send(page, action, **fields):
    """Return where the result is said."""
    page.locator("#action").select_option(action)
    fill(page.locator("#actions"), **fields)
    page.locator("#actions .primary").click()
    return page.locator("#actions .outcome")


def downloaded(page, action, **fields):
    with page.expect_download() as download:
        send(page, action, **fields)
    text = download.value.path().read_text()
    return download.value.suggested_filename, list(csv.DictReader(text.splitlines()))


@rule("R4", "R6")
def test_compliance_follows_a_lead_to_its_orders_and_each_look_has_its_reason(venue, visit):
    page = visit("/compliance", "COMPLY")
    send(page, "orders")
    expect(error_beside(page, "why")).to_have_text("Fill this in.")
    send(page, "orders", user="CHARLIE", why="inquiry 7")
    expect(rows(page, "Open orders")).to_contain_text(["IBMSell98,700"])
    send(page, "orders", user="ALPHA", why="a spot check")
    expect(rows(page, "Open orders")).to_contain_text(["Primary peg"])
    expect_to_fit(page)

    send(page, "leads", why="inquiry 7")
    expect(rows(page, "Leads")).to_contain_text(["with itselfIBMBRAVO"])
    expect_to_fit(page)
    rows(page, "Leads").evaluate("(row) => { row.click(); row.click(); }")
    trail = rows(page, "Audit trail")
    expect(trail.filter(has_text="accepted")).to_contain_text(["Buy6,400", "Sell7,400"])
    expect_to_fit(page)
    trail.filter(has_text="182.465").last.click()
    press(page, "Explain its fill")
    expect(page.locator(".steps")).to_contain_text("7,400")
    for _ in range(2):
        press(page, "Back")
    expect(rows(page, "Leads")).to_have_count(1)

    send(page, "audit", user="FUND", **{"from": "9:45", "to": "25:00"})
    expect(error_beside(page, "to")).to_have_text("Enter a time of day, such as 15:30.")
    send(page, "audit", user="FUND", **{"from": "9:45", "to": "9:46"})
    expect(trail).to_contain_text(["1,000182.465"])
    send(page, "audit", order="later")
    expect(trail).to_contain_text(["CHARLIE-251105-2"])
    page.locator("#action").select_option("disclosure")
    page.get_by_label("Ground").select_option("court")
    with page.expect_download() as download:
        press(page, "Download a disclosure")
    assert "FUND" in download.value.path().read_text()

    send(page, "audit", user="COMPLY", why="a review of looks")
    expect(trail.filter(has_text="looked")).to_contain_text(["inquiry 7"] * 7 + ["a review"])


def test_compliance_is_told_when_a_record_is_longer_than_the_page_shows(visit):
    page = visit("/compliance", "COMPLY")
    line = '{"time":"2025-11-05T09:00:00","event":"accepted","rule":"O1"}\n'
    page.route("**/api/audit", lambda route: route.fulfill(body=line * 10_001))
    send(page, "audit", why="a review")
    expect(page.locator(".caption")).to_contain_text("Only the first 10,000 lines are shown")


@rule("U1", "U2")
def test_a_sponsor_and_an_operator_each_see_what_the_other_has_done(venue, visit):
    page, console = visit("/sponsor", "ALPHA"), visit("/console", "OPS")
    fund, barred = rows(page, "Participants"), rows(console, "Suspensions and cut-offs")
    expect(fund).to_contain_text("FUNDactive182,465.009.1%2,000,000.00")
    said = send(page, "limit", user="FUND", credit_limit="3,000,000", why="more")
    expect(said).to_contain_text("from 0 to 2000000.00")
    send(page, "limit", credit_limit="$364,930", why="a margin call")
    expect(fund).to_contain_text("50%364,930.00")
    expect_to_fit(page)
    press(fund, "Cut off")
    page.keyboard.type("a runaway\n")
    press(page.get_by_role("dialog"), "Cut off FUND")
    expect(fund.locator(".badge")).to_have_text("cut off")

    told = send(console, "reinstate", user="FUND", why="a guess")
    expect(told).to_contain_text("FUND was not suspended, so nothing has changed. It is cut off")
    send(console, "suspend", user="FUND", why="an inquiry")
    press(console, "Close")
    expect(told).to_have_text("Nothing was sent.")
    act(venue, "suspensions", user="FUND", why="an inquiry")
    expect(barred).to_contain_text(["FUNDsuspendedan inquiry", "FUNDcut offby its sponsor, ALPHA"])
    send(console, "reinstate", user="FUND", why="it is over")
    expect(told).to_have_text("FUND is reinstated, but is still cut off by its sponsor.")
    expect(send(page, "restore", why="mended")).to_have_text("FUND is no longer cut off.")


@rule("H2", "H3", "S7")
def test_the_console_and_the_market_page_show_what_is_in_force(venue, visit):
    console, market = visit("/console", "OPS"), visit("/")
    act(venue, "delistings", symbol="AAPL", why="a merger")
    for symbol in ("*", "AAPL"):
        act(venue, "halts", symbol=symbol, why="a fire")
    expect(market.get_by_text("The venue is halted")).to_be_visible()
    expect(rows(console, "Halts and removals").last).to_contain_text("AAPLdelisteda merger")
    said = send(console, "resume", symbol="aapl", why="it is out")
    expect(said).to_contain_text("but is still halted with the whole venue and delisted.")
    expect(said).to_be_in_viewport(ratio=1)
    expect_to_fit(console)
    send(console, "resume", symbol="*", why="it is out")
    expect(said).to_have_text("The venue has resumed.")
    send(console, "collar", percent="3.5%", why="a volatile week")
    expect(console.locator("#collar")).to_have_text("Collar 2.00%, next trading day 3.50%")
    expect(market.locator("#figures")).to_contain_text("collar2.00%From the next trading day3.50%")
    expect(market.get_by_text("The venue is halted")).to_be_hidden()
    expect_to_fit(market)
    market.set_viewport_size({"width": 390, "height": 800})
    busted = rows(market, "Tape").filter(has_text="1,250,000")
    busted.hover()  # unlike a plain scroll, it finds the row again if the tape is redrawn
    expect(busted.get_by_text("busted")).to_be_in_viewport(ratio=1)


def test_the_messages_page_fits(venue, visit):
    page = visit("/messages", "CHARLIE")
    with raw_client(venue, "CHARLIE") as client:
        client.order("m", "NOPE")
    rows(page, "Messages").filter(has_text="NewOrderSingle").click()
    expect_to_fit(page)


@rule("R5")
def test_what_cannot_be_undone_is_named_first_and_done_once(venue, visit):
    page = visit("/console", "OPS")
    question = page.get_by_role("dialog")
    send(page, "bust", print="251105-9", why="a slip")
    expect(error_beside(page, "print")).to_contain_text("No trade was printed")
    ibm = next(each["id"] for each in venue.tape() if each["symbol"] == "IBM")
    send(page, "bust", print=ibm, why="a slip")
    expect(question).to_contain_text("7,400 IBM at 182.465?")
    expect(question).to_contain_text("worth $1,350,241.00")
    press(question, "Close")

    page.get_by_role("button", name="Run the next session").dblclick()
    question.get_by_role("button", name="Run 10:00").dblclick()
    expect(page.locator("#manual .outcome")).to_contain_text("10:00 is over")
    press(page, "Run the next session")
    expect(question).to_contain_text("Run session 11:00 of 2025-11-05?")
    act(venue, "sessions/next")  # another operator is quicker
    press(question, "Run 11:00")
    expect(page.locator("#manual .outcome")).to_contain_text("so none was run")
    assert venue.get("/api/clock")["now"].startswith("2025-11-05T11:01")


def test_the_clock_goes_past_the_last_session_and_clearing_has_a_day(venue, visit):
    page = visit("/console", "OPS")
    send(page, "clock", to="25:00")
    expect(error_beside(page, "to")).to_contain_text("such as 15:30")
    send(page, "clock", to="2025-11-07 18:00")
    press(page.get_by_role("dialog"), "Move the clock")
    expect(page.locator(".countdown")).to_have_text("Next session Mon Nov 10, 09:45")
    send(page, "clearing", day="2025-02-30")
    expect(error_beside(page, "day")).to_have_text("This must be a date, such as 2025-11-05.")
    name, fills = downloaded(page, "clearing", day="2025-11-05")
    assert (name, len(fills)) == ("clearing-2025-11-05.csv", 7)


@rule("U1")
def test_a_login_lands_on_its_own_page_and_throws_nobody_out(venue, visit):
    console, page = visit("/console", "OPS"), visit("/trade")
    log_in(page, "COMPLY", venue.password("COMPLY"))
    expect(page).to_have_title("Compliance · Halfpenny")
    page = visit("/")
    press(page, "Log in")
    log_in(page, "FUND", venue.password("FUND"))
    expect(page).to_have_title("Trade · Halfpenny")
    press(console, "Log out")
    log_in(console, "BRAVO", venue.password("BRAVO"))
    expect(console.locator(".login")).to_contain_text("whose own page is in use by FUND")
    log_in(console, "OPS", venue.password("OPS"))
    expect(console.get_by_role("main")).to_be_visible()
    held = "async () => (await (await fetch('/api/login')).json()).map((each) => each.user)"
    assert sorted(page.evaluate(held)) == ["COMPLY", "FUND", "OPS"]


def test_a_failed_journal_is_shown_and_then_one_login_serves_two_tabs(browser, tmp_path):
    faults, venue = Faults(tmp_path), VenueProcess(tmp_path)
    try:
        with window(browser, venue.start(env=faults.env)) as visit:
            tabs = visit("/console", "OPS"), visit("/console")
            journal = tabs[0].locator(".tile").filter(has_text="Journal").locator(".badge")
            expect(journal).to_have_text("durable")
            expect(tabs[1].get_by_role("main")).to_be_visible()
            stalled = {"reason": "journal_stalled", "message": "a commit has waited 6 s"}
            tabs[0].route("**/readyz*", lambda route: route.fulfill(status=503, json=stalled))
            expect(journal).to_have_text("stalled")
            tabs[0].unroute_all()
            faults.fail_syncs()
            with suppress(OSError):
                venue.http("POST", "/api/halts", {"symbol": "F", "why": "news"}, "OPS")
            expect(journal).to_have_text("stopped")
            expect(tabs[0].locator(".tiles .good")).to_have_count(0)
            venue.restart()
            for tab in tabs:
                expect(tab.locator(".login")).to_contain_text("Your login has ended")
            log_in(tabs[1], "OPS", venue.password("OPS"))
            for tab in tabs:
                expect(tab.locator(".login")).to_have_count(0)
                expect(send(tab, "halt", symbol="IBM", why="news")).to_have_text("IBM is halted.")
            expect(journal).to_have_text("durable")
    finally:
        venue.kill()


def test_the_consoles_reload_needs_no_reason_and_says_what_changed(venue, visit):
    page = visit("/console", "OPS")
    expect(send(page, "reload")).to_have_text("Reloaded; nothing has changed.")
    fees = "[[fees]]\nfirst_day = 2025-11-01\ncross = 0.001\n"
    venue.config.write_text(venue.config.read_text() + fees)
    said = send(page, "reload", why="new rates")
    expect(said).to_contain_text("Reloaded; fees changed: *. Warning: [[fees]] has changed for")
    expect(said).to_have_class("outcome warn")
