"""Seeing that a day's instants were fixed before their minutes' quotes were known (S3).

A venue that may show its freeze late can try freezes until one gives the instant that it likes. So
what counts is when each figure was first seen, by the watcher's own clock. The witness does no I/O
and is given the time. The market page's `witness.js` makes the same judgement.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from enum import StrEnum
from typing import Any

from halfpenny._errors import Failure
from halfpenny.engine import calendar
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.offline.instants import MALFORMED, NOT_WITNESSED, PublishedSession, read_sessions

WINDOW_US = 2 * SECOND_US  # for the freeze to arrive, and for two honest clocks to differ
LOOK_EVERY_US = SECOND_US
LOOK_FOR_FREEZE_EVERY_US = SECOND_US // 10


class Verdict(StrEnum):
    VERIFIED = "verified"
    CONSISTENT = NOT_WITNESSED
    MISSED = "missed"
    NOT_OVER = "not seen to end"


@dataclass
class _Watched:
    """What has been seen of one session, and when."""

    shown: PublishedSession
    begins_us: int
    commitment_seen_us: int
    freeze_seen_us: int | None = None
    verdict: Verdict = Verdict.NOT_OVER


class Witness:
    """Of the first day that it is shown."""

    def __init__(self) -> None:
        self._watched: dict[str, _Watched] = {}
        self._day = ""
        self._on_wall_clock = True
        self.is_done = False

    def see(self, records: Any, clock: Any, now_us: int) -> Iterator[str]:
        """Take the answers of /api/sessions and /api/clock, and the time once the first had come.

        Yield a line for each thing that is new. Raise Failure if the venue contradicts itself.
        """
        sessions = list(read_sessions(records))
        try:
            self._on_wall_clock &= clock["mode"] == "wall"
            days = {each.day for each in sessions} or {str(clock["now"][:10])}
        except (KeyError, TypeError):
            raise Failure("the venue's reading of its clock is malformed") from None
        if len(days) > 1 or len({each.name for each in sessions}) < len(sessions):
            raise Failure(MALFORMED)
        day = days.pop()
        self._day = self._day or day
        if day != self._day:
            self.is_done = True
            return
        if gone := self._watched.keys() - {each.name for each in sessions}:
            raise Failure(f"session {min(gone)} is no longer in the venue's list")
        for session in sessions:
            for line in self._see_session(session, now_us):
                yield f"{day} {session.name} {line}"
        self.is_done = not self._verdicts()[Verdict.NOT_OVER]

    def next_look_us(self, now_us: int) -> int:
        """Look often only while a freeze is due."""
        looks = [now_us + LOOK_EVERY_US]
        for each in self._watched.values():
            if each.freeze_seen_us is None and now_us < each.begins_us + WINDOW_US:
                looks.append(max(each.begins_us, now_us + LOOK_FOR_FREEZE_EVERY_US))
        return min(looks)

    @property
    def all_verified(self) -> bool:
        return self._verdicts().keys() == {Verdict.VERIFIED}

    def summary(self) -> str:
        counts = self._verdicts()
        parts = [f"{each}: {counts[each]} session(s)" for each in Verdict if counts[each]]
        return "; ".join(parts) or "no regular session was seen"

    def _verdicts(self) -> Counter[Verdict]:
        return Counter(each.verdict for each in self._watched.values())

    def _see_session(self, session: PublishedSession, now_us: int) -> Iterator[str]:
        begins_us = _begins_us(session)
        if session.name not in self._watched:
            self._watched[session.name] = _Watched(session, begins_us, now_us)
            yield f"commitment {session.commitment.hex()}"
        watched = self._watched[session.name]
        if begins_us != watched.begins_us:
            raise Failure(f"session {session.name} has been moved to {session.begins!r}")
        _check_unchanged(watched.shown, session)
        watched.shown = session
        if session.freeze is not None and watched.freeze_seen_us is None:
            watched.freeze_seen_us = now_us
            yield f"freeze {session.freeze.hex()}"
        if session.instant_ms is None or watched.verdict is not Verdict.NOT_OVER:
            return
        if session.missed:
            watched.verdict, why = Verdict.MISSED, ": nothing traded"
        elif doubt := self._doubt(watched, now_us):
            watched.verdict, why = Verdict.CONSISTENT, f": {doubt}"
        else:
            watched.verdict, why = Verdict.VERIFIED, ""
        yield f"instant {session.instant} {watched.verdict}{why}"

    def _doubt(self, watched: _Watched, now_us: int) -> str:
        """Why a session that has just been seen to end was not witnessed, if it was not."""
        assert watched.freeze_seen_us is not None and watched.shown.instant_ms is not None
        late_us = watched.freeze_seen_us - watched.begins_us
        if not self._on_wall_clock:
            return "the venue is not on the wall clock"
        if watched.commitment_seen_us >= watched.begins_us:
            return "the commitment was not seen before the session began"
        if abs(late_us) > WINDOW_US:
            when = "after" if late_us > 0 else "before"
            return f"the freeze was first seen {abs(late_us) / SECOND_US:.3f} s {when} the start"
        if now_us < watched.begins_us + watched.shown.instant_ms * 1000 - WINDOW_US:
            return "the session was over before its instant"
        return ""


def _begins_us(session: PublishedSession) -> int:
    """From its name, since a later `begins` would buy the venue time. `close` has only that."""
    minute = session.minute
    with suppress(ValueError, OverflowError):
        begins_us = calendar.at(date.fromisoformat(session.day), time.fromisoformat(minute))
        begins = calendar.iso(begins_us)
        if session.begins == begins and begins.startswith(f"{session.day}T{minute}:00."):
            return begins_us
    raise Failure(f"session {session.name} is said to begin at {session.begins!r}, not at its name")


def _check_unchanged(before: PublishedSession, now: PublishedSession) -> None:
    for figure, was, is_now in (
        ("commitment", before.commitment, now.commitment),
        ("freeze", before.freeze, now.freeze),
    ):
        if was is not None and was != is_now:
            shown = "withdrawn" if is_now is None else is_now.hex()
            raise Failure(f"session {now.name}'s {figure} was {was.hex()}, and is now {shown}")
