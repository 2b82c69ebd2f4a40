"""A day of work that takes many slices. Its users then leave, so that it can be archived."""

import signal
from contextlib import contextmanager

from harness.fix import BUY, SELL, sending_time, terms
from tests.released import stored
from tests.released.write_journal.conditionals import BLOCK, CONDITIONAL

SLICE = 256  # orders that are entered or cancelled; eight times as many are valued or grouped
FIRMS = [f"FIRM{number}" for number in range(13)]  # a slice scores twelve
USERS = [
    {"id": "OPS", "role": "operator"},
    {"id": "LARGE", "credit_limit": 900_000_000, "fix_version": "FIX.4.4"},
    {"id": "TAKER", "credit_limit": 900_000_000, "fix_version": "FIX.5.0SP2"},
    {"id": "WAITER", "credit_limit": 1_000_000, "cancel_on_disconnect": True},
    {"id": "MAKER", "role": "dmm", "symbols": ["GE"], "credit_limit": 1_000_000},
    *({"id": firm, "access": ["web"], "credit_limit": 1_000_000} for firm in FIRMS),
]


def day(driver):
    rules = stored.configuration(driver.folder)["rules"] | {"passes": 40}
    driver.start("CAT", users=USERS, rules=rules)
    driver.log_on("LARGE", "TAKER", "WAITER", "MAKER")
    large_lists(driver)
    held_requests(driver)
    lost_connection(driver)
    symbols = quote_many(driver)
    invitations(driver, symbols)
    gap_in_the_feed(driver, symbols)
    driver.move("16:05")
    driver.sale("IBM", "199.50", official_close=True)
    driver.sale("F", "10.05", official_close=True)
    driver.log_out(*driver.clients)
    driver.next_morning("2025-11-05")
    driver.crash()


def a_list(driver, name, size, more=(), header=()):
    orders = [(place, "MSFT", BUY, 100) for place in range(1, size + 1)]
    driver.order_list("TAKER", name, size, orders, more, header)
    driver.clients["TAKER"].drain_all()


def large_lists(driver):
    """They come before any price, so the session values them. Each search has a list to group."""
    a_list(driver, "Valued", 8 * SLICE + 1)
    a_list(driver, "Unready", SLICE + 1, {433: 2})
    a_list(driver, "Unready", SLICE + 1, {433: 2}, {97: "Y"})
    a_list(driver, "Nowhen", SLICE + 1, {336: "12:34"})
    driver.send("TAKER", "q", {11: "no-sales", 530: 7, 54: SELL, 60: sending_time()})
    a_list(driver, "Sought", 8 * SLICE + 1)
    driver.act("DELETE", "portfolios", "TAKER", name="Sought", session="09:50")
    driver.quote("MSFT", "500.00", "500.10")
    driver.move("10:00")


def bids(driver, name, symbols):
    for number, symbol in enumerate(symbols):
        fields = terms(f"{name}-{number}", symbol, BUY, 100, {100: "BOOK", 44: "10.00"})
        driver.clients["LARGE"].send("D", fields)
    driver.read("LARGE")


@contextmanager
def all_at_once(driver):
    """The venue finds everything that was sent meanwhile in one turn."""
    driver.venue.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        driver.venue.process.send_signal(signal.SIGCONT)


def held_requests(driver):
    """An order and a call for an auction wait for a book that a sweep has left unfinished."""
    driver.quote("ZAA", "9.90", "10.10")
    bids(driver, "swept", ["ZAA"] * 2 * SLICE)
    sweep = terms("sweep", "ZAA", SELL, 200 * SLICE, {100: "BOOK", 44: "10.00"})
    held = terms("held", "ZAA", BUY, 100, {100: "BOOK", 44: "9.95"})
    with all_at_once(driver):
        driver.clients["TAKER"].send("D", sweep)
        driver.clients["WAITER"].send("D", held)
        driver.clients["MAKER"].send("f", {55: "ZAA", 326: 17})
    for user in driver.clients:
        driver.read(user)


def lost_connection(driver):
    """So many orders are not cancelled in the command that notes the loss."""
    for number in range(40):
        driver.cross("WAITER", f"lost-{number}", "ZAA", BUY, 100)
    driver.lose_connection("WAITER")


def quote_many(driver):
    symbols = [row.split(",")[0] for row in (driver.folder / "many.csv").read_text().split()]
    symbols = symbols[2 : SLICE + 4]
    quotes = [{"symbol": each, "bid": "9.90", "ask": "10.10"} for each in symbols]
    driver.venue.publish("md/quotes", quotes)
    return symbols


def invitations(driver, symbols):
    """More conditionals than one slice screens or invites, of more firms than one scores."""
    for symbol in symbols:
        driver.clients["LARGE"].send("D", terms(f"shown-{symbol}", symbol, BUY, BLOCK, CONDITIONAL))
    driver.read("LARGE")
    for firm in FIRMS:
        driver.web(firm, "shown", symbols[0], "sell", BLOCK, minimum=BLOCK, conditional=True)
    driver.move("10:35")


def gap_in_the_feed(driver, symbols):
    """It takes the quotes from more books than one slice can reach."""
    bids(driver, "spread", symbols)
    restated = {"feed": "primary", "seq": 8, "items": [], "restated_from": 8, "last": True}
    driver.venue.publish("md/quotes", {"feed": "primary", "seq": 7, "items": []})
    driver.venue.publish("md/status", restated)
    driver.send("LARGE", "q", {11: "all", 530: 7, 60: sending_time()})
