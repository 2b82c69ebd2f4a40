"""Conditional orders, their invitations and their firms' scores."""

from harness.fix import BUY, SELL
from tests.released.write_journal.driver import QUOTES

BLOCK = 4_000
CONDITIONAL = {23012: "C", 110: BLOCK}


def firm_up_and_fall_down(driver):
    """CHARLIE and DESK fall down so often that both are excluded."""
    for symbol in sorted(QUOTES.keys() - {"NVR"}):
        driver.cross("BRAVO", f"invites-{symbol}", symbol, BUY, BLOCK, {23013: "Y"})
        for user in ("CHARLIE", "DESK"):
            driver.cross(user, f"shown-{symbol}", symbol, SELL, BLOCK, CONDITIONAL)
    driver.cross("ALPHA", "shown", "IBM", BUY, 6_000, CONDITIONAL)
    driver.cross("ALPHA", "uninvited", "F", BUY, 9_000, CONDITIONAL | {110: 9_000})
    driver.cross("ALPHA", "no-block", "AAPL", BUY, 100, CONDITIONAL | {110: 100})
    driver.move("10:29:45")
    for user, name, side in [("ALPHA", "shown", BUY), ("CHARLIE", "shown-IBM", SELL)]:
        [invitation] = (each[23014] for each in driver.read(user) if each.get(11) == name)
        driver.cross(user, "firm-up", "IBM", side, BLOCK, {23012: "F", 23014: invitation})
    driver.move("10:35")


def invite_before_a_crash(driver):
    driver.web("ALPHA", "spoiled", "AAPL", "buy", BLOCK, minimum=BLOCK, conditional=True)
    driver.cross("BRAVO", "spoiled", "AAPL", SELL, BLOCK, CONDITIONAL)
    driver.move("10:29:45")


def leave_open(driver):
    """The test of recovery has them invited."""
    for user, side in [("ALPHA", BUY), ("BRAVO", SELL)]:
        driver.cross(user, "open-conditional", "AAPL", side, BLOCK, CONDITIONAL | {336: "14:00"})
