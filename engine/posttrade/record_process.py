"""Both ends of the process that makes a large record, so that trading keeps the interpreter.

The process reads the journal for itself, and writes to a file that it inherits. Only its progress
and its outcome come back through the pipe.
"""

import os
import pickle
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import BinaryIO, NamedTuple

from halfpenny.engine.child_process import (
    end_with_parent,
    module_command,
    open_answers,
    start_child,
)
from halfpenny.engine.journal.batch import JournalReader
from halfpenny.engine.posttrade.kinds import make_record
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.selection import Selection

COMMAND = module_command("halfpenny.engine.posttrade")
PROGRESS_S = 0.1

MakeRecord = Callable[..., Iterable[bytes]]  # it takes what `make_record` takes


class RecordJob(NamedTuple):
    open_journal: Callable[[], JournalReader]
    selection: Selection
    last_batch: int
    make: MakeRecord = make_record


class RecordProcessDied(Exception):
    """The process ended without an answer."""


def make_in_process(
    job: RecordJob, file: BinaryIO, on_progress: Callable[[RecordProgress], None]
) -> None:
    """Raise what making the record raised. If `on_progress` raises, the process is killed."""
    with start_child(COMMAND, inherited=[file.fileno()], own_session=False) as process:
        assert process.stdin and process.stdout
        try:
            pickle.dump((job, file.fileno()), process.stdin)
            process.stdin.flush()  # it stays open: the process ends when it closes
            while isinstance(message := pickle.load(process.stdout), RecordProgress):
                on_progress(message)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise RecordProcessDied("its process was killed, perhaps for want of memory") from None
        finally:
            process.kill()
    if message is not None:
        raise message


def main() -> None:
    job, descriptor = pickle.load(sys.stdin.buffer)
    end_with_parent()
    answers, progress = open_answers(), RecordProgress()
    outcome: list[Exception | None] = []
    last_day = deque[object](maxlen=1)  # held to the end, so that its orders are never freed

    def make() -> None:
        try:
            with closing(job.open_journal()) as journal, os.fdopen(descriptor, "wb") as file:
                file.writelines(
                    job.make(journal, job.selection, job.last_batch, progress, last_day.append)
                )
            outcome.append(None)
        except Exception as error:
            error.add_note(traceback.format_exc())  # a pickle has no traceback
            outcome.append(error)

    def tell(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    maker = threading.Thread(target=make, daemon=True)
    maker.start()
    while True:
        tell(progress)
        maker.join(PROGRESS_S)
        if not maker.is_alive():
            tell(outcome[0])
            os._exit(0)  # freeing them one by one would add a tenth to the time
