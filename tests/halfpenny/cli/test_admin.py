import asyncio
import re
import socket

import pytest
from structlog.testing import capture_logs

from halfpenny._errors import Failure, InputError
from halfpenny.cli import connection
from halfpenny.cli.admin import admin
from halfpenny.cli.connection import connect
from halfpenny.engine.runtime.clock import WallClock
from halfpenny.engine.runtime.queries import records as record_queries
from harness.ports import free_port
from harness.records import rows
from harness.web import password, website

HASH = "$argon2id$v=19$m=65536,t=3,p=4$c29tZXNhbHRzb21lc2FsdA$" + "A" * 43


def write_config(folder, address, secret):
    folder.mkdir(exist_ok=True)
    (folder / "venue.toml").write_text(
        f'[http]\nlisten = "{address}"\n'
        f'[[users]]\nid = "OPS"\nrole = "operator"\npassword = "{secret}"\n',
        "utf-8",
    )


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    async def run(*arguments):
        await asyncio.to_thread(admin, arguments, standalone_mode=False)
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    with capture_logs():
        yield run


@pytest.fixture
async def site(tmp_path, run):
    async with website(tmp_path) as site:
        write_config(tmp_path, site.address, password("OPS"))
        yield site


async def test_a_day_by_hand(site, run):
    assert await run("quote", "ibm", "182.44", "182.5") == "IBM is quoted 182.44 x 182.50\n"
    site.enter_pair("IBM", 75_000)
    heading, *table = (await run("next")).splitlines()
    instant = f"09:45:{site.venue.state.cross.sessions['09:45'].began.instant_ms / 1000:06.3f}"
    assert heading == f"Session 09:45 of 2025-11-05 is over, priced at {instant}:"
    assert table == ["symbol  shares   price", "IBM     75,000  182.47"]
    rows = [line.split() for line in (await run("sessions")).splitlines()]
    assert rows[1:3] == [["09:45", "over", instant], ["10:00", "scheduled"]]
    assert await run("clock", "9:50") == "2025-11-05 09:50:00 in New York, on the manual clock\n"
    assert await run("clock", "2025-11-05T16:10") == await run("clock")
    assert await run("close", "BRK/B", "480") == "BRK.B closed at 480.00\n"
    assert await run("next") == "Session 16:45 of 2025-11-05 is over: nothing traded\n"


async def test_a_price_file_is_quoted(site, run, tmp_path, capsys):
    (tmp_path / "a.csv").write_text("symbol,bid,ask\nIBM,182.44,182.50\nXYZ,1,2\n")
    (tmp_path / "b.csv").write_text("symbol,price\nBRK/B,480.10\nF,n/a\n")
    (tmp_path / "c.csv").write_text("symbol,price\nXYZ,1\n")
    words = ("quote", "--prices", "a.csv", "b.csv")
    await asyncio.to_thread(admin, words, standalone_mode=False)
    assert capsys.readouterr() == (
        "Quoted: 2 of the 4 securities in the file\n",
        "Warning: not quoted, as unknown_symbol: XYZ\nWarning: not quoted, as no_price: F\n",
    )
    quotes = [site.venue.securities.prices(symbol).quote for symbol in ("IBM", "BRK.B")]
    assert [(q.bid, q.ask) for q in quotes] == [(18_244_000, 18_250_000), (48_010_000, 48_010_000)]
    with pytest.raises(Failure, match="no security is quoted"):
        await run("quote", "--prices", "c.csv")
    with pytest.raises(InputError, match="or else --prices"):
        await run("quote", "IBM", "1", "2", "--prices", "a.csv")


