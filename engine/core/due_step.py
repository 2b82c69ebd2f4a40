"""A step that comes due with time, and what its command needs from outside the core."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from halfpenny.engine.core.messages import Command
from halfpenny.engine.model.quote import MarketSnapshot


class Surroundings(Protocol):
    """A venue answers from its feed, journal and clock, and `simulate` from its recording."""

    @property
    def stale_feed(self) -> bool: ...

    def snapshots(self, symbols: Iterable[str], at_us: int) -> dict[str, MarketSnapshot]: ...

    def surveillance_snapshots(self, symbols: Iterable[str]) -> dict[str, MarketSnapshot]:
        """Quotes that decide nothing (R6)."""

    def freeze(self, session: str) -> bytes:
        """The journal's hash, for a session that begins (S3)."""

    def missed(self, due_us: int, at_us: int) -> bool:
        """Whether the venue was down when the step was due, or has noticed too late (S9)."""


class DueStep(NamedTuple):
    """Once its command has run, the state must no longer give this step."""

    due_us: int
    command: Callable[[Surroundings, int], Command]  # given the time at which it runs
