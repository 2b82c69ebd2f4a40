"""Where a command finds a record."""

from pathlib import Path
from typing import NamedTuple


class RecordSource(NamedTuple):
    """The options that say where a record comes from, and who asks."""

    config: Path | None
    url: str | None
    user: str | None
    journal: Path | None = None


class RecordRoute(NamedTuple):
    kind: str  # a key of RECORD_KINDS
    method: str
    path: str
    role: str  # of the file's user who asks, where no other is named