async def test_halts_and_suspensions(site, run):
    assert await run("halt", "*", "--why", "fire") == "The venue is halted\n"
    assert await run("halt", "BRK B", "--why", "news") == "BRK.B is halted\n"
    assert await run("resume", "BRK B", "--why", "out") == (
        "BRK.B is out of that halt, but is still halted with the whole venue\n"
    )
    assert await run("resume", "*", "--why", "out & over") == "The venue has resumed\n"
    site.venue.feed.status("F", halted=True)
    assert await run("resume", "F", "--feed", "--why", "stuck") == "F has resumed\n"
    assert await run("suspend", "ALPHA", "--why", "runaway") == "ALPHA is suspended\n"
    assert site.venue.state.admin.suspended == {"ALPHA": "runaway"}
    assert await run("reinstate", "ALPHA", "--why", "mended") == "ALPHA is reinstated\n"
    assert not site.venue.state.admin.suspended
    again = await run("reinstate", "ALPHA", "--why", "again")
    assert again == "ALPHA was not suspended, so nothing has changed\n"
    for action in ("halt", "delist"):
        await run(action, "F", "--why", "news")
    assert await run("delist", "f", "--undo", "--why", "in error") == (
        "Delisted: nothing\nF is relisted, but is still halted by an operator\n"
    )


async def test_at_a_terminal_a_bust_names_its_trade_and_asks(site, run, monkeypatch, capsys):
    site.enter_pair("IBM", 7400)
    await run("quote", "IBM", "182.44", "182.49")
    (trade,) = (await site.ok("POST", "/api/sessions/next", {}))["prints"]
    replies = ["y", ""]
    monkeypatch.setattr("click.termui.visible_prompt_func", lambda prompt: replies.pop())
    for stream in ("stdin", "stdout"):
        monkeypatch.setattr(f"sys.{stream}.isatty", lambda: True)
    with pytest.raises(Failure, match="nothing was sent"):
        await run("bust", trade["id"], "--why", "a slip")
    assert "is 7,400 IBM at 182.465, worth $1,350,241.00." in capsys.readouterr().out
    assert not site.venue.state.admin.busted
    corrected = await run("correct", trade["id"], "182.47", "--why", "stale", "--yes")
    assert "is busted" in await run("bust", corrected.split()[7].rstrip(":"), "--why", "a slip")
    assert not replies


async def test_bad_input_is_named(site, run):
    for arguments, cause in (
        (("quote", "F?x#", "1", "2"), "^unknown_symbol: "),
        (("quote", "F", "1", "two"), "^bad_price: the ask "),
        (("clock", "noon"), "'noon' is not a time"),
        (("clock", "--url", "127.0.0.1"), "write the venue's URL like"),
        (("next", "--url", site.url), "say which operator"),
        (("next", "--url", site.url, "--user", "OPS"), "no password for OPS"),
    ):
        with pytest.raises(InputError, match=cause):
            await run(*arguments)


async def test_where_the_password_comes_from(site, run, tmp_path, monkeypatch):
    halt = ("halt", "F", "--why", "news")
    (tmp_path / "venue.toml").unlink()
    with pytest.raises(InputError, match=r"there is no venue\.toml here"):
        await run(*halt)
    sandbox = tmp_path / "halfpenny-sandbox"
    write_config(sandbox, site.address, HASH)
    assert "manual clock" in await run("clock")  # which needs none

    with monkeypatch.context() as terminal:
        terminal.setattr("sys.stdin.isatty", lambda: True)
        terminal.setattr(connection, "getpass", lambda prompt: password("OPS"))
        assert await run(*halt) == "F is halted\n"

    (sandbox / "secrets").mkdir()
    (sandbox / "secrets/OPS.password").write_text(password("OPS") + "\r\n", "utf-8-sig")
    assert await run(*halt) == "F is halted\n"

    monkeypatch.setenv("HALFPENNY_PASSWORD", "wrong")
    with pytest.raises(Failure, match=r"^bad_login: the user or the password is wrong$"):
        await run(*halt)


