"""A venue that 0.1.0 wrote is upgraded as the manual says, and bills a month."""

import json
import re
import tarfile
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

from halfpenny.send.settings import logged_on, read_settings
from harness.fix import BUY, SELL, pick, raw_client
from harness.postgres import execute
from harness.venue import FolderVenue
from tests.released import stored

DAYS = [f"2025-11-{day:02}" for day in (5, 12, 14, 17, 28)]  # with trades; the last is a Friday
BUST_DAY, CUT = "2025-11-12", "2025-11-17"
FEES = """
[[fees]]
first_day = 2025-11-01
regulatory = 27.80
cross = 0.00105

[[fees]]
member = "DELTA"
first_day = 2025-11-01
cross = 0.00033
"""
CROSS_RATES = {"DELTA": "0.00033"} | dict.fromkeys(("ALPHA", "BRAVO", "CHARLIE"), "0.00105")
RECORDS = (
    "report invoice --month 2025-11",
    "report clearing --day 2025-11-01..2025-11-30",
    "report volume --day 2025-11-01..2025-11-30 --by tape",
    "report clearing --day 2025-10-31",
    "explain a --user ALPHA --day 2025-11-03",
    "explain d --user DELTA --day 2025-11-05",
)


@pytest.fixture(params=["sqlite", "postgresql"])
def venue(request, tmp_path, halfpenny, monkeypatch):
    """Stopped after its last session, in the folder where commands are run."""
    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    with tarfile.open(stored.VENUE) as tar:
        tar.extractall(tmp_path, filter="tar")
    monkeypatch.chdir(tmp_path / request.param)
    if request.param == "postgresql":
        url = request.getfixturevalue("database_url")
        execute(url, Path("journal.sql").read_text())
        monkeypatch.setenv("JOURNAL", url)
    venue = FolderVenue(Path.cwd())
    yield venue
    venue.kill()


def trade(venue, day, number):
    """DELTA buys from BRAVO at a half-cent midpoint. Return DELTA's fill."""
    shares = 100 * (3 + number)
    venue.move(f"{day}T09:40:00")
    with logged_on(read_settings(Path("delta.cfg"))) as delta, raw_client(venue, "BRAVO") as bravo:
        bravo.drain()  # on the first day, its last reports from 0.1.0
        delta.order("d", "IBM", BUY, shares)
        assert delta.receive()[150] == bravo.order("b", side=SELL, quantity=shares)[150] == "0"
        venue.quote("IBM", f"{180 + number}.44", f"{180 + number}.45")
        venue.move("09:47")
        fill = delta.receive()
        bravo.log_out()
    assert (fill[150], int(fill[32])) == ("2", shares)
    return fill


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


@pytest.mark.rule("R8", "H4")
def test_an_upgraded_venue_s_invoices_clearing_files_and_tape_agree(venue, halfpenny):
    def run(words):
        ran = halfpenny(*words.split())
        assert ran.code == 0, (words, ran)
        return ran

    # "Upgrading", for a venue with no standby
    run("admin backup backups/before.db")
    assert "warning" not in run("serve venue.toml --check").err
    venue.start()
    run("verify venue.toml")
    for given in Path("given").glob("*.csv"):
        assert run(f"report clearing --day {given.stem}").out == given.read_bytes().decode()

    venue.config.write_text(venue.config.read_text() + FEES)
    added = run("user add DELTA --credit-limit 50M --why signed")
    assert added.out.endswith("added: DELTA\nfees changed: *, DELTA\n")
    run("user client-config DELTA -o delta.cfg")

    tape = [
        each for day in Path("given").glob("2025-11-*.json") for each in json.loads(day.read_text())
    ]
    fills = {}
    for number, day in enumerate(DAYS):
        fills[day] = trade(venue, day, number)
        if day == BUST_DAY:
            with logged_on(read_settings(Path("delta.cfg"))) as delta:
                run(f"admin bust {venue.tape()[0]['id']} --why error")
                assert delta.receive()[19] == fills.pop(day)[17]
            with raw_client(venue, "BRAVO", reset=True) as bravo:
                assert bravo.receive()[20] == "1"
                bravo.log_out()
        tape += venue.tape()
    venue.move("2025-12-01T09:00:00")
    monday = run("report clearing --day yesterday")
    assert (set(monday.column("trade_date")), DAYS[-1] in monday.err) == ({DAYS[-1]}, True)
    whole = {words: run(words) for words in RECORDS}

    # Two members have yet to get their last fills from 0.1.0, and one never will.
    refused = halfpenny("admin", "archive", "--before", CUT)
    assert (refused.code, re.findall(r"(\w+) has not", refused.err)) == (1, ["CHARLIE", "ALPHA"])
    with raw_client(venue, "ALPHA") as alpha:
        assert pick(alpha.receive(), 17, 32) == ("ALPHA-251104-1.1", "700")
        alpha.log_out()
    run("user remove CHARLIE --why left")
    assert run(f"admin archive --before {CUT}").out.endswith(f"The journal begins on {CUT}\n")
    assert {words: run(words) for words in RECORDS} == whole
    assert "verified: 32 day(s)" in run("verify venue.toml").out
    assert venue.stop() == 0
    for words, ran in (whole | {"report clearing --day yesterday": monday}).items():
        stopped = run(words)
        assert (stopped.out, "not journalled" in stopped.err) == (ran.out, True), words

    # The tape against the clearing files
    invoices, clearing, volume = (whole[words].rows() for words in RECORDS[:3])
    [busted] = [each["cancels"] for each in tape if each.get("cancels")]
    standing = [each for each in tape if each["id"] != busted and not each.get("cancels")]
    assert len(standing) == 2 + len(DAYS) - 1
    printed = {each["id"]: each["size"] * Decimal(each["price"]) for each in standing}
    for side in ("buy", "sell"):
        settled = Counter()
        for row in clearing:
            if row["side"] == side:
                settled[row["print"]] += Decimal(row["settlement_amount"])
        assert dict(settled) == printed | {busted: 0}
    shares, dollars = sum(each["size"] for each in standing), sum(printed.values())
    assert [(int(row["shares"]), Decimal(row["dollars"])) for row in volume] == [(shares, dollars)]

    # The clearing files against the invoices
    expected = {}
    for member, rate in CROSS_RATES.items():
        rows = [row for row in clearing if row["member"] == member]
        quantity = sum(int(row["quantity"]) for row in rows)
        sold = sum(Decimal(row["amount"]) for row in rows if row["side"] == "sell")
        owed = cents(quantity * Decimal(rate)) + cents(sold * Decimal("27.80") / 10**6)
        expected[member] = quantity, sum(Decimal(row["amount"]) for row in rows), owed, "final"
    assert expected == {
        row["member"]: (
            int(row["shares"]),
            Decimal(row["value"]),
            Decimal(row["amount"]),
            row["status"],
        )
        for row in invoices
        if row["charge"] == "total"
    }
    assert expected["DELTA"][1] == sum(int(each[32]) * Decimal(each[31]) for each in fills.values())
