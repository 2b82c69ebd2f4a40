"""What a command that runs a venue does before its slow imports."""

import gc
import os
import signal


def begin_start_up() -> None:
    # Nothing is open yet, and an exception raised inside an import can be swallowed.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    gc.disable()  # until it is ready: imports and recovery make much, and drop little
