"""The journal in PostgreSQL, shared by an active venue and its standbys.

A commit is one statement, which adds its batches only while the lease has the writer's epoch. It
locks that epoch too, so a takeover comes wholly before it or wholly after.
"""

import asyncio
import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from halfpenny.engine.journal.batch import (
    Archive,
    Batch,
    InUse,
    JournalError,
    MissingBatch,
    Unreachable,
)
from halfpenny.engine.journal.lease import Deposed, Lease, evict
from halfpenny.engine.journal.postgres_connection import PATIENCE_S, Blocked, Database

PAGE_BATCHES = 500
PAGE_BYTES = 8 << 20
DELETE_BATCHES = 500
READ_WAIT_S = 0.5  # the longest that reading a batch holds up an active venue's event loop

_SCHEMA = """
    DO $$ BEGIN
        SET LOCAL lock_timeout = '30s';
        SET LOCAL synchronous_commit = local;  -- the next commit waits for the replica
        PERFORM pg_advisory_xact_lock(1213222489);  -- two venues may start at once
        IF to_regclass('lease') IS NULL THEN
            CREATE TABLE batches (
                number bigint PRIMARY KEY,
                version bigint NOT NULL,
                day text NOT NULL,
                at_us bigint NOT NULL,
                commands bytea NOT NULL,
                events bytea NOT NULL,
                notes bytea NOT NULL,
                hash bytea NOT NULL
            );
            ALTER TABLE batches  -- compression would take longer than the sync
                ALTER commands SET STORAGE EXTERNAL,
                ALTER events SET STORAGE EXTERNAL,
                ALTER notes SET STORAGE EXTERNAL;
            CREATE TABLE days (day text PRIMARY KEY, first bigint NOT NULL);
            -- As the key, the epoch can be locked while the beat goes on.
            CREATE TABLE lease (epoch bigint PRIMARY KEY, beat bigint NOT NULL, held bool NOT NULL);
            INSERT INTO lease VALUES (0, 0, false);
        END IF;
    END $$
"""
_APPEND = """
    WITH ours AS (
        SELECT FROM lease WHERE epoch = %(epoch)s FOR KEY SHARE
    ), added AS (
        INSERT INTO batches SELECT new.* FROM ours, unnest(
            %(number)b::bigint[], %(version)b::bigint[], %(day)b::text[], %(at_us)b::bigint[],
            %(commands)b::bytea[], %(events)b::bytea[], %(checkpoints)b::bytea[], %(hash)b::bytea[]
        ) new
        WHERE %(after)s = (SELECT coalesce(max(number), %(archived)s) FROM batches)
        ON CONFLICT DO NOTHING RETURNING number, day
    ), indexed AS (
        INSERT INTO days SELECT day, min(number) FROM added GROUP BY day ON CONFLICT DO NOTHING
    )
    SELECT (SELECT count(*) FROM ours), (SELECT count(*) FROM added)
"""
_PAGE = """
    SELECT number, version, day, at_us, commands, events, notes, hash FROM (
        SELECT *, sum(length(commands) + length(events) + length(notes)) OVER (
            ORDER BY number ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS before
        FROM batches WHERE number BETWEEN %(first)s AND %(last)s ORDER BY number LIMIT %(batches)s
    ) page WHERE coalesce(before, 0) < %(bytes)s ORDER BY number
"""
_ARCHIVES = """
    CREATE TABLE IF NOT EXISTS archives (
        file text NOT NULL,
        first bigint PRIMARY KEY,
        last bigint NOT NULL,
        hash bytea NOT NULL,
        days text NOT NULL
    )
"""
# Run again, it gives its own row back. It gives none if another archive begins at that batch.
_ADD_ARCHIVE = """
    WITH added AS (
        INSERT INTO archives VALUES (%(file)s, %(first)s, %(last)s, %(hash)s, %(days)s)
        ON CONFLICT (first) DO UPDATE SET hash = archives.hash WHERE archives.hash = %(hash)s
        RETURNING last
    ), unindexed AS (
        DELETE FROM days WHERE first <= (SELECT last FROM added)
    )
    SELECT last FROM added
"""
_DELETE_ARCHIVED = """
    DELETE FROM batches WHERE number IN (
        SELECT number FROM batches WHERE number <= (SELECT max(last) FROM archives)
        ORDER BY number LIMIT %(batches)s
    ) RETURNING true
"""
_BATCH = "SELECT * FROM batches WHERE number = %(number)s"
# A batch can be seen on the primary before the replica has it. Locking its row is a write, whose
# commit waits until the replica has all that came before.
_CONFIRM = "SELECT true FROM batches WHERE number = %(number)s AND hash = %(hash)s FOR KEY SHARE"


