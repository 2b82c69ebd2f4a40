"""`halfpenny feed`: recorded market data goes to a running venue."""

import os
from collections.abc import Sequence
from datetime import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import InputError
from halfpenny.cli.connection import as_operator, connect, find_config
from halfpenny.cli.options import files_argument
from halfpenny.cli.stderr import tell, warn
from halfpenny.files.times import read_time

if TYPE_CHECKING:
    from ssl import SSLContext

PASSWORD_VARIABLE = "HALFPENNY_FEED_PASSWORD"


@click.command()
@files_argument("files", help="Files or folders of quotes, trades and halts.")
@click.option("--until", metavar="HH:MM[:SS]", help="Stop at this time of the venue's.")
@click.option(
    "--every-quote", is_flag=True, help="Stop a manual clock at each new price, for pegs in a book."
)
@as_operator
@click.option(
    "--broker", help=f"Such as mqtt://feed@127.0.0.1:1883. Password: {PASSWORD_VARIABLE}."
)
def feed(
    files: Sequence[Path],
    until: str | None,
    every_quote: bool,
    config: Path | None,
    url: str | None,
    user: str | None,
    broker: str | None,
) -> None:
    """Play recorded market data into the broker, in step with the venue's clock.

    It drives a manual clock, and follows any other. What is already past is caught up at once.

    Example: halfpenny feed ibm/20131007_quote.zip ibm/20131007_trade.zip --until 09:50
    """
    import asyncio

    from halfpenny.engine.calendar import iso
    from halfpenny.replay import read_files
    from halfpenny.replay.player import play
    from halfpenny.replay.summary import MarketSummary
    from halfpenny.replay.vwaps import read_vwaps

    stop = None if until is None else _read_until(until)
    summary = MarketSummary()
    records = read_files(files, summary=summary)
    warned = len(summary.notes)  # the rest are known only at the end
    warn(*summary.notes)
    broker_url, password, tls = _find_broker(find_config(config, url), broker)
    with connect(config, url, user) as api:
        reached_us = asyncio.run(
            play(
                records,
                api,
                broker_url,
                password,
                until=stop,
                tls=tls,
                every_quote=every_quote,
                read_vwaps=partial(read_vwaps, files, warn),
            )
        )
    warn(*summary.notes[warned:])
    tell(f"played to {iso(reached_us)}")


def _read_until(text: str) -> time:
    try:
        return read_time(text)
    except ValueError:
        raise InputError(f"--until is HH:MM or HH:MM:SS, such as 09:50, not {text!r}") from None


def _find_broker(config: Path | None, broker: str | None) -> tuple[str, str, "SSLContext | None"]:
    """The broker's URL, the feed's password and the TLS context.

    A password from the venue's file goes only to the broker that the file names.
    """
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if broker:
        return broker, password, None
    if config is None:
        raise InputError("with --url, give the broker too: --broker mqtt://feed@127.0.0.1:1883")

    from halfpenny.config import load
    from halfpenny.config.listeners import reachable
    from halfpenny.gateway.common.authentication import ARGON2_PREFIX
    from halfpenny.gateway.mqtt.settings import FEED_USER

    loaded = load(config)
    tls = loaded.client_tls("mqtt")
    if loaded.mqtt.url:
        return loaded.mqtt.url, password or loaded.mqtt_password(), tls
    if not password:
        password = loaded.feed_password()
        if password.startswith(ARGON2_PREFIX):
            password = loaded.kept_password(FEED_USER)
    if not password:
        raise InputError(f"no password for the feed; set {PASSWORD_VARIABLE}")
    assert loaded.mqtt.listen
    scheme = "mqtts" if tls else "mqtt"
    return f"{scheme}://{FEED_USER}@{reachable(loaded.mqtt.listen)}", password, tls
