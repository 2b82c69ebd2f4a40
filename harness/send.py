"""`halfpenny send` as a process, in the test's own folder."""

import subprocess
from pathlib import Path

import pytest

from halfpenny.config.client_config import client_config
from halfpenny.engine.model.user import User
from halfpenny.gateway.common.address import Address
from harness.cli import Ran
from harness.venue import DEADLINE_S, HALFPENNY, HOST, VenueProcess, wait_for


def configure(port, user="ALPHA", password=None, name="client.cfg", begin_string="FIX.4.2"):
    text = client_config(
        folder=Path(),
        address=Address(HOST, port),
        comp_id="HALFPENNY",
        user=User(user, user),
        password=password or VenueProcess.password(user),
    )
    Path(name).write_text(text.replace("=FIX.4.2", f"={begin_string}"))


def run_next_session(venue):
    name = next(s["name"] for s in venue.get("/api/sessions") if s["state"] == "scheduled")
    venue.move(f"{name[:3]}{int(name[3:]) + 1:02d}")


class Sender:
    """`halfpenny send USER.csv`, as a process."""

    def __init__(self, port, user, words, program=HALFPENNY, **options):
        configure(port, user, name=f"{user}.cfg", **options)
        self._out, self._err = Path(f"{user}.out"), Path(f"{user}.err")
        command = [*program, "send", f"{user}.csv", *words]
        with self._out.open("w") as out, self._err.open("w") as err:
            command += ["--config", f"{user}.cfg"]
            self.process = subprocess.Popen(command, stdout=out, stderr=err)

    def says(self, text):
        wait_for(lambda: text in self._err.read_text() or self.process.poll() is not None, text)
        assert text in self._err.read_text()
        return self

    def ends(self):
        return Ran(self.process.wait(DEADLINE_S), self._out.read_text(), self._err.read_text())


@pytest.fixture
def send(halfpenny):
    senders = []

    def start(port, user, *words, orders=None, **options):
        if orders:
            Path(f"{user}.csv").write_text(orders)
        senders.append(Sender(port, user, words, **options))
        return senders[-1]

    yield start
    for sender in senders:
        sender.process.kill()
        sender.process.wait()
