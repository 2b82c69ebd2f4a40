"""Audit a journal: its chain, its index, its freezes, and every event against a fresh core."""

import math
from contextlib import closing
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import msgspec

from halfpenny.engine.core import machine
from halfpenny.engine.core.admin.events import CarriedOver, DayOpened, DaysArchived
from halfpenny.engine.core.book.parity.events import DontKnowTrade
from halfpenny.engine.core.cross.events import SessionBegan
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.machine import handle, new_state
from halfpenny.engine.core.messages import Event
from halfpenny.engine.core.orders.events import ListChanged, ListStatusReported, OrderCancelled
from halfpenny.engine.core.slices.events import SliceDone, WorkBegun
from halfpenny.engine.core.slices.work import CancelUnreadyLists
from halfpenny.engine.core.state import State
from halfpenny.engine.journal.batch import (
    GENESIS,
    Archive,
    Batch,
    JournalError,
    JournalReader,
    chained,
)
from halfpenny.engine.journal.history import History
from halfpenny.engine.model.parameters import RULES_VERSION
from halfpenny.engine.model.reason import Reason, Reject

_LOWEST_NUMBER = -(2**63)  # a batch renumbered below 1 must not slip out of sight
_MAX_SHOWN = 200
# A later release may word these differently. The reason beside a sentence is what must agree.
_SENTENCES = {(Reject, "detail"), (DontKnowTrade, "text")}
# These only repeat an earlier event's words, and a day that an older version opened lacks them.
_SENTENCES |= {(CarriedOver, "why_suspended"), (CarriedOver, "why_delisted")}


@dataclass
class Verification:
    batches: int = 0
    commands: int = 0  # that were run again
    events: int = 0  # that were compared
    head: bytes = GENESIS
    days: dict[str, int] = field(default_factory=dict)  # each one's first batch
    not_rerun: dict[str, int] = field(default_factory=dict)  # each one's older rules version
    lacking: list[Archive] = field(default_factory=list)  # whose days were not checked
    archived: list[DaysArchived] = field(default_factory=list)


def verify(journal: JournalReader, folder: Path | None = None) -> Verification:
    """Raise JournalError at the first difference. A venue may be appending meanwhile.

    The journal's archives are checked with it, if they are in `folder`.
    """
    history = History(journal, folder)
    archives, index_before = history.archives(), history.days()
    verification = Verification(lacking=[each for each in archives if history.lacks(each)])
    after = 0
    for archive in verification.lacking:
        _check_run(history, after, archive.first - 1, verification)
        after, verification.head = archive.last, archive.hash
    _check_run(history, after, math.inf, verification)
    skipped = {day: first for each in verification.lacking for day, first in each.days.items()}
    _check_index(index_before, skipped | verification.days, history.days())
    if folder:
        _check_recorded(archives, verification)
    return verification


def _check_run(history: History, after: int, last: float, verification: Verification) -> None:
    """Check batches that follow one another, from the start of a day."""
    if after == last:
        return
    state, checked_before = new_state(), verification.batches
    with closing(history.read(after + 1 if after else _LOWEST_NUMBER)) as batches:
        for batch in chained(batches, after, verification.head):
            _check_naming(batch, state, verification)
            verification.batches += 1
            verification.head = batch.hash
            if batch.number == last:
                return
    if after and verification.batches == checked_before:
        raise JournalError(f"batch {after + 1} is missing")


def _check_naming(batch: Batch, state: State, verification: Verification) -> None:
    """Check a batch, and name it in the error."""
    try:
        _check_batch(batch, state, verification)
    except JournalError as difference:
        raise JournalError(f"batch {batch.number} ({batch.day}): {difference}") from None
    except Exception as error:  # whatever a forged record makes the decoder or the core raise
        raise JournalError(
            f"batch {batch.number} ({batch.day}) cannot be run: {_shown(error)}"
        ) from error


def _check_recorded(archives: list[Archive], verification: Verification) -> None:
    """An archive's record follows its days, so it may lie in a later one that is lacking."""
    for archive in archives:
        may_be_unseen = any(each.first > archive.last for each in verification.lacking)
        if not (may_be_unseen or any(map(archive.is_recorded_by, verification.archived))):
            raise JournalError(
                f"the journal lists the archive {archive.file}, but no batch records it"
            )


