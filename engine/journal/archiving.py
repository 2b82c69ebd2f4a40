"""Moving a journal's oldest days to an archive, which is a journal of its own in an SQLite file.

The file is written, synced and verified. A batch then records it, the table `archives` gains its
row, and only then are its batches deleted. Each step is whole or not at all, and is skipped if it
was done before. So after a kill, the same call finishes the work.
"""

import fcntl
import os
import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from msgspec.structs import replace

from halfpenny.engine.core.admin.commands import RecordArchive
from halfpenny.engine.core.admin.events import DaysArchived
from halfpenny.engine.journal.backup import copy, new_file, sync
from halfpenny.engine.journal.batch import (
    FORMAT_VERSION,
    Archive,
    Batch,
    InUse,
    JournalError,
    JournalReader,
    MissingBatch,
    NeededBatch,
    first_after,
    read_from,
)
from halfpenny.engine.journal.codec import COMMAND_CODEC, EVENT_CODEC, encode
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.journal.stores import open_beside_venue, open_store, open_without_venue
from halfpenny.engine.journal.verify import verify

_DRAFT = ".halfpenny-archive-"
_MAX_NAMED = 20


# Given the last day's batches, it names earlier ones that a gateway may still read. Such a need
# can only end, so what is found stays true while the venue runs on.
FindNeeds = Callable[[Iterable[Batch]], Iterable[NeededBatch]]


def archive_days(
    journal: Path | str,
    folder: Path,
    *,
    before: str,
    find_needs: FindNeeds,
    tell_venue: Callable[[Archive], object],
) -> Archive | None:
    """Return the new archive, or None if the journal had no day before that one.

    If a venue is running, `tell_venue` is to have it journal the archive. Raise JournalError.
    """
    with closing(open_store(journal, write=False)) as live:
        if not (live.archives() or min(live.days(), default=before) < before):
            return None
        with _locked(folder):
            _check_undeleted(live, folder)
            days = live.days()
            archive = _plan(live, days, before, find_needs)
            if archive:
                _write(live, archive, folder / archive.file)
                _record(journal, live, archive, max(days.values()), tell_venue)
            with closing(open_beside_venue(journal)) as store:
                if archive:
                    store.add_archive(archive)
                store.delete_archived()
    if isinstance(journal, Path):
        with suppress(InUse), closing(SqliteJournal(journal, write=True)) as stopped:
            stopped.shrink()
    return archive


def _check_undeleted(live: JournalReader, folder: Path) -> None:
    """A killed command may have left batches to delete, and their file may since have been lost."""
    for archive in live.archives():
        try:
            live.batch(archive.last)  # which is the last to go
        except MissingBatch:
            continue
        try:
            _check(archive, folder / archive.file)
        except JournalError as error:
            raise JournalError(
                f"nothing was deleted, since the archive of {archive.span} is not sound ({error}): "
                f"put the right file at {folder / archive.file}"
            ) from None


def _check(archive: Archive, path: Path) -> None:
    with closing(SqliteJournal(path, write=False)) as file:
        found = verify(file)
    if (found.head, found.days) != (archive.hash, archive.days):
        raise JournalError(f"it does not hold this journal's {archive.span}")
    # Someone may have copied it here, or a process that was killed may have only named it.
    sync(path)
    sync(path.parent)


def _plan(
    live: JournalReader, days: dict[str, int], before: str, find_needs: FindNeeds
) -> Archive | None:
    moving = {day: first for day, first in days.items() if day < before}
    if not moving:
        return None
    last_day = max(days)
    needs = [
        NeededBatch(days[last_day], "a restart recovers from that day"),
        *find_needs(read_from(live, days[last_day])),
    ]
    in_the_way = sorted(each for each in needs if _day_of(each.number, days) in moving)
    if in_the_way:
        raise JournalError(_refusal(in_the_way, days))
    last = min(first for day, first in days.items() if day not in moving) - 1
    return Archive(
        file=f"{min(moving)}_to_{max(moving)}.db",
        first=first_after(live.archives()),
        last=last,
        hash=live.batch(last).hash,
        days=moving,
    )


def _day_of(number: int, days: dict[str, int]) -> str:
    """The journal's first, for a batch that is in an archive already."""
    return max((day for day, first in days.items() if first <= number), default=min(days))


def _refusal(needs: list[NeededBatch], days: dict[str, int]) -> str:
    """It names many at once, so that they need not be found one by one."""
    lines = [f"{_day_of(each.number, days)} is still needed: {each.why}" for each in needs]
    if len(lines) > _MAX_NAMED:
        lines[_MAX_NAMED:] = [f"and {len(lines) - _MAX_NAMED:,} more"]
    if (oldest := _day_of(needs[0].number, days)) > min(days):
        lines.append(f"--before {oldest} is possible now")
    return "\n  ".join(["nothing was archived:", *lines])


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make the folder, keep it to this process, and clear it of the drafts of one that died."""
    try:
        new = [each for each in (folder, *folder.parents) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        for each in new:
            sync(each.parent)
        lock = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for draft in folder.glob(f"{_DRAFT}*"):
                shutil.rmtree(draft)
            yield
        finally:
            os.close(lock)
    except BlockingIOError:
        raise JournalError(f"another archive is being written to {folder}: wait for it") from None
    except OSError as error:
        raise JournalError(f"cannot write to {folder}: {error.strerror}") from None


def _write(live: JournalReader, archive: Archive, path: Path) -> None:
    was_there = os.path.lexists(path)
    if not was_there:
        copy(live, new_file(path, draft_prefix=_DRAFT), last=archive.last)
    try:
        _check(archive, path)
    except JournalError as error:
        if was_there:
            raise JournalError(
                f"nothing was archived, since {path} is in the way ({error}): move it elsewhere"
            ) from None
        path.unlink()
        raise JournalError(f"nothing was archived, since the days do not verify: {error}") from None


def _record(
    journal: Path | str,
    live: JournalReader,
    archive: Archive,
    since: int,
    tell_venue: Callable[[Archive], object],
) -> None:
    if _is_recorded(live, archive, since):
        return
    try:
        with open_without_venue(journal) as stopped:
            [last] = deque(read_from(stopped, since), maxlen=1)
            stopped.append([_batch_that_records(archive, after=last)])
    except InUse:
        tell_venue(archive)
    if not _is_recorded(live, archive, since):
        raise JournalError(
            "nothing was deleted, since the venue that recorded the archive has another journal: "
            "give the --url of this journal's active venue"
        )


def _is_recorded(live: JournalReader, archive: Archive, since: int) -> bool:
    return any(
        isinstance(event, DaysArchived) and archive.is_recorded_by(event)
        for batch in read_from(live, since)
        if archive.hash in batch.events  # which spares decoding a whole day
        for event in batch.read_events()
    )


def _batch_that_records(archive: Archive, after: Batch) -> Batch:
    """As the venue would have written it. The venue's time stands still while it is stopped."""
    fields = after.at_us, "", archive.file, archive.last, archive.hash
    batch = Batch(
        number=after.number + 1,
        version=FORMAT_VERSION,
        day=after.day,
        at_us=after.at_us,
        commands=COMMAND_CODEC.encode([RecordArchive(*fields)]),
        events=EVENT_CODEC.encode([DaysArchived(*fields)]),
        checkpoints=encode({}),
    )
    return replace(batch, hash=batch.digest(after.hash))
