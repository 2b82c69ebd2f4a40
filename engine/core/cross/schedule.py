"""When each of a session's steps is due, and its command (S1-S3, R6).

`FinishSession` has no time. Whoever gives `PriceSession` gives it once the orders are matched.
"""

from collections.abc import Iterator
from functools import partial

from halfpenny.engine.core.cross.commands import BeginSession, PriceSession, SnapshotSession
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.due_step import DueStep, Surroundings
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import SNAPSHOT_AFTER_US


def due_steps(state: State) -> Iterator[DueStep]:
    for session in state.cross.sessions.values():
        if session.began is None:
            yield DueStep(session.begins_us, partial(_begin, session))
            return  # the rest begin later
        if session.priced is None:
            yield DueStep(session.instant_us, partial(_price, session))
        elif _awaits_snapshot(session):
            yield DueStep(session.begins_us + SNAPSHOT_AFTER_US, partial(_snapshot, session))


def _awaits_snapshot(session: CrossSession) -> bool:
    if session.snapshot_taken or not SESSION_RULES[session.kind].random_instant:
        return False
    return bool(session.results and session.results.event.prints)


def _begin(session: CrossSession, around: Surroundings, at_us: int) -> BeginSession:
    watched = session.symbols if SESSION_RULES[session.kind].random_instant else ()
    snapshots = around.surveillance_snapshots(watched)
    return BeginSession(at_us, session.name, around.freeze(session.name), snapshots)


def _price(session: CrossSession, around: Surroundings, at_us: int) -> PriceSession:
    missed = around.missed(session.instant_us, at_us)
    snapshots = {} if missed else around.snapshots(session.symbols, at_us)
    return PriceSession(at_us, session.name, snapshots, around.stale_feed, missed)


def _snapshot(session: CrossSession, around: Surroundings, at_us: int) -> SnapshotSession:
    """Like those at the start, these quotes are taken at a time that tells nothing (R6, S3)."""
    assert session.results
    symbols = [] if around.stale_feed else [each.symbol for each in session.results.event.prints]
    return SnapshotSession(at_us, session.name, around.surveillance_snapshots(symbols))
