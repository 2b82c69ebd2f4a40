"""The last day's requests for the cross."""

from harness.fix import BUY, SELL, SHORT, sending_time, terms

SHORT_EXEMPT = "6"
TOO_LONG = "x" * 70


def rejects(driver):
    for name, symbol, side, quantity, more in [
        ("bad-side", "IBM", "Z", 100, {}),
        ("bad-quantity", "IBM", BUY, "many", {}),
        ("no-quantity", "IBM", BUY, 0, {}),
        ("bad-price", "IBM", BUY, 100, {44: "cheap"}),
        ("bad-tick", "IBM", BUY, 100, {44: "200.001"}),
        ("bad-minimum", "IBM", BUY, 100, {110: 200}),
        ("bad-cash-limit", "IBM", BUY, 100, {9701: "P", 9703: "-1"}),
        ("unknown-symbol", "NOSUCH", BUY, 100, {}),
        ("unknown-session", "IBM", BUY, 100, {336: "12:34"}),
        ("unsupported", "IBM", BUY, 100, {59: 1}),
        ("too-large", "IBM", BUY, 9_000_000, {}),
        ("unpriced", "IBM", BUY, 100, {}),
        (TOO_LONG, "IBM", BUY, 100, {}),
        ("long-account", "IBM", BUY, 100, {1: TOO_LONG}),
        ("not-utf-8", "IBM", BUY, 100, {1: b"\xff"}),
    ]:
        driver.cross("ALPHA", name, symbol, side, quantity, more)
    driver.cross("FUND", "no-trader", "F", BUY, 100, header={50: "eve"})
    driver.cross("DMM", "not-permitted", "F", BUY, 100)
    driver.cross("FLOOR", "principal", "F", BUY, 100, {47: "P"})
    driver.cross("COPY", "reader", "F", BUY, 100)
    driver.web("ALPHA", "web-symbol", "NOSUCH", "buy", 100)
    driver.web("ALPHA", "web-price", "IBM", "buy", 100, limit="cheap")
    driver.web("ALPHA", "web-quantity", "IBM", "buy", -5)
    driver.web("ALPHA", "unpriced", "IBM", "sell", 100)
    driver.web("BRAVO", TOO_LONG, "IBM", "buy", 100)
    driver.web("BRAVO", "web-portfolio", "IBM", "buy", 100, portfolio=TOO_LONG)
    driver.web("BRAVO", "web-cash", "IBM", "buy", 100, portfolio="P", net_buy="lots")
    driver.web("BRAVO", "web-stop", "GE", "buy", 50, book={"stop": "soon"})
    driver.web("DELTA", "second", "F", "buy", 100, limit="9.00")
    driver.web("DELTA", "third", "F", "buy", 100)
    driver.cancel("ALPHA", "x1", "nothing", "IBM", BUY)
    driver.cancel("ALPHA", "x2", "halted", "NVR", BUY)
    driver.replace("ALPHA", "x3", "nothing", "IBM", BUY, 100)
    driver.replace("ALPHA", "x4", "unpriced", "MSFT", SELL, 100)
    driver.replace("ALPHA", "x5", "unpriced", "MSFT", BUY, "many")
    driver.call("ALPHA", "DELETE", "orders", client_id="nothing")
    driver.web("ALPHA", "x6", "IBM", "buy", 100, replaces="nothing")
    for name in ("nothing", "unpriced", "bad-tick"):
        driver.send("ALPHA", "H", {11: name, 55: "MSFT", 54: BUY})
    driver.send("ALPHA", "g", {335: "s1", 263: 0})
    driver.send("ALPHA", "g", {335: "s2", 263: 1})


def lists(driver):
    limits = {9702: "Y", 9703: 90_000, 9704: 80_000}
    first = [(1, "IBM", BUY, 300), (2, "NOSUCH", BUY, 100)]
    driver.order_list("BRAVO", "Index", 3, first, limits)
    driver.order_list("BRAVO", "Index", 3, first, limits, {97: "Y"})
    driver.order_list("BRAVO", "Index", 9, [(3, "F", SELL, 500)])
    driver.order_list("BRAVO", "Index", 3, [(3, "F", SELL, 500)])
    driver.order_list("BRAVO", "Index", 1, [(7, "F", SELL, 500)])
    driver.order_list("BRAVO", "Nowhen", 1, [(1, "F", BUY, 100)], {336: "12:34"})
    driver.order_list("BRAVO", "Unreadable", 1, [(1, "F", BUY, 100)], {9703: "lots"})
    for name in ("Executed", "Cancelled", "Forgotten"):
        driver.order_list("ALPHA", name, 1, [(1, "F", BUY, 200)], {433: 2})
    driver.order_list("ALPHA", "Unfinished", 2, [(1, "F", BUY, 200)])
    driver.order_list("ALPHA", "Halted", 2, [(1, "F", BUY, 100), (2, "AAPL", SELL, 100)])
    driver.act("POST", "halts", symbol="AAPL", why="an imbalance")
    for kind, name in [
        *(("L", "Executed"), ("K", "Cancelled"), ("K", "Halted"), ("M", "Executed")),
        *(("K", "Nothing"), ("L", "Nothing"), ("M", "Nothing")),
    ]:
        driver.send("ALPHA", kind, {66: name} | ({} if kind == "M" else {60: "20251107-14:00:00"}))
    driver.act("DELETE", "halts/AAPL", why="cleared")
    orders = [
        {"symbol": "F", "side": "sell", "quantity": 300},
        {"symbol": "NOSUCH", "side": "buy", "quantity": 100},
    ]
    for name in ("Kept", "Dropped"):
        portfolio = {"client_id": name, "name": name, "orders": orders, "net_sell": "50000"}
        driver.act("POST", "portfolios", "FUND", trader="bob", **portfolio)
    driver.act("DELETE", "portfolios", "FUND", name="Dropped", session="09:50")
    driver.call("FUND", "POST", "portfolios", client_id="w", name="W", orders=orders, session="1")


