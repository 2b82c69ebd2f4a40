"""A venue on a shared journal: it follows until the lease is its own, and then keeps the lease."""

import asyncio
from collections.abc import Iterator
from typing import Protocol

import structlog

from halfpenny.engine.journal.batch import (
    Batch,
    JournalError,
    MissingBatch,
    Unreachable,
    chained,
    first_after,
    gather,
    read_from,
)
from halfpenny.engine.journal.lease_keeper import keep_lease
from halfpenny.engine.journal.postgres import PostgresJournal
from halfpenny.engine.tasks import start_task

log = structlog.get_logger()

LOOK_S = 0.1
SLOW_TAKE_S = 5.0
TURN_BYTES = 256 << 10  # replayed before the event loop gets a turn


class Replica(Protocol):
    """The sequencer, as a standby needs it."""

    @property
    def head(self) -> bytes: ...

    def replay(self, batch: Batch) -> None: ...

    def fail(self, error: BaseException) -> None: ...


class Standby:
    def __init__(self, replica: Replica, journal: PostgresJournal) -> None:
        self._replica, self._journal = replica, journal
        self._renewing: asyncio.Task[None] | None = None
        self._slow: asyncio.TimerHandle | None = None  # logs a takeover that does not end
        self._last = 0  # the number of the last batch replayed

    async def take_over(self) -> bool:
        """Return once the journal is ours and all of it is applied: True if that took a wait."""
        waited = False
        while not await self._look():
            if not waited:
                log.info("standing by", journal=self._journal.name)
            waited = True
            await asyncio.sleep(LOOK_S)
        self._renewing = start_task("lease", self._keep_lease(), self._lose_lease)
        await self._follow()  # nobody else can add to it now
        await self._check_head()
        log.info("active", journal=self._journal.name, epoch=self._journal.lease.epoch)
        return waited

    def stop(self) -> None:
        """Closing the journal gives the lease back."""
        for pending in (self._renewing, self._slow):
            if pending:
                pending.cancel()

    def _lose_lease(self, error: BaseException) -> None:
        """Another venue will take over, so this one must leave as if it had lost the journal."""
        lost = JournalError(str(error))
        lost.__cause__ = error
        self._replica.fail(lost)

    async def _look(self) -> bool:
        try:
            await self._follow()
        except Unreachable as error:  # for a long while already; a standby has time
            log.error("the standby cannot follow", cause=str(error))
        self._slow = self._slow or asyncio.get_running_loop().call_later(
            SLOW_TAKE_S, log.error, "the lease is waiting for PostgreSQL or its replica"
        )
        try:
            return await asyncio.to_thread(self._journal.lease.try_to_take)
        except Unreachable:
            return False
        finally:
            if not self._journal.lease.blocked:
                self._slow.cancel()
                self._slow = None

    async def _check_head(self) -> None:
        """We may have followed a commit that only a lost primary had. A restart forgets it."""
        if self._last:
            stored = await asyncio.to_thread(next, self._journal.read(self._last), None)
            if stored is None or stored.hash != self._replica.head:
                raise JournalError(
                    f"{self._journal.name} no longer has batch {self._last} as this standby "
                    "read it: start the venue again"
                )

    async def _follow(self) -> None:
        parts = gather(self._unread(), TURN_BYTES)
        while batches := await asyncio.to_thread(next, parts, None):
            for batch in batches:
                self._replica.replay(batch)
                self._last = batch.number

    def _unread(self) -> Iterator[Batch]:
        journal = self._journal
        if self._last:
            try:
                yield from chained(journal.read(self._last + 1), self._last, self._replica.head)
            except MissingBatch:
                if self._last + 1 < first_after(journal.archives()):
                    raise JournalError(
                        "days were archived before this standby had read them: start it again"
                    ) from None
                raise
        elif days := journal.days():
            yield from read_from(journal, max(days.values()))

    async def _keep_lease(self) -> None:
        try:
            await keep_lease(self._journal.lease)
        except JournalError as error:
            self._replica.fail(error)
