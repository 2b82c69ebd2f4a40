"""Checking hashes in another thread gives what checking them in turn gives."""

import struct
import threading
import tracemalloc
from contextlib import closing
from hashlib import sha256

import pytest
from msgspec.structs import replace

from halfpenny.engine.journal.batch import GENESIS, LARGE_BYTES, JournalError, read_from
from halfpenny.engine.journal.read_ahead import PART_BYTES, read_ahead
from halfpenny.engine.journal.sqlite import SqliteJournal
from harness.journals import chain

BATCHES = chain(11, filler=bytes(PART_BYTES // 2))  # two to a part
DAMAGE = {
    "altered": lambda batch: [replace(batch, at_us=-1)],
    "with another hash": lambda batch: [replace(batch, hash=bytes(32))],
    "missing": lambda batch: [],
}


def outcome(read, journal, first=1):
    numbers = []
    try:
        numbers.extend(batch.number for batch in read(journal, first))
    except JournalError as error:
        return numbers, str(error)
    return numbers, None


def journal_of(folder, batches):
    journal = SqliteJournal(folder / "journal.db", write=True)
    journal.append(batches)
    return closing(journal)


def test_every_batch_comes_in_order_and_no_thread_is_left(tmp_path):
    before = set(threading.enumerate())
    with journal_of(tmp_path, BATCHES) as journal:
        for first in (1, 4, 11, 12):
            assert list(read_ahead(journal, first)) == BATCHES[first - 1 :]
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("number", [1, 2, 3, 10])
def test_nothing_is_given_from_a_damaged_batch_on(tmp_path, damage, number):
    damaged = [*BATCHES[: number - 1], *DAMAGE[damage](BATCHES[number - 1]), *BATCHES[number:]]
    with journal_of(tmp_path, damaged) as journal:
        given, error = outcome(read_ahead, journal)
        assert error == outcome(read_from, journal)[1]
    assert error.startswith(f"batch {number} ")
    assert given == list(range(1, len(given) + 1)) and len(given) < number


def test_a_large_batch_is_neither_copied_nor_read_ahead(tmp_path):
    batches = chain(4, filler=bytes(LARGE_BYTES))
    with journal_of(tmp_path, batches) as journal:
        tracemalloc.start()
        try:
            assert outcome(read_ahead, journal) == ([1, 2, 3, 4], None)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert peak < 2.5 * LARGE_BYTES  # the one in hand and the next


@pytest.mark.parametrize("size", [10, LARGE_BYTES])
def test_a_batch_of_any_size_is_hashed_alike(size):
    [batch] = chain(1, filler=bytes(size))
    header = struct.pack(">7q", 1, 1, 0, 5, 0, size, 2)
    assert batch.hash == sha256(GENESIS + header + b"day 0" + bytes(size) + b"{}").digest()
