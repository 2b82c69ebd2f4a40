"""Every route, tried by every role. A new route or role fails here until it is classified."""

import asyncio
import json
import re
import threading

import pytest

from halfpenny.engine.model.user import Channel, Role, User
from halfpenny.engine.runtime import export
from halfpenny.gateway.common.authentication import Authenticator
from halfpenny.gateway.http.routes import ROUTES
from harness import web
from harness.engine import engine, member
from harness.records import BOOK, rows
from harness.trading import enter, move, quote

USERS = (
    member("ALPHA", information_barrier=True),
    member("BRAVO"),
    member("FUND", role=Role.SPONSORED, sponsor="ALPHA", traders=("ann",)),
    member("FLOOR", role=Role.FLOOR_MEMBER),
    member("MAKER", role=Role.DMM, firm="ALPHA"),
    member("FIXONLY", access=(Channel.FIX,)),
    User("COPY", "ALPHA", Role.DROP_COPY),
    User("ROUTER", "ROUTER", Role.ROUTING_BROKER),
    User("WATCH", "VENUE", Role.MONITOR),
    User("COMPLY", "VENUE", Role.COMPLIANCE),
    User("OPS", "VENUE", Role.OPERATOR),
)
ANYONE = {None, *(user.id for user in USERS)}
LOGGED_IN = ANYONE - {None, "FIXONLY"}
MEMBERS, OPS, COMPLY = {"ALPHA", "BRAVO"}, {"OPS"}, {"COMPLY"}
TRADERS = MEMBERS | {"FUND", "FLOOR", "MAKER"}

LOT = {"symbol": "F", "side": "buy", "quantity": 100}
SENT = {"client_id": "web", "session": "15:00", "trader": "ann", "capacity": "A"}
WHY = {"why": "a test"}
IBM = WHY | {"symbol": "IBM"}
# Who is let in, and the fields of a call that succeeds. They are tried in this order.
CALLS = {
    "GET /healthz": (ANYONE, None),
    "GET /readyz": (ANYONE, None),
    "GET /metrics": ({"WATCH", "OPS"}, None),
    "GET /api/openapi.json": (ANYONE, None),
    "GET /api/clock": (ANYONE, None),
    "GET /api/status": (ANYONE, None),
    "GET /api/sessions": (ANYONE, None),
    "GET /api/tape": (ANYONE, None),
    "GET /api/collar": (ANYONE, None),
    "GET /api/market/{symbol}": (LOGGED_IN, None),
    "GET /api/messages": (LOGGED_IN, None),
    "GET /api/login": (ANYONE, None),
    "POST /api/login": (ANYONE, {"user": "WATCH", "password": web.password("WATCH")}),
    "DELETE /api/login": (ANYONE, None),
    "GET /api/overview": (OPS, None),
    "POST /api/previews": (TRADERS, {"orders": [LOT]}),
    "POST /api/orders": (TRADERS, SENT | LOT),
    "POST /api/portfolios": (TRADERS, SENT | {"name": "p", "orders": [LOT]}),
    "GET /api/orders": (TRADERS, None),
    "GET /api/orders/days": (TRADERS, None),
    "GET /api/orders/fills": (TRADERS, None),
    "GET /api/orders/explanation": (TRADERS, {"order": "web"}),
    "GET /api/portfolios": (TRADERS, None),
    "DELETE /api/orders": (TRADERS, {"client_id": "web"}),
    "DELETE /api/portfolios": (TRADERS, {"name": "p", "session": "15:00"}),
    "GET /api/clearing": (LOGGED_IN - {"WATCH"}, None),
    "GET /api/contract-sheet": (LOGGED_IN - {"WATCH"}, None),
    "GET /api/invoices": (OPS | COMPLY, {"month": "2025-11"}),
    "GET /api/volume": (LOGGED_IN - {"WATCH"}, None),
    "GET /api/records/progress": (LOGGED_IN - {"WATCH"}, None),
    "POST /api/open-orders": (COMPLY, WHY),
    "GET /api/scores": (TRADERS | COMPLY, None),
    "DELETE /api/exclusions/{firm}": (OPS, WHY),
    "POST /api/explanation": (COMPLY, WHY | {"user": "ALPHA", "order": "of-ALPHA"}),
    "POST /api/audit": (COMPLY, WHY),
    "POST /api/surveillance": (COMPLY, WHY),
    "POST /api/disclosure": (COMPLY, WHY | {"ground": "court"}),
    "GET /api/participants": (MEMBERS, None),
    "POST /api/limits": (MEMBERS, WHY | {"user": "FUND", "credit_limit": "1000000"}),
    "POST /api/cut-offs": (MEMBERS, WHY | {"user": "FUND"}),
    "DELETE /api/cut-offs/{user}": (MEMBERS, WHY),
    "POST /api/market/{symbol}": (OPS, WHY | {"bid": "10.00", "ask": "10.02"}),
    "POST /api/halts": (OPS, IBM),
    "DELETE /api/halts/{symbol}": (OPS, WHY),
    "POST /api/suspensions": (OPS, WHY | {"user": "FUND"}),
    "DELETE /api/suspensions/{user}": (OPS, WHY),
    "POST /api/withdrawals": (OPS, IBM),
    "DELETE /api/withdrawals/{symbol}": (OPS, WHY),
    "POST /api/delistings": (OPS, IBM),
    "DELETE /api/delistings/{symbol}": (OPS, WHY),
    "POST /api/collar": (OPS, WHY | {"percent": "3"}),
    "POST /api/corrections": (OPS, WHY | {"print": "251105-1", "price": "9.99"}),
    "POST /api/busts": (OPS, WHY | {"print": "251105-4"}),
    "POST /api/cancels": (OPS, WHY | {"order": "BRAVO-251105-3"}),
    "POST /api/reload": (OPS, {}),
    "POST /api/archives": (OPS, {"file": "a.db", "last": 1, "hash": "0" * 64}),
    "POST /api/clock": (OPS, {"to": "2025-11-05T10:00:00"}),
    "POST /api/sessions/next": (OPS, {}),
}
# Let in, and then refused: BRAVO sponsors nobody, a specialist has no access to the cross, and
# this venue has no file to reload.
REFUSED = {
    ("POST /api/orders", "MAKER"),
    ("DELETE /api/orders", "MAKER"),
    ("DELETE /api/portfolios", "MAKER"),
    ("POST /api/limits", "BRAVO"),
    ("POST /api/cut-offs", "BRAVO"),
    ("DELETE /api/cut-offs/{user}", "BRAVO"),
    ("POST /api/reload", "OPS"),
    ("POST /api/archives", "OPS"),  # no batch has that hash
    ("DELETE /api/exclusions/{firm}", "OPS"),  # no firm is excluded
}
SEES_TRADES_OF = {
    "ALPHA": {"ALPHA", "FUND"},
    "BRAVO": {"BRAVO"},
    "FUND": {"FUND"},
    "FLOOR": {"FLOOR"},
    "MAKER": {"MAKER"},
    "COPY": {"ALPHA", "FUND", "MAKER"},
    "COMPLY": TRADERS,
    "OPS": TRADERS,
}


