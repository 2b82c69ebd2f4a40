"""The pages in Chromium, against one venue process. Each test has its own users."""

import csv
from decimal import Decimal
from hashlib import sha256
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from halfpenny.testing import Sandbox
from harness.browser import error_beside, fill, log_in, press, rows, window
from harness.fix import RawClient, market_data_request, raw_client
from harness.shared import shared
from harness.venue import VenueProcess

TRADERS = [f"T{number}" for number in range(13)]
QUOTES = {"BE": ("141.40", "141.43"), "CRDO": ("173.15", "173.17"), "F": ("10.00", "10.01")}
LOOK_UP = "**/api/orders?client_id=*"
MARKUP = '<img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def venue(tmp_path_factory, browser):
    users = [{"id": name, "credit_limit": 10**11} for name in TRADERS]
    users.append({"id": "OPS", "role": "operator"})
    securities = "\n".join(["symbol,tick", "IBM", "KO", "BAC,0.005", *QUOTES])
    log = {"log_dir": "log"}
    with VenueProcess(tmp_path_factory.mktemp("pages"), users, securities, fix=log) as venue:
        venue.unused = iter(TRADERS)
        yield venue


@pytest.fixture
def visit(browser, venue):
    for symbol, (bid, ask) in QUOTES.items():
        operate(venue, f"market/{symbol}", bid=bid, ask=ask)
    with window(browser, venue) as visit:
        yield visit


@pytest.fixture
def user(venue):
    return next(venue.unused)


def operate(venue, path, **fields):
    response = venue.http("POST", f"/api/{path}", fields, "OPS")
    assert response.status == 200, response
    return response.json


def sell(venue, symbol, quantity):
    order = {"client_id": symbol, "symbol": symbol, "side": "sell", "quantity": quantity}
    assert venue.http("POST", "/api/orders", order, TRADERS[-1]).status == 200


def orders_of(venue, user):
    return venue.get("/api/orders", user)["orders"]


@pytest.mark.rule("O5", "A8")
def test_from_an_ishares_file_to_downloaded_fills(venue, visit, user):
    holdings = shared("market-data/baskets/IWM_holdings_2025-11-05.csv")
    page = visit("/trade", user)
    page.locator("#file").set_input_files(holdings)
    preview = page.get_by_role("dialog")
    expect(preview).to_contain_text("Choose a side")
    preview.get_by_label("Buy", exact=True).check()
    # 5,170,819 BE at 141.415, and 3,567,787 CRDO at 173.16. The venue lists no other of its stocks.
    expect(preview).to_contain_text("Net cash to pay$1,349,029,365.805")
    expect(rows(preview, "Rows set aside").first).to_contain_text("the symbol is not listed")
    fill(preview, net_buy="1,000,000", net_sell="0")
    expect(preview).to_contain_text("little may trade")
    assert orders_of(venue, user) == []
    preview.get_by_role("button", name="Send 2 orders").dblclick()
    expect(rows(page, "Orders")).to_have_count(2)

    sell(venue, "BE", 5000)
    sell(venue, "CRDO", 5000)
    operate(venue, "sessions/next")
    portfolio = rows(page, "Portfolios").filter(has_text="IWM_holdings")
    expect(portfolio).to_contain_text("\N{MINUS SIGN}984,131.00")
    portfolio.click()
    with page.expect_download() as download:
        press(page, "Download fills")
    fills = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [(f["symbol"], f["filled"], f["price"], f["reason"]) for f in fills] == [
        ("BE", "5000", "141.415", "no_match"),
        ("CRDO", "1600", "173.16", "cash_limit"),
    ]
    assert sum(Decimal(each["value"]) for each in fills) == 984_131

    rows(page, "Orders").filter(has_text="CRDO").click()
    press(page, "Why this fill?")
    expect(page.locator(".steps")).to_contain_text("$984,131.00 spent = $15,869.00")
    press(page, "Close")

    press(page, "Resubmit remainder")
    expect(preview.locator("[name=net_buy]")).to_have_value("15,869.00")
    press(preview, "Send 2 orders")
    rows(page, "Portfolios").filter(has_text="IWM_holdings").filter(has_text="2 open").click()
    expect(rows(page, "Orders").first).to_contain_text("5,165,819")
    press(page, "Cancel portfolio")
    press(page, "Cancel 2 orders")
    expect(rows(page, "Orders").filter(has_text="cancelled")).to_have_count(2)


