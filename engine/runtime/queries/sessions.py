"""The day, its sessions and its tape. Anyone may know all of this (R1, R2, S3)."""

from datetime import date
from typing import NamedTuple

from halfpenny.engine.core.cross.instant import commitment
from halfpenny.engine.core.cross.session_kinds import SESSION_RULES
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import Rules, SessionPhase, Timetable
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.runtime.settings import EngineSettings


class SessionStatus(NamedTuple):
    name: str
    day: str
    begins_us: int
    phase: SessionPhase
    commitment: bytes | None  # None where the instant is not random
    public_record: dict[str, str | int]  # what its kind of session adds


class SessionQueries:
    def __init__(self, state: State, settings: EngineSettings) -> None:
        self._state, self._settings = state, settings

    @property
    def timetable(self) -> Timetable:
        return self._state.timetable

    @property
    def rules(self) -> Rules:
        return self._state.rules

    @property
    def next_rules(self) -> Rules:
        """From the next trading day."""
        return self._state.admin.next_rules

    def today(self) -> dict[str, SessionStatus]:
        state = self._state
        return {
            name: SessionStatus(
                name=name,
                day=state.timetable.day,
                begins_us=session.begins_us,
                phase=session.phase,
                commitment=commitment(session.seed) if session.seed else None,
                public_record=SESSION_RULES[session.kind].public_record(state, session),
            )
            for name, session in state.cross.sessions.items()
        }

    def next(self) -> tuple[str, int]:
        """The name and start of the first session that is not over, today or on a later day."""
        for session in self._state.cross.sessions.values():
            if session.results is None:
                return session.name, session.begins_us
        days = self._settings.calendar
        day = days.next_trading_day(date.fromisoformat(self._state.timetable.day))
        first = days.timetable(day, self._settings.rules).sessions[0]
        return first.name, first.begins_us

    def previous_trading_day(self, before: date) -> date:
        return self._settings.calendar.previous_trading_day(before)

    def prints(self, after: int, most: int) -> list[Print]:
        """From the one whose `seq` follows `after`."""
        return self._state.prints[after : after + most]

    def prints_of(self, session: str) -> list[Print]:
        """As the session made them, without any bust or correction since."""
        found = self._state.cross.sessions.get(session)
        return list(found.results.event.prints) if found and found.results else []