async def test_no_venue_and_a_wall_clock_get_one_line(run, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", free_port()))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(Failure, match=f"^no venue is running at {re.escape(url)}; "):
            await run("sessions", "--url", url)
    async with website(tmp_path, WallClock()) as site:
        write_config(tmp_path, site.address, password("OPS"))
        with pytest.raises(Failure, match=r"on the wall clock, which cannot be moved$"):
            await run("next")


async def test_the_client_keeps_its_connection_and_renews_a_closed_one(run, tmp_path):
    async def market():
        return (await asyncio.to_thread(api.get, "/api/market/F"))["symbol"]

    async with website(tmp_path) as site:
        write_config(tmp_path, site.address, password("OPS"))
        with connect(None, None, None) as api:
            assert await market() == "F"
            first = api._connection.sock
            assert (await market(), api._connection.sock) == ("F", first)
            first.shutdown(socket.SHUT_WR)
            assert await asyncio.to_thread(first.recv, 1) == b""
            assert await market() == "F"


@pytest.mark.rule("H6", "R7")
async def test_a_correction_and_a_cancel(site, run):
    why = ("--why", "a reason")
    await run("quote", "IBM", "10", "10.01")
    site.enter_pair("IBM", 1_000)
    await run("next")
    told = "Print 251105-1 is corrected, and is now 251105-3: 1,000 IBM at 10.02\n"
    assert await run("correct", "251105-1", "10.02", *why) == told
    with pytest.raises(Failure, match=r"^corrected: .* is now 251105-3"):
        await run("correct", "251105-1", "10.03", *why)
    site.enter_pair("F", 100)
    assert await run("cancel", "F", "--of", "ALPHA", *why) == "Order F of ALPHA is cancelled\n"
    assert await run("cancel", "BRAVO-251105-2", *why) == "Order BRAVO-251105-2 is cancelled\n"
    with pytest.raises(InputError, match=r"^unknown_order"):
        await run("cancel", "BRAVO-251105-2", *why)


@pytest.mark.rule("H3", "R5", "S7")
async def test_securities_the_collar_and_a_bust(site, run):
    why = ("--why", "a reason")
    await run("quote", "IBM", "10", "10.01")
    site.enter_pair("IBM", 1_000)
    await run("next")
    assert await run("bust", "251105-1", *why) == "Print 251105-1 is busted: 1,000 IBM at 10.005\n"
    with pytest.raises(InputError, match=r"^unknown_print"):
        await run("bust", "251104-1", *why)
    for command, heading in (("withdraw", "Withdrawn after hours"), ("delist", "Delisted")):
        assert await run(command, "BRK B", *why) == f"{heading}: BRK.B\n"
        assert await run(command, "BRK/B", "--undo", *why) == f"{heading}: nothing\n"
    told = "The collar is 2.00% today, and 3.50% from the next trading day\n"
    assert await run("collar", "3.5%", *why) == told


@pytest.mark.rule("U2", "H4")
async def test_a_sponsor_limits_and_cuts_off_and_compliance_looks(site, run, monkeypatch):
    async def act(user, words):
        monkeypatch.setenv("HALFPENNY_PASSWORD", password(user))
        why = () if words == "participants" else ("--why", "a reason")
        return (await run(*words.split(), "--user", user, *why)).splitlines()

    both = "limit FUND --credit-limit 900.5 --max-order-value 7000"
    assert await act("ALPHA", both) == ["FUND may use $900.50, and $7,000.00 an order"]
    await act("ALPHA", "limit FUND --max-order-value configured")
    assert await act("ALPHA", "cut-off FUND") == ["FUND is cut off"]
    assert await act("ALPHA", "participants") == [
        "user,credit_limit,max_order_value,credit_used,cut_off,suspended,"
        "configured_credit_limit,configured_max_order_value,restrictions",
        "FUND,900.50,5000000000.00,0.00,True,False,"
        "5000000000.00,5000000000.00,cut off by its sponsor",
    ]
    await act("OPS", "suspend FUND")
    assert await act("ALPHA", "cut-off FUND --undo") == [
        "FUND is no longer cut off, but is still suspended by an operator"
    ]
    assert not site.venue.state.risk.sponsor_limits["FUND"].cut_off
    assert await act("BRAVO", "participants") == []
    with pytest.raises(InputError, match="give --credit-limit"):
        await act("ALPHA", "limit FUND")

    monkeypatch.setattr(record_queries, "SEARCHED", 1)
    site.enter_pair("IBM", 100)
    site.enter_pair("F", 200)
    found = rows("\n".join(await act("COMPLY", "open-orders --of BRAVO")))
    assert [(each["symbol"], each["quantity"]) for each in found] == [("IBM", "100"), ("F", "200")]
    for user, words in (("OPS", "open-orders"), ("BRAVO", "cut-off FUND")):
        with pytest.raises(Failure, match=r"^not_permitted"):
            await act(user, words)
