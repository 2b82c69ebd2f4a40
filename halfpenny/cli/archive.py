"""`admin archive`. It uses the journal itself, and asks a running venue only to record the cut."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import Failure, InputError
from halfpenny.cli.connection import as_operator, connected, default_config

if TYPE_CHECKING:
    from halfpenny.engine.journal.batch import Archive


@click.command()
@click.option(
    "--before",
    required=True,
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    help="The first day to keep in the journal.",
)
@as_operator
def archive(before: datetime, config: Path | None, url: str | None, user: str | None) -> None:
    """Move old days from the journal to a file that verify and report still read.

    The venue may be running. If the command is interrupted, run it again.

    Example: halfpenny admin archive --before 2025-11-01
    """
    from halfpenny.config import load
    from halfpenny.engine.journal.archiving import archive_days
    from halfpenny.engine.journal.batch import JournalError
    from halfpenny.engine.model.user import Channel
    from halfpenny.gateway.fix.needed_batches import needed_batches

    loaded, day = load(config or default_config()), before.date().isoformat()
    fix_users = {each.id for each in loaded.users if Channel.FIX in each.access}

    def tell_venue(new: "Archive") -> None:
        try:
            with connected(loaded.path, url, user) as api:
                fields = {"file": new.file, "last": new.last, "hash": new.hash.hex()}
                api.post("/api/archives", fields)
        except (Failure, InputError) as error:
            raise Failure(
                f"nothing was deleted, since the venue that holds the journal did not record the "
                f"archive ({error}). Run this again once it is ready, with --url if it is elsewhere"
            ) from None

    try:
        with _never_paused():
            made = archive_days(
                loaded.journal,
                loaded.archives,
                before=day,
                find_needs=partial(needed_batches, fix_users=fix_users),
                tell_venue=tell_venue,
            )
        with closing(loaded.open_journal(write=False)) as journal:
            first_day = min(journal.days(), default=None)
    except JournalError as error:
        raise Failure(str(error)) from None
    if made:
        print(f"archived: {made.span}, {made.last - made.first + 1:,} batches")
        print(f"file: {loaded.archives / made.file}")
        print(f"last: batch {made.last}, {made.hash.hex()}")
    else:
        print(f"The journal has no day before {day}")
    if first_day:
        print(f"The journal begins on {first_day}")


@contextmanager
def _never_paused() -> Iterator[None]:
    """Ctrl-Z in the middle of a deletion would keep SQLite's write lock from the venue."""
    with ExitStack() as ignoring:
        with suppress(ValueError):  # only the main thread can set a handler
            handler = signal.signal(signal.SIGTSTP, signal.SIG_IGN)
            ignoring.callback(signal.signal, signal.SIGTSTP, handler)
        yield
