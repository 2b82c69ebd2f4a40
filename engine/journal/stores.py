"""The two databases that can hold a journal."""

from pathlib import Path
from typing import TYPE_CHECKING

from halfpenny.engine.journal.sqlite import SqliteJournal

if TYPE_CHECKING:
    from halfpenny.engine.journal.postgres import PostgresJournal


def open_store(journal: Path | str, *, write: bool) -> "SqliteJournal | PostgresJournal":
    """Open an SQLite file or PostgreSQL's URL, or raise JournalError."""
    if isinstance(journal, Path):
        return SqliteJournal(journal, write=write)
    from halfpenny.engine.journal.postgres import PostgresJournal  # slow to import

    return PostgresJournal(journal, write=write)
