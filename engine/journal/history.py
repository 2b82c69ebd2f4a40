"""A venue's whole history, for reading: its archives and its live journal, as one journal."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from halfpenny.engine.journal.batch import (
    Archive,
    Batch,
    JournalError,
    JournalReader,
    MissingBatch,
    UnreadableArchive,
    read_from,
)
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.journal.stores import open_store

ARCHIVES = "archives"  # their folder, beside an SQLite journal


class MissingArchive(UnreadableArchive, MissingBatch):
    def __init__(self, archive: Archive, folder: Path | None) -> None:
        place = f"is not in {folder}: put it back there" if folder else "is a file of its own"
        super().__init__(f"{archive.span} went to the archive {archive.file}, which {place}")
        self.archive, self._folder = archive, folder

    def __reduce__(self) -> tuple[type, tuple[Archive, Path | None]]:
        """It may come from the process that makes a record."""
        return MissingArchive, (self.archive, self._folder)


def open_history(journal: Path | str, folder: Path | None = None) -> "History":
    """Open an SQLite journal, a backup, an archive or PostgreSQL's URL. A venue may be running.

    `folder` has the archives. For a file, it is `archives` beside the file unless it is given.
    """
    if folder is None and isinstance(journal, Path):
        folder = journal.parent / ARCHIVES
    return History(open_store(journal, write=False), folder)


class History:
    """It lists every day. Reading one whose archive is not in the folder raises MissingArchive.

    Days may be archived while it is read. Closing it closes the live journal.
    """

    def __init__(self, live: JournalReader, folder: Path | None) -> None:
        self._live, self._folder = live, folder

    def read(self, first: int = 1) -> Generator[Batch, None, None]:
        while True:
            if archive := self._holding(first):
                yield from self._read_archive(archive, first)
                first = archive.last + 1
                continue
            for batch in self._live.read(first):
                if batch.number != first and self._holding(first):
                    break  # it has just been archived
                yield batch
                first = batch.number + 1
            else:
                return

    def batch(self, number: int) -> Batch:
        try:
            return self._live.batch(number)
        except MissingBatch:
            if (archive := self._holding(number)) is None:
                raise
        try:
            with self._opened(archive) as file:
                return next(read_from(file, number))  # which checks its hash
        except MissingArchive:
            raise
        except JournalError as error:
            raise UnreadableArchive(str(error)) from error

    def days(self) -> dict[str, int]:
        live = self._live.days()  # first, so that a day that moves meanwhile is still found
        return {day: first for each in self.archives() for day, first in each.days.items()} | live

    def archives(self) -> list[Archive]:
        return self._live.archives()

    def lacks(self, archive: Archive) -> bool:
        return self._folder is None or not (self._folder / archive.file).is_file()

    def close(self) -> None:
        self._live.close()

    def _holding(self, number: int) -> Archive | None:
        return next((each for each in self.archives() if number <= each.last), None)

    def _read_archive(self, archive: Archive, first: int) -> Iterator[Batch]:
        with self._opened(archive) as file:
            yield from file.read(first)

    @contextmanager
    def _opened(self, archive: Archive) -> Iterator[JournalReader]:
        if self._folder is None or self.lacks(archive):
            raise MissingArchive(archive, self._folder)
        with closing(SqliteJournal(self._folder / archive.file, write=False)) as file:
            ending = [(batch.number, batch.hash) for batch in file.read(archive.last)]
            if ending != [(archive.last, archive.hash)] or file.days() != archive.days:
                raise JournalError(
                    f"{file.path} is not the archive that the journal records, of {archive.span} "
                    f"and ending with batch {archive.last}: put the right file in its place"
                )
            yield file
