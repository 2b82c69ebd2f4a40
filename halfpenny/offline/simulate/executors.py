"""Where the days are read: in this process, in several, or on a Dask cluster."""

import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from halfpenny._errors import Failure, InputError
from halfpenny._extras import research_library

Key = TypeVar("Key")
T = TypeVar("T")

# Enough that no worker waits while a day is run, and few enough that days do not pile up in memory.
TASKS_PER_WORKER = 2


class Workers(NamedTuple):
    executor: Executor | None = None  # with none, this process does the work
    size: Callable[[], int] = lambda: 1  # a cluster may grow and shrink

    def in_order(self, tasks: Iterable[tuple[Key, Callable[[], T]]]) -> Iterator[tuple[Key, T]]:
        """Each task's key and result. `Executor.map` would hold every result at once."""
        if self.executor is None:
            yield from ((key, task()) for key, task in tasks)
            return
        waiting = deque[tuple[Key, Future[T]]]()
        for key, task in tasks:
            waiting.append((key, self.executor.submit(task)))
            if len(waiting) >= TASKS_PER_WORKER * self.size():
                yield _oldest(waiting)
        while waiting:
            yield _oldest(waiting)


@contextmanager
def start_workers(jobs: int, dask: str | None) -> Iterator[Workers]:
    if dask is not None:
        with _cluster(dask) as workers:
            yield workers
    elif jobs > 1:
        with _processes(jobs) as workers:
            yield workers
    else:
        yield Workers()


def check_versions(versions: Mapping[str, Any]) -> None:
    """As `Client.get_versions` gives them. Another version might read a day differently."""
    here = versions["client"]["packages"]["halfpenny"]
    workers = {f"worker {address}": each for address, each in versions["workers"].items()}
    for name, machine in {"scheduler": versions["scheduler"], **workers}.items():
        if (there := machine["packages"]["halfpenny"]) != here:
            has = f"halfpenny {there}" if there else "no halfpenny"
            raise Failure(f"the cluster's {name} has {has}; install halfpenny {here} there")


def _oldest(waiting: deque[tuple[Key, Future[T]]]) -> tuple[Key, T]:
    key, future = waiting.popleft()
    return key, future.result()


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # A fork would copy the locks of Arrow's threads, perhaps while they are held.
    pool = ProcessPoolExecutor(
        max_workers=jobs,
        mp_context=get_context("spawn"),
        initializer=signal.signal,  # so that Ctrl-C ends a worker at once, with no traceback
        initargs=(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield Workers(pool, lambda: jobs)
    except BrokenExecutor:
        raise Failure(
            "a process that read the market data ended early. If memory ran out, give fewer "
            "--jobs. A script must call simulate under `if __name__ == '__main__':`"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    distributed = research_library("distributed", "--dask")
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("give a scheduler's address, such as tcp://127.0.0.1:8786", "--dask")
    with ExitStack() as opened:
        try:
            client = opened.enter_context(distributed.Client(address, set_as_default=False))
        except ValueError as error:
            raise InputError(
                f"{address!r} is not a scheduler's address: {error}", "--dask"
            ) from None
        except OSError:
            raise Failure(f"no Dask scheduler answered at {address}") from None
        try:
            check_versions(client.get_versions(packages=["halfpenny"]))
            # Not pure: a file may have changed since the cluster last read it.
            yield Workers(client.get_executor(pure=False), partial(_threads, client))
        except distributed.KilledWorker:
            raise Failure(
                "the same day ended several of the cluster's workers; they may need more memory"
            ) from None
        except (CancelledError, distributed.client.ClosedClientError):
            raise Failure(f"the Dask scheduler at {address} was lost") from None


def _threads(client: Any) -> int:
    """Asking also finds a lost scheduler, for which a task just submitted would wait for ever."""
    try:
        return sum(client.nthreads().values())
    except OSError:  # the scheduler is gone, and so are the days that it had
        raise CancelledError from None
