"""`halfpenny verify`: checks a journal, or a running venue's instants."""

import sys
from contextlib import closing, suppress
from pathlib import Path
from time import sleep, time_ns
from typing import TYPE_CHECKING, Any, NoReturn

import click

from halfpenny._errors import Failure, InputError
from halfpenny.cli.connection import connect
from halfpenny.cli.parsing import PATH
from halfpenny.cli.stderr import tell
from halfpenny.clients.http_client import ApiClient

if TYPE_CHECKING:
    from halfpenny.offline.witness import Witness

NOT_VERIFIED = 3  # the exit code of a check that saw nothing false, but cannot vouch for all
WATCH_TIMEOUT_S = 10


@click.command()
@click.argument("config", type=PATH, required=False, help="venue.toml, a backup or an archive.")
@click.option("--url", help="Instead check today's instants at this address. It needs no login.")
@click.option(
    "--watch",
    is_flag=True,
    help="With --url, see each of today's sessions begin. Exit 3 if not all are verified.",
)
def verify(config: Path | None, url: str | None, watch: bool) -> None:
    """Check the journal's hash chain, run it again and compare every event.

    The venue may be running. Exit 1 names the first difference, and exit 3 a missing archive.

    Example: halfpenny verify venue/venue.toml
    """
    if bool(config) == (url is not None):
        raise InputError("give either the venue's file or --url")
    if config and watch:
        raise InputError("--watch is for a running venue; give --url in place of the file")
    if config:
        _verify_journal(config)
    elif watch:
        _watch_instants(url or "")
    else:
        _verify_instants(url or "")


def _verify_instants(url: str) -> None:
    from halfpenny.offline.instants import check

    with connect(None, url, None) as api:
        for line in check(api.get("/api/sessions")):
            print(line)


def _watch_instants(url: str) -> None:
    from halfpenny.offline.witness import Witness

    witness = Witness()
    with ApiClient(url, _no_login, timeout_s=WATCH_TIMEOUT_S) as api, suppress(KeyboardInterrupt):
        answers = _look(api)  # a wrong address fails here, at once
        while True:
            for line in witness.see(*answers):
                print(line, flush=True)
            if witness.is_done:
                break
            answers = _look_again(api, witness)
    print(witness.summary())
    if not witness.all_verified:
        sys.exit(NOT_VERIFIED)


def _no_login() -> NoReturn:
    raise Failure("what answers asks for a login, but a venue's sessions are public")


def _look(api: ApiClient) -> tuple[Any, Any, int]:
    """The time is read after the answer, so that a slow answer counts as late."""
    sessions, now_us = api.get("/api/sessions"), time_ns() // 1000
    return sessions, api.get("/api/clock"), now_us


def _look_again(api: ApiClient, witness: "Witness") -> tuple[Any, Any, int]:
    """A venue may restart or fail over, so keep trying."""
    has_warned = False
    while True:
        now_us = time_ns() // 1000
        sleep((witness.next_look_us(now_us) - now_us) / 1e6)
        try:
            return _look(api)
        except Failure:  # its text may be the venue's, which could pass for a verdict
            if not has_warned:
                tell(f"halfpenny: no answer from {api.url}; still watching")
            has_warned = True


def _verify_journal(config: Path) -> None:
    from halfpenny.config import load
    from halfpenny.engine.journal.batch import JournalError
    from halfpenny.engine.journal.history import MissingArchive
    from halfpenny.engine.journal.sqlite import is_sqlite
    from halfpenny.engine.journal.stores import open_store
    from halfpenny.engine.journal.verify import verify as verify_journal

    loaded = None if is_sqlite(config) else load(config)
    folder = loaded.archives if loaded else None  # a file is checked by itself
    try:
        with closing(open_store(loaded.journal if loaded else config, write=False)) as journal:
            verification = verify_journal(journal, folder)
    except JournalError as error:
        raise Failure(str(error)) from error
    for archive in verification.lacking:
        print(f"not checked: {MissingArchive(archive, folder)}")
    for day, version in verification.not_rerun.items():
        print(f"{day}: chain checked, but not re-run: it has the older rules version {version}")
    if not verification.batches:
        tell("The journal is empty.")
    print(
        f"verified: {len(verification.days):,} day(s), {verification.batches:,} batches, "
        f"{verification.commands:,} commands re-run, {verification.events:,} events compared"
    )
    print(f"head: {verification.head.hex()}")
    if loaded and verification.lacking:
        sys.exit(NOT_VERIFIED)
