"""The two databases that can hold a journal."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from halfpenny.engine.journal.batch import Journal
from halfpenny.engine.journal.sqlite import SqliteJournal

if TYPE_CHECKING:
    from halfpenny.engine.journal.postgres import PostgresJournal


def open_store(journal: Path | str, *, write: bool) -> "SqliteJournal | PostgresJournal":
    """Open an SQLite file or PostgreSQL's URL, or raise JournalError."""
    if isinstance(journal, Path):
        return SqliteJournal(journal, write=write)
    from halfpenny.engine.journal.postgres import PostgresJournal  # slow to import

    return PostgresJournal(journal, write=write)


def open_beside_venue(journal: Path | str) -> "SqliteJournal | PostgresJournal":
    """For `add_archive` and `delete_archived`, which need neither the lock nor the lease."""
    return open_store(journal, write=isinstance(journal, str))


@contextmanager
def open_without_venue(journal: Path | str) -> Iterator[Journal]:
    """To append to it, while no venue can. Raise InUse if one is running."""
    with (
        closing(open_store(journal, write=True)) as store,
        nullcontext() if isinstance(store, SqliteJournal) else store.without_venue(),
    ):
        yield store
