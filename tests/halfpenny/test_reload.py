import signal
import subprocess
import sys

import pytest

from harness.fix import RawClient, pick, raw_client, reason
from harness.venue import VenueProcess, toml, wait_for

NAMES = ("GONE", "NOFIX", "MOVED", "SMALL", "ROTATED")


def write_users(venue, **users):
    tables = [
        {"id": name, "password": venue.password(name), "credit_limit": 1_000_000} | changes
        for name, changes in (users | {"OPS": {"role": "operator", "credit_limit": None}}).items()
    ]
    rest = venue.config.read_text().partition("[[users]]")[0]
    venue.config.write_text(rest + toml({"users": tables}))


def reload(venue):
    command = [sys.executable, "-m", "halfpenny", "admin", "reload", "--config", venue.config]
    return subprocess.run(command, capture_output=True, text=True)


def logon(venue, user, password):
    with RawClient(venue.fix_port, user) as client:
        return client.log_on({141: "Y", 554: password})[35]


@pytest.mark.rule("U1", "U4")
def test_users_change_while_the_venue_runs(tmp_path):
    venue = VenueProcess(tmp_path)
    write_users(venue, **{name: {} for name in NAMES} | {"GONE": {"cancel_on_disconnect": True}})
    with venue:
        gone, no_fix, moved, small, rotated = (raw_client(venue, name) for name in NAMES)
        assert gone.order("a", more={44: 10})[150] == small.order("a", more={44: 10})[150] == "0"

        write_users(venue, NEW={"credit_limit": "lots"})
        refused = venue.http("POST", "/api/reload", {}, "OPS")
        assert (refused.status, refused.json["reason"]) == (400, "bad_config")
        assert "users[0].credit_limit" in refused.json["message"]
        venue.process.send_signal(signal.SIGHUP)
        wait_for(lambda: "nothing was reloaded" in venue.log)
        assert gone.drain() == []

        write_users(
            venue,
            NEW={},
            NOFIX={"access": ["web"]},
            MOVED={"addresses": ["192.0.2.0/24"]},
            SMALL={"max_order_value": 500},
            ROTATED={"password": "fresh"},
        )
        venue.config.write_text("rules.passes = 7\n" + venue.config.read_text())
        assert reload(venue).stdout.splitlines()[1:] == [
            "added: NEW",
            "removed: GONE",
            "changed: NOFIX, SMALL",
            "needs restart: rules.passes",
            "password changed: ROTATED",
            "addresses changed: MOVED",
        ]
        assert pick(gone.receive(), 11, 150) == ("a", "4")
        for client in (gone, no_fix, moved, rotated):
            logout = client.receive()
            assert (logout[35], reason(logout)) == ("5", "not_permitted")
            client.socket.close()
        assert reason(small.order("b", more={44: 10})) == "order_too_large"
        assert logon(venue, "ROTATED", venue.password("ROTATED")) == "5"
        assert logon(venue, "ROTATED", "fresh") == logon(venue, "NEW", "new-password") == "A"

        write_users(venue, LATER={})
        venue.process.send_signal(signal.SIGHUP)
        assert small.receive()[150] == "4"
        assert logon(venue, "LATER", "later-password") == "A"
        small.socket.close()
        venue.move("2025-11-06T09:00:00")
        assert venue.stop() == 0
