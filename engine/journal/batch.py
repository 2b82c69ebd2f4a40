"""The journal is the only truth: hash-chained batches of commands, their events, and the gateways'
checkpoints. This is a batch, whatever database holds it.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Any, NamedTuple, Protocol

import msgspec

from halfpenny.engine.core.admin.events import DaysArchived
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import Command
from halfpenny.engine.journal.checkpoints import SANDBOX, TAPE
from halfpenny.engine.journal.codec import COMMAND_CODEC, EVENT_CODEC
from halfpenny.engine.journal.compression import expanded
from halfpenny.engine.journal.format_1.upgrade import (
    upgrade_commands,
    upgrade_events,
    upgrade_tape_checkpoint,
)

FORMAT_VERSION = 2
GENESIS = bytes(32)
LARGE_BYTES = 8 << 20  # format 1 set no limit to a batch, so one may take a gigabyte


_CHECKPOINTS = msgspec.msgpack.Decoder(dict[str, memoryview])
_ARCHIVE_NAME = re.compile(r"\w[\w.-]*", re.ASCII)  # so that it cannot lead out of its folder


class JournalError(Exception):
    """The journal cannot be opened, read or written. The message says why."""


class Unreachable(JournalError):
    """Its server does not answer, but may again."""


class InUse(JournalError):
    """A venue has the right to append to it."""


class MissingBatch(JournalError):
    """A batch that should be there is not."""


class UnreadableArchive(JournalError):
    """The fault is an archive's. The live journal is sound, and trading can go on."""


class NeededBatch(NamedTuple):
    """One that a venue may still read, and so must stay in its journal."""

    number: int
    why: str


class Archive(msgspec.Struct, frozen=True):
    """Whole days that have moved from a journal to a file. A row of the table `archives`."""

    file: str  # its name, in the folder of archives
    first: int
    last: int
    hash: bytes  # of its last batch, from which the journal's chain goes on
    days: dict[str, int]  # each one's first batch

    @property
    def span(self) -> str:
        first, last = min(self.days), max(self.days)
        return first if first == last else f"{first} to {last}"

    def is_recorded_by(self, event: DaysArchived) -> bool:
        return (event.file, event.last, event.hash) == (self.file, self.last, self.hash)

    def to_row(self) -> tuple[str, int, int, bytes, str]:
        return self.file, self.first, self.last, self.hash, msgspec.json.encode(self.days).decode()

    @classmethod
    def from_row(cls, row: Sequence[Any]) -> "Archive":
        try:
            fields = dict(zip(cls.__struct_fields__, row, strict=True))
            archive = msgspec.convert(fields | {"days": msgspec.json.decode(row[-1])}, cls)
            if archive.days and _ARCHIVE_NAME.fullmatch(archive.file):
                return archive
        except (TypeError, msgspec.DecodeError):
            pass
        raise JournalError(f"the list of archives is damaged at {row[0]!r}")


class Batch(msgspec.Struct, frozen=True, gc=False):
    number: int  # from 1, without gaps
    version: int
    day: str
    at_us: int
    commands: bytes
    events: bytes
    checkpoints: bytes  # each subscriber's, by its name; the databases' column is `notes`
    hash: bytes = b""

    @property
    def size(self) -> int:
        return len(self.commands) + len(self.events) + len(self.checkpoints)

    def digest(self, previous: bytes) -> bytes:
        parts = (self.day.encode(), self.commands, self.events, self.checkpoints)
        header = struct.pack(">7q", self.number, self.version, self.at_us, *map(len, parts))
        if self.size < LARGE_BYTES:  # in one call, since a thread must wait for the GIL after each
            return sha256(b"".join((previous, header, *parts))).digest()
        chain = sha256(previous + header)
        for part in parts:
            chain.update(part)
        return chain.digest()

    def read_commands(self) -> list[Command]:
        stored, _ = expanded(self.commands, self.events)
        return COMMAND_CODEC.decode(upgrade_commands(stored) if self.version == 1 else stored)

    def read_events(self) -> list[AnyEvent]:
        _, stored = expanded(self.commands, self.events)
        return EVENT_CODEC.decode(upgrade_events(stored) if self.version == 1 else stored)

    def read_checkpoints(self) -> dict[str, memoryview]:
        checkpoints = _CHECKPOINTS.decode(self.checkpoints)
        if self.version == 1 and TAPE in checkpoints:
            checkpoints[TAPE] = upgrade_tape_checkpoint(checkpoints[TAPE])
        return checkpoints


class JournalReader(Protocol):
    """Every method raises JournalError when the database fails."""

    def read(self, first: int = 1) -> Iterator[Batch]:
        """The batches from that number on."""

    def batch(self, number: int) -> Batch: ...

    def days(self) -> dict[str, int]:
        """The number of each day's first batch, oldest day first."""

    def archives(self) -> list[Archive]:
        """Where its earlier batches have gone, oldest first."""

    def close(self) -> None: ...


class Journal(JournalReader, Protocol):
    def append(self, batches: Sequence[Batch]) -> None:
        """Return once all are durable. Called from any thread, but never twice at once."""

    def add_archive(self, archive: Archive) -> None:
        """List it, and take its days out of the index. From then on the journal begins after it."""


def is_marked_as_sandbox(journal: Journal) -> bool:
    """The mark is under the chain's hashes, so every copy of the journal has it."""
    first = min(journal.days().values(), default=None)
    return first is not None and SANDBOX in journal.batch(first).read_checkpoints()


def chained(batches: Iterable[Batch], after: int, previous: bytes) -> Iterator[Batch]:
    """Pass on the batches that follow number `after`, checking each against the one before."""
    for number, batch in enumerate(batches, after + 1):
        if batch.number != number:
            raise MissingBatch(f"batch {number} is missing")
        if batch.digest(previous) != batch.hash:
            raise JournalError(f"batch {number} does not match its hash: it is damaged or altered")
        if batch.version > FORMAT_VERSION:
            raise JournalError(f"batch {number} has format {batch.version}: upgrade halfpenny")
        previous = batch.hash
        yield batch


def gather(batches: Iterable[Batch], about_bytes: int) -> Iterator[list[Batch]]:
    part: list[Batch] = []
    size = 0
    for batch in batches:
        part.append(batch)
        size += batch.size + len(batch.hash)
        if size >= about_bytes:
            yield part
            part, size = [], 0
    if part:
        yield part


def read_from(journal: JournalReader, first: int) -> Iterator[Batch]:
    return chained(journal.read(first), first - 1, hash_of(journal, first - 1))


def first_after(archives: Sequence[Archive]) -> int:
    """The number of the first batch that is in none of a journal's archives."""
    return archives[-1].last + 1 if archives else 1


def hash_of(journal: JournalReader, number: int) -> bytes:
    try:
        return journal.batch(number).hash if number > 0 else GENESIS
    except MissingBatch:
        for archive in journal.archives():
            if archive.last == number:
                return archive.hash
        raise
