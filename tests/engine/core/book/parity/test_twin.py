"""The parity book and its twin do the same, command by command, through whole random days.

For a longer run: PARITY_TWIN_DAYS=3000 pytest --timeout 0 <this file>
"""

import os
from collections import Counter

import pytest

from harness.parity_adapter import ParityEngine
from harness.parity_days import RandomDay
from harness.twins.parity import CENT, OPENS, ParityTwin, Quote, Settings, Status, Terms

DAYS = int(os.environ.get("PARITY_TWIN_DAYS", "80"))
BID = 2_000 * CENT
WHOLE, IN_TINY_SLICES = {}, {"slice_size": 1}

MECHANISMS = (
    "setter priority",
    "round resumed",
    "reserve shared",
    "reserve refreshed",
    "CCS at the completion price",
    "CCS at the better price",
    "CCS partial fill",
    "stopped",
    "auction called by the DMM",
    "auction called by the venue",
    "open auction traded",
    "reopen auction traded",
    "lrp auction traded",
    "close auction traded",
    "self-trade in an auction",
    "band moved through an order",
    "quote moved through an order",
    "replaced",
    "ended",
    "lowered at an LRP",
    "lowered while displayed",
    "lowered while ccs",
    "lowered while for auction",
    "lowered while for close",
    "lowered while marketable",
    "lowered while became marketable",
    "lowered while limit",
    "lowered while stop",
    "routed",
    "filled away",
    "busted away",
    "not accepted",
    "repeated fill ignored",
    "cancel pending",
    "reduced no_match",
    "reduced route_timeout",
    "odd lots paired off",
    "odd lot at quote",
    "odd lots capped",
    "odd lot on its timer",
    "odd lot at its own limit",
    "odd lot at an opening",
    "odd lot at the close",
    "on-close odd lot",
    "stop elected",
    "odd part of a mixed lot",
    "odd part after a route",
    "cancelled away_market",
    "cancelled halted",
    "cancelled no_market_maker",
    "cancelled no_match",
    "cancelled outside_band",
    "cancelled requested",
    "cancelled route_timeout",
    "cancelled self_trade",
    "cancelled short_restricted",
    "cancelled user_suspended",
    "rejected cannot_replace",
    "rejected halted",
    "rejected no_market_maker",
    "rejected not_permitted",
    "rejected shares_away",
    "rejected too_late",
    "rejected unknown_order",
    "rejected unsupported_order",
    "rejected user_suspended",
    "rejected venue_closed",
)


def run(book, command):
    method, *arguments = command
    return getattr(book, method)(*arguments)


def compare_day(seed, *rule_sets, tick=CENT):
    """Run a book under each set of rules. Return how often the day reached each mechanism."""
    day, reached = RandomDay(seed, tick), Counter()
    engines = [ParityEngine(day.settings, day.starts, **rules) for rules in rule_sets]
    twin = ParityTwin(day.settings, day.starts)
    for number, command in enumerate(day.commands(twin.book)):
        outcomes, top = run(twin, command), twin.top()
        for engine, rules in zip(engines, rule_sets, strict=True):
            assert (run(engine, command), engine.top()) == (outcomes, top), (
                f"seed {seed}, rules {rules}, command {number}: {command}"
            )
        for _, what, *details in outcomes:
            has_reason = what in ("cancelled", "reduced", "rejected")
            reached[f"{what} {details[-1]}" if has_reason else what] += 1
    return reached + twin.book.reached


@pytest.mark.rule("G7")
def test_the_book_and_its_twin_agree_on_days_that_reach_every_mechanism():
    reached = Counter()
    for seed in range(DAYS):
        reached += compare_day(seed, WHOLE, IN_TINY_SLICES)
    assert [mechanism for mechanism in MECHANISMS if not reached[mechanism]] == []


@pytest.mark.rule("G2")
def test_they_agree_where_the_tick_is_half_a_cent():
    days = (compare_day(seed, WHOLE, tick=CENT // 2) for seed in range(DAYS // 4))
    reached = sum(days, Counter())
    assert reached["lrp auction traded"] and reached["stop elected"] and reached["routed"]


@pytest.mark.rule("B1", "L9")
@pytest.mark.parametrize(
    ("side", "price", "outcome"),
    [
        ("short", BID, ("cancelled", "a", "short_restricted")),
        ("short", BID + CENT, ("printed", "", "a", 50, BID + CENT, "odd_lot")),
        ("short_exempt", BID, ("printed", "", "a", 50, BID, "odd_lot")),
    ],
)
def test_the_odd_part_of_a_routed_short_sale_obeys_rule_201(side, price, outcome):
    commands = [
        ("set_broker_logged_on", True),
        ("set_quote", Quote(bid=BID, ask=BID + 10 * CENT)),
        ("enter", "ALPHA", Terms("a", side, 150, limit=BID)),
        ("set_status", Status(short_restricted=True)),
        ("fill_route", 1, "e1", 100, price, True),
    ]
    for book in (ParityEngine(Settings(), OPENS), ParityTwin(Settings(), OPENS)):
        outcomes = [run(book, command) for command in commands]
        assert outcomes[-1][-1] == (OPENS, *outcome)