@pytest.mark.rule("O5")
def test_a_remainder_keeps_its_account_and_capacity_but_no_minimum_above_it(venue, visit, user):
    order = {"symbol": "F", "side": "buy", "quantity": 1050, "minimum": 600}
    mine = {"account": "Pension", "capacity": "P", "net_buy": "20000", "net_sell": "100"}
    basket = {"client_id": "b", "name": "Mine", "orders": [order]} | mine
    assert venue.http("POST", "/api/portfolios", basket, user).json["accepted"] == 1
    for account in "XY":
        each = {"client_id": account, "account": account, "portfolio": "Mixed", "symbol": "IBM"}
        venue.http("POST", "/api/orders", order | each, user)
    other = {"client_id": "other", "symbol": "F", "side": "sell", "quantity": 700}
    venue.http("POST", "/api/orders", other, TRADERS[-1])
    operate(venue, "sessions/next")

    page = visit("/trade", user)
    page.get_by_label("Find orders").fill("partial")
    expect(rows(page, "Orders")).to_contain_text(["FBuy1,050"])
    rows(page, "Portfolios").filter(has_text="Mixed").click()
    press(page, "Resubmit remainder")
    expect(page.locator(".toasts")).to_contain_text("differ in account")
    rows(page, "Portfolios").filter(has_text="Mine").click()
    press(page, "Resubmit remainder")
    press(page, "Send 1 order")
    expect(page.get_by_role("dialog")).to_have_count(0)
    rest = {"quantity": 350, "minimum": 0, "net_buy": "12996.50", "net_sell": "7103.50"}
    sent = orders_of(venue, user)[-1]
    assert sent.items() >= (mine | rest).items()
    venue.http("DELETE", "/api/portfolios", {"name": "Mine", "session": sent["session"]}, user)


