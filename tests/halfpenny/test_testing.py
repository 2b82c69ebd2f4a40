"""`halfpenny.testing`, its pytest plugin, and the example client that is tested with them."""

import inspect
import re
import shutil
import subprocess
import sys
import tomllib
from decimal import Decimal

import pytest

from halfpenny._errors import Failure
from halfpenny.sandbox.actions import ACTIONS
from halfpenny.testing import Sandbox, SandboxError
from halfpenny.testing.traffic import SHOWN_LINES, TrafficReader
from harness.fix import RawClient, pick
from harness.processes import alive, children
from harness.shared import ROOT
from harness.venue import DEADLINE_S, wait_for

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXAMPLE = ROOT / "examples/client"


def run_pytest(project, monkeypatch):
    """With the plugin that the package registers and no other, whether or not it is installed."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    plugin = PROJECT["entry-points"]["pytest11"]["halfpenny"]
    command = [sys.executable, "-m", "pytest", "-p", plugin, "-q", f"--basetemp={project}/tmp"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout


def test_the_example_passes_its_tests_and_a_failure_shows_the_traffic(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    for name in ("engine", "gateway"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('this is the project\\'s own')")
    (tmp_path / "test_that_fails.py").write_text("""if True:
        import socket

        def test_a_failure(halfpenny_venue):
            assert halfpenny_venue.tape() == halfpenny_venue.messages() == []  # it is fresh
            with socket.create_connection(("127.0.0.1", halfpenny_venue.fix_port)) as line:
                line.sendall(b"8=FIX.4.2\\x019=5\\x0135=A\\x0110=000\\x01")
                line.recv(100)
            raise ValueError("on purpose")
    """)
    shown = run_pytest(tmp_path, monkeypatch)
    examples = (EXAMPLE / "test_order_client.py").read_text().count("\ndef test_")
    assert f"1 failed, {examples} passed" in shown, shown
    _, traffic = re.split("-+ FIX traffic -+", shown)
    assert "-> 8=FIX.4.2|9=5|35=A|10=000|" in traffic
    assert "CheckSum (10) is wrong" in traffic


def test_a_run_that_does_not_ask_for_the_fixture_imports_next_to_nothing(tmp_path, monkeypatch):
    (tmp_path / "test_light.py").write_text("""if True:
        import sys

        def test_loaded():
            ours = {name.removeprefix("halfpenny.") for name in sys.modules if "halfpenny" in name}
            packages = {name.partition(".")[0] for name in ours}
            light = {"_api", "_errors", "_extras", "_pytest_plugin", "_wording"}
            assert packages == {"halfpenny", *light}
            assert not {"msgspec", "click", "numpy", "quickfix", "pyarrow"} & sys.modules.keys()
    """)
    assert "1 passed" in run_pytest(tmp_path, monkeypatch)


def test_the_sandbox_shares_no_quickfix_with_its_parent_and_ends_with_it(tmp_path):
    script = """if True:
        import sys
        from halfpenny.testing import Sandbox

        venue = Sandbox(sys.argv[1])
        venue.delay(0)
        print(*sorted({"quickfix", "numpy", "aiohttp"} & sys.modules.keys()), flush=True)
        input()
    """
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"\n"
        (sandbox,) = children(parent.pid, "halfpenny.testing")
        parent.kill()
    wait_for(lambda: not alive(sandbox), "the sandbox to end")


def test_each_action_is_a_method_with_its_fields():
    for name, kind in ACTIONS.items():
        method = getattr(Sandbox, name.replace("-", "_"))
        assert tuple(inspect.signature(method).parameters) == ("self", *kind.__struct_fields__)
        assert method.__doc__ in kind.__doc__


def test_a_sandbox_that_cannot_start_says_why(tmp_path):
    with pytest.raises(Failure, match=r"(?s)status 2:.*comp"):
        Sandbox(tmp_path, comp_id="not\x01one")


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("sandbox")) as sandbox:
        yield sandbox
        sandbox.close()  # as a test of a venue that is down does, before its fixture does
    with pytest.raises(Failure, match="the sandbox is closed"):
        sandbox.halt("IBM")


def logged_on(venue, user):
    client = RawClient(venue.fix_port, user)
    assert client.log_on({554: None})[35] == "A"
    return client


def test_a_wait_gives_each_message_that_matches_once(venue):
    resting = {100: "BOOK", 44: "1.00"}
    with logged_on(venue, "ONE") as one, logged_on(venue, "TWO") as two:
        for client, name, symbol in ((one, "a", "NONE"), (two, "b", "NONE"), (one, "c", "F")):
            client.order(name, symbol, more=resting)
        assert one.order("d", "UNLISTED")[39] == "8"
    assert venue.wait_for_order(symbol="F")[11] == "c"
    assert venue.wait_for_order(user="TWO")[11] == "b"
    assert ((first := venue.wait_for_order(user="ONE"))[11], first.from_venue) == ("a", True)
    with pytest.raises(TimeoutError, match=r"35=8\|150=0 came to ONE in 0.05 s"):
        venue.wait_for_order(user="ONE", timeout_s=0.05)
    sent = venue.wait_for_message("D", {11: "b", 38: 100})
    assert (sent.user, sent.from_venue, sent.pairs[0]) == ("TWO", False, (8, "FIX.4.2"))
    assert "|35=D|" in repr(sent)
    orders = [each[11] for each in venue.messages() if each[35] == "D" and each.user == "ONE"]
    assert orders == ["a", "c", "d"]


def test_the_operators_actions_reach_a_client(venue):
    with logged_on(venue, "OPERATED") as client:
        client.order("resting", "NONE", more={100: "BOOK", 44: "1.00"})
        order = venue.wait_for_order(user="OPERATED", timeout_s=DEADLINE_S)
        assert venue.cancel(order[37])["status"] == "cancelled"
        assert pick(client.receive(), 11, 39) == ("resting", "4")
        client.order("named", "NONE", more={100: "BOOK", 44: "1.00"})
        venue.cancel("named")
        assert pick(client.receive(), 11, 39) == ("named", "4")
        with pytest.raises(SandboxError) as refused:
            venue.cancel("nothing", user="OPERATED")
        assert refused.value.reason == "unknown_order"

        assert venue.halt("BRK/B") == {"symbol": "BRK.B", "halted": True}
        assert not venue.resume("BRK/B")["halted"]
        assert venue.quote("IBM", Decimal("100.00"), 100.02)["bid"] == "100.00"
        client.order("crossed", "IBM")
        venue.run_session()
        assert pick(client.receive(), 39, 31) == ("2", "100.01")
        corrected = venue.correct(venue.tape()[-1]["id"], Decimal("100.02"))
        assert pick(client.receive(), 20, 31) == ("2", "100.02")
        venue.bust(corrected["id"])
        assert pick(client.receive(), 20, 14) == ("1", "0")


def test_the_traffic_is_read_once_through_a_rotation_and_never_by_half_a_line(tmp_path):
    def line(number):
        return f"20251105-14:00:00.{number:09d} : 35=0\x0134={number}\x0149=VENUE\x01\n"

    reader, current = TrafficReader(tmp_path, "VENUE"), tmp_path / "U.messages.current.log"
    assert reader.text() == "No FIX message has reached the venue."
    current.write_text(line(1) + line(2)[:-3])
    assert len(reader.messages()) == 1
    current.write_text(line(1) + line(2))
    current.rename(tmp_path / "U.messages.backup.1.log")
    current.write_text("".join(map(line, range(3, 301))))
    assert [int(each[34]) for each in reader.messages()] == list(range(1, 301))
    heading, *lines = reader.text().splitlines()
    assert heading.startswith(f"The last {SHOWN_LINES} lines of 300")
    assert (len(lines), lines[-1]) == (SHOWN_LINES, "14:00:00.000 <- 35=0|34=300|49=VENUE|")


def test_the_example_trades_from_its_command_line(venue, tmp_path):
    script = [sys.executable, EXAMPLE / "order_client.py", "--port", str(venue.fix_port)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([*script, "--version", "FIX.4.4"], cwd=tmp_path, **pipes) as client:

        def answer(typed):
            print(typed, file=client.stdin)
            return client.stdout.readline()

        assert client.stdout.readline().startswith("Logged on")
        assert answer("buy lots NONE").startswith("Nothing was sent")
        assert answer("buy 300 NONE 19.90") == "order 1, buy 300 NONE at 19.90: new, 0 filled.\n"
        assert "buy 500 NONE at 19.95: new" in answer("replace 1 500 19.95")
        assert "cancelled" in answer("cancel 1")
        assert "too_late" in answer("cancel 1")
    assert client.returncode == 0
