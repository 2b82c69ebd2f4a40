"""`halfpenny init`: a new venue's folder."""

from pathlib import Path
from shlex import quote

import click

from halfpenny._errors import InputError
from halfpenny.cli.parsing import PATH, WholeNumberRange

_PORT = WholeNumberRange(1, 65_535)


@click.command()
@click.argument("folder", type=PATH, metavar="DIR", help="Made if it is not there.")
@click.option("--fix-port", type=_PORT, metavar="N", help="Default: 9878.")
@click.option("--http-port", type=_PORT, metavar="N", help="Default: 8080.")
@click.option("--mqtt-port", type=_PORT, metavar="N", help="Default: 1883.")
def init(folder: Path, **ports: int | None) -> None:
    """Write a new venue's configuration, with sample users. Nothing is ever overwritten.

    Example: halfpenny init my-venue
    """
    from halfpenny.config.client_config import DICTIONARY
    from halfpenny.config.scaffold import SAMPLE_USERS, NewVenue, write_venue

    usual = NewVenue()
    fix, http, mqtt = (
        address._replace(port=ports.get(f"{table}_port") or address.port)
        for table, address in (("fix", usual.fix), ("http", usual.http), ("mqtt", usual.mqtt))
    )
    if len({fix, http, mqtt}) < 3:
        raise InputError(
            f"the ports of FIX, HTTP and MQTT would be {fix.port}, {http.port} and {mqtt.port}; "
            "give each its own"
        )
    write_venue(folder, NewVenue(fix=fix, http=http, mqtt=mqtt))
    print(f"Wrote in {folder}:")
    for name, what in (
        ("venue.toml", f"the configuration, with users {', '.join(SAMPLE_USERS)}"),
        ("secrets/", "their passwords, and the feed's"),
        ("securities.csv", "what is listed"),
        ("client.cfg", "a QuickFIX initiator's settings"),
        (DICTIONARY, "its dictionary"),
    ):
        print(f"  {name:<21}{what}")
    print(f"Run it with: halfpenny serve {quote(str(folder / 'venue.toml'))}")
