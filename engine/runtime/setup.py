"""What an operator's configuration comes to, as far as the engine is concerned."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from engine.core.instant import SEED_BYTES
from engine.core.rules import Rules
from engine.core.securities import Security
from engine.core.users import User
from engine.runtime.calendar import Calendar
from engine.runtime.roster import Roster


@dataclass
class Setup:
    users: tuple[User, ...]
    read_securities: Callable[[], tuple[Security, ...]]  # called again before each day (G3)
    rules: Rules = field(default_factory=Rules)
    calendar: Calendar = field(default_factory=Calendar)
    feed_timeout_s: float | None = None
    read_roster: Callable[[], Roster] | None = None  # may raise RosterError
    top_up_s: float | None = None  # the solver's budget; None turns the top-up off (T3)
    draw_seed: Callable[[], bytes] = lambda: secrets.token_bytes(SEED_BYTES)
    real_s: Callable[[], float] = time.monotonic  # times the feed's silences
