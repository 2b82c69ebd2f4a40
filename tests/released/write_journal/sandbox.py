"""A sandbox's journal, for the checkpoints that no real venue has."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness.fix import BUY
from harness.sandbox import SandboxProcess
from tests.released import stored
from tests.released.write_journal.driver import keep


def trade_in_sandbox(folder):
    """It ends with an order of the day before, a number set back, and the house holding."""

    def act(path, **body):
        response = sandbox.http("POST", f"/api/{path}", body, "OPS")
        assert response.status == 200, response

    with TemporaryDirectory() as scratch:
        with SandboxProcess(Path(scratch, "sandbox")) as sandbox:
            with sandbox.client("VISITOR") as client:
                client.order("yesterday", "FULL", BUY, 300)
                while client.receive().get(39) != "2":
                    pass
                client.log_out()
            sandbox.move("2025-11-06T09:30:00")
            act("sandbox/hold")
            act("sandbox/set-sequence", user="VISITOR", next_in=2)
        keep(sandbox.journal, folder / stored.SANDBOX_JOURNAL)
