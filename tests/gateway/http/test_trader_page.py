"""A trader never trades twice, nor loses sight of a trade. Each test has its own user."""

import csv

import pytest
from playwright.sync_api import expect

from harness.browser import error_beside, fill, log_in, press, rows, window
from harness.venue import VenueProcess, wait_for

TRADERS = [f"T{number}" for number in range(10)]
QUOTES = {"F": ("10.00", "10.02"), "KO": ("60.00", "60.02"), "BE": ("141.40", "141.44")}
SLOW = 17  # messages a second, at which a basket of 2,000 takes two minutes
LOOK_UP = "**/api/orders?client_id=*"
CUT_CELLS = """() => [...document.querySelectorAll('.row > div')]
    .filter((cell) => cell.scrollWidth > cell.clientWidth && !cell.textContent.includes('long'))
    .map((cell) => cell.textContent)"""
SCROLLS_SIDEWAYS = """() => [document.documentElement, ...document.querySelectorAll('.grid')]
    .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.ariaLabel)"""


@pytest.fixture(scope="module")
def venue(tmp_path_factory, browser):
    users = [{"id": name, "credit_limit": 10**9} for name in [*TRADERS, "OTHER"]]
    users += [{"id": "SMALL", "credit_limit": 20_000}, {"id": "OPS", "role": "operator"}]
    folder, rate = tmp_path_factory.mktemp("trader"), {"max_messages_per_s": SLOW}
    with VenueProcess(folder, users, "symbol\nF\nKO\nBE", fix=rate) as venue:
        venue.unused, venue.ids = iter(TRADERS), map(str, range(10**6))
        yield venue


@pytest.fixture
def user(venue):
    return next(venue.unused)


@pytest.fixture
def visit(browser, venue):
    quote(venue)
    with window(browser, venue) as visit:
        yield visit


def post(venue, user, path, **fields):
    response = venue.http("POST", f"/api/{path}", fields, user)
    assert response.status == 200, response
    return response.json


def quote(venue):
    for symbol, (bid, ask) in QUOTES.items():
        post(venue, "OPS", f"market/{symbol}", bid=bid, ask=ask)


def enter(venue, user, words, **terms):
    side, quantity, symbol = words.split()
    order = {"side": side, "quantity": int(quantity), "symbol": symbol}
    return post(venue, user, "orders", client_id=next(venue.ids), **order, **terms)


def cross(venue, *others):
    quote(venue)
    for words in others:
        enter(venue, "OTHER", words)
    post(venue, "OPS", "sessions/next")


def orders_of(venue, user, *keys):
    return [tuple(map(row.get, keys)) for row in venue.get("/api/orders", user)["orders"]]


def lose_the_answer(page, venue, user, path):
    """The venue gets the next request. The page hears nothing until `unroute(LOOK_UP)`."""

    def forward(route):
        post(venue, user, path, **route.request.post_data_json)
        route.abort()

    page.route(f"**/api/{path}", forward, times=1)
    page.route(LOOK_UP, lambda route: route.abort())


def log_in_again(page, venue, user):
    log_in(page, user, venue.password(user))
    expect(page.locator(".login")).to_have_count(0)