@pytest.fixture
async def site(tmp_path):
    """Each trader has a fill. BRAVO has an order that did not trade, and one that is open."""
    logins = Authenticator({user.id: web.password(user.id) for user in USERS})
    async with engine(tmp_path, users=USERS) as venue, web.serving(venue, logins) as site:
        quote(venue)
        for user in ("ALPHA", "FUND", "FLOOR"):
            enter(venue, user, f"of-{user} buy 100 IBM", trader="ann", capacity=USERS[0].capacity)
        enter(venue, "BRAVO", "of-BRAVO sell 98765 IBM")
        enter(venue, "BRAVO", "hidden-unfilled sell 98765 F")
        enter(venue, "BRAVO", "hidden-open sell 98765 F", session="15:00")
        await move(venue, "09:50")
        enter(venue, "MAKER", "of-MAKER buy 100 IBM", **BOOK)
        enter(venue, "BRAVO", "of-BRAVO-too sell 100 IBM", **BOOK)
        yield site


@pytest.mark.rule("U1", "U3", "R1", "R3", "R4", "S3")
async def test_every_role_finds_only_what_it_may_see(site):
    assert CALLS.keys() == {f"{route.method} {route.path}" for route in ROUTES}
    assert {user.role for user in USERS} == set(Role)
    seen, proxied = dict.fromkeys(ANYONE, ""), {"Forwarded": "for=unknown"}
    for name, (admitted, fields) in CALLS.items():
        method, path = name.format(symbol="IBM", user="FUND", firm="FUND").split()
        for user in ANYONE:
            status, answer = await site.call(method, path, fields, user=user, headers=proxied)
            if user not in admitted:
                assert status == (403 if user else 401), (name, user)
            else:
                assert (status == 200) != ((name, user) in REFUSED), (name, user, answer)
            text = json.dumps(answer)
            unfinished = [
                s for s in site.venue.state.cross.sessions.values() if s.seed and not s.results
            ]
            assert unfinished
            assert not [s.name for s in unfinished if s.seed.hex() in text], (name, user)
            seen[user] += text
    for user, text in seen.items():
        may = SEES_TRADES_OF.get(user, set())
        assert {each for each in TRADERS if f"of-{each}" in text} == may, user
        for unfilled in ("hidden-unfilled", "hidden-open", r"[ ,]98765\b"):
            assert bool(re.search(unfilled, text)) == (user in ("BRAVO", "COMPLY")), (
                user,
                unfilled,
            )
        if user in ("ALPHA", "FUND", "FLOOR", "MAKER", "COPY", None):
            assert "BRAVO" not in text, user


