import io
import signal
import tomllib
from pathlib import Path

import argon2
import pytest
import quickfix

from halfpenny.config import load, passwords, user_edits
from halfpenny.send.settings import logged_on, read_settings
from harness.fix import RawClient
from harness.ports import free_port
from harness.tls import Authority
from harness.venue import VenueProcess, wait_for

STRONG = "tumbler gravy on ledges"
FILE = """\
# The venue of record.
[http]
listen = "127.0.0.1:{port}"  # behind the proxy

# The first member.
[[users]]  # since 2019
id = "ALPHA"
password = "alpha-password"  # in the safe
credit_limit = 1_000

# The desk.
[[users]]
id = "OPS"
password = "ops-password"
role = "operator"

# The last words.
[rules]
passes = 7
# The end.
"""


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    monkeypatch.setattr(user_edits, "hash_password", argon2.PasswordHasher(1, 8, 1).hash)


@pytest.fixture
def stopped(halfpenny):
    """A venue's file, with a port at which nothing listens."""
    path = Path("venue.toml")
    path.write_text(FILE.format(port=free_port()))
    path.chmod(0o640)
    return path


@pytest.fixture
def typing(monkeypatch):
    return lambda text: monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text)))


def kept(user):
    return Path(f"secrets/{user}.password").read_text().strip()


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def logs_on(venue, user, password):
    with RawClient(venue.fix_port, user) as client:
        return client.log_on({141: "Y", 554: password})[35] == "A"


@pytest.mark.rule("H4", "U1")
def test_a_running_venue_takes_each_change_and_journals_who_and_why(halfpenny, tmp_path, typing):
    with VenueProcess(tmp_path) as venue:
        added = halfpenny(
            *("user", "add", "DELTA", "--credit-limit", "2.5M", "--why", "signed"),
            *("--set", "fix_version=FIX.5.0SP2"),
        )
        assert (added.code, added.out.splitlines()[-1], added.err) == (0, "added: DELTA", "")
        assert kept("DELTA") not in added.out + venue.config.read_text() + venue.log
        assert halfpenny("user", "client-config", "DELTA", "-o", "delta.cfg").code == 0
        for private in ("delta.cfg", "secrets/DELTA.password"):
            assert Path(private).stat().st_mode & 0o777 == 0o600
        with logged_on(read_settings(Path("delta.cfg"))) as client:
            assert (client.user, client.fix_version) == ("DELTA", "FIX.5.0SP2")

        # The operator's own password: the command must log in with the one that it replaces.
        assert halfpenny("user", "passwd", "OPS").out.endswith("password changed: OPS\n")
        assert venue.http("GET", "/api/overview", user="OPS").status == 401

        Path("secrets/ALPHA.password").write_text(f"{STRONG}\n")
        code, out, err = halfpenny("admin", "reload")
        assert (code, out) == (0, "The venue has reloaded its file, and nothing has changed\n")
        assert "ALPHA's password is not the one in secrets/ALPHA.password" in err
        assert "ALPHA's password is not" in halfpenny("serve", "venue.toml", "--check").err
        assert logs_on(venue, "ALPHA", "alpha-password")
        typing(Path("secrets/ALPHA.password").read_bytes())
        assert halfpenny("user", "passwd", "ALPHA", "--password-stdin", "--why", "left").err == ""
        assert logs_on(venue, "ALPHA", STRONG)
        assert not logs_on(venue, "ALPHA", "alpha-password")

        before = files()
        for refused, cause in (
            (("--why", "two\nlines"), "is as it was: bad_text"),
            (("--user", "BRAVO"), "nothing has changed, since the venue at"),
        ):
            ran = halfpenny("user", "remove", "DELTA", *refused)
            assert (ran.code > 0, ran.out, cause in ran.err) == (True, "", True), ran.err
            for name in ("venue.toml", "secrets/DELTA.password"):
                assert Path(name).read_bytes() == before[Path(name)]
        assert halfpenny("user", "remove", "DELTA", "--why", "ended").code == 0
        assert not Path("secrets/DELTA.password").exists()

        assert halfpenny("user", "add", "AUDIT", "--role", "compliance").code == 0
        venue.process.send_signal(signal.SIGHUP)
        wait_for(lambda: sum(line["event"] == "reloaded" for line in venue.logs()) == 7)
        trail = halfpenny("report", "audit", "--why", "a review").rows()
        assert [(e["by"], e["terms"], e["detail"]) for e in trail if e["event"] == "reloaded"] == [
            ("OPS", "added=DELTA", "signed"),
            ("OPS", "password_changed=OPS", ""),
            ("OPS", "", ""),
            ("OPS", "password_changed=ALPHA", "left"),
            ("OPS", "removed=DELTA", "ended"),
            ("OPS", "added=AUDIT", ""),
            ("", "", ""),
        ]
        assert venue.stop() == 0
    assert halfpenny("verify", venue.config).code == 0


