"""Reads a journal to its end, while another core checks the hashes of the batches to come."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from halfpenny.engine.journal.batch import (
    LARGE_BYTES,
    Batch,
    JournalReader,
    chained,
    gather,
    hash_of,
)

PART_BYTES = 256 << 10
PARTS_AHEAD = 2


def read_ahead(journal: JournalReader, first: int) -> Iterator[Batch]:
    """The batches from that number on. None is given before it has been checked.

    The reading stays in this thread, since SQLite would give up the GIL for each value of a row.
    """
    after, previous = first - 1, hash_of(journal, first - 1)
    checks = deque[Future[list[Batch]]]()
    with ThreadPoolExecutor(1, "hashes") as thread:
        for part in gather(journal.read(first), PART_BYTES):
            checks.append(thread.submit(list, chained(part, after, previous)))
            after, previous = part[-1].number, part[-1].hash
            ahead = PARTS_AHEAD if part[-1].size < LARGE_BYTES else 0  # a large one ends its part
            while len(checks) > ahead:
                yield from checks.popleft().result()
        for check in checks:
            yield from check.result()