def choose_file(place, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    place.locator("[type=file]").set_input_files(file)


@pytest.mark.rule("O12")
def test_a_remainder_is_resubmitted_once_and_shown_as_one_piece_of_work(venue, visit, user):
    enter(venue, user, "buy 1000 F", portfolio="Work", net_buy="14000")
    cross(venue, "sell 400 F")
    page, other_tab = visit("/trade", user), visit("/trade")
    work = rows(page, "Portfolios").filter(has_text="Work")
    for each in (other_tab, page):
        rows(each, "Portfolios").filter(has_text="Work").click()
    rows(other_tab, "Orders").click()
    press(other_tab, "Put the remaining 600 in the ticket")
    ticket = other_tab.locator("#ticket")
    expect(ticket).to_contain_text("in Work, with the cash limits that its fills have left")
    expect(ticket.locator("[name=portfolio]")).to_have_value("Work")
    expect(ticket.locator("[name=net_buy]")).to_have_value("9,996.00")

    press(page, "Resubmit remainder")
    preview = page.get_by_role("dialog")
    fill(preview, net_buy="14,000")
    press(preview, "Send 1 order")
    expect(preview).to_contain_text("only $9,996.00 of the net buy limit is left")
    fill(preview, net_buy="9996")
    press(page, "Send 1 order")
    expect(work).to_contain_text("1 open")
    cross(venue, "sell 600 F")
    expect(work).to_contain_text("100%")
    expect(work).to_contain_text("\N{MINUS SIGN}10,010.00$14.0K")
    expect(rows(page, "Orders").locator(".badge")).to_have_text(["filled", "resubmitted"])
    expect(page.get_by_role("button", name="Resubmit remainder")).to_be_disabled()
    press(ticket, "Send order")
    expect(ticket).to_contain_text("already been resubmitted")
    assert orders_of(venue, user, "filled") == [(400,), (600,), (0,)]

    with page.expect_download() as download:
        press(page, "Download fills")
    day, session = orders_of(venue, user, "day", "session")[0]
    name = f"fills-{user}-{day}-Work-{session.replace(':', '')}.csv"
    assert download.value.suggested_filename == name
    fills = csv.DictReader(download.value.path().read_text().splitlines())
    assert [each["filled"] for each in fills] == ["400", "600"]
    rows(page, "Orders").last.click()
    expect(page.get_by_role("dialog")).to_contain_text("1,000 of 1,000 filled, in 2 orders")
    expect(page.get_by_role("button", name="Put the remaining")).to_have_count(0)


@pytest.mark.rule("O8")
def test_a_repeat_is_told_what_became_of_the_first(venue, visit, user):
    page = visit("/trade", user)
    said = page.locator("#ticket .outcome")
    fill(page, symbol="F", quantity=100, limit="1,200")
    press(page, "Send order")
    expect(error_beside(page, "limit")).to_contain_text("such as 182.45 or 1,200.00")
    fill(page, limit="1,200.50")
    press(page, "Send order")
    expect(said).to_contain_text("Buy 100 F is in for")
    press(rows(page, "Orders"), "Cancel")
    expect(rows(page, "Orders")).to_contain_text("cancelled")
    for key in ("End", "5", "Backspace", "Enter"):
        page.locator("[name=quantity]").press(key)
    expect(said).to_contain_text("is cancelled, with nothing filled. It was sent once")
    expect(said).to_have_class("outcome warn")
    page.get_by_role("button", name="Send another like it").dblclick()
    expect(said).to_contain_text("Buy 100 F is in for")

    lose_the_answer(page, venue, user, "orders")
    fill(page, account="OLD")
    press(page, "Send order")
    expect(said).to_contain_text("Finding out")
    fill(page, account="NEW")
    press(page, "Send order")
    expect(said).to_contain_text("Nothing more was sent")
    page.unroute(LOOK_UP)
    expect(said).to_contain_text("Buy 100 F for account OLD is in")
    sent = [("1200.50", ""), ("1200.50", ""), ("1200.50", "OLD")]
    assert orders_of(venue, user, "limit", "account") == sent

    page.route("**/api/orders", lambda route: route.abort(), times=1)
    press(page, "Send order")
    expect(said).to_contain_text("The venue did not get Buy 100 F")

    lose_the_answer(page, venue, user, "portfolios")
    page.get_by_label("Paste a basket").fill("symbol,side,qty\nKO,buy,100\n")
    preview = page.get_by_role("dialog")
    fill(preview, account="OLD")
    press(preview, "Send 1 order")
    expect(preview).to_contain_text("Finding out")
    fill(preview, account="NEW")
    page.unroute(LOOK_UP)
    expect(page.locator(".toasts")).to_contain_text("Pasted for account OLD went in")
    expect(page.locator(".toasts")).to_contain_text("Your later changes were not sent")
    cross(venue)


@pytest.mark.rule("O8")
def test_a_reload_does_not_forget_a_lost_answer(venue, visit, user):
    page = visit("/trade", user)
    said = page.locator("#ticket .outcome")
    lose_the_answer(page, venue, user, "orders")
    lose_the_answer(page, venue, user, "portfolios")
    fill(page, symbol="F", quantity=700)
    press(page, "Send order")
    page.get_by_label("Paste a basket").fill("symbol,side,qty\nKO,buy,100\n")
    press(page, "Send 1 order")
    expect(page.get_by_role("dialog")).to_contain_text("Finding out")
    page.reload()
    expect(said).to_contain_text("Buy 700 F had no answer")
    fill(page, symbol="F", quantity=700)
    press(page, "Send order")
    expect(said).to_contain_text("Nothing more was sent")
    page.unroute(LOOK_UP)
    expect(said).to_contain_text("Buy 700 F is in for")
    expect(page.locator("#basket .note")).to_contain_text("Pasted went in")
    assert orders_of(venue, user, "symbol") == [("F",), ("KO",)]
    assert page.evaluate("sessionStorage.length") == 0


@pytest.mark.rule("O7", "B3")
def test_an_orders_dialog_follows_it_and_a_cancel_says_what_had_filled(venue, visit, user):
    cross(venue)  # so that the book is open
    order = enter(venue, user, "buy 500 BE", limit="141.41", book={})
    page = visit("/trade", user)
    rows(page, "Orders").click()
    box = page.get_by_role("dialog")
    fill(box, quantity=600)
    enter(venue, user, "buy 500 BE", limit="141.42", book={}, replaces=order["client_id"])
    expect(box.locator("[name=limit]")).to_have_value("141.42")
    expect(box.locator("[name=quantity]")).to_have_value("600")

    page.route("**/api/orders?after=*", lambda route: route.abort())
    expect(page.locator(".banner").filter(has_text="Lost the venue")).to_be_visible()
    enter(venue, "OTHER", "sell 200 BE", book={})
    press(box, "Replace")
    expect(box).to_contain_text("traded or been replaced since")
    page.unroute("**/api/orders?after=*")
    expect(box.locator(".facts")).to_contain_text("200 at 141.42")
    press(box, "Cancel order")
    said = "Buy 500 BE has 200 filled at 141.42; the other 300 are cancelled."
    expect(page.locator(".toasts")).to_have_text(said)


@pytest.mark.rule("U4", "O5")
def test_a_preview_cannot_be_skipped_and_says_what_will_be_refused(venue, visit):
    page = visit("/trade", "SMALL")
    preview, paste = page.get_by_role("dialog"), page.get_by_label("Paste a basket")
    choose_file(page, "long " * 20 + ".csv", "Ticker,Quantity,Sector\nF,100,Cars\n")
    expect(preview).to_contain_text("these columns were not read: sector")
    preview.get_by_label("Buy", exact=True).check()
    expect(rows(preview, "Orders to send")).to_have_count(1)
    expect(preview.locator("[name=name]")).to_have_value(("long " * 20)[:64])
    press(preview, "Close")

    text = "symbol,side,qty\nF,buy,1000\nKO,sell,0\nBE,buy,10\n"
    paste.fill(text)
    expect(page.locator("#basket .error")).to_contain_text("line 3")
    expect(paste).to_have_value(text)
    paste.fill(text.replace("sell,0", "sell,200"))
    expect(preview).to_contain_text("KO will be refused")
    expect(rows(preview, "Orders to send").filter(has_text="credit exceeded")).to_contain_text("KO")
    expect(preview).to_contain_text("Net cash to receive$577.80")
    expect(preview).to_contain_text("Net cash to pay, without 1 refused$11,424.20")
    fill(preview, net_buy="0", net_sell="0")
    expect(preview).to_contain_text("Cash limits of zero let nothing trade")  # came while typing
    page.keyboard.press("Enter")
    expect(preview).to_contain_text("Nothing was sent, as the preview has changed")
    assert orders_of(venue, "SMALL") == []
    press(preview, "Send 3 orders")
    expect(paste).to_have_value("")
    assert orders_of(venue, "SMALL", "reason") == [(None,), ("credit_exceeded",), (None,)]
    cross(venue)


@pytest.mark.rule("O9")
def test_a_basket_cut_short_by_a_restart_can_be_finished_or_cancelled(browser, venue, visit, user):
    text = "symbol,side,qty\n" + "F,buy,100\n" * 2000
    page, other_user = visit("/trade", user), next(venue.unused)
    notices = page.locator("#incomplete p")
    with window(browser, venue) as visit_apart:
        other = visit_apart("/trade", other_user)
        for each in (page, other):
            choose_file(each, "Keep.csv", text)
            fill(each.get_by_role("dialog"), account="Mine")
            press(each, "Send 2,000 orders")
            expect(each.locator("#incomplete")).to_contain_text("2,000 orders. None can trade")
        venue.config.write_text(venue.config.read_text().replace(f"= {SLOW}\n", "= 20000\n"))
        venue.restart()
        log_in_again(other, venue, other_user)
        expect(other.locator(".preview .outcome")).to_contain_text("was cut short at")
        press(other, "Close")
        press(other, "Cancel it")
        press(other.get_by_role("dialog"), "Cancel")
        expect(other.locator("#incomplete p")).to_have_count(0)

    page.reload()
    log_in_again(page, venue, user)
    expect(rows(page, "Portfolios").locator(".badge")).to_have_text(["incomplete"] * 2)
    for rows_given, said in ((text.replace("100", "200"), "with other terms"), (text, None)):
        press(notices, "Finish it")
        choose_file(page.get_by_role("dialog"), "again.csv", rows_given)
        press(page, "Send the other")
        if said:
            expect(page.get_by_role("dialog")).to_contain_text(said)
            press(page, "Close")
    expect(rows(page, "Portfolios").filter(has_text="Keep")).to_contain_text("2,000 open")
    expect(notices).to_have_count(0)
    cross(venue)


def test_no_status_is_cut_and_cancel_is_in_view_at_any_width(venue, visit, user):
    limited = {"portfolio": "A long name " * 5, "net_sell": "5000000"}
    first = enter(venue, user, "short_exempt 1050 F", **limited)
    enter(venue, user, "buy 900 KO", minimum=900)
    cross(venue, "buy 300 F", "sell 100 KO")
    enter(venue, user, "sell 750 F", resubmits=first["id"], **limited | {"net_sell": "4990000"})
    enter(venue, user, "buy 1200000 F", limit="10.00")
    enter(venue, user, "buy 200 BE", book={"peg": "primary"})
    page = visit("/trade", user)
    expect(rows(page, "Orders").first).to_contain_text("Primary peg")
    for width in (1920, 1366, 1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        assert (page.evaluate(CUT_CELLS), page.evaluate(SCROLLS_SIDEWAYS)) == ([], []), width
        expect(rows(page, "Orders").get_by_role("button", name="Cancel")).to_have_count(3)
    cross(venue)


@pytest.mark.rule("O12")
def test_a_remainder_in_the_ticket_gets_no_cash_room_that_has_been_spent(venue, visit, user):
    venue.move("2025-11-10T09:00:00")  # the tests above have used up a day's sessions
    work = {"portfolio": "Work", "net_buy": "14000"}
    first, _ = (enter(venue, user, words, **work) for words in ("buy 900 F", "buy 200 KO"))
    cross(venue)
    page = visit("/trade", user)
    rows(page, "Orders").filter(has_text="KO").click()
    press(page, "Put the remaining")
    enter(venue, user, "buy 900 F", resubmits=first["id"], **work)
    cross(venue, "sell 900 F")
    expect(rows(page, "Orders").first).to_contain_text("9,009.00")
    press(page, "Send order")
    expect(page.locator("#ticket .outcome")).to_contain_text("Nothing was sent")
    expect(page.locator("#ticket [name=net_buy]")).to_have_value("4,991.00")


@pytest.mark.rule("O8")
def test_a_retry_after_midnight_enters_nothing_and_yesterday_can_be_seen(venue, visit, user):
    page = visit("/trade", user)
    said = page.locator("#ticket .outcome")
    lose_the_answer(page, venue, user, "orders")
    fill(page, symbol="KO", quantity=300)
    press(page, "Send order")
    expect(said).to_contain_text("Finding out")
    cross(venue, "sell 300 KO")
    ((day,),) = orders_of(venue, user, "day")
    venue.move("2025-11-12T09:00:00")
    expect(page.get_by_text("For an earlier day's")).to_be_visible()
    expect(page.locator(".top")).to_contain_text("2025-11-12")
    # The page's own look-up is answered only after the retry's, and must not overwrite its words.
    held = []
    page.route(LOOK_UP, lambda route: route.continue_() if held else held.append(route))
    wait_for(lambda: page.evaluate("0") or held)
    press(page, "Send order")
    sent_once = f"Buy 300 KO, of {day}, is filled at 60.01. It was sent once"
    expect(said).to_contain_text(sent_once)
    with page.expect_request_finished(lambda request: request == held[0].request):
        held[0].continue_()
    assert orders_of(venue, user) == []

    page.get_by_label("Day", exact=True).select_option(day)
    expect(rows(page, "Orders")).to_contain_text(["KOBuy300"])
    assert said.inner_text().startswith(sent_once)
    with page.expect_download() as download:
        press(page, "Download fills")
    assert download.value.suggested_filename == f"fills-{user}-{day}.csv"
    assert ",KO,buy,300,300,60.01," in download.value.path().read_text()
    rows(page, "Orders").click()
    press(page, "Why this fill?")
    expect(page.locator(".steps li").first).to_be_visible()
