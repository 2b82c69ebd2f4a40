"""How far the making of a record has got."""

from msgspec import Struct


class RecordProgress(Struct):
    """A session's rows all come from one batch, so `rows` may grow while `done` stands still."""

    done: float = 0.0  # the share of its batches that have been read
    rows: int = 0  # made so far
