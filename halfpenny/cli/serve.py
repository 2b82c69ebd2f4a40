"""`halfpenny serve`: the venue itself."""

import signal
from pathlib import Path

import click

from halfpenny.cli.parsing import PATH
from halfpenny.cli.start_up import begin_start_up
from halfpenny.cli.stderr import tell


@click.command()
@click.argument("config", type=PATH, help="The venue.toml.")
@click.option("--check", is_flag=True, help="Only validate it, with its secrets and securities.")
def serve(config: Path, check: bool) -> None:
    """Run the venue until SIGTERM or Ctrl-C. SIGHUP reloads its users.

    On a PostgreSQL journal that another venue holds, it stands by to take over.

    Example: halfpenny serve my-venue/venue.toml
    """
    if not check:
        begin_start_up()
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload

    from halfpenny.config import load

    loaded = load(config)
    loaded.passwords()
    loaded.mqtt_password()
    loaded.feed_password()
    warnings = loaded.warnings()
    securities = loaded.read_securities(warnings.append)
    if check:
        warnings += loaded.unused_password_warnings(user.id for user in loaded.users)
        for table in ("fix", "http", "mqtt"):
            loaded.venue_tls(table)
        for warning in warnings:
            tell(f"halfpenny: warning: {warning}")
        print(f"{loaded.path} is valid: {len(loaded.users)} users, {len(securities)} securities")
        return

    import asyncio

    from halfpenny.server import logs, process

    logs.configure()
    stop = asyncio.Event()
    process.run(process.serve(loaded, stop), stop)
