"""Orders for the `vwap` and `close` sessions."""

from harness.fix import BUY, SELL


def pair(driver, name, symbol, session):
    driver.cross("ALPHA", name, symbol, BUY, 500, {336: session})
    driver.cross("BRAVO", name, symbol, SELL, 300, {336: session})


def enter(driver):
    """F gets no VWAP, so its fills are busted."""
    pair(driver, "vwap", "IBM", "vwap")
    pair(driver, "vwap-busted", "F", "vwap")
    pair(driver, "close", "IBM", "close")


def send_vwap(driver):
    vwap = {"symbol": "IBM", "price": "200.1234", "time": "2025-11-05T16:00:00"}
    driver.venue.publish("md/vwap", vwap)


def leave_indicative(driver):
    """The test of recovery sends the final price."""
    pair(driver, "open-vwap", "IBM", "vwap")
