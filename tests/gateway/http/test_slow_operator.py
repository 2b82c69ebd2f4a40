"""An operator who loses its powers while its request's body is arriving can do nothing."""

import asyncio
import json
import threading

import pytest
from msgspec.structs import replace

from halfpenny.engine.core.admin.commands import Configure, SuspendUser
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.user import Role
from halfpenny.engine.runtime.user_config import UserConfig
from halfpenny.gateway.common.authentication import Authenticator
from halfpenny.gateway.http.route import OPERATOR, PLACEHOLDER
from halfpenny.gateway.http.routes import ROUTES
from harness.engine import at, engine
from harness.journal_reader import stored_events
from harness.trading import move, pair, quote
from harness.web import WEB_USERS, password, serving

pytestmark = pytest.mark.rule("H4", "U1")

ACTIONS = [route for route in ROUTES if route.who is OPERATOR and route.method != "GET"]
# Each action is given those of these that it needs.
VALUES = {"symbol": "IBM", "user": "ALPHA", "why": "a test", "print": "251105-1", "percent": "3"}
VALUES |= {"to": "2025-11-05T09:47:00", "bid": "9.00", "price": "9.00", "order": "b"}
VALUES |= {"file": "a.db", "last": 1, "hash": "0" * 64, "firm": "ALPHA"}


class Logins(Authenticator):
    """It tells when a caller has been let in, after which the server waits for the body."""

    def __init__(self):
        super().__init__({user.id: password(user.id) for user in WEB_USERS})
        self.checked = asyncio.Event()

    async def check(self, *credentials):
        passed = await super().check(*credentials)
        self.checked.set()
        return passed


def suspend(venue):
    venue.submit(SuspendUser(venue.now(), "OPS", "a test", "OPS2"))


def demote(venue):
    users = (replace(u, role=Role.MONITOR) if u.id == "OPS2" else u for u in WEB_USERS)
    venue.submit(Configure(venue.now(), venue.sessions.rules, tuple(users)))


def remove(venue):
    users = (user for user in WEB_USERS if user.id != "OPS2")
    venue.submit(Configure(venue.now(), venue.sessions.rules, tuple(users)))


def restore(venue):
    venue.submit(Configure(venue.now(), venue.sessions.rules, WEB_USERS))
    if venue.users.is_suspended("OPS2"):
        venue.submit(SuspendUser(venue.now(), "OPS", "a test", "OPS2", suspended=False))


LOSSES = [(suspend, "user_suspended"), (demote, "not_permitted"), (remove, "not_permitted")]


@pytest.mark.parametrize(("lose", "why"), LOSSES)
async def test_every_action_is_refused(tmp_path, lose, why):
    async def call(route, meanwhile):
        async def slowly():
            yield body[:1]
            await logins.checked.wait()
            meanwhile(venue)
            yield body[1:]

        names = VALUES.keys() & route.request_type.__struct_fields__
        body = json.dumps({name: VALUES[name] for name in names}).encode()
        path = PLACEHOLDER.sub(lambda found: VALUES[found[1]], route.path)
        logins.checked.clear()
        headers = {"Content-Type": "application/json"}
        return await site.call(route.method, path, user="OPS2", headers=headers, data=slowly())

    logins = Logins()
    async with engine(tmp_path, users=WEB_USERS) as venue, serving(venue, logins) as site:
        pair(venue)
        quote(venue)
        await move(venue, "09:46")
        for route in ACTIONS:
            status, answer = await call(route, lose)
            assert (status, answer.get("reason")) == (403, why), route.path
            restore(venue)
        await venue.durable()
        events = stored_events(tmp_path / "journal.db")
        assert [event for event in events if getattr(event, "operator", "") == "OPS2"] == []
        assert venue.now() == at("09:46")

        for route in ACTIONS:
            if route.path in ("/api/halts", "/api/busts"):
                assert (await call(route, restore))[0] == 200


@pytest.mark.parametrize(("lose", "why"), LOSSES)
async def test_the_venue_checks_what_is_done_outside_the_core(tmp_path, lose, why):
    async with engine(tmp_path, users=WEB_USERS) as venue:
        lose(venue)
        with pytest.raises(RejectError, match=why):
            await venue.move_clock(at("09:01"), "OPS2")
        with pytest.raises(RejectError, match=why):
            await venue.reload("OPS2")
        with pytest.raises(RejectError, match=why):
            venue.enter_prices("OPS2", "a test", "IBM", sides={"bid": 1_000}, close=None)
        assert (venue.now(), venue.securities.prices("IBM").quote.bid) == (at("09:00"), None)


@pytest.mark.parametrize(("lose", "why"), LOSSES)
async def test_a_reload_checks_its_operator_again_once_the_file_is_read(tmp_path, lose, why):
    read = threading.Event()

    def read_slowly():
        read.wait()
        return UserConfig(WEB_USERS[1:], {}, {})

    files = {"user_config": UserConfig(WEB_USERS, {}, {}), "read_user_config": read_slowly}
    async with engine(tmp_path, users=WEB_USERS, **files) as venue:
        reloading = asyncio.create_task(venue.reload("OPS2"))
        await asyncio.sleep(0)
        lose(venue)
        read.set()
        with pytest.raises(RejectError, match=why):
            await reloading
        assert venue.users.get(WEB_USERS[0].id)
