from contextlib import asynccontextmanager
from datetime import time

import pytest

from halfpenny._errors import Failure, InputError
from halfpenny.engine.core.orders.commands import EnterOrder
from halfpenny.engine.model.money import CENT, DOLLAR
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.runtime.clock import FastClock
from halfpenny.gateway.common.address import Address
from halfpenny.gateway.mqtt import MqttSettings
from halfpenny.replay import QuoteRecord, StatusRecord, TradeRecord, read_files
from halfpenny.replay.player import play
from harness.book_orders import book_order
from harness.core import order_request
from harness.engine import DAY, at
from harness.mqtt import HOST, Api, joined
from harness.ports import free_port


@asynccontextmanager
async def playing(folder, **options):
    port = free_port()
    settings = MqttSettings(Address(HOST, port), feed_password="right")
    async with joined(folder, settings, **options) as venue:
        venue.api = Api(venue)
        venue.play = lambda records, until=None, password="right", **more: play(
            records, venue.api, f"mqtt://feed@{HOST}:{port}", password, until, **more
        )
        yield venue


def order_both_sides(venue, session):
    for user, side in (("ALPHA", Side.BUY), ("BRAVO", Side.SELL)):
        venue.submit(
            EnterOrder(venue.now(), user, order_request(session, "IBM", side, 100, session=session))
        )


def quote(at_us, dollars, size=None):
    return QuoteRecord(at_us, "IBM", dollars * DOLLAR - CENT, dollars * DOLLAR + CENT, size)


@pytest.mark.rule("S2")
async def test_a_quote_at_the_instant_counts_and_one_just_after_does_not(tmp_path):
    async with playing(tmp_path) as venue:
        order_both_sides(venue, "09:45")
        await venue.move_clock(at("09:45"), "OPS")
        instant_us = venue.state.cross.sessions["09:45"].instant_us
        records = [quote(instant_us + offset, 10 + offset) for offset in (-1, 0, 1)]
        # An instant at the minute's very start has passed, and a later session shows the same.
        if instant_us == at("09:45"):
            order_both_sides(venue, "10:00")
            records.pop()
        await venue.play(records, time(10, 1))
        assert [each.price for each in venue.state.prints] == [10 * DOLLAR]


async def test_tables_of_single_markets_are_played_as_the_nbbo_and_the_close(tmp_path):
    (folder := tmp_path / DAY).mkdir()
    (folder / "quotes.csv").write_text(
        "time,symbol,market,bid,ask\n9:50,IBM,N,20,24\n9:40,IBM,N,10,14\n9:41,IBM,P,9,12\n"
    )
    (folder / "trades.csv").write_text(
        "time,symbol,price,size,market,conditions\n15:00,IBM,12,1,EDGX,\n16:00,IBM,13,9,NYSE,6\n"
    )
    async with playing(tmp_path) as venue:
        order_both_sides(venue, "09:45")
        order_both_sides(venue, "16:45")
        await venue.play(read_files([folder]), time(17))
        assert [each.price for each in venue.state.prints] == [11 * DOLLAR, 13 * DOLLAR]


@pytest.mark.rule("S2", "S6")
async def test_a_day_in_two_runs_takes_a_step_only_for_a_new_price(tmp_path):
    start_us, step_us = at("09:30"), 250_000
    records = [quote(start_us + n * step_us, 10 + n // 40, n) for n in range(8_000)]
    records.insert(0, StatusRecord(at("12:00", "2025-11-04"), "F", {"halted": True, "firm": False}))
    records += [TradeRecord(at(t), "IBM", p, 1, "N") for t, p in (("15:59", 500), ("16:01", 510))]
    async with playing(tmp_path) as venue:
        order_both_sides(venue, "09:45")
        assert await venue.play(records, time(9, 50)) == venue.now() == at("09:50")
        assert venue.market.price("IBM") == 130 * DOLLAR
        with pytest.raises(InputError, match="has passed"):
            await venue.play(records, time(9, 49))
        order_both_sides(venue, "10:00")
        order_both_sides(venue, "16:45")
        await venue.play(records, time(17))
        instants = [venue.state.cross.sessions[name].instant_us for name in ("09:45", "10:00")]
        regular = [(10 + (each - start_us) // step_us // 40) * DOLLAR for each in instants]
        assert [each.price for each in venue.state.prints] == [*regular, 500]
        assert (venue.state.admin.is_halted("F"), venue.state.admin.status("F").firm) == (
            True,
            True,
        )
        assert venue.api.moves < 60


async def test_it_plays_through_the_night_and_stops_at_the_last_record(tmp_path):
    last_us = at("09:45:00.0005", "2025-11-06")
    async with playing(tmp_path) as venue:
        assert await venue.play([quote(at("20:00"), 10), quote(last_us, 11)]) == last_us
        assert (venue.now(), venue.market.price("IBM")) == (last_us, 11 * DOLLAR)
        with pytest.raises(InputError, match="nothing on or after the venue's day, 2025-11-06"):
            await venue.play([quote(at("20:00"), 10)])
        with pytest.raises(Failure, match="Not authorized"):
            await venue.play([], password="wrong")


@pytest.mark.rule("B6")
@pytest.mark.parametrize(("every_quote", "prices"), [(False, []), (True, [11, 13])])
async def test_pegs_see_a_passing_price_only_if_every_quote_is_played(
    tmp_path, every_quote, prices
):
    times = ("09:40:00.000001", "09:40:00.000002", "09:50", "09:51")
    records = [quote(at(t), dollars) for t, dollars in zip(times, (11, 9, 13, 9), strict=True)]
    async with playing(tmp_path) as venue:
        await venue.move_clock(at("09:35"), "OPS")
        for words in ("b buy 200 midpoint", "s sell 100 midpoint 11", "t sell 100 midpoint 13"):
            venue.submit(EnterOrder(venue.now(), "ALPHA", book_order(words)))
        await venue.play(records, time(9, 55), every_quote=every_quote)
        assert [each.price // DOLLAR for each in venue.state.prints] == prices


async def test_it_follows_a_clock_that_moves_by_itself(tmp_path):
    async with playing(tmp_path, clock=FastClock(at("05:00"), 10)) as venue:
        due_us, seen, apply = venue.now() + 3_000_000, [], venue.feed.quotes
        venue.feed.quotes = lambda *quoted: (seen.append(venue.now()), apply(*quoted))
        await venue.play([quote(at("04:00"), 9), quote(at("04:01"), 10), quote(due_us, 11)])
        assert len(seen) <= 2
        assert seen[-1] >= due_us
        assert (venue.market.price("IBM"), venue.api.moves) == (11 * DOLLAR, 0)
