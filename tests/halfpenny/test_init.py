import re
from pathlib import Path

import argon2
import pytest

from halfpenny._errors import InputError
from halfpenny.cli.init import init
from halfpenny.config import load
from halfpenny.engine.model.parameters import Rules


def test_it_writes_a_valid_venue_whose_secrets_are_private(tmp_path, capsys):
    folder = tmp_path / "my $venue"
    init.callback(folder)
    assert f"halfpenny serve '{folder}/venue.toml'" in capsys.readouterr().out
    config = load(folder)
    assert len(config.read_securities()) == 8
    plain = {path.stem: path.read_text().strip() for path in (folder / "secrets").iterdir()}
    assert len(set(plain.values())) == 6
    assert argon2.PasswordHasher().verify(config.password("OPS"), plain["OPS"])
    assert config.user("COMPLIANCE").role == "compliance"
    assert config.feed_password() == plain["feed"]
    assert f"Username=ALPHA\nPassword={plain['ALPHA']}\n" in (folder / "client.cfg").read_text()
    for path in (config.path, folder / "client.cfg", *(folder / "secrets").iterdir()):
        assert path.stat().st_mode & 0o777 == 0o600

    uncommented, keys = re.subn(r"(?m)^# (?=\w+ = )", "", config.path.read_text())
    assert keys
    config.path.write_text(uncommented)
    with_defaults_shown = load(folder)
    assert (with_defaults_shown.rules, with_defaults_shown.fix) == (Rules(), config.fix)


def test_it_takes_ports(halfpenny):
    assert "would be 8080, 8080 and 1883" in halfpenny("init", ".", "--fix-port", 8080).err
    assert halfpenny("init", ".", "--fix-port", 7001, "--mqtt-port", 7003).code == 0
    config = load(".")
    ports = [each.listen.port for each in (config.fix, config.http, config.mqtt)]
    assert ports == [7001, 8080, 7003]
    assert halfpenny("user", "client-config", "ALPHA").out == Path("client.cfg").read_text()
    assert "SocketConnectPort=7001" in Path("client.cfg").read_text()


def test_it_never_overwrites(tmp_path):
    (tmp_path / "securities.csv").write_text("mine")
    with pytest.raises(InputError, match=r"securities\.csv: it is already there"):
        init.callback(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
