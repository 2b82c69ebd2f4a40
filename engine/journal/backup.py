"""Copying a journal: to a backup, back from one, or from one database to the other.

A copy appears whole or not at all, and never takes the place of anything.
"""

import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

from halfpenny.engine.journal.batch import (
    Batch,
    Journal,
    JournalError,
    JournalReader,
    MissingBatch,
    first_after,
    gather,
    read_from,
)
from halfpenny.engine.journal.sqlite import SqliteJournal

COMMIT_BYTES = 8 << 20


def copy(
    source: JournalReader, target: AbstractContextManager[Journal], last: float = math.inf
) -> Batch:
    """Check the chain on the way, and return the last batch copied. A venue may be appending.

    The copy lists the source's archives, and begins after them as the source does.
    """
    with target as journal:
        archives = source.archives()
        for archive in archives:
            journal.add_archive(archive)
        batches: list[Batch] = []
        try:
            stored = read_from(source, first_after(archives))
            for batches in gather(takewhile(lambda b: b.number <= last, stored), COMMIT_BYTES):
                journal.append(batches)
        except MissingBatch:
            if source.archives() != archives:
                raise JournalError("days were archived during the copy: run it again") from None
            raise
        if not batches:
            raise JournalError("the journal is empty, so there is nothing to copy")
        return batches[-1]


@contextmanager
def new_file(path: Path, draft_prefix: str = ".halfpenny-copy-") -> Iterator[Journal]:
    try:
        for taken in (path, Path(f"{path}-wal")):  # SQLite would apply a stray log to the copy
            if os.path.lexists(taken):
                raise JournalError(f"{taken} already exists, and is never overwritten")
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with TemporaryDirectory(prefix=draft_prefix, dir=path.parent) as folder:
            draft = Path(folder) / "journal.db"
            with closing(SqliteJournal(draft, write=True)) as journal:
                yield journal
            with closing(sqlite3.connect(draft)) as database:
                database.execute("PRAGMA journal_mode = DELETE")  # one file, readable anywhere
            sync(draft)
            os.link(draft, path)  # unlike a rename, it fails if the name has been taken since
        sync(path.parent)
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise JournalError(f"cannot write {path}: {cause}") from None


@contextmanager
def new_database(url: str) -> Iterator[Journal]:
    from halfpenny.engine.journal.postgres import PostgresJournal  # slow to import

    with closing(PostgresJournal(url, write=True)) as journal, journal.filling():
        yield journal


def sync(path: Path) -> None:
    """Put a file's bytes, or a folder's names, on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