def _check_batch(batch: Batch, state: State, verification: Verification) -> None:
    recorded = batch.read_events()
    batch.read_checkpoints()
    if batch.day not in verification.days:
        verification.days[batch.day] = batch.number
        _check_opening(batch.day, recorded, verification)
    for place, event in enumerate(recorded):
        if isinstance(event, SessionBegan) and not _froze(
            event, recorded[:place], verification.head
        ):
            raise JournalError(f"session {event.session}'s freeze is not the chain's hash (S3)")
    verification.archived += (each for each in recorded if isinstance(each, DaysArchived))
    lacks_day_before = batch.number > 1 and not state.timetable.day  # which an opening carries over
    if batch.day in verification.not_rerun or lacks_day_before:
        machine.apply(state, recorded)
    else:
        _rerun(batch, recorded, state, verification)
    if batch.day != state.timetable.day:
        raise JournalError(f"its events are of {state.timetable.day or 'no day'}")


def _froze(began: SessionBegan, before: list[AnyEvent], head: bytes) -> bool:
    """It opens its batch, but for the ending of lists that were not ready (O9)."""
    unready = (Reason.LIST_HELD, Reason.LIST_INCOMPLETE)
    return began.freeze == head and all(
        (isinstance(each, ListChanged) and each.header.ended)
        or (isinstance(each, ListStatusReported) and each.reject and each.reject.reason in unready)
        or (isinstance(each, OrderCancelled) and each.order.cancel_reason in unready)
        or (isinstance(each, WorkBegun) and isinstance(each.work, CancelUnreadyLists))
        or isinstance(each, SliceDone)
        for each in before
    )


def _check_opening(day: str, recorded: list[AnyEvent], verification: Verification) -> None:
    if not recorded:
        return
    if not isinstance(recorded[0], DayOpened):
        raise JournalError("it is a day's first batch, but does not open the day")
    version = recorded[0].rules_version
    if version > RULES_VERSION:
        raise JournalError(f"it has rules version {version}: upgrade halfpenny")
    if version < RULES_VERSION:
        verification.not_rerun[day] = version


def _rerun(
    batch: Batch, recorded: list[AnyEvent], state: State, verification: Verification
) -> None:
    commands = batch.read_commands()
    if commands and commands[-1].at_us != batch.at_us:
        raise JournalError("its time is not that of its last command")
    decided = [event for command in commands for event in handle(state, command)]
    for place, (was, now) in enumerate(zip_longest(recorded, decided), 1):
        if difference := _difference(was, now):
            raise JournalError(f"event {place} differs{difference}")
    verification.commands += len(commands)
    verification.events += len(recorded)


def _difference(was: object, now: object, path: str = "") -> str:
    """Go down to the first field that differs, which also keeps the day's seeds unprinted."""
    if was == now:
        return ""
    if isinstance(was, msgspec.Struct) and type(was) is type(now):
        found = (
            _difference(
                getattr(was, name), getattr(now, name), f"{path or type(was).__name__}.{name}"
            )
            for name in was.__struct_fields__
            if (type(was), name) not in _SENTENCES
        )
        return next(filter(None, found), "")
    if path.endswith(".seeds"):
        return f" in {path}"
    place = f" in {path}" if path else ""
    return f"{place}: the journal has {_shown(was)}, but the rules give {_shown(now)}"


def _shown(value: object) -> str:
    text = type(value).__name__ if isinstance(value, Event) else repr(value)
    return text if len(text) <= _MAX_SHOWN else f"{text[:_MAX_SHOWN]}..."


def _check_index(before: dict[str, int], found: dict[str, int], after: dict[str, int]) -> None:
    """The index can grow while the batches are read, so they must lie between two readings."""
    for day, first in before.items():
        if found.get(day) != first:
            raise JournalError(f"the index of days has {day!r} at batch {first!r}, which is wrong")
    for day, first in found.items():
        if after.get(day) != first:
            raise JournalError(f"the index of days lacks {day}, which begins at batch {first}")
