import asyncio
import json
import re
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from harness.engine import engine
from harness.records import BOOK, rows
from harness.trading import enter, move, quote
from harness.web import WEB_USERS, password, serving, website

PRICES = "symbol,bid,ask\nIBM,182.44,182.50\n"
BLOCKS = (
    "id,user,symbol,side,qty,min_qty\n"
    "a,A,IBM,buy,1000,600\nb,B,IBM,buy,1000,600\nb,C,IBM,sell,1000,\n"
)
MANUAL = Path(__file__).parents[3] / "docs" / "offline.md"


def test_the_manuals_example(halfpenny):
    blocks = re.findall(
        r"```\w+\n(.*?)```", MANUAL.read_text().partition("## Explaining a fill")[2], re.S
    )
    orders, prices, command, shown = blocks[:4]
    assert halfpenny(*command.split()[1:], orders=orders, prices=prices)[:2] == (0, shown)


@pytest.mark.rule("A4", "T1")
def test_the_top_ups_lots_are_told_apart_from_the_filed(halfpenny):
    words = ["explain", "a", "o.csv", "--prices", "p.csv", "--jsonl"]
    ran = halfpenny(*words, "--top-up", "--top-up-budget", 60, o=BLOCKS, p=PRICES)
    steps = [" ".join(json.loads(line).values()) for line in ran.out.splitlines()]
    assert "A4 That is under its minimum of 6, so it drops out." in steps
    assert steps[-3].startswith("T1 The top-up adds 10 lots to those 0.")
    assert steps[-1] == "A9 The order is filled in full."
    assert "cancelled as minimum_not_met" in halfpenny(*words).out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("b o.csv --prices p.csv", "add --of B or C"),
        ("b o.csv --prices p.csv --of A", "no order of A has the id 'b'"),
        ("a o.csv", "give both order files and --prices"),
        ("a --of A", "compliance gives both --of and --why"),
        ("a", "a trader gives --user"),
    ],
)
def test_bad_input(halfpenny, words, cause):
    code, out, err = halfpenny("explain", *words.split(), o=BLOCKS, p=PRICES)
    assert (code, out) == (2, "")
    assert cause in err


@pytest.mark.rule("R1", "H4", "T1")
async def test_a_venue_tells_compliance_all_and_a_trader_only_its_own(
    tmp_path, halfpenny, monkeypatch
):
    async def ask(user, *words):
        monkeypatch.setenv("HALFPENNY_PASSWORD", password(user))
        return await asyncio.to_thread(
            halfpenny, "explain", *words, "--user", user, "--url", site.url
        )

    with capture_logs():
        async with engine(tmp_path, users=WEB_USERS, top_up_s=60) as venue, serving(venue) as site:
            quote(venue)
            enter(venue, "CHARLIE", "c sell 1000 IBM")
            for user, name in (("ALPHA", "a"), ("BRAVO", "b")):
                enter(venue, user, f"{name} buy 1000 IBM", minimum=600)
            await move(venue, "09:50")
            enter(venue, "ALPHA", "book buy 100 IBM", **BOOK)

            asked = "a", "--of", "ALPHA", "--why", "a complaint"
            own, whole = await ask("ALPHA", "a"), await ask("COMPLY", *asked)
            assert [line[:2] for line in own.out.splitlines()] == [
                *("O2", "S2", "O4", "A1", "A1", "R1", "A8", "A9")
            ]
            assert "total weight 20 = 5" in whole.out
            assert "T1  The top-up adds 10 lots" in whole.out
            for words, code, cause in (
                (("BRAVO", "a"), 2, "unknown_order"),
                (("BRAVO", "ALPHA-251105-1"), 2, "unknown_order"),
                (("BRAVO", *asked), 1, "compliance"),
                (("ALPHA", "book"), 2, "only an order for the cross"),
                (("ALPHA", "a", "--day", "2025-11-04"), 2, "unknown_day"),
            ):
                refused = await ask(*words)
                assert (refused.code, refused.out, cause in refused.err) == (code, "", True), (
                    refused
                )
            lines = rows(await site.ok("POST", "/api/audit", {"why": "a test"}, "COMPLY"))
            assert [(r["terms"], r["detail"]) for r in lines if r["event"] == "looked"][:-1] == [
                ("kind=explanation about=day=2025-11-05 order=a user=ALPHA", "a complaint")
            ]

            await move(venue, "09:00", "2025-11-06")
            assert await ask("ALPHA", "a", "--day", "2025-11-05") == own
            assert await ask("COMPLY", *asked, "--day", "2025-11-05") == whole


async def test_a_sandbox_member_with_no_password_is_told_to_ask_as_compliance(
    tmp_path, halfpenny, monkeypatch
):
    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    (folder := tmp_path / "halfpenny-sandbox").mkdir()
    async with website(tmp_path) as site:
        staff = '[[users]]\nid = "OPS"\nrole = "operator"\npassword = "ops-password"\n'
        (folder / "venue.toml").write_text(f'[http]\nlisten = "{site.address}"\n{staff}')
        ran = await asyncio.to_thread(halfpenny, "explain", "a", "--user", "NEWBIE")
    assert (ran.code, "give --of NEWBIE --why" in ran.err) == (2, True)