@pytest.mark.rule("O7", "O8")
def test_the_ticket_by_keyboard_with_errors_beside_their_fields(venue, visit, user):
    page = visit("/trade")
    log_in(page, user, "wrong")
    expect(error_beside(page, "password")).to_have_text("The user or the password is wrong.")
    log_in(page, user, venue.password(user))
    page.locator("[name=symbol]").click()
    for text, key in (("ibm", "Tab"), ("1,5", "Tab"), ("182.455", "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    expect(error_beside(page, "quantity")).to_contain_text("whole shares")
    page.keyboard.press("Control+a")
    page.keyboard.type("1,500\n")
    expect(error_beside(page, "limit")).to_contain_text("step by $0.01")
    fill(page, limit="182.45")
    page.get_by_role("button", name="Send order").dblclick()
    expect(page.locator("#ticket .outcome")).to_contain_text("Buy 1,500 IBM is in")
    press(page, "Send order")
    expect(page.locator("#ticket .outcome")).to_contain_text("It was sent once")
    assert [each["status"] for each in orders_of(venue, user)] == ["refused", "open"]

    expect(rows(page, "Orders")).to_have_count(2)
    page.get_by_role("grid", name="Orders").press("ArrowDown")
    page.keyboard.press("Enter")
    page.keyboard.press("Control+a")
    page.keyboard.type("700\n")
    expect(rows(page, "Orders").first).to_contain_text("700182.45")
    press(rows(page, "Orders").first, "Cancel")
    expect(rows(page, "Orders").first).to_contain_text("cancelled")


@pytest.mark.rule("O8")
def test_a_lost_answer_and_a_lost_venue_are_said_and_cost_no_second_order(venue, visit, user):
    page = visit("/trade", user)

    def lose_the_answer(route):
        venue.http("POST", "/api/orders", route.request.post_data_json, user)
        route.abort()

    page.route("**/api/orders", lose_the_answer, times=1)
    page.route(LOOK_UP, lambda route: route.abort())
    fill(page, symbol="IBM", quantity=100)
    press(page, "Send order")
    expect(page.locator("#ticket .outcome")).to_contain_text("Finding out whether")
    venue.kill()
    page.unroute(LOOK_UP)
    try:
        expect(page.locator(".banner")).to_contain_text("Lost the venue")
    finally:
        venue.start()
    expect(page.locator(".login")).to_contain_text("Your login has ended")
    log_in(page, user, venue.password(user))
    expect(page.locator(".login")).to_have_count(0)
    expect(page.locator(".banner")).to_be_hidden()
    expect(page.locator("#ticket .outcome")).to_contain_text("Buy 100 IBM is in")
    press(page, "Send order")
    expect(page.locator("#ticket .outcome")).to_contain_text("It was sent once")
    assert len(orders_of(venue, user)) == 1


def test_markup_stays_text_wherever_it_came_from(venue, visit, user):
    with raw_client(venue, user) as client:
        client.order("f", more={9701: f"{MARKUP}fix"})
    page = visit("/trade", user)
    page.get_by_label("Paste a basket").fill("Symbol\tSide\tQty\nIBM\tB\t100\n<i>x</i>\tB\t100\n")
    preview = page.get_by_role("dialog")
    expect(rows(preview, "Rows set aside")).to_contain_text("<i>x</i>")
    fill(preview, name=MARKUP)
    press(preview, "Send 1 order")
    expect(rows(page, "Portfolios")).to_contain_text(["All orders", MARKUP, f"{MARKUP}fix"])
    expect(rows(page, "Orders")).to_contain_text([f"{MARKUP}Web", f"{MARKUP}fixFIX"])
    expect(page.locator("main img, .toasts img")).to_have_count(0)
    assert page.evaluate("document.cookie") == ""


def test_ten_thousand_orders_draw_only_a_screenful(venue, visit, user):
    page = visit("/trade", user)
    text = "symbol,side,qty\n" + "".join(f"IBM,buy,{n}\n" for n in range(1, 10_001))
    file = {"name": "large.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("#file").set_input_files(file)
    press(page, "Send 10,000 orders")
    rows(page, "Portfolios").filter(has_text="large").filter(has_text="10,000 open").click()
    page.get_by_role("grid", name="Orders").press("End")
    expect(rows(page, "Orders").last).to_contain_text("Buy10,000")
    assert rows(page, "Orders").count() < 50
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert rows(page, "Orders").count() < 50


@pytest.mark.rule("H2", "R1")
def test_an_operator_sets_a_quote_halts_and_resumes(venue, visit, user):
    page = visit("/console", "OPS")
    press(page.locator("#manual"), "Quote")
    fill(page, symbol="ko", bid="60.10", ask="60.12")
    press(page, "Set quote")
    expect(page.locator("#actions")).to_contain_text("KO is 60.10")
    page.locator("#action").select_option("halt")
    fill(page.locator("#actions"), symbol="KO", why=MARKUP)
    press(page.locator("#actions"), "Halt")
    expect(rows(page, "Halts and removals")).to_have_text([f"KOhalted{MARKUP}Resume"])
    assert venue.get("/api/market/KO", "OPS")["halted"]
    press(rows(page, "Halts and removals"), "Resume")
    page.keyboard.type("the news is out\n")
    expect(rows(page, "Halts and removals")).to_have_count(0)
    with raw_client(venue, user) as client:
        client.order("secret", "CRDO", quantity=98_700, more={44: "1.00"})
        expect(rows(page, "Users").filter(has_text="logged on")).to_contain_text(user)
    shown = page.locator("main").inner_text() + str(venue.get("/api/overview", "OPS"))
    assert not [each for each in ("98,700", " 98700,", "secret") if each in shown]


@pytest.mark.rule("P7", "L8")
def test_the_ticket_sends_a_stop_and_an_auction(visit, user):
    page = visit("/trade", user)
    page.get_by_label("Continuous book").check()
    fill(page, symbol="BE", quantity=50, stop="141.41")
    page.get_by_label("Auction").select_option("On close")
    with page.expect_request(lambda request: request.method == "POST") as sent:
        press(page, "Send order")
    assert (
        sent.value.post_data_json["book"].items() >= {"stop": "141.41", "timing": "close"}.items()
    )


@pytest.mark.rule("B4", "R5", "R7", "H3", "H6", "S7")
def test_a_book_trade_from_the_ticket_and_the_consoles_other_actions(venue, visit, user):
    operate(venue, "sessions/next")  # so that the book is open
    page = visit("/trade", user)
    page.get_by_label("Continuous book").check()
    fill(page, symbol="BE", quantity=500, limit="141.41", display=100)
    press(page, "Send order")
    expect(page.locator("#ticket .outcome")).to_contain_text("Buy 500 BE is in the book")
    assert orders_of(venue, user)[0]["book"]["display"] == 100
    taker = {"client_id": "t", "symbol": "BE", "side": "sell", "quantity": 200, "book": {}}
    venue.http("POST", "/api/orders", taker, TRADERS[-1])
    expect(rows(page, "Orders")).to_contain_text("28,282.00")

    console = visit("/console", "OPS")
    panel = console.locator("#actions")
    question, outcome = console.get_by_role("dialog"), panel.locator(".outcome")
    newest = rows(console, "Tape").filter(has_text="Book").first
    press(newest, "Correct")
    fill(panel, price="141.42", why="an error")
    for price, said in (("141.42", "past its limit price"), ("141.40", "at 141.40.")):
        fill(panel, price=price)
        console.keyboard.press("Enter")
        expect(question).to_contain_text(f"200 BE at 141.41, to {price}?")
        press(question, "Correct the price")
        expect(panel).to_contain_text(said)
    expect(rows(page, "Orders")).to_contain_text("28,280.00")
    expect(rows(console, "Tape").filter(has_text="corrected")).to_contain_text("141.41")

    press(newest, "Bust")
    console.keyboard.type("an error\n")
    expect(question).to_contain_text("200 BE at 141.40?")
    console.keyboard.press("Enter")  # a second one, by habit
    expect(outcome).to_have_text("Nothing was sent.")
    assert "corrects" in venue.tape()[-1]
    press(panel, "Bust a print")
    press(question, "Bust the print")
    expect(rows(page, "Orders")).to_contain_text("Buy300141.41open")

    console.locator("#action").select_option("cancel")
    order_id = orders_of(venue, user)[0]["id"]
    fill(panel, order=order_id, why="it asked")
    console.keyboard.press("Enter")
    expect(question).to_contain_text(f"Cancel order {order_id}?")
    press(question, "Cancel the order")
    expect(outcome).to_have_text(f"Order {order_id} is cancelled.")
    expect(rows(page, "Orders").locator(".badge")).to_have_text("cancelled")
    for action, fields, said in (
        ("withdraw", {"symbol": "KO"}, "KO is out of"),
        ("readmit", {"symbol": "KO"}, "KO is readmitted."),
        ("delist", {"symbol": "KO"}, "KO is delisted"),
        ("relist", {"symbol": "KO"}, "KO is relisted."),
        ("suspend", {"user": user}, "is suspended"),
        ("reinstate", {"user": user}, "is reinstated."),
        ("collar", {"percent": "2.5%"}, "2.50% from"),
    ):
        console.locator("#action").select_option(action)
        fill(panel, **fields, why="a test")
        console.keyboard.press("Enter")
        if action in ("delist", "suspend"):
            press(question, f"{action} {next(iter(fields.values()))}")
        expect(panel.locator(".outcome")).to_contain_text(said)
    console.locator("#action").select_option("sheet")
    with console.expect_download() as download:
        press(panel, "Download")
    assert "ANON" in download.value.path().read_text()


@pytest.mark.rule("G2")
def test_the_ticket_shows_a_half_cent_tick_and_takes_a_limit_on_it(venue, visit):
    ticket = visit("/trade", TRADERS[-1]).locator("#ticket")
    fill(ticket, symbol="BAC", quantity=100, limit="50.0025")
    expect(ticket).to_contain_text("tick 0.005")
    press(ticket, "Send order")
    expect(error_beside(ticket, "limit")).to_contain_text("step by $0.005")
    fill(ticket, limit="50.005")
    press(ticket, "Send order")
    expect(ticket.locator(".outcome")).to_contain_text("Buy 100 BAC is in")


@pytest.mark.rule("S3", "R2")
def test_the_market_page_checks_each_instant_without_the_browsers_own_hash(venue, visit, user):
    page = visit("/")
    assert page.evaluate("crypto.subtle") is None
    messages = [bytes(range(size)) for size in (0, 32, 55, 56, 64, 200)]
    digests = "async (all) => all.map((await import('/static/sha256.js')).sha256)"
    assert page.evaluate(digests, [m.hex() for m in messages]) == [
        sha256(m).hexdigest() for m in messages
    ]
    order = {"client_id": "a", "symbol": "F", "side": "buy", "quantity": 1200}
    venue.http("POST", "/api/orders", order, user)
    sell(venue, "F", 1200)
    name = operate(venue, "sessions/next")["session"]["name"]
    session = rows(page, "Instants").filter(has=page.get_by_text(name, exact=True))
    expect(session).to_contain_text("consistent, not witnessed")
    expect(rows(page, "Tape").first).to_contain_text(f"F1,20010.005{name}")
    expect(page.locator("#bars div").filter(has_text=name)).to_contain_text("$12.0K")

    honest = venue.get("/api/sessions")
    moved = [each | {"instant_ms": 60_000} if each["name"] == name else each for each in honest]
    page.route(lambda url: "/api/sessions" in url, lambda route: route.fulfill(json=moved))
    expect(session).to_contain_text("mismatch")


def test_a_user_watches_its_own_fix_messages_by_name(visit, venue, user):
    page = visit("/messages", user)
    listed, chosen = rows(page, "Messages"), page.get_by_label("Message", exact=True)
    expect(page.get_by_text("No messages yet")).to_be_visible()
    with raw_client(venue, user) as client:
        client.order(MARKUP, "NOPE", side=5)
        client.ask("V", market_data_request("m", "IBM"))
        client.drain()
    expect(listed.filter(has_text="MarketDataSnapshot")).to_have_count(1)
    page.get_by_label("Market data").uncheck()
    expect(listed.filter(has_text="MarketDataSnapshot")).to_have_count(0)
    expect(listed.filter(has_text="Fault")).to_contain_text(f"Order {MARKUP} rejected")
    expect(listed.filter(has_text="Heartbeat")).to_have_count(0)
    listed.filter(has_text="NewOrderSingle").click()
    expect(chosen.get_by_role("row").filter(has_text="Side")).to_have_text("54Side5 Sell short")
    expect(chosen.locator("img")).to_have_count(0)
    page.get_by_label("Find messages").fill("554=")
    expect(listed).to_have_count(1)
    listed.click()
    expect(chosen.get_by_role("row").filter(has_text="Password")).to_have_text("554Password***")


def test_a_sandboxs_operator_watches_a_member_who_has_no_password(browser, tmp_path):
    with Sandbox(tmp_path) as sandbox, RawClient(sandbox.fix_port, "NEW") as client:
        site = SimpleNamespace(
            http_port=urlsplit(sandbox.http_url).port, password=sandbox.passwords.get
        )
        with window(browser, site) as visit:
            page = visit("/messages", "OPS")
            client.log_on({554: None})
            expect(rows(page, "Messages").filter(has_text="Logon")).to_have_count(2)
            with RawClient(sandbox.fix_port, "LOST") as stranger:
                stranger.ask("0")
            page.get_by_label("User").select_option(label="Not logged on")
            expect(rows(page, "Messages").filter(has_text="Logon")).to_contain_text(
                "the first must"
            )
            member = visit("/messages")
            press(member, "Log out")
            log_in(member, "GUEST", sandbox.passwords["GUEST"])
            expect(member.get_by_text("No messages yet")).to_be_visible()
            expect(member.get_by_label("User")).to_be_hidden()