def test_the_files_comments_and_mode_outlast_every_change(halfpenny, stopped):
    original = stopped.read_text()
    added = halfpenny("user", "add", "DELTA", "--credit-limit", "1,234,567.89")
    assert "No venue is running" in added.out
    assert stopped.read_text().startswith(original)
    assert stopped.read_text().endswith("credit_limit = 1_234_567.89\n")
    assert passwords.is_password(kept("DELTA"), load(stopped).password("DELTA"))
    assert halfpenny("user", "list").out.splitlines() == [
        "id     firm   role      access    credit limit",
        "ALPHA  ALPHA  member    fix,web      $1,000.00",
        "OPS    OPS    operator  fix,web",
        "DELTA  DELTA  member    fix,web  $1,234,567.89",
    ]
    halfpenny("user", "passwd", "DELTA")  # whose table lies apart from the other users'
    assert stopped.read_text().startswith(original)
    halfpenny("user", "remove", "DELTA")
    assert stopped.read_text() == original

    halfpenny("user", "passwd", "ALPHA")
    assert stopped.read_text() == original.replace("alpha-password", load(".").password("ALPHA"))
    halfpenny("user", "remove", "ALPHA")
    table = original[original.index("[[users]]") : original.index("# The desk")]
    assert stopped.read_text() == original.replace(table, "")
    assert (stopped.stat().st_mode & 0o777, list(files())) == (0o640, [stopped])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_users_in_an_inline_list_are_changed_too(halfpenny, encoding):
    text = 'users = [\r\n  {id = "OPS", password = "x", role = "operator"},  # né 1\r\n]\r\n'
    path = Path("venue.toml")
    path.write_bytes(f'{text}http.listen = "127.0.0.1:{free_port()}"'.encode(encoding))
    for words in ("add A --credit-limit 1", "add B --role monitor", "passwd B", "remove A"):
        assert halfpenny("user", *words.split()).code == 0
    assert [user.id for user in load(path).users] == ["OPS", "B"]
    assert passwords.is_password(kept("B"), load(path).password("B"))
    assert "# né 1" in path.read_text("utf-8")


