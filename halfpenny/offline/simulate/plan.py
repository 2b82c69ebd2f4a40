"""The day's sessions, and for each run the seeds and freezes that give its instants (S3)."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from halfpenny._errors import Failure, InputError, file_error
from halfpenny._wording import first_few
from halfpenny.engine.calendar import Calendar
from halfpenny.engine.core import machine
from halfpenny.engine.core.admin.commands import OpenDay
from halfpenny.engine.core.cross import lifecycle
from halfpenny.engine.core.cross.instant import instant_ms
from halfpenny.engine.core.state import State
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.money import DOLLAR, parse_dollars
from halfpenny.engine.model.parameters import (
    MILLISECOND_US,
    Rules,
    SessionKind,
    SessionTime,
    Timetable,
)
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import User
from halfpenny.offline.instants import check, session_minute

MAX_INSTANTS_BYTES = 1 << 20
DAYS_SHOWN = 5


class Draw(NamedTuple):
    seed: bytes
    freeze: bytes


Draws = dict[str, Draw]  # by regular session


@dataclass(frozen=True)
class DayPlan:
    rules: Rules
    timetable: Timetable
    draws: list[Draws]  # by run

    def open(
        self,
        state: State,
        draws: Draws,
        users: Iterable[User] = (),
        securities: Iterable[Security] = (),
    ) -> None:
        seeds = {name: draw.seed for name, draw in draws.items()}
        machine.handle(
            state,
            OpenDay(
                at_us=0,
                timetable=self.timetable,
                rules=self.rules,
                users=tuple(users),
                securities=tuple(securities),
                seeds=seeds,
            ),
        )

    def moments(self) -> Iterator[int]:
        """Every instant of every run."""
        for draws in self.draws:
            yield from (instant_us(session, draws) for session in self.timetable.sessions)


def instant_us(session: SessionTime, draws: Draws) -> int:
    into_ms = instant_ms(*draws[session.name]) if session.name in draws else 0
    return session.begins_us + into_ms * MILLISECOND_US


class LiveDay(NamedTuple):
    """A venue's own rules, and the draws of the sessions that it has finished."""

    day: date
    rules: Rules
    draws: Draws


class Planner:
    def __init__(self, days: Sequence[date], runs: int, seed: int, instants: Path | None) -> None:
        self.live = _read_instants(instants, days) if instants else None
        self._runs, self._seed, self._many_days = runs, seed, len(days) > 1

    def plan(self, day: date, rules: Rules) -> DayPlan:
        """Designs that share a session's time share its instants, which steadies a comparison."""
        timetable = Calendar().timetable(day, rules)
        regular = lifecycle.seeded_sessions(timetable)
        # A lone day's instants are those of its seed alone, as users have recorded them.
        seed = f"{self._seed} {day}" if self._many_days else str(self._seed)
        draws = [{name: _draw(seed, run, name) for name in regular} for run in range(self._runs)]
        if self.live and self.live.day == day:
            draws[0] |= self.live.draws
        return DayPlan(rules, timetable, draws)


def _draw(seed: str, run: int, session: str) -> Draw:
    """By hashing, so that a seed gives the same instants for ever, however many runs there are."""
    names = (f"{part} {seed} {run} {session}" for part in Draw._fields)
    return Draw(*(sha256(name.encode()).digest() for name in names))


def _read_instants(path: Path, days: Sequence[date]) -> LiveDay:
    """What /api/sessions answered. It also tells that venue's sessions and collar."""
    try:
        with path.open("rb") as file:
            sessions: Any = json.loads(file.read(MAX_INSTANTS_BYTES))
        list(check(sessions))
        *regular, last = sessions
        collar_bp = parse_dollars(last["collar_percent"]) * 100 // DOLLAR
        minutes = {
            each["name"]: session_minute(each["name"], each.get("begins")) for each in regular
        }
        rules = Rules(
            sessions=tuple(name for name in minutes if name not in BENCHMARKS),
            after_hours=last["name"],
            collar_bp=collar_bp,
            vwap_session=minutes.get(SessionKind.VWAP, ""),
            close_session=minutes.get(SessionKind.CLOSE, ""),
        )
        Calendar().timetable(days[0], rules)  # the names are times
        live_days = {each["day"] for each in sessions}
        given = {
            each["name"]: Draw(bytes.fromhex(each["seed"]), bytes.fromhex(each["freeze"]))
            for each in regular
            if "seed" in each
        }
    except OSError as error:
        raise file_error(error, path) from None
    except Failure as error:
        raise InputError(str(error), path) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError("it is not the JSON that /api/sessions answers", path) from None
    for day in days:
        if live_days == {day.isoformat()}:
            return LiveDay(day, rules, given)
    held = first_few(days, DAYS_SHOWN)
    raise InputError(f"its sessions are not of {held}, as the market data is", path)