def sessions(driver):
    """One with every term of the cross, and one in which only the top-up can trade."""
    every_term = {44: "201.00", 110: 200, 1: "ACCT-1", 47: "P", 9701: "Growth", 9703: 500_000}
    driver.cross("ALPHA", "explained", "IBM", BUY, 1_250, every_term)
    driver.cross("ALPHA", "explained", "IBM", BUY, 1_250, every_term, {97: "Y"})
    driver.cross("ALPHA", "agency", "IBM", BUY, 500)
    driver.cross("DESK", "d1", "IBM", SHORT_EXEMPT, 900, {40: "P", 18: "M"})
    driver.cross("FLOOR", "f1", "IBM", SELL, 300, {47: "A"})
    driver.replace("FLOOR", "f2", "f1", "IBM", SELL, 200, {47: "A"})
    driver.replace("FLOOR", "f3", "f2", "IBM", SELL, 400, {47: "A", 44: "199.00"})
    driver.cross("BRAVO", "own-buy", "BRK", BUY, 200, {65: "B", 9702: "Y"})
    driver.cross("BRAVO", "own-sell", "BRK/B", SELL, 200, {9702: "Y"})
    driver.cross("CHARLIE", "restricted", "HOG", SHORT, 100, {44: "30.00"})
    driver.cross("CHARLIE", "minimum", "F", BUY, 5_000, {110: 5_000})
    driver.cross("CHARLIE", "spelling", "BAC-K", BUY, 100, {44: "20.00"})
    driver.cross("CHARLIE", "cancelled", "F", BUY, 100)
    driver.cancel("CHARLIE", "x1", "cancelled", "F", BUY)
    driver.cancel("CHARLIE", "x2", "cancelled", "F", BUY)
    for _ in range(2):
        driver.web("FUND", "w1", "F", "buy", 100, trader="ann", account="Zürich", capacity="A")
    driver.web("FUND", "w2", "F", "buy", 300, trader="ann", account="Zürich", replaces="w1")
    driver.web("FUND", "w3", "F", "buy", 100, trader="ann")
    driver.act("DELETE", "orders", "FUND", client_id="w3")
    driver.sale("IBM", "200.03")
    driver.move("09:50")
    driver.cancel("ALPHA", "running", "agency", "IBM", BUY)
    driver.cross("ALPHA", "missed", "IBM", BUY, 100, {336: "09:50"})
    driver.move("10:00")
    driver.bust("BRK.B")
    assert driver.correct("IBM", "202.00").json["reason"] == "limit_price"
    driver.correct("IBM", "200.04")
    driver.send("BRAVO", "M", {66: "Index"})
    driver.quote("IBM", "199.99", "200.01")
    driver.quote("F", "9.99", "10.01")
    swap = {9701: "Swap", 9703: 0, 9704: 0}
    driver.cross("ALPHA", "swap-in", "IBM", BUY, 100, swap)
    driver.cross("ALPHA", "swap-out", "F", SELL, 2_500, swap)
    driver.cross("DESK", "d2", "IBM", SELL, 100)
    driver.cross("DESK", "d3", "F", BUY, 2_500)
    driver.move("10:35")


def remainders(driver):
    """One is taken up with its portfolio's cash room, and cannot be taken twice."""
    [left] = driver.venue.get("/api/orders?client_id=Kept-1", "FUND")["orders"]
    rest = {"resubmits": left["id"], "trader": "bob", "session": "14:00"}
    room = {"portfolio": "Kept", "net_sell": "40000"}
    for name in ("remainder", "remainder-again"):
        driver.web("FUND", name, "F", "sell", 100, **rest, **room)


def mass_cancels(driver):
    """In the later versions of FIX. A halted order's cancel waits, and does so to the end."""
    parties = [(453, 1), (448, "ann"), (447, "D"), (452, 11)]
    for user in ("GOLF", "HOTEL"):
        driver.log_on(user)
        driver.send(user, "D", [*terms("m1", "IBM", BUY).items(), *parties], {115: "CLIENT"})
        driver.cross(user, "m2", "NVR", SELL, 10)
        driver.book(user, "m3", "AAPL", BUY, 100, "269.00")
        driver.book(user, "killed", "AAPL", BUY, 100, "269.00", {59: 4})
        for name, scope in [
            ("unknown", {530: 1, 55: "NOSUCH"}),
            ("narrow", {530: 6, 336: "11:30", 54: BUY}),
            ("all", {530: 7}),
        ]:
            driver.send(user, "q", {11: name, 60: sending_time()} | scope)
