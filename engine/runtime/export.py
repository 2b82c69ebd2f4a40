"""Makes records beside a running venue: one at a time, off the event loop, into a file."""

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from halfpenny.engine.journal.history import History, MissingArchive
from halfpenny.engine.posttrade.kinds import make_record
from halfpenny.engine.posttrade.replay import UnknownDay
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime.errors import Stopped
from halfpenny.engine.runtime.sequencer import Sequencer

# Python would keep the event loop waiting 5 ms for the interpreter after each of its system calls.
STEPS_PER_YIELD = 32

_thread = ThreadPoolExecutor(1, "records")


async def export(sequencer: Sequencer, selection: Selection, archives: Path | None) -> BinaryIO:
    """The record as far as is now decided, in a nameless file that the caller must close."""
    await sequencer.durable()
    last_batch, steps = sequencer.last_durable, count()

    def yield_gil() -> None:
        if not next(steps) % STEPS_PER_YIELD:
            if sequencer.failure:  # or a long job would hold up the venue's exit
                raise Stopped
            time.sleep(0)

    history = History(sequencer.journal, archives)
    try:
        return await to_file(lambda: make_record(history, selection, last_batch, yield_gil))
    except MissingArchive as missing:
        raise UnknownDay(str(missing)) from None


async def to_file(make: Callable[[], Iterable[bytes]]) -> BinaryIO:
    def write() -> BinaryIO:
        with ExitStack() as unfinished:
            file = unfinished.enter_context(TemporaryFile())
            file.writelines(make())
            file.seek(0)
            unfinished.pop_all()
        return file

    return await asyncio.wrap_future(_thread.submit(write))
