"""What the feed and the scheduler tell the benchmark sessions."""

from halfpenny.engine.core.messages import Command


class SetVwap(Command, frozen=True):
    symbol: str
    price: int


class SetFinalPrices(Command, frozen=True):
    """Correct the indicative fills whose price has come, and bust those that can wait no longer."""
