"""Both ends of a child process that works for the venue, through its standard input and output.

Work goes to a process when it must be possible to kill it, or when its crash must not be the
venue's. The parent keeps the child's input open, and the child ends when that closes.
"""

import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import BinaryIO


def module_command(module: str) -> tuple[str, ...]:
    # -P keeps the working folder's files from standing in for modules.
    return (sys.executable, "-P", "-m", module)


def start_child(
    command: Sequence[str], inherited: Sequence[int] = (), own_session: bool = True
) -> "subprocess.Popen[bytes]":
    """The child leads a process group of its own, so a terminal's signals do not reach it.

    It has the `inherited` file descriptors under the same numbers. Linux shares the processor out
    by session first, so a lower priority counts only for a child without its `own_session`.
    """
    path = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # whatever it says there could tell of orders (R1)
        env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        pass_fds=inherited,
        start_new_session=own_session,
        process_group=None if own_session else 0,
    )


# In the child


def end_with_parent(end: Callable[[], object] = lambda: os._exit(1)) -> None:
    """However the parent ends, the system closes its end of the pipe. No input is consumed."""

    def watch() -> None:
        closing = select.poll()
        closing.register(0, select.POLLHUP)
        closing.poll()
        end()

    threading.Thread(target=watch, daemon=True).start()


def end_after(seconds: float) -> None:
    """The signal is fatal, even if all else is stuck."""
    signal.setitimer(signal.ITIMER_REAL, seconds)


def open_answers() -> BinaryIO:
    """Take standard output, so that nothing printed is mistaken for an answer."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers
