"""The journal in SQLite: a database file and, until a clean stop, its write-ahead log.

SQLite opens a file whose log is lost without a word, as it was at the last checkpoint. So each
checkpoint leaves a mark in the file, which the log's next entry takes back. Only someone who has
the file without its log can see the mark.
"""

import fcntl
import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec

from halfpenny.engine.journal.batch import Archive, Batch, InUse, JournalError, MissingBatch

CHECKPOINT_BYTES = 4 << 20
# A venue's commit waits for a deletion, so each is small, and a pause lets the commit in.
DELETE_BATCHES = 2_000
DELETE_BYTES = 2 << 20
DELETE_PAUSE_S = 0.02
_COMMIT_BYTES = 8_192  # about what the least commit adds to the log
_NEEDS_LOG = 1  # the mark, in user_version
_HEADER = b"SQLite format 3\0"
_APPLICATION_ID = 0x48504E59  # "HPNY"
_SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {_APPLICATION_ID};
    CREATE TABLE batches (
        number INTEGER PRIMARY KEY,
        version INTEGER NOT NULL,
        day TEXT NOT NULL,
        at_us INTEGER NOT NULL,
        commands BLOB NOT NULL,
        events BLOB NOT NULL,
        notes BLOB NOT NULL,
        hash BLOB NOT NULL
    );
    CREATE TABLE days (day TEXT PRIMARY KEY, first INTEGER NOT NULL);
    COMMIT;
"""
_ARCHIVES = """
    CREATE TABLE IF NOT EXISTS archives (
        file TEXT NOT NULL,
        first INTEGER PRIMARY KEY,
        last INTEGER NOT NULL,
        hash BLOB NOT NULL,
        days TEXT NOT NULL
    )
"""
_END_OF_DELETION = """
    SELECT max(number) FROM (
        SELECT number, sum(size) OVER (ORDER BY number) - size AS before FROM (
            SELECT number, length(commands) + length(events) + length(notes) AS size FROM batches
            WHERE number <= (SELECT max(last) FROM archives) ORDER BY number LIMIT ?
        )
    ) WHERE before < ?
