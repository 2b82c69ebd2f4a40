"""Remainders, retries and earlier days, over HTTP."""

import re
from functools import partial
from itertools import count

import pytest

from halfpenny.engine.journal.verify import verify
from halfpenny.engine.runtime.clock import ManualClock
from harness.engine import DAY, at
from harness.trading import enter, move, quote
from harness.web import website

IBM = {"symbol": "IBM", "side": "buy", "quantity": 1000}
WORK = {"portfolio": "Work", "net_buy": "14000"}
ROOM = {"net_buy": "9996"}
NEXT_DAY = "2025-11-06"


def alpha(site):
    return partial(site.ok, user="ALPHA"), partial(site.refused, user="ALPHA")


async def fill_400(site):
    """Gives the order, and one for its remainder."""
    ok, _ = alpha(site)
    first = await ok("POST", "/api/orders", IBM | WORK | {"client_id": "a", "day": DAY})
    enter(site.venue, "BRAVO", "s sell 400 IBM")
    quote(site.venue)
    await site.ok("POST", "/api/sessions/next", {})
    return first, IBM | WORK | {"quantity": 600, "resubmits": first["id"]} | ROOM


@pytest.mark.rule("O12")
async def test_a_remainder_is_resubmitted_once_even_across_a_restart(tmp_path):
    async with website(tmp_path) as site:
        ok, refused = alpha(site)
        first, rest = await fill_400(site)
        still_open = await ok("POST", "/api/orders", IBM | WORK | ROOM | {"client_id": "o"})
        for number, (changes, reason) in enumerate(
            (
                ({"quantity": 601}, "bad_quantity"),
                ({"resubmits": still_open["id"]}, "bad_quantity"),
                ({"side": "sell"}, "order_mismatch"),
                ({"symbol": "F"}, "order_mismatch"),
                ({"resubmits": first["id"].replace("ALPHA", "BRAVO")}, "unknown_order"),
                ({"portfolio": "Other"}, "duplicate_portfolio"),
                ({"portfolio": ""}, "bad_cash_limit"),
                ({"session": "12:00"}, "duplicate_portfolio"),
                ({"replaces": "o"}, "bad_request"),
            )
        ):
            request = rest | changes | {"client_id": f"bad{number}"}
            assert (await refused("POST", "/api/orders", request))[1] == reason, changes
        after = (await ok("GET", "/api/orders"))["next"]
        second, again = [await ok("POST", "/api/orders", rest | {"client_id": "b"}) for _ in "12"]
        assert (second["resubmits"], second) == (first["id"], again)
        changed = (await ok("GET", "/api/orders", params={"after": after}))["orders"]
        links = {row["id"]: row["resubmitted_as"] for row in changed}
        assert links == {first["id"]: second["id"], second["id"]: None}

    async with website(tmp_path, ManualClock(at("09:50"))) as site:
        ok, refused = alpha(site)
        twice = rest | {"client_id": "c"}
        assert await refused("POST", "/api/orders", twice) == (409, "already_resubmitted")
        await ok("DELETE", "/api/portfolios?name=Work&session=10:00")
        lines = [
            IBM | {"quantity": 600, "resubmits": each["id"]} for each in (first, second, second)
        ]
        basket = {"client_id": "d", "name": "Again", "orders": lines, "net_buy": "9996"}
        assert (await ok("POST", "/api/portfolios", basket))["accepted"] == 1
        trail = await site.ok("POST", "/api/audit", {"why": "a test"}, user="COMPLY")
        line = next(line for line in trail.splitlines() if ",resubmitted,O12," in line)
        assert f",{first['id']}," in line and f",new_order={second['id']}" in line
        assert verify(site.venue.sequencer.journal).commands > 0


