"""The audit trail has the NBBO at each order's arrival."""

import pytest

from halfpenny.engine.core.orders.commands import EnterList, ReplaceOrder
from halfpenny.engine.model.order_list import ListOrder, NewList
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.posttrade.kinds import make_record
from halfpenny.engine.posttrade.selection import Selection
from harness.core import order_from
from harness.engine import DAY, engine
from harness.records import BOOK, rows
from harness.trading import enter, move, quote

pytestmark = pytest.mark.rule("R6")


async def arrivals(venue, **filters):
    await venue.durable()
    selection = Selection(kind="audit", first_day=DAY, last_day=DAY, **filters)
    lines = rows(b"".join(make_record(venue.sequencer.journal, selection)).decode())
    return [
        "{event} {client_id} {arrival_bid} {arrival_ask}".format(**line).strip()
        for line in lines
        if line["event"] in ("accepted", "refused", "replaced") or line["arrival_bid"]
    ]


async def test_each_order_for_the_cross_has_the_quote_of_its_own_moment(tmp_path):
    async with engine(tmp_path, rules=Rules(slice_size=2)) as venue:
        enter(venue, "ALPHA", "early buy 100 IBM")
        await venue.durable()  # a batch without a quote
        quote(venue, "10.00", "10.02")
        enter(venue, "ALPHA", "a buy 100 IBM")
        enter(venue, "ALPHA", "unquoted buy 100 F")
        quote(venue, "10.01", "10.03")  # within the same batch
        enter(venue, "ALPHA", "a buy 100 IBM")
        enter(venue, "ALPHA", "unlisted buy 100 NOPE")
        venue.submit(ReplaceOrder(venue.now(), "ALPHA", order_from("r buy 200 IBM"), "a"))
        quote(venue, "10.02", "10.04")
        orders = tuple(ListOrder(order_from(f"l{n} sell 100 IBM"), n) for n in (1, 2, 3))
        await venue.carry_out(EnterList(venue.now(), "BRAVO", NewList("p", 3), orders))
    async with engine(tmp_path, rules=Rules(slice_size=2)) as venue:
        enter(venue, "ALPHA", "restarted buy 100 IBM")
        quote(venue, "10.03", "10.05")
        enter(venue, "CHARLIE", "late buy 100 IBM")
        assert await arrivals(venue) == [
            "accepted early",
            "accepted a 10.00 10.02",
            "accepted unquoted",
            "refused a 10.01 10.03",
            "refused unlisted",
            "replaced r 10.01 10.03",
            *(f"accepted l{n} 10.02 10.04" for n in (1, 2, 3)),
            "accepted restarted",
            "accepted late 10.03 10.05",
        ]
        assert await arrivals(venue, user="CHARLIE") == ["accepted late 10.03 10.05"]


async def test_a_book_counts_its_own_bid_and_a_silent_feed_gives_no_quote(tmp_path):
    real_s = [0]
    async with engine(tmp_path, feed_timeout_s=5, real_s=lambda: real_s[0]) as venue:
        await move(venue, "09:31")
        quote(venue, "10.00", "10.05")
        enter(venue, "ALPHA", "first buy 100 IBM", **BOOK)
        enter(venue, "ALPHA", "second buy 100 IBM", **BOOK)
        enter(venue, "ALPHA", "cross buy 100 IBM")
        real_s[0] = 6
        enter(venue, "ALPHA", "silent buy 100 IBM")
        assert await arrivals(venue) == [
            "accepted first 10.00 10.05",
            "accepted second 10.01 10.05",
            "accepted cross 10.00 10.05",
            "accepted silent",
        ]
