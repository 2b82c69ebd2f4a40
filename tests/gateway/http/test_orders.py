"""A trader's orders and portfolios, over HTTP."""

import asyncio
import csv
from functools import partial

import pytest

from halfpenny.engine.journal.verify import verify
from halfpenny.gateway.common.rate_limit import RateLimit
from halfpenny.gateway.http import blotter
from halfpenny.gateway.http.context import Context
from harness.trading import move, quote

IBM = {"symbol": "IBM", "side": "buy", "quantity": 1000}


class Trader:
    def __init__(self, site, user):
        self.ok, self.refused = partial(site.ok, user=user), partial(site.refused, user=user)
        self._after = ""

    async def enter(self, client_id, **terms):
        return await self.ok("POST", "/api/orders", IBM | {"client_id": client_id} | terms)

    async def news(self, *fields):
        """The rows that have changed since it last asked."""
        rows, more = {}, True
        while more:
            page = await self.ok("GET", "/api/orders", params={"after": self._after})
            rows |= {row["id"]: tuple(map(row.get, fields)) for row in page["orders"]}
            self._after, more = page["next"], page["more"]
        return list(rows.values())


@pytest.fixture
def alpha(site):
    return Trader(site, "ALPHA")


@pytest.fixture
def bravo(site):
    return Trader(site, "BRAVO")


def basket(orders, **terms):
    return {"client_id": "b", "name": "P", "orders": [IBM | {"quantity": 100}] * orders} | terms


async def set_quote(site):
    await site.ok("POST", "/api/market/IBM", {"bid": "182.44", "ask": "182.45"})


@pytest.mark.rule("O7", "O8")
async def test_a_request_sent_again_is_carried_out_once(site, alpha):
    first, second = await asyncio.gather(alpha.enter("a"), alpha.enter("a"))
    assert first == second
    for other in ({"quantity": 5}, {"session": "11:00"}):
        clash = IBM | {"client_id": "a"} | other
        assert await alpha.refused("POST", "/api/orders", clash) == (400, "duplicate_order")
    replaced = [await alpha.enter("b", replaces="a", quantity=500, limit="1.25") for _ in "12"]
    assert replaced == [first | {"client_id": "b", "quantity": 500, "limit": "1.25"}] * 2
    cancelled = [await alpha.ok("DELETE", "/api/orders?client_id=b") for _ in "12"]
    assert cancelled == [replaced[0] | {"status": "cancelled"}] * 2
    assert [order.revision for order in site.venue.state.orders.entered] == [2]


@pytest.mark.rule("O2", "O8")
async def test_a_malformed_id_is_never_taken_for_a_sound_one(site, alpha):
    longest, marked = "x" * 64, "a\ufffd"
    for client_id in (longest, marked, "other"):
        await alpha.enter(client_id)
    for client_id in (longest + "2", "a\x01"):
        for more in ({}, {"replaces": "other"}):
            sent = IBM | {"client_id": client_id} | more
            assert await alpha.refused("POST", "/api/orders", sent) == (400, "bad_text")
        unknown = (404, "unknown_order")
        sent = IBM | {"client_id": "new", "replaces": client_id}
        assert await alpha.refused("POST", "/api/orders", sent) == unknown
        named = {"client_id": client_id}
        assert await alpha.refused("DELETE", "/api/orders", params=named) == unknown
    assert [order.revision for order in site.venue.state.orders.entered] == [0, 0, 0]


@pytest.mark.rule("G3")
async def test_a_symbol_may_be_pasted_with_its_lines_end_only(alpha):
    assert (await alpha.enter("a", symbol="IBM\r\n"))["symbol"] == "IBM"
    sent = IBM | {"client_id": "b", "symbol": "IBM\N{NO-BREAK SPACE}"}
    assert await alpha.refused("POST", "/api/orders", sent) == (404, "unknown_symbol")