@pytest.mark.rule("R3", "R4", "H4")
async def test_an_earlier_days_records_stand_and_each_look_is_journalled(site):
    clearing = await site.ok("GET", "/api/clearing")
    await move(site.venue, "09:00", "2025-11-06")
    assert rows(await site.ok("GET", "/api/clearing", user="ALPHA")) == []
    assert await site.ok("GET", "/api/clearing?day=2025-11-05") == clearing
    sheet = "/api/contract-sheet?day=2025-11-05&member=BRAVO"
    assert [row["contra"] for row in rows(await site.ok("GET", sheet, user="BRAVO"))] == [
        "ANON"
    ] * 2
    assert rows(await site.ok("GET", sheet, user="ALPHA")) == []
    asked = {"day": "2025-11-05", "ground": "ceased_to_act", "why": "a notice"}
    pairs = rows(await site.ok("POST", "/api/disclosure", asked | {"member": "FUND"}, "COMPLY"))
    assert [(row["buy_member"], row["sell_member"]) for row in pairs] == [("ALPHA", "BRAVO")]

    for path, fields, refusal in (
        ("/api/disclosure", asked, (400, "bad_request")),
        ("/api/disclosure", WHY | {"ground": "curiosity"}, (400, "bad_request")),
        ("/api/audit", {"why": " "}, (400, "bad_text")),
        ("/api/audit", WHY | {"day": "yesterday"}, (400, "bad_request")),
    ):
        assert await site.refused("POST", path, fields, "COMPLY") == refusal
    unknown = await site.refused("GET", "/api/clearing?day=2025-11-04", user="ALPHA")
    assert unknown == (404, "unknown_day")

    lines = rows(await site.ok("POST", "/api/audit", WHY, "COMPLY"))
    assert [(r["by"], r["terms"], r["detail"]) for r in lines if r["event"] == "looked"] == [
        ("OPS", "kind=clearing about=day=2025-11-05", "the day's clearing"),
        (
            "COMPLY",
            "kind=disclosure about=day=2025-11-05 ground=ceased_to_act member=FUND",
            "a notice",
        ),
        ("COMPLY", "kind=audit about=day=2025-11-06", "a test"),
    ]


async def test_the_audit_trail_takes_a_window_of_each_day_in_a_range(site):
    async def accepted(**fields):
        lines = rows(await site.ok("POST", "/api/audit", WHY | fields, "COMPLY"))
        return [line["client_id"] for line in lines if line["event"] == "accepted"]

    for day in ("2025-11-06", "2025-11-07"):
        for time in ("08:00", "08:00:00.5", "08:01"):
            await move(site.venue, time, day)
            enter(site.venue, "ALPHA", f"{day[-1]}-{time} buy 100 IBM")
    assert await accepted(to="08:00:00.5") == ["7-08:00"]
    assert await accepted(**{"from": "08:00:00.5"}) == ["7-08:00:00.5", "7-08:01"]
    days = {"day": "2025-11-06", "last_day": "2025-11-30"}
    window = {"from": "08:00:00.000001", "to": "08:01"}
    assert await accepted(**days, **window) == ["6-08:00:00.5", "7-08:00:00.5"]
    looks = rows(await site.ok("POST", "/api/audit", WHY, "COMPLY"))
    assert "day=2025-11-06..2025-11-30 from=08:00:00.000001 to=08:01:00" in looks[-2]["terms"]
    for fields in (
        {"from": "8"},
        {"to": "24:00"},
        {"to": "00:00"},
        {"from": "09:00", "to": "09:00"},
        {"last_day": "2025-11-06"},
        {"day": "2024-11-06", "last_day": "2025-11-07"},
    ):
        refusal = await site.refused("POST", "/api/audit", WHY | fields, "COMPLY")
        assert refusal == (400, "bad_request"), fields


async def test_a_user_waits_for_only_so_many_records(site, monkeypatch):
    monkeypatch.setattr("halfpenny.gateway.http.handlers.compliance.records.MAX_WAITING", 1)
    release = threading.Event()
    export._thread.submit(release.wait)
    try:
        calls = [asyncio.create_task(site.call("GET", "/api/clearing")) for _ in range(2)]
        assert (await next(asyncio.as_completed(calls)))[0] == 429
        await site.ok("GET", "/api/clock")
    finally:
        release.set()
    assert sorted(status for status, _ in await asyncio.gather(*calls)) == [200, 429]
    await site.ok("GET", "/api/clearing")
