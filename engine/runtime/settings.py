"""What an operator's configuration comes to, as far as the engine is concerned."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from halfpenny.engine.calendar import Calendar
from halfpenny.engine.core.cross.instant import SEED_BYTES
from halfpenny.engine.journal.batch import JournalReader
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import User
from halfpenny.engine.runtime.user_config import UserConfig


@dataclass
class EngineSettings:
    users: tuple[User, ...]
    read_securities: Callable[[], tuple[Security, ...]]  # called again before each day (G3)
    rules: Rules = field(default_factory=Rules)
    calendar: Calendar = field(default_factory=Calendar)
    feed_timeout_s: float | None = None
    user_config: UserConfig | None = None  # the one in force, if it came from a file
    read_user_config: Callable[[], UserConfig] | None = None  # may raise UserConfigError
    keeps_user: Callable[[User], bool] | None = None  # of the journal's, though `users` lacks it
    top_up_s: float | None = None  # the solver's budget; None turns the top-up off (T3)
    draw_seed: Callable[[], bytes] = lambda: secrets.token_bytes(SEED_BYTES)
    real_s: Callable[[], float] = time.monotonic  # times the feed's silences
    archives: Path | None = None  # their folder
    # Opens the journal with its archives. It can be pickled, for the process that makes a record.
    open_history: Callable[[], JournalReader] | None = field(default=None, repr=False)
