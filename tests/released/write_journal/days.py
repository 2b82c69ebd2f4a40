"""The journal's days, in order. First add to them whatever a new format can record."""

import socket

from harness.fix import BUY, SELL, SHORT
from harness.venue import HOST
from tests.released import stored
from tests.released.write_journal import benchmarks, books, conditionals, cross, large_work
from tests.released.write_journal.driver import driving


def trade(folder):
    with driving(folder) as driver:
        large_work.day(driver)
        first_day(driver)
        driver.next_morning("2025-11-06")
        second_day(driver)
        driver.log_on("ALPHA", "BRAVO", "CHARLIE", "FUND", "TRUST", "FLOOR", "DMM", "DESK", "COPY")
        before_the_open(driver)
        benchmarks.leave_indicative(driver)
        cross.rejects(driver)
        cross.lists(driver)
        cross.sessions(driver)
        cross.remainders(driver)
        cross.mass_cancels(driver)
        books.price_time_book(driver)
        books.parity_book(driver)
        books.routes(driver)
        controls(driver)
        fix_sessions(driver)
        conditionals.leave_open(driver)
        open_orders(driver)


def first_day(driver):
    """An archive, both auctions, each kind of session, and reports that nobody confirms."""
    tables = stored.configuration(driver.folder)
    driver.start("CAT", users=tables["users"][:-1], rules=tables["rules"] | {"passes": 40})
    driver.archive(before="2025-11-05")
    driver.log_on("ALPHA", "BRAVO", "CHARLIE", "FLOOR", "DMM", "DESK")
    driver.quote_all()
    benchmarks.enter(driver)
    driver.cross("ALPHA", "explained", "IBM", BUY, 1_050)
    driver.cross("CHARLIE", "c1", "IBM", SELL, 700)
    driver.book("ALPHA", "on-open", "GE", BUY, 300, "20.00", {59: 2})
    driver.book("BRAVO", "b1", "GE", SELL, 200, "20.00")
    driver.move("10:00")
    conditionals.firm_up_and_fall_down(driver)
    driver.book("ALPHA", "on-close", "GE", BUY, 200, None, {40: 5})
    driver.book("FLOOR", "limit-on-close", "GE", SELL, 300, "20.05", {40: "B"})
    driver.book("CHARLIE", "expires", "IBM", BUY, 100, "199.00")
    for symbol in ("IBM", "F", "AAPL", "HOG"):
        driver.cross("ALPHA", f"late-{symbol}", symbol, BUY, 200, {336: "16:30"})
        driver.cross("BRAVO", f"late-{symbol}", symbol, SELL, 200, {336: "16:30"})
    driver.sale("HOG", "25.01")
    driver.move("16:05")
    driver.sale("IBM", "200.04", official_close=True)
    driver.sale("F", "10.01", official_close=True)
    driver.sale("F", "11.00", market="P")
    benchmarks.send_vwap(driver)
    driver.act("POST", "withdrawals", symbol="AAPL", why="earnings")
    driver.act("POST", "withdrawals", symbol="IBM", why="a rumour")
    driver.act("DELETE", "withdrawals/IBM", why="denied")
    driver.move("17:00")
    driver.cross("ALPHA", "closed", "IBM", BUY, 100)
    driver.log_out("BRAVO", "CHARLIE", "DMM", "DESK")


def second_day(driver):
    """A reload, a restart, and a midnight that has something of every kind to carry."""
    # This rewrites the file, with the last user in it. A reload takes nothing else from it.
    stored.configured_venue(driver.folder, driver.scratch)
    driver.act("POST", "reload")
    driver.log_on("BRAVO", "CHARLIE")
    driver.quote_all()
    driver.web("ALPHA", "explained", "F", "buy", 2_000, minimum=500)
    driver.cross("CHARLIE", "c1", "F", SHORT, 1_200)
    driver.cross("CHARLIE", "lost", "F", SELL, 100, {336: "14:00"})
    driver.web("ECHO", "e1", "F", "sell", 300)
    driver.move("10:00")
    conditionals.invite_before_a_crash(driver)
    driver.status("GME", halted=True)
    driver.status("HOG", short_restricted=True, firm=False, band_low="24.00", band_high="26.00")
    driver.crash()

    with socket.socket() as no_broker:  # bound and not listening, so prints stay unconfirmed
        no_broker.bind((HOST, 0))
        url = f"mqtt://{HOST}:{no_broker.getsockname()[1]}"
        driver.start(mqtt={"listen": None, "feed_password": None, "url": url})
        driver.log_on("BRAVO", "CHARLIE")
        driver.act("DELETE", "halts/*", why="the broker is down", source="feed")
        driver.act("POST", "market/IBM", bid="201.00", ask="201.10", why="the feed is down")
        driver.book("BRAVO", "b1", "IBM", BUY, 300, "201.02")
        driver.book("CHARLIE", "c2", "IBM", SELL, 100)
        driver.web("ALPHA", "a2", "IBM", "buy", 400)
        driver.cross("CHARLIE", "c3", "IBM", SELL, 400)
        driver.move("16:10")
        driver.act("POST", "market/IBM", close="201.05", vwap="201.0312", why="the feed is down")
        driver.act("POST", "halts", symbol="NVR", why="news pending")
        driver.act("POST", "suspensions", user="ECHO", why="a margin call")
        driver.act("POST", "delistings", symbol="SIRI", why="a merger")
        driver.act("POST", "collar", percent="4.25", why="a volatile week")
        limits = {"credit_limit": 500_000, "max_order_value": 100_000}
        driver.act("POST", "limits", "ALPHA", user="FUND", why="a new client", **limits)
        driver.act("POST", "cut-offs", "ALPHA", user="TRUST", why="unpaid fees")
        driver.log_out("BRAVO")
        driver.next_morning("2025-11-07")
        driver.crash()
    driver.start()