@pytest.mark.rule("O2", "G2", "U4")
async def test_a_bad_order_is_refused_by_name(site, alpha):
    for reason, terms in (
        ("bad_price", {"limit": "1e2"}),
        ("bad_tick", {"limit": "1.005"}),
        ("bad_quantity", {"quantity": 0}),
        ("bad_minimum", {"minimum": 1001}),
        ("bad_cash_limit", {"net_buy": "lots"}),
        ("bad_text", {"portfolio": "a\nb"}),
        ("order_too_large", {"quantity": 999_999_999, "limit": "100"}),
        ("unsupported_order", {"quantity": 10**30}),
        ("bad_request", {"limit": 182.45}),
        ("bad_request", {"portfolio": "x" * 1000}),
        ("bad_request", {"book": {"all_or_none": True}}),
    ):
        order = IBM | {"client_id": "a"} | terms
        assert await alpha.refused("POST", "/api/orders", order) == (400, reason), terms
    assert not site.venue.state.orders.entered
    assert await alpha.news("status") == [("refused",)] * 7


@pytest.mark.rule("R1")
async def test_no_id_reaches_another_users_order(alpha, bravo):
    before = await bravo.ok("GET", "/api/orders")
    order = await alpha.enter("a", portfolio="P")
    assert await bravo.ok("GET", "/api/orders") == before
    for guess in ("a", order["id"]):
        unknown = (404, "unknown_order")
        assert await bravo.refused("DELETE", f"/api/orders?client_id={guess}") == unknown
        replace = IBM | {"client_id": "x", "replaces": guess}
        assert await bravo.refused("POST", "/api/orders", replace) == unknown
    named = "/api/portfolios?name=P&session=09:45"
    assert await bravo.refused("DELETE", named) == (404, "unknown_list")
    assert await bravo.ok("GET", "/api/portfolios") == []
    assert await alpha.news("status") == [("open",)]


@pytest.mark.rule("A9", "O5", "R5")
async def test_the_blotter_follows_fills_busts_and_midnight(site, alpha, bravo, monkeypatch):
    monkeypatch.setattr(blotter, "PAGE", 1)
    monkeypatch.setattr("halfpenny.gateway.http.handlers.trader.blotter.PAGE", 1)
    await set_quote(site)
    await alpha.enter("a", portfolio="=1+1", net_buy="60000")
    await alpha.enter("later", session="11:00")
    await bravo.enter("a", side="sell")
    assert await alpha.news("client_id") == [("a",), ("later",)]
    assert await alpha.news() == []
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    filled = await alpha.news("filled", "price", "value", "reason")
    assert filled == [(300, "182.445", "54733.50", "cash_limit")]
    (summary,) = await alpha.ok("GET", "/api/portfolios")
    assert list(summary.values()) == [
        "=1+1",
        "09:45",
        1,
        0,
        1000,
        300,
        "-54733.50",
        "60000.00",
        None,
        0,
        0,
    ]
    _, fill = csv.reader((await alpha.ok("GET", "/api/orders/fills")).splitlines())
    assert " ".join(fill[2:]) == "09:45 '=1+1 IBM buy 1000 300 182.445 54733.50 cash_limit"
    assert (await alpha.ok("GET", "/api/orders/fills?session=11:00")).count("\n") == 1
    await site.ok("POST", "/api/busts", {"print": trade["id"], "why": "an error"})
    assert await alpha.news("filled", "reason") == [(0, "busted")]
    await move(site.venue, "09:00", "2025-11-06")
    await alpha.enter("a")
    assert await alpha.news("id") == [("ALPHA-251106-1",)]


@pytest.mark.rule("B4")
async def test_an_order_for_the_book_is_answered_with_what_it_traded(site, alpha, bravo):
    await move(site.venue, "09:31")
    resting = await alpha.enter("a", limit="10.00", book={"display": 100})
    assert (resting["status"], resting["book"]["display"]) == ("open", 100)
    taker = await bravo.enter("a", side="sell", quantity=300, limit="10", book={"immediate": True})
    assert (taker["status"], taker["price"]) == ("filled", "10.00")
    assert await alpha.news("status", "filled") == [("open", 300)]


