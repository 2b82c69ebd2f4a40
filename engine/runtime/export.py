"""Makes records beside a running venue, off the event loop, into a file.

Members' ranges of days are made one at a time, and so are all other records. So a member who asks
for a year holds up neither the operator nor anyone's record of one day.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import accumulate
from tempfile import TemporaryFile
from typing import BinaryIO

from halfpenny.engine.journal.batch import JournalReader
from halfpenny.engine.journal.history import MissingArchive
from halfpenny.engine.model.user import OVERSEEING_ROLES
from halfpenny.engine.posttrade.kinds import make_record
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.record_process import MakeRecord, RecordJob, SpareProcess
from halfpenny.engine.posttrade.replay import UnknownDay, batches_between
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime.errors import Abandoned, Stopped
from halfpenny.engine.runtime.sequencer import Sequencer
from halfpenny.engine.runtime.subscriber import Subscriber

# So much of the journal takes a thread a few milliseconds, and a process a quarter second to start.
SMALL_BYTES = 32 << 10
LARGE_DAY = 20_000  # orders. From the first such day on, a spare process waits

_thread = ThreadPoolExecutor(1, "records")
_thread_for_members_ranges = ThreadPoolExecutor(1, "ranges")


class Exporter(Subscriber):
    name = "exporter"

    def __init__(
        self, sequencer: Sequencer, open_history: Callable[[], JournalReader] | None
    ) -> None:
        """Without `open_history`, every record is made in the thread, from the live journal."""
        self._sequencer, self._open_history = sequencer, open_history
        # For whom each thread is making a record in a process
        self._making = dict.fromkeys((_thread, _thread_for_members_ranges), ("", RecordProgress()))
        self._spare, self._keeps_spare = SpareProcess(), False

    def release(self, batch: int) -> None:
        if not self._keeps_spare and len(self._sequencer.state.orders.entered) >= LARGE_DAY:
            self._keeps_spare = True
            self._start_spare()

    def close(self) -> None:
        self._spare.close()

    def progress(self, reader: str) -> RecordProgress:
        """Nothing is done of a record that waits for its turn."""
        own = (progress for owner, progress in self._making.values() if owner == reader)
        return next(own, RecordProgress())

    async def export(
        self, selection: Selection, is_wanted: Callable[[], bool], make: MakeRecord = make_record
    ) -> BinaryIO:
        """The record as far as is now decided, in a nameless file that the caller must close."""
        await self._sequencer.durable()
        last_batch = self._sequencer.last_durable
        reader, is_range = selection.reader, selection.first_day != selection.last_day
        is_members = reader is not None and reader.role not in OVERSEEING_ROLES
        thread = _thread_for_members_ranges if is_range and is_members else _thread

        def go_on(progress: RecordProgress) -> None:
            if self._sequencer.failure:  # or a long job would hold up the venue's exit
                raise Stopped
            if not is_wanted():
                raise Abandoned
            self._making[thread] = (reader.id if reader else "", progress)

        def write(file: BinaryIO) -> None:
            try:
                go_on(RecordProgress())
                if self._open_history is None:
                    file.writelines(make(self._sequencer.journal, selection, last_batch))
                else:
                    job = RecordJob(self._open_history, selection, last_batch, make)
                    self._make(job, file, go_on)
            except MissingArchive as error:  # whose message has the venue's own folders
                raise UnknownDay(
                    f"{error.archive.span} went to the archive {error.archive.file}, "
                    "which the operator must put back"
                ) from None
            finally:
                self._making[thread] = ("", RecordProgress())

        return await to_file(write, thread)

    def _make(
        self, job: RecordJob, file: BinaryIO, on_progress: Callable[[RecordProgress], None]
    ) -> None:
        with closing(job.open_journal()) as journal:
            if _is_small(journal, job.selection, job.last_batch):
                file.writelines(job.make(journal, job.selection, job.last_batch))
                return
        try:
            self._spare.take().make(job, file, on_progress)
        finally:
            self._start_spare()

    def _start_spare(self) -> None:
        """If that fails, the next record starts a process itself, and reports any error."""
        if self._keeps_spare and self._open_history:
            _thread.submit(self._spare.start)


async def to_file(
    write: Callable[[BinaryIO], None], thread: ThreadPoolExecutor = _thread
) -> BinaryIO:
    def run() -> BinaryIO:
        with ExitStack() as unfinished:
            file = unfinished.enter_context(TemporaryFile())
            write(file)
            file.seek(0)
            unfinished.pop_all()
        return file

    return await asyncio.wrap_future(thread.submit(run))


def _is_small(journal: JournalReader, selection: Selection, last_batch: int) -> bool:
    numbers = batches_between(journal, selection.first_day, selection.last_day, last_batch)
    sizes = (batch.size for _, batch in zip(numbers, journal.read(numbers.start), strict=False))
    return all(total <= SMALL_BYTES for total in accumulate(sizes))
