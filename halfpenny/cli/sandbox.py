"""`halfpenny sandbox`: a venue to test a FIX client against."""

from pathlib import Path

import click

from halfpenny._resources import SANDBOX
from halfpenny.cli.parsing import PATH, WholeNumberRange
from halfpenny.cli.start_up import begin_start_up

_PORT = WholeNumberRange(0, 65_535)

fix_port_option = click.option(
    "--fix-port", type=_PORT, metavar="N", help="Default: 9878. 0 takes a free one."
)
comp_id_option = click.option(
    "--comp-id", metavar="ID", help="Your TargetCompID. Default: HALFPENNY."
)
host_option = click.option(
    "--host", metavar="ADDRESS", help="Listen beyond loopback. Whoever reaches it can trade."
)


@click.command()
@click.option("--dir", "folder", type=PATH, default=SANDBOX, help=f"Default: ./{SANDBOX}/.")
@fix_port_option
@click.option("--http-port", type=_PORT, metavar="N", help="Default: 8080.")
@click.option("--mqtt-port", type=_PORT, metavar="N", help="Default: 1883.")
@comp_id_option
@host_option
@click.option("--benchmarks", is_flag=True, help="Add the vwap and close sessions; open at 09:00.")
@click.option("--json", "as_json", is_flag=True, help="Print only one line of JSON, once ready.")
def sandbox(
    *,
    folder: Path,
    fix_port: int | None,
    http_port: int | None,
    mqtt_port: int | None,
    comp_id: str | None,
    host: str | None,
    benchmarks: bool,
    as_json: bool,
) -> None:
    """Run a venue with a market and a counterparty, for your FIX client, until Ctrl-C.

    Any new SenderCompID logs on with no password. The folder keeps the journal, the ports and the
    comp id for the next start.

    Example: halfpenny sandbox --fix-port 0 --json
    """
    begin_start_up()

    import asyncio
    import logging

    from halfpenny.sandbox.folder import SandboxOptions
    from halfpenny.sandbox.start_up import run_sandbox
    from halfpenny.server import logs, process

    logs.configure(logging.WARNING)
    ports = {"fix": fix_port, "http": http_port, "mqtt": mqtt_port}
    options = SandboxOptions(
        ports={table: port for table, port in ports.items() if port is not None},
        comp_id=comp_id,
        host=host,
        benchmarks=benchmarks,
    )
    stop = asyncio.Event()
    process.run(run_sandbox(folder, options, stop, as_json=as_json), stop)