"""


def is_sqlite(path: Path) -> bool:
    """Not for a file that this process has open as a journal: closing it would drop its locks."""
    with suppress(OSError):
        if path.is_file():  # a pipe could be read only once
            with path.open("rb") as file:
                return file.read(len(_HEADER)) == _HEADER
    return False


class SqliteJournal:
    """One process may write to a journal; any number may read it meanwhile."""

    def __init__(self, path: Path, *, write: bool) -> None:
        self.path = path.resolve()
        self._day = ""
        self._logged_bytes = 0  # since the last checkpoint
        self._reading = threading.Lock()
        with ExitStack() as opened, _Failing("open", self.path):
            if write:
                opened.callback(os.close, self._lock())
                self._writer = opened.enter_context(closing(self._create()))
            elif not self.path.is_file():
                raise JournalError(f"there is no journal at {self.path}")
            self._reader = opened.enter_context(closing(self._connect("ro")))
            self._check_kind(self._reader)
            self._check_log()
            if write:
                opened.callback(self._unmark_if_possible)
                self._checkpoint()  # which also syncs what a killed venue had only written
            self._opened = opened.pop_all()

    def append(self, batches: Sequence[Batch]) -> None:
        with _Failing("write", self.path), self._writer as writer:
            if self._logged_bytes > CHECKPOINT_BYTES:
                self._checkpoint()
            self._logged_bytes += _COMMIT_BYTES
            if len(batches) > 1 or batches[0].day != self._day:  # one statement commits by itself
                writer.execute("BEGIN IMMEDIATE")
            for batch in batches:
                row = msgspec.structs.astuple(batch)
                writer.execute("INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
                self._logged_bytes += batch.size
                if batch.day != self._day:
                    self._day = batch.day
                    writer.execute(
                        "INSERT OR IGNORE INTO days VALUES (?, ?)", (batch.day, batch.number)
                    )

    def read(self, first: int = 1) -> Iterator[Batch]:
        with _Failing("read", self.path), closing(self._connect("ro")) as reader:
            # Each page is read once, and keeping it would only crowd the processor's cache.
            reader.execute("PRAGMA cache_size = 16")
            query = "SELECT * FROM batches WHERE number >= ? ORDER BY number"
            yield from map(_batch, reader.execute(query, (first,)))

    def batch(self, number: int) -> Batch:
        rows = self._query("SELECT * FROM batches WHERE number = ?", number)
        if not rows:
            raise MissingBatch(f"batch {number} is missing")
        return _batch(rows[0])

    def days(self) -> dict[str, int]:
        return dict(self._query("SELECT day, first FROM days ORDER BY first"))

    def archives(self) -> list[Archive]:
        if not self._query("SELECT 1 FROM sqlite_master WHERE name = 'archives'"):
            return []
        return list(map(Archive.from_row, self._query("SELECT * FROM archives ORDER BY first")))

    def add_archive(self, archive: Archive) -> None:
        with self._second_writer() as writer, writer:
            writer.execute("BEGIN IMMEDIATE")
            writer.execute(_ARCHIVES)
            writer.execute("INSERT INTO archives VALUES (?, ?, ?, ?, ?)", archive.to_row())
            writer.execute("DELETE FROM days WHERE first <= ?", [archive.last])

    def delete_archived(self) -> None:
        """Delete the batches of the archives that are listed. A venue may be appending."""
        with self._second_writer() as writer:
            while end := self._query(_END_OF_DELETION, DELETE_BATCHES, DELETE_BYTES)[0][0]:
                writer.execute("DELETE FROM batches WHERE number <= ?", [end])
                try:  # an idle venue makes no checkpoint, and the log would grow
                    _checkpoint(writer)
                except BaseException:
                    writer.execute("PRAGMA user_version = 0")
                    raise
                time.sleep(DELETE_PAUSE_S)

    def shrink(self) -> None:
        """Give the file's free pages back to the disk. Without room for that, they stay free."""
        with suppress(sqlite3.OperationalError):
            if self._writer.execute("PRAGMA freelist_count").fetchone()[0]:
                self._writer.execute("VACUUM")

    def close(self) -> None:
        self._opened.close()

    def _query(self, query: str, *values: int) -> list[Any]:
        with self._reading, _Failing("read", self.path):
            return self._reader.execute(query, values).fetchall()

    def _checkpoint(self) -> None:
        _checkpoint(self._writer)
        self._logged_bytes = 0

    @contextmanager
    def _second_writer(self) -> Iterator[sqlite3.Connection]:
        """It needs no lock, since it adds no batch."""
        with _Failing("write", self.path), closing(self._create()) as writer:
            writer.execute("PRAGMA secure_delete = OFF")  # or each freed page would be logged
            yield writer

    def _unmark_if_possible(self) -> None:
        """Closing folds the log into the file, and a failed checkpoint has left the mark on."""
        with suppress(sqlite3.Error):
            if self._marked():
                self._writer.execute("PRAGMA user_version = 0")

    def _marked(self) -> bool:
        return bool(self._reader.execute("PRAGMA user_version").fetchall() == [(_NEEDS_LOG,)])

    def _check_log(self) -> None:
        log = Path(f"{self.path}-wal")
        if self._marked() and not (log.exists() and log.stat().st_size):
            raise JournalError(
                f"{log} is missing, and holds the journal's latest batches: "
                f"put it back beside {self.path.name}"
            )

    def _lock(self) -> int:
        # On a file of its own: closing any descriptor of the database drops SQLite's locks.
        self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock = os.open(f"{self.path}.lock", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            raise InUse(f"another venue is running on {self.path}") from None
        return lock

    def _create(self) -> sqlite3.Connection:
        if not self.path.exists():
            self.path.touch(0o600)  # it holds the seeds (S3)
        writer = self._connect("rw")
        writer.execute("PRAGMA synchronous = FULL")
        writer.execute("PRAGMA fullfsync = ON")  # on macOS a plain sync stops at the disk's cache
        if not writer.execute("SELECT 1 FROM sqlite_master").fetchone():
            writer.executescript(_SCHEMA)
        self._check_kind(writer)
        writer.execute("PRAGMA journal_mode = WAL")
        writer.execute("PRAGMA wal_autocheckpoint = 0")
        return writer

    def _connect(self, mode: str) -> sqlite3.Connection:
        uri = f"{self.path.as_uri()}?mode={mode}"
        return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)

    def _check_kind(self, connection: sqlite3.Connection) -> None:
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise JournalError(f"{self.path} is not a halfpenny journal")


class _Failing(msgspec.Struct):
    """Turns the database's errors into JournalError. A generator would delay every commit."""

    verb: str
    path: Path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error and isinstance(error, sqlite3.Error | OSError):
            raise JournalError(f"cannot {self.verb} {self.path}: {error}") from error


def _checkpoint(writer: sqlite3.Connection) -> None:
    writer.execute(f"PRAGMA user_version = {_NEEDS_LOG}")
    writer.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
    writer.execute("PRAGMA user_version = 0")


def _batch(row: tuple[Any, ...]) -> Batch:
    if tuple(map(type, row)) != (int, int, str, int, bytes, bytes, bytes, bytes):
        raise JournalError(f"batch {row[0]} holds a value of the wrong type: it is damaged")
    return Batch(*row)
