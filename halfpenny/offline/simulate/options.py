"""What a simulation may be asked, by the command or from Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from halfpenny._errors import InputError
from halfpenny.files.reading import Reading
from halfpenny.files.sources import Source
from halfpenny.offline.simulation_limits import MAX_DESIGNS, MAX_JOBS, MAX_RUNS


@dataclass(frozen=True)
class Options:
    roll: bool = False
    carry: bool = False  # roll, and overnight too
    runs: int = 1
    seed: int = 0
    sessions: Sequence[str] = ()  # a design each, as `--sessions` takes it
    instants: Path | None = None
    securities: Sequence[Source] = ()
    top_up_s: float | None = None
    reading: Reading = field(default_factory=Reading)
    contra: Decimal | None = None  # the percentage of real volume to generate
    jobs: int = 1
    dask: str | None = None  # a scheduler's address

    def __post_init__(self) -> None:
        for name, count, most in (("runs", self.runs, MAX_RUNS), ("jobs", self.jobs, MAX_JOBS)):
            if not 1 <= count <= most:
                raise InputError(f"{count} is not in the range 1 to {most:,}", f"--{name}")
        if len(self.sessions) > MAX_DESIGNS:
            raise InputError(f"at most {MAX_DESIGNS} timetables can be compared", "--sessions")
        if self.sessions and self.instants:
            raise InputError("--instants brings a venue's own timetable, so leave out --sessions")
        if self.dask is not None and self.jobs > 1:
            raise InputError("give --jobs or --dask, and not both")

    @property
    def rolls(self) -> bool:
        return self.roll or self.carry

    def tries_top_up(self, days: int) -> bool:
        """Unasked, only in a day's few sessions: each call of the solver may take seconds."""
        return self.top_up_s is not None or (days == 1 and not self.sessions)
