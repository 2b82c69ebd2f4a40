"""Both ends of the process that makes a large record, so that trading keeps the interpreter.

The process reads the journal for itself, and writes to a file that it is passed. Only its progress
and its outcome come back through the pipe.
"""

import os
import pickle
import socket
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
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


class RecordProcess:
    """It makes one record, and ends. It may be started before that record is asked for."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()  # only a socket can pass it an open file
        with theirs:
            self._their_socket = theirs.fileno()
            self._process = start_child(COMMAND, inherited=[theirs.fileno()], own_session=False)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def make(
        self, job: RecordJob, file: BinaryIO, on_progress: Callable[[RecordProgress], None]
    ) -> None:
        """Raise what making the record raised. If `on_progress` raises, the process is killed."""
        process = self._process
        assert process.stdin and process.stdout
        try:
            socket.send_fds(self._socket, [b"\0"], [file.fileno()])
            pickle.dump((job, self._their_socket), process.stdin)
            process.stdin.flush()  # it stays open: the process ends when it closes
            while isinstance(message := pickle.load(process.stdout), RecordProgress):
                on_progress(message)
        except (EOFError, ConnectionError, pickle.UnpicklingError):
            raise RecordProcessDied("its process was killed, perhaps for want of memory") from None
        finally:
            self.close()
        if message is not None:
            raise message

    def close(self) -> None:
        with suppress(BrokenPipeError), self._socket, self._process:
            self._process.kill()


class SpareProcess:
    """A process that waits for the next record, with its imports done. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: RecordProcess | None = None
        self._is_closed = False

    def start(self) -> None:
        with self._lock:
            if not (self._waiting or self._is_closed):
                self._waiting = RecordProcess()

    def take(self) -> RecordProcess:
        """A new one, if none waits."""
        with self._lock:
            process, self._waiting = self._waiting, None
        if process and process.is_alive:
            return process
        if process:
            process.close()
        return RecordProcess()

    def close(self) -> None:
        with self._lock:
            process, self._waiting, self._is_closed = self._waiting, None, True
        if process:
            process.close()


def main() -> None:
    job, own_socket = pickle.load(sys.stdin.buffer)
    _, [descriptor], *_ = socket.recv_fds(socket.socket(fileno=own_socket), 1, 1)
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
