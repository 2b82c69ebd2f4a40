"""`report` and `explain` give from a stopped venue, or a backup, what the running venue gave."""

import os
import pty
import subprocess
from contextlib import suppress
from datetime import date

import pytest

from halfpenny._errors import InputError
from halfpenny.cli.days import read_day_range
from halfpenny.engine.runtime.clock import WallClock
from harness.engine import at
from harness.venue import HALFPENNY, VenueProcess

USERS = [
    *({"id": user, "credit_limit": 10**6} for user in ("ALPHA", "BRAVO")),
    {"id": "OPS", "role": "operator"},
    {"id": "COMPLY", "role": "compliance"},
]
BOTH_DAYS = "--day 2025-11-01..2025-11-06"
ASKED = {
    "report clearing": 2,
    "report clearing --day yesterday --member BRAVO": 1,
    f"report clearing {BOTH_DAYS}": 4,
    f"report contract-sheet {BOTH_DAYS} --user ALPHA": 2,
    f"report audit {BOTH_DAYS} --of ALPHA --from 9:45 --to 9:47 --why x": 2,
    "report surveillance --day yesterday --why x": 0,
    "report volume --by member": 2,
    "report invoice --month 2025-11 --member ALPHA": None,
    "explain a --user ALPHA --day yesterday": None,
    "explain a --of ALPHA --why x": None,
}


def test_a_stopped_venue_and_its_backup(tmp_path, halfpenny, monkeypatch):
    def run(words, *more):
        return halfpenny(*words.split(), *more)

    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    with VenueProcess(tmp_path, USERS, venue={"closed_days": ["2025-11-07"]}) as venue:
        for day in ("2025-11-05", "2025-11-06"):
            venue.move(f"{day}T09:40:00")
            venue.quote("IBM", "10.00", "10.02")
            for user, side in (("ALPHA", "buy"), ("BRAVO", "sell")):
                order = {"client_id": "a", "symbol": "IBM", "side": side, "quantity": 100}
                assert venue.http("POST", "/api/orders", order, user).status == 200
            venue.move("09:50")
        running = {words: run(words) for words in ASKED}
        for words in ("report clearing --member ALFA", "report clearing --member ALFA --jsonl"):
            assert "no row has member 'ALFA'" in run(words).err
        assert run("admin backup backup.db").code == 0
        assert venue.stop() == 0
    journal = venue.journal.read_bytes()

    for words, count in ASKED.items():
        assert (running[words].code, running[words].err) == (0, ""), words
        assert count in (None, running[words].out.count("\n") - 1), words
        for ran in (run(words), run(words, "--journal", "backup.db")):
            assert ran[:2] == running[words][:2], words
            assert ran.err.endswith("this look is not journalled\n"), words
    assert running["report clearing"].column("settlement_date") == ["2025-11-10"] * 2
    assert "A3" in running["explain a --of ALPHA --why x"].out
    assert "R1" in running["explain a --user ALPHA --day yesterday"].out
    assert venue.journal.read_bytes() == journal

    for words, code, cause in (
        ("report disclosure --ground court --why x", 1, "must be journalled (R4)"),
        (f"report clearing --url {venue.url}", 1, "no venue is running"),
        (f"report clearing --url {venue.url} --journal backup.db", 2, "either --journal or --url"),
        ("report audit --user ALPHA --why x", 1, "not_permitted"),
        ("report invoice --month 2025-11 --user ALPHA", 1, "not_permitted"),
        ("report invoice --month 11", 2, "month"),
        ("report clearing --user NOBODY", 2, "no user NOBODY"),
        ("report clearing --day 2025-11-07", 2, "runs from 2025-11-05 to 2025-11-06"),
        ("report clearing --journal none.db", 2, "no such file"),
        ("report clearing --journal securities.csv", 1, "securities.csv"),
        ("report audit --why x --from 25:00", 2, "--from is '25:00'"),
        ("report audit --why x --from 10:00 --to 9:00", 2, "not after its start"),
        ("explain b --user ALPHA", 2, "unknown_order"),
        (f"explain a --user ALPHA {BOTH_DAYS}", 2, "no range"),
    ):
        ran = run(words)
        assert (ran.code, ran.out, cause in ran.err) == (code, "", True), (words, ran)
    assert "Reading the journal" in on_a_terminal("report", "clearing")

    # With no configuration, the backup has the users, and the wall has the time.
    venue.config.unlink()
    monkeypatch.setattr(WallClock, "now_us", lambda self: at("00:30", "2025-11-06"))
    ran = run("report clearing --journal backup.db --user BRAVO --day yesterday")
    assert ran.column("trade_date", "user") == ["2025-11-05 BRAVO"]
    assert "closed days" in ran.err
    assert "give --config" in run("report invoice --month 2025-11 --journal backup.db").err


def on_a_terminal(*words):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command = [*HALFPENNY, *words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with (
            os.fdopen(ours, "rb", 0) as terminal,
            suppress(OSError),
        ):  # at its end
            while more := terminal.read(4096):
                shown += more
    return shown.decode()


@pytest.mark.parametrize(
    "text", ["today", "20251105", "2025-02-30", "2025-11-05..", "yesterday..2025-11-01", "a..b..c"]
)
def test_a_bad_day(text):
    with pytest.raises(InputError, match="--day"):
        read_day_range(text, date(2025, 11, 6), date(2025, 11, 5))