@pytest.mark.rule("B3", "O8")
async def test_a_replace_to_less_than_has_filled_ends_the_order_and_may_be_retried(
    site, alpha, bravo
):
    await move(site.venue, "09:31")
    await alpha.enter("a", limit="10.00", book={})
    await bravo.enter("a", side="sell", quantity=800, limit="10.00", book={})
    lower = {"replaces": "a", "quantity": 700, "limit": "10.00", "book": {}}
    ended = await alpha.enter("b", **lower)
    assert (ended["status"], ended["quantity"], ended["filled"]) == ("filled", 800, 800)
    assert await alpha.enter("b", **lower) == ended
    assert (await alpha.ok("GET", "/api/orders"))["credit_used"] == "8000.00"


@pytest.mark.rule("B9", "G2")
async def test_fill_or_kill_and_its_average_price(site, alpha, bravo):
    await move(site.venue, "09:31")
    await bravo.enter("a", side="sell", quantity=100, limit="10.01", book={})
    await bravo.enter("b", side="sell", quantity=200, limit="10.02", book={})
    killed = await alpha.enter("a", quantity=400, limit="10.02", book={"fill_or_kill": True})
    assert (killed["status"], killed["filled"], killed["book"]["immediate"]) == (
        "cancelled",
        0,
        True,
    )
    filled = await alpha.enter("b", quantity=300, limit="10.02", book={"fill_or_kill": True})
    assert (filled["status"], filled["price"], filled["value"]) == ("filled", "10.01667", "3005.00")


@pytest.mark.rule("O5", "O8", "O9")
async def test_a_basket_is_entered_once_and_its_bad_order_is_refused_alone(site, alpha):
    sent = basket(600, net_buy="5")
    sent["orders"][300] = IBM | {"symbol": "NOPE"}
    answers = await asyncio.gather(*(alpha.ok("POST", "/api/portfolios", sent) for _ in "12"))
    answers.append(await alpha.ok("POST", "/api/portfolios", sent))
    assert answers == [{"name": "P", "session": "09:45", "accepted": 599, "refused": 1}] * 3
    for reason, changes in (
        ("duplicate_portfolio", {"client_id": "c"}),
        ("duplicate_order", {"name": "Q"}),
        ("duplicate_order", {"net_buy": "6"}),
        ("unknown_session", {"client_id": "d", "name": "Q", "session": "09:00"}),
    ):
        assert await alpha.refused("POST", "/api/portfolios", sent | changes) == (400, reason)
    assert len(site.venue.state.orders.entered) == 599
    await alpha.enter("joins", portfolio="P")
    gone = await alpha.ok("DELETE", "/api/portfolios?name=P&session=09:45")
    assert gone == {"cancelled": 600, "halted": 0}
    assert verify(site.venue.sequencer.journal).commands > 0


@pytest.mark.rule("O9")
async def test_half_a_basket_never_trades(site, alpha, bravo, monkeypatch):
    quote(site.venue)
    await bravo.enter("a", side="sell")

    async def slow_turn(self, user, messages):
        if len(site.venue.state.orders.entered) > 100:
            await move(site.venue, "09:47")

    monkeypatch.setattr(Context, "take_turn", slow_turn)
    assert await alpha.refused("POST", "/api/portfolios", basket(600)) == (400, "list_incomplete")
    assert not site.venue.state.prints
    assert (await alpha.news("reason")).count(("list_incomplete",)) == 251


async def test_each_order_of_a_basket_counts_against_the_users_rate(alpha, monkeypatch):
    spent = {}

    def spend(pace, messages):
        spent[pace] = spent.get(pace, 0) + messages
        return 0

    monkeypatch.setattr(RateLimit, "spend", spend)
    await alpha.ok("POST", "/api/portfolios", basket(300))
    await alpha.enter("a")
    assert sorted(spent.values()) == [2, 301]  # the address's, and the user's
