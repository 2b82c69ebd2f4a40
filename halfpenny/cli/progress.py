"""The progress bar of a command that takes a while."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from halfpenny._errors import Failure

PROGRESS_S = 0.25


@contextmanager
def progress_bar(first_task: str) -> Iterator[Callable[[str, float], None]]:
    """A function that shows a task's progress. The bar is drawn only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda task, done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        shown = bar.add_task(first_task, total=1)
        yield lambda task, done: bar.update(shown, description=task, completed=done)


@contextmanager
def showing_rows(look: Callable[[], tuple[float, int]]) -> Iterator[None]:
    """Draw a bar meanwhile, on a terminal. `look` gives the share that is done, and the rows."""
    if not sys.stderr.isatty():
        yield
        return
    over = threading.Event()

    def watch() -> None:
        with suppress(Failure):  # the record's own request says what is wrong
            while not over.wait(PROGRESS_S):
                done, rows = look()
                if done or rows:  # both are 0 again while a finished record is sent
                    show(f"{rows:,} rows", done)

    with progress_bar("Reading the journal") as show:
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join(PROGRESS_S)  # the caller is about to close what `look` uses
