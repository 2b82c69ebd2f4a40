"""The last day's orders for both kinds of book."""

from harness.fix import BUY, SELL


def price_time_book(driver):
    driver.quote("F", "10.00", "10.10")
    driver.book("ALPHA", "reserve", "F", BUY, 1_000, "10.02", {111: 200})
    driver.book("BRAVO", "hidden", "F", BUY, 300, "10.02", {111: 0})
    driver.book("BRAVO", "midpoint", "F", BUY, 500, "10.08", {40: "P", 18: "M", 110: 200})
    driver.book("DESK", "primary", "F", BUY, 200, None, {40: "P", 18: "R"})
    driver.book("DESK", "market-peg", "F", BUY, 100, None, {40: "P", 18: "P"})
    driver.book("CHARLIE", "takes", "F", SELL, 1_100)
    driver.bust("F")
    driver.book("CHARLIE", "would-take", "F", SELL, 100, "10.02", {18: "6"})
    driver.book("CHARLIE", "post-only", "F", SELL, 100, "10.09", {18: "6"})
    driver.book("BRAVO", "sweep", "F", BUY, 300, "10.12", {18: "f", 59: 3})
    driver.correct("F", "10.10")
    driver.book("ALPHA", "self-trade", "F", SELL, 900, "10.02", {7928: "Y"})
    driver.replace("ALPHA", "reserve-2", "reserve", "F", BUY, 1_500, {100: "BOOK", 44: "10.01"})
    driver.web("BRAVO", "web-book", "F", "sell", 400, limit="10.09", book={"display": 100})
    driver.quote("F", "10.01", "10.11")


def parity_book(driver):
    driver.book("DMM", "setter", "GE", BUY, 2_000, "20.05")
    driver.book("FLOOR", "joins", "GE", BUY, 2_000, "20.05", {111: 500})
    driver.book("ALPHA", "public", "GE", BUY, 2_000, "20.05")
    driver.book("ALPHA", "odd-market", "GE", BUY, 50)
    driver.book("BRAVO", "odd-limit", "GE", BUY, 30, "20.10")
    driver.book("CHARLIE", "odd-stop", "GE", SELL, 40, None, {40: 3, 99: "20.05"})
    driver.book("BRAVO", "parity", "GE", SELL, 1_030)
    driver.book("DESK", "offer", "GE", SELL, 100, "20.08")
    driver.advance(31)
    driver.bust("GE")

    driver.book("ALPHA", "best", "KO", BUY, 100, "20.00")
    driver.book("DMM", "completing", "KO", BUY, 200, "19.99", {9705: "C"})
    driver.book("DMM", "partial", "KO", BUY, 200, "19.90", {9705: "P"})
    driver.book("BRAVO", "completed", "KO", SELL, 300)
    driver.book("BRAVO", "to-the-lrp", "KO", SELL, 600)
    driver.book("DMM", "solicited", "KO", BUY, 400, "19.60")
    driver.send("DMM", "f", {55: "KO", 326: 17})
    driver.send("DMM", "f", {55: "KO", 326: 17})

    driver.status("T", halted=True)
    driver.book("ALPHA", "reopen-buy", "T", BUY, 100, "20.10")
    driver.book("BRAVO", "reopen-sell", "T", SELL, 100, "20.10")
    driver.status("T", halted=False)


def routes(driver):
    driver.log_on("ROUTER")
    driver.quote("PG", "20.04", "20.10", 300)
    driver.book("ALPHA", "routed", "PG", SELL, 500, "20.04")
    route = driver.route()
    driver.execute(route, "e1", 100, "20.05", "1")
    driver.execute(route, "e2", 900, "20.05", "2")
    driver.execute(route, "e3", 0, 0, "4")
    driver.execute(route, "e4", 100, "20.05", "1", {20: 1, 19: "e1"})
    driver.execute(route | {11: "nothing"}, "e5", 100, "20.05", "2")
    driver.cancel("ALPHA", "x-routed", "routed", "PG", SELL)

    driver.book("BRAVO", "recalled", "PG", SELL, 300)
    route = driver.route()
    driver.replace("BRAVO", "away", "recalled", "PG", SELL, 200, {100: "BOOK"})
    driver.cancel("BRAVO", "x-recalled", "recalled", "PG", SELL)
    driver.execute(route, "e6", 200, "20.04", "4")

    driver.book("BRAVO", "timed-out", "PG", SELL, 300)
    driver.advance(11)