@pytest.mark.rule("O12")
async def test_no_way_of_resubmitting_spends_more_than_the_first_limit(site):
    ok, refused = alpha(site)
    ids = map(str, count())

    def buy(quantity, original=None, **terms):
        order = IBM | {"client_id": next(ids), "quantity": quantity} | terms
        return "POST", "/api/orders", order | {"resubmits": original["id"] if original else ""}

    async def cross(sold):
        enter(site.venue, "BRAVO", f"{next(ids)} sell {sold} IBM")
        quote(site.venue)
        return (await site.ok("POST", "/api/sessions/next", {}))["prints"][0]

    async def room(original, **terms):
        status, answer = await site.call(*buy(100, original, **terms), user="ALPHA")
        assert (status, answer["reason"]) == (400, "bad_cash_limit")
        return re.search(r"at most \$([\d.]+)", answer["message"])[1]

    first, second = [await ok(*buy(1000, **WORK)) for _ in range(2)]
    await cross(400)
    for asked in (None, "14000", "9996.01"):
        assert await room(first, portfolio="Next", net_buy=asked) == "9996.00"
    await ok(*buy(800, first, portfolio="Next", **ROOM))
    assert (await refused(*buy(800, second, portfolio="Apart", **ROOM)))[1] == "duplicate_portfolio"
    trade = await cross(800)
    assert await room(second, portfolio="Last", **ROOM) == "1988.00"
    await site.ok("POST", "/api/busts", {"print": trade["id"], "why": "a test"})
    assert await room(second, portfolio="Last") == "9996.00"

    alone, other = await ok(*buy(1000, net_buy="5000")), await ok(*buy(1000, **WORK))
    await cross(600)
    assert await room(alone, net_buy="5000") == "1997.00"
    await ok(*buy(100, second, portfolio="Last", net_buy="1000"))
    joined = buy(100, other, portfolio="Last", net_buy="1000")
    assert (await refused(*joined))[1] == "duplicate_portfolio"
    assert verify(site.venue.sequencer.journal).commands > 0


@pytest.mark.rule("O7", "O8")
async def test_a_retry_with_other_terms_is_not_told_that_it_went_in(site):
    ok, refused = alpha(site)
    basket = {"client_id": "b", "name": "P", "orders": [IBM, IBM | {"symbol": "NOPE"}]}
    entered = await ok("POST", "/api/portfolios", basket)
    for changes in ({"account": "NEW"}, {"orders": [IBM, IBM]}):
        assert await refused("POST", "/api/portfolios", basket | changes) == (
            400,
            "duplicate_order",
        )
    replace = IBM | {"client_id": "r", "replaces": "b-1", "quantity": 500, "if_filled": 0}
    assert await ok("POST", "/api/orders", replace) == await ok("POST", "/api/orders", replace)
    assert await ok("POST", "/api/portfolios", basket) == entered
    for changes, answer in (
        ({"account": "NEW"}, (400, "duplicate_order")),
        ({"client_id": "stale"}, (409, "order_changed")),
        ({"client_id": "stale", "replaces": "r", "if_filled": 100}, (409, "order_changed")),
    ):
        assert await refused("POST", "/api/orders", replace | changes) == answer


@pytest.mark.rule("O8", "R1")
async def test_a_request_for_yesterday_does_nothing_and_yesterday_can_be_read(site):
    ok, refused = alpha(site)
    _, rest = await fill_400(site)
    paths = ("/api/orders", "/api/orders/fills", "/api/portfolios")
    before = [await ok("GET", path) for path in paths]
    await move(site.venue, "09:00", NEXT_DAY)
    today = await ok("POST", "/api/orders", IBM | WORK | ROOM | {"client_id": "a"})
    for method, path, fields in (
        ("POST", "/api/orders", IBM | {"client_id": "new"}),
        ("POST", "/api/orders", IBM | {"client_id": "new", "replaces": "a"}),
        ("POST", "/api/portfolios", {"client_id": "new", "name": "P", "orders": [IBM]}),
        ("DELETE", "/api/orders", {"client_id": "a"}),
        ("DELETE", "/api/portfolios", {"name": "Work", "session": "09:45"}),
    ):
        assert await refused(method, path, fields | {"day": DAY}) == (400, "too_late")
    assert (await ok("GET", "/api/orders"))["orders"] == [today]
    assert await refused("POST", "/api/orders", rest | {"client_id": "b"}) == (404, "unknown_order")

    assert await ok("GET", "/api/orders/days") == [DAY]
    orders, *others = [await ok("GET", f"{path}?day={DAY}") for path in paths]
    assert [orders["orders"], *others] == [before[0]["orders"], *before[1:]]
    for client_id, filled in (("a", [400]), ("s", [])):
        found = await ok("GET", f"/api/orders?day={DAY}&client_id={client_id}")
        assert [row["filled"] for row in found["orders"]] == filled
    for day in ("2020-01-02", "2030-01-02"):
        assert await refused("GET", f"/api/orders?day={day}") == (404, "unknown_day")