def test_any_key_can_be_set_and_reaches_the_clients_settings(halfpenny, stopped):
    keys = "sponsor=ALPHA", 'traders=ann, b"ob', "max_order_value=5k", "max_open_orders=1,000"
    keys += "cancel_on_disconnect=true", "fix_version=FIX.4.4"
    words = ("--role", "sponsored", "--firm", "007", "--credit-limit", "1bn")
    assert halfpenny("user", "add", "FUND", *words, *(f"--set={key}" for key in keys)).code == 0
    table = tomllib.loads(stopped.read_text())["users"][-1]
    assert table | {"password": ""} == {
        "id": "FUND",
        "password": "",
        "role": "sponsored",
        "firm": "007",
        "sponsor": "ALPHA",
        "credit_limit": 10**9,
        "traders": ["ann", 'b"ob'],
        "max_order_value": 5_000,
        "max_open_orders": 1_000,
        "cancel_on_disconnect": True,
        "fix_version": "FIX.4.4",
    }
    Path("fund.cfg").write_text(halfpenny("user", "client-config", "FUND").out)
    settings = read_settings(Path("fund.cfg"))
    assert (settings.trader, settings.password) == ("ann", kept("FUND"))
    session = quickfix.SessionID("FIX.4.4", "FUND", "HALFPENNY")
    for_quickfix = quickfix.SessionSettings("fund.cfg")
    assert Path(for_quickfix.get(session).getString("DataDictionary")).name == "FIX44.xml"

    assert "ALPHA: FUND's sponsor: name the firm" in halfpenny("user", "remove", "ALPHA").err
    Path("secrets/FUND.password").write_text("another")
    assert "does not hold that password" in halfpenny("user", "client-config", "FUND").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("add DELTA", "cannot add DELTA: credit_limit: DELTA trades, so it needs one"),
        ("add alpha --credit-limit 1", "ALPHA is already a user"),
        ("add ../x --credit-limit 1", "use 1 to 32 letters"),
        ("add feed --credit-limit 1", "it is for mqtt.feed_password"),
        ("add OLD --credit-limit 1", "OLD.password: it is already there"),
        ("add DELTA --credit-limit lots", "is not an amount of dollars"),
        ("add DELTA --role operater", "did you mean operator?"),
        ("add DELTA --role monitor --set acess=web", "did you mean access?"),
        ("add DELTA --role monitor --set liquidity_tag=yes", "expected true or false"),
        ("add DELTA --set password=x", "given in another way"),
        ("add DELTA --set web", "is not KEY=VALUE"),
        ("passwd NOBODY", "it has no user 'NOBODY'"),
        ("passwd VAULT", "comes from env:VAULT; change it there, and restart"),
        ("remove OPS", "the only operator"),
        ("client-config VAULT", "access does not include fix"),
        ("client-config ALPHA -o venue.toml", "is no client's settings"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(halfpenny, stopped, words, cause):
    vault = '[[users]]\nid = "VAULT"\npassword = "env:VAULT"\nrole = "monitor"\naccess = ["web"]\n'
    stopped.write_text(stopped.read_text() + vault)
    Path("secrets").mkdir()
    Path("secrets/OLD.password").write_text("somebody's")
    before = files()
    code, out, err = halfpenny("user", *words.split())
    assert (code, out, cause in err) == (2, "", True), err
    assert files() == before


def test_a_weak_password_is_refused(halfpenny, stopped, typing):
    before = files()
    for weak in (
        *(b"", b"Tr0ub4dor&3", b"a" * 40, b"horse!horse!horse!", b"Password12345678!"),
        *(b"alpha-halfpenny-2025", b"qwertyuiop987654321", b"$argon2id$v=19$m=8,t=1,p=1$abc"),
        *(b" " + STRONG.encode(), STRONG.encode() + b"\nmore", b"\x81" * 20),
    ):
        typing(weak)
        code, _, err = halfpenny("user", "passwd", "ALPHA", "--password-stdin")
        assert (code, err.startswith("halfpenny: the password ")) == (2, True), weak
    assert files() == before
    typing(f"{STRONG}\r\n".encode("utf-16"))
    assert halfpenny("user", "passwd", "ALPHA", "--password-stdin").code == 0
    assert kept("ALPHA") == STRONG


def test_a_password_that_the_file_names_stays_in_its_file(halfpenny, stopped):
    text = stopped.read_text().replace("alpha-password", "file:secrets/ALPHA.password")
    stopped.write_text(text)
    assert halfpenny("user", "passwd", "ALPHA").code == 0
    halfpenny("user", "client-config", "ALPHA", "-o", "client.cfg")
    assert "client.cfg still has the old password" in halfpenny("user", "passwd", "ALPHA").err
    assert (stopped.read_text(), load(".").password("ALPHA")) == (text, kept("ALPHA"))

    stopped.write_text(text.replace("ops-password", "file:secrets/ALPHA.password"))
    assert "it is for users[1].password" in halfpenny("user", "passwd", "ALPHA").err
    assert halfpenny("user", "remove", "ALPHA").code == 0
    assert load(".").password("OPS") == kept("ALPHA")


def test_a_client_s_settings_reach_a_venue_with_tls(halfpenny, tmp_path):
    with VenueProcess(tmp_path, fix=Authority(tmp_path).issue("venue")):
        code, settings, err = halfpenny("user", "client-config", "ALPHA")
        assert (code, "add CertificationAuthoritiesFile" in err) == (0, True)
        Path("client.cfg").write_text(f"{settings}CertificationAuthoritiesFile=ca.pem\n")
        with logged_on(read_settings(Path("client.cfg"))) as client:
            client.order("a", "IBM", "1", 100)
            assert client.receive()[150] == "0"
