"""Puts all of a table's rows in order of time, through a temporary file, in bounded memory."""

import os
from collections.abc import Callable, Iterable, Iterator
from heapq import merge
from operator import attrgetter
from tempfile import TemporaryFile, gettempdir

import numpy as np

from halfpenny._errors import Failure
from halfpenny.replay.records import Record
from halfpenny.replay.tables.rows import RowArray
from halfpenny.replay.tables.sampling import by_time

ROWS_PER_READ = 256


def sorted_records(
    batches: Iterable[RowArray], records: Callable[[RowArray], Iterator[Record]]
) -> Iterator[Record]:
    """Batches that follow on in time make one run, and the runs are merged."""
    with TemporaryFile() as file:
        starts, last_ns, kind = [], None, np.dtype(np.void)
        try:
            for rows in map(by_time, filter(len, batches)):
                if last_ns is None or rows["at_ns"][0] < last_ns:
                    starts.append(file.tell())
                file.write(rows.tobytes())
                last_ns, kind = rows["at_ns"][-1], rows.dtype
            file.flush()
        except OSError as error:
            cause = f"market data cannot be sorted in {gettempdir()}: {error.strerror}"
            raise Failure(f"{cause}; set TMPDIR to a folder with room") from None

        def run(start: int, end: int) -> Iterator[Record]:
            step = ROWS_PER_READ * kind.itemsize
            for place in range(start, end, step):
                data = os.pread(file.fileno(), min(step, end - place), place)
                yield from records(np.frombuffer(data, kind))

        runs = map(run, starts, [*starts[1:], file.tell()])
        yield from merge(*runs, key=attrgetter("at_us"))