def before_the_open(driver):
    """Orders that come before any price, and those that meet what midnight carried."""
    driver.cross("ALPHA", "unpriced", "MSFT", BUY, 100)
    driver.web("DELTA", "barred", "AAPL", "buy", 1_000)
    driver.book("ALPHA", "revalued", "T", SELL, 200)
    driver.book("FLOOR", "opens", "T", BUY, 200, "20.00")
    driver.book("BRAVO", "early", "IBM", BUY, 100, "199.00")
    driver.quote_all()
    driver.cross("ALPHA", "halted", "NVR", BUY, 10)
    driver.cross("ALPHA", "feed-halted", "GME", BUY, 100)
    driver.cross("ALPHA", "delisted", "SIRI", BUY, 100)
    driver.web("ECHO", "suspended", "F", "buy", 100)
    driver.cross("TRUST", "cut-off", "F", BUY, 100, header={50: "cy"})
    driver.cross("FUND", "over-limit", "IBM", BUY, 1_000, header={50: "ann"})


def controls(driver):
    driver.act("DELETE", "halts/GME", why="the feed missed the resume", source="feed")
    driver.act("POST", "halts", symbol="*", why="a drill")
    driver.act("DELETE", "halts/*", why="the drill is over")
    driver.act("POST", "delistings", symbol="CAT", why="in error")
    driver.act("DELETE", "delistings/CAT", why="corrected")
    driver.act("POST", "suspensions", user="DESK", why="an inquiry")
    driver.act("DELETE", "suspensions/DESK", why="closed")
    driver.act("POST", "cut-offs", "ALPHA", user="FUND", why="a check")
    driver.act("DELETE", "cut-offs/FUND", "ALPHA", why="passed")
    driver.act("POST", "withdrawals", symbol="MSFT", why="earnings")
    driver.cross("ALPHA", "mistaken", "F", BUY, 100)
    driver.act("POST", "cancels", order="mistaken", user="ALPHA", why="asked by telephone")
    driver.act("DELETE", "exclusions/CHARLIE", why="its algorithm is mended")
    driver.act("POST", "open-orders", "COMPLY", why="a spot check", symbol="F")
    driver.act("POST", "disclosure", "COMPLY", why="a subpoena", ground="court", member="ALFA")


def fix_sessions(driver):
    """A resend, a reset with reports unconfirmed, and a lost connection."""
    driver.read("ALPHA")
    driver.clients["ALPHA"].send("2", {7: 2, 16: 0})
    driver.clients["ALPHA"].drain_all()
    driver.log_out("DMM", "FLOOR")
    driver.book("BRAVO", "while-away", "GE", SELL, 300)
    driver.log_on("FLOOR", reset=True)
    driver.log_on("DMM")
    driver.book("CHARLIE", "disconnected", "IBM", BUY, 100, "199.00")
    driver.lose_connection("CHARLIE")


def open_orders(driver):
    """What the test of recovery goes on to trade and cancel."""
    driver.cross("ALPHA", "open-cross", "IBM", BUY, 600)
    driver.cross("ALPHA", "open-cancel", "IBM", BUY, 100, {336: "14:00"})
    driver.order_list("BRAVO", "Held", 2, [(1, "IBM", SELL, 400), (2, "F", BUY, 100)], {433: 2})
    driver.order_list("BRAVO", "Partial", 2, [(1, "IBM", SELL, 100)], {336: "14:00"})
    driver.book("ALPHA", "open-first", "AAPL", BUY, 300, "270.01")
    driver.book("BRAVO", "open-second", "AAPL", BUY, 300, "270.01")
    driver.book("CHARLIE", "open-at-crash", "AAPL", BUY, 100, "270.02")
    driver.book("DMM", "open-setter", "XOM", BUY, 1_000, "20.00")
    driver.book("FLOOR", "open-floor", "XOM", BUY, 1_000, "20.00")
    driver.book("ALPHA", "open-public", "XOM", BUY, 1_000, "20.00")
    driver.book("BRAVO", "starts-round", "XOM", SELL, 200)
    driver.book("ALPHA", "open-odd-lot", "T", BUY, 60)
    driver.book("ALPHA", "open-on-close", "T", BUY, 100, None, {40: 5})
    driver.book("BRAVO", "open-route", "PG", SELL, 300)
    driver.cancel("DMM", "x-partial", "partial", "KO", BUY)
    driver.book("BRAVO", "open-at-lrp", "KO", SELL, 200)
    driver.book("DMM", "open-for-auction", "KO", BUY, 200, "19.20")
    for user in driver.clients:
        driver.read(user)