class PostgresJournal:
    """Opened to write, it still takes no batch until its `lease` is taken."""

    def __init__(self, url: str, *, write: bool) -> None:
        with ExitStack() as opened:
            # A venue reads where it writes, since a replica may be behind.
            self._reader, self._writer, leasing = (
                opened.enter_context(closing(Database(url, write=writes, primary=write)))
                for writes in (False, True, True)
            )
            self.name, self.lease = self._reader.name, Lease(leasing)
            opened.callback(self.lease.give_back)
            self._thread = ThreadPoolExecutor(1, "journal-reader")
            opened.callback(self._thread.shutdown, wait=False, cancel_futures=True)
            self._late: dict[int, Future[list[Any]]] = {}
            self._archived = 0  # the batch after which a copy that is being filled begins
            if write:
                self._writer.run(_SCHEMA, patient=False)
            elif self._reader.run("SELECT to_regclass('lease')", patient=False) == [(None,)]:
                raise JournalError(f"there is no journal at {self.name}")
            self._opened = opened.pop_all()

    def append(self, batches: Sequence[Batch]) -> None:
        values: dict[str, Any] = {"epoch": self.lease.epoch, "after": batches[0].number - 1}
        values["archived"] = self._archived
        for column in Batch.__struct_fields__:
            values[column] = [getattr(batch, column) for batch in batches]
        ours, added = self._commit(values)
        last = {"number": batches[-1].number, "hash": batches[-1].hash}
        # An earlier try may have been committed, and only its answer lost. The hash tells.
        if added == len(batches) or self._writer.run(_CONFIRM, last):
            return
        if not ours:
            raise Deposed
        raise JournalError(
            f"{self.name} no longer ends at batch {values['after']}: it was put back or altered"
        )

    def read(self, first: int = 1) -> Iterator[Batch]:
        [(last,)] = self._reader.run("SELECT coalesce(max(number), 0) FROM batches")
        page = {"last": last, "batches": PAGE_BATCHES, "bytes": PAGE_BYTES}
        while first <= last and (rows := self._reader.run(_PAGE, page | {"first": first})):
            yield from (Batch(*row) for row in rows)
            first = rows[-1][0] + 1

    def batch(self, number: int) -> Batch:
        if self.lease.epoch is not None and _on_event_loop():
            rows = self._read_briefly(number)
        else:
            rows = self._reader.run(_BATCH, {"number": number})
        if not rows:
            raise MissingBatch(f"batch {number} is missing")
        return Batch(*rows[0])

    def days(self) -> dict[str, int]:
        return dict(self._reader.run("SELECT day, first FROM days ORDER BY first"))

    def archives(self) -> list[Archive]:
        if self._reader.run("SELECT to_regclass('archives')") == [(None,)]:
            return []
        rows = self._reader.run("SELECT * FROM archives ORDER BY first")
        return list(map(Archive.from_row, rows))

    def add_archive(self, archive: Archive) -> None:
        self._writer.run(_ARCHIVES)
        row = dict(zip(Archive.__struct_fields__, archive.to_row(), strict=True))
        if not self._writer.run(_ADD_ARCHIVE, row):
            raise JournalError(f"{self.name} has another archive from batch {archive.first}")
        self._archived = archive.last

    def delete_archived(self) -> None:
        """Delete the batches of the archives that are listed. A venue may be appending."""
        while self._writer.run(_DELETE_ARCHIVED, {"batches": DELETE_BATCHES}):
            pass

    def close(self) -> None:
        self._opened.close()

    @contextmanager
    def filling(self) -> Iterator[None]:
        """Take batches into an empty journal. Nobody sees any until all are in."""
        taken = JournalError(f"{self.name} already holds a journal; use an empty database")
        try:
            with self.without_venue():
                if self._writer.run("SELECT true FROM batches LIMIT 1"):
                    raise taken
                yield
        except InUse:
            raise taken from None

    @contextmanager
    def without_venue(self) -> Iterator[None]:
        """Take batches in one transaction, which keeps the lease from every venue meanwhile."""
        with self._writer.transaction():
            free = self._writer.run("SELECT epoch FROM lease WHERE NOT held FOR UPDATE")
            if not free:
                raise InUse(f"a venue has the lease of {self.name}")
            self.lease.epoch = free[0][0]
            try:
                yield
            finally:
                self.lease.epoch = None

    def _read_briefly(self, number: int) -> list[Any]:
        """A read that takes too long goes on meanwhile, for when it is asked for again."""
        reading = self._late.pop(number, None)
        reading = reading or self._thread.submit(self._reader.run, _BATCH, {"number": number})
        try:
            return reading.result(READ_WAIT_S)
        except TimeoutError:
            if not reading.cancel():
                self._late = {number: reading}
            raise Unreachable(f"{self.name} is slow to give batch {number}") from None

    def _commit(self, values: dict[str, Any]) -> tuple[int, int]:
        ends_s = math.inf
        while True:
            try:
                [(ours, added)] = self._writer.run(_APPEND, values)
                return ours, added
            except Blocked:  # by our own first try, on a connection that only we know is dead
                if evict(self._writer):  # the replica takes as long as it takes
                    ends_s = math.inf
                elif time.monotonic() > ends_s:
                    raise
                else:  # there is always one more try, since the replica may have just answered
                    ends_s = min(ends_s, time.monotonic() + PATIENCE_S)


def _on_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
