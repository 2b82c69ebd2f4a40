"""`admin backup` and `admin restore`. They use the journal itself: it never travels over HTTP."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import Failure, InputError
from halfpenny.cli.connection import config_option, default_config
from halfpenny.cli.parsing import PATH

if TYPE_CHECKING:
    from halfpenny.engine.journal.batch import Journal


@click.command()
@click.argument("file", type=PATH, help="A new file. Keep it secret.")
@config_option
def backup(file: Path, config: Path | None) -> None:
    """Copy the journal to a file, checking its chain. The venue may be running.

    Example: halfpenny admin backup backups/2025-11-05.db
    """
    from halfpenny.config import load
    from halfpenny.engine.journal.backup import new_file

    loaded = load(config or default_config())
    _copy("backed up", lambda: loaded.open_journal(write=False), new_file(file))


@click.command()
@click.argument("file", type=PATH, help="A backup, or a stopped venue's SQLite journal.")
@config_option
def restore(file: Path, config: Path | None) -> None:
    """Make the config's journal, in SQLite or PostgreSQL, from a file. It must not exist yet.

    Example: halfpenny admin restore backups/2025-11-05.db
    """
    from halfpenny.config import load
    from halfpenny.engine.journal.backup import new_database, new_file
    from halfpenny.engine.journal.sqlite import SqliteJournal

    journal = load(config or default_config()).journal
    if not file.is_file():
        raise InputError("there is no such file", file)
    target = new_database(journal) if isinstance(journal, str) else new_file(journal)
    # A venue's own journal is locked, since a copy of one that is in use would fork its history.
    belongs_to_a_venue = Path(f"{file.resolve()}.lock").exists()
    _copy("restored", lambda: SqliteJournal(file, write=belongs_to_a_venue), target)


def _copy(
    done: str, open_source: Callable[[], "Journal"], target: AbstractContextManager["Journal"]
) -> None:
    from halfpenny.engine.calendar import iso
    from halfpenny.engine.journal.backup import copy
    from halfpenny.engine.journal.batch import JournalError, first_after

    try:
        with closing(open_source()) as source:
            last, archives = copy(source, target), source.archives()
    except JournalError as error:
        raise Failure(str(error)) from None
    print(f"{done}: {last.number - first_after(archives) + 1:,} batches, up to {iso(last.at_us)}")
    for archive in archives:
        print(f"not copied: {archive.span}, in the archive {archive.file}")
    print(f"head: {last.hash.hex()}")
