"""Checking a venue's instants against its commitments, from its public list of sessions (S3).

One list shows only that its figures agree. When they were fixed is for `witness` to see.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from halfpenny._errors import Failure
from halfpenny.engine.core.cross.instant import SEED_BYTES, commitment, instant_ms
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.parameters import SessionKind

NOT_WITNESSED = "consistent, not witnessed"
MALFORMED = "the venue's list of sessions is incomplete or malformed"


class PublishedSession(NamedTuple):
    """A session with a random instant, as the venue shows it, whose figures agree."""

    day: str
    name: str
    begins: object  # as it came
    commitment: bytes
    freeze: bytes | None
    instant_ms: int | None  # None until the session is over
    missed: bool

    @property
    def minute(self) -> str:
        return session_minute(self.name, self.begins)

    @property
    def instant(self) -> str:
        assert self.instant_ms is not None
        return f"{self.minute}:{self.instant_ms // 1000:02d}.{self.instant_ms % 1000:03d}"


def session_minute(name: str, begins: object) -> str:
    """HH:MM. It is the session's name, but for a benchmark session (V1)."""
    return str(begins)[11:16] if name in BENCHMARKS else name


def read_sessions(records: Any) -> Iterator[PublishedSession]:
    """Those that have a random instant. Raise Failure at one whose figures disagree."""
    try:
        for record in records:
            is_fixed = "collar_percent" in record or record["name"] == SessionKind.VWAP
            if not (record["commitment"] is None and is_fixed):
                yield _read_session(record)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise Failure(MALFORMED) from None


def check(records: Any) -> Iterator[str]:
    """A line for each session that has a random instant, then their count."""
    checked = waiting = 0
    for session in read_sessions(records):
        line = f"{session.day} {session.name} {session.commitment.hex()}"
        if session.instant_ms is None:
            waiting += 1
            yield f"{line} not over"
        else:
            checked += 1
            yield f"{line} {session.instant}"
    yield f"{NOT_WITNESSED}: {checked} instant(s), with {waiting} to come"


def _read_session(record: dict[str, Any]) -> PublishedSession:
    day, name, committed = record["day"], record["name"], bytes.fromhex(record["commitment"])
    if not (name.isprintable() and day.isprintable()):
        raise ValueError
    is_over = record["state"] not in ("scheduled", "running")
    freeze = bytes.fromhex(record["freeze"]) if is_over or "freeze" in record else None
    return PublishedSession(
        day=day,
        name=name,
        begins=record.get("begins"),
        commitment=committed,
        freeze=freeze,
        instant_ms=_instant(name, committed, record) if is_over else None,
        missed=record["state"] == "missed",
    )


def _instant(name: str, committed: bytes, record: dict[str, Any]) -> int:
    seed, freeze = bytes.fromhex(record["seed"]), bytes.fromhex(record["freeze"])
    if len(seed) != SEED_BYTES or commitment(seed) != committed:
        raise Failure(f"session {name}'s seed is not the one that the venue committed to")
    if (instant := instant_ms(seed, freeze)) != record["instant_ms"]:
        raise Failure(
            f"session {name}'s instant is given as {record['instant_ms']!r} ms, "
            f"but its seed and freeze make it {instant}"
        )
    return instant
