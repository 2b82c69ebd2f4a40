"""Who logs on to a sandbox with no password."""

import pytest

from halfpenny.engine.model.user import FixVersion
from halfpenny.gateway.fix.session.logon import LogonRejected
from halfpenny.sandbox.membership import MAX_MEMBERS, Membership
from harness.engine import engine
from harness.fix import VERSIONS, market_data_request, pick
from harness.sandbox import SandboxProcess

RESET = {141: "Y"}


@pytest.fixture(scope="module")
def sandbox(tmp_path_factory):
    with SandboxProcess(tmp_path_factory.mktemp("logons") / "sandbox") as sandbox:
        yield sandbox


def refusal(sandbox, *arguments, **options):
    with sandbox.client(*arguments, **options) as client:
        assert client.logon[35] == "5"
        return client.logon[58]


def is_user(sandbox, name):
    return name in [each["user"] for each in sandbox.get("/api/overview", "OPS")["users"]]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_new_name_logs_on_and_trades_in_its_version(sandbox, version):
    with sandbox.client(f"NEW-{version}", fix_version=version) as client:
        assert client.logon[35] == "A"
        assert client.order("a", "FULL", more={100: "BOOK"})[39] == "0"
        assert pick(client.receive(), 39, 32, 31) == ("2", "100", "20.01")


def test_a_new_name_can_follow_the_moving_market(sandbox):
    with sandbox.client("WATCHER") as client:
        snapshot = client.ask("V", market_data_request("m", "IBM", entry_types="0"))
        assert pick(snapshot, 35, 55, 276) == ("W", "IBM", "D")
        assert pick(client.receive(), 35, 55, 276) == ("X", "IBM", "D")


def test_a_member_changes_its_version_by_its_next_logon_and_never_under_a_live_one(sandbox):
    with sandbox.client("FICKLE") as first:
        assert "already logged on" in refusal(sandbox, "FICKLE", fix_version="FIX.4.4", more=RESET)
        assert first.order("a", "NONE", more={100: "BOOK", 44: 19})[8] == "FIX.4.2"
        first.log_out()
    assert "MsgSeqNum too low" in refusal(sandbox, "FICKLE", fix_version="FIX.4.4")
    with sandbox.client("FICKLE", fix_version="FIX.4.4", more=RESET) as second:
        assert pick(second.logon, 35, 8) == ("A", "FIX.4.4")


@pytest.mark.parametrize("user", ["OPS", "HOUSE", "COPY", "COMPLIANCE"])
def test_those_who_do_not_trade_for_themselves_need_their_passwords(sandbox, user):
    assert "has no password" in refusal(sandbox, user)


def test_a_password_that_is_given_must_be_right(sandbox):
    assert "is wrong" in refusal(sandbox, "GUEST", "guess")
    assert "a new SenderCompID logs on with no password" in refusal(sandbox, "TYPO", "guess")
    assert not is_user(sandbox, "TYPO")
    for user, password in ("COPY", sandbox.password("COPY")), ("GUEST", None):
        with sandbox.client(user, password) as client:
            assert client.logon[35] == "A"


def test_only_fix_does_without_a_password(sandbox, monkeypatch):
    with sandbox.client("WEBLESS"):
        monkeypatch.setattr(sandbox, "password", lambda user: "")
        for user in ("WEBLESS", "GUEST", "STRANGER"):
            assert sandbox.http("GET", "/api/orders", user=user).status == 401


@pytest.mark.parametrize(
    ("user", "more", "cause"),
    [
        ("two words", {}, "SenderCompID (49): use 1 to 32 letters"),
        ("X" * 33, {}, "SenderCompID (49): use 1 to 32 letters"),
        ("house", {}, "HOUSE is already a user"),
        ("HASTY", {108: 9_999}, "HeartBtInt must be at most"),
        ("HASTY", {98: None}, "not valid FIX.4.2"),
    ],
)
def test_a_rejected_logon_makes_no_member(sandbox, user, more, cause):
    assert cause in refusal(sandbox, user, more=more)
    assert not is_user(sandbox, user)


def test_a_reload_keeps_the_members_and_their_orders(sandbox):
    with sandbox.client("STAYER") as client:
        assert is_user(sandbox, "STAYER")
        assert client.order("a", "NONE", more={100: "BOOK", 44: 19})[39] == "0"
        reloaded = sandbox.http("POST", "/api/reload", {}, "OPS").json
        assert (reloaded["removed"], any(reloaded.values())) == ([], False)
        assert client.drain() == []


async def test_the_members_have_a_limit(tmp_path):
    async with engine(tmp_path) as venue:
        membership = Membership(venue.engine)
        for number in range(MAX_MEMBERS):
            assert membership.must_enrol(f"M{number}", FixVersion.FIX_4_2)
            membership.enrol(f"M{number}", FixVersion.FIX_4_2)
        with pytest.raises(LogonRejected, match="limit of 200 members"):
            membership.must_enrol("LATE", FixVersion.FIX_4_2)
        assert membership.must_enrol("M0", FixVersion.FIX_4_4)
