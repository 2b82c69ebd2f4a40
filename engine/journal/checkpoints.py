"""What the gateways keep in a batch, so that their progress is as durable as its events."""

from msgspec import Raw, Struct

from halfpenny.engine.model.order import Order
from halfpenny.engine.model.trade_print import Print

FIX, TAPE, STATUSES = "fix", "tape", "statuses"  # their names in a batch
ARRIVALS = "arrivals"  # a list of pairs of a bid and an ask; see posttrade/arrivals.py
SANDBOX = "sandbox"  # in its first batch, this marks a sandbox's journal


class FixSessionCheckpoint(Struct, array_like=True, omit_defaults=True, gc=False):
    """One user's part in one batch. A reset, if there is one, came before all the rest."""

    next_in: int
    next_out: int
    confirmed: int
    taken: int  # items of its report queue that were made into messages
    first: int  # the number of the first of `messages`, or 0
    last: int
    messages: Raw  # a list of application messages, as sent
    redelivered: int = 0
    reset: bool = False
    parked: bool = False  # `messages` have no numbers yet, and wait behind those to redeliver


class CarriedSequences(Struct, array_like=True):
    """One user's whole sequence store, as a day's opening batch carries it over."""

    next_in: int
    next_out: int
    confirmed: int
    latest: int
    firsts: list[int]
    batches: list[int]
    to_redeliver: list[tuple[int, int]]


class FixCheckpoint(Struct, array_like=True, omit_defaults=True, gc=False):
    """The FIX gateway's part in one batch."""

    entries: dict[str, FixSessionCheckpoint]
    reset: tuple[int, str] | None = None  # the last daily one: on the venue's clock, and for real
    carried: dict[str, CarriedSequences] = {}  # in a day's opening batch


class TapeCheckpoint(Struct, array_like=True, omit_defaults=True):
    confirmed: str | None = None  # the id of the last print that the broker has confirmed
    carried: list[Print] | None = None  # in a day's opening batch: earlier days' unconfirmed prints
    books: list[str] = []  # whose retained best bid and offer the broker may have wrong


class SandboxCheckpoint(Struct, frozen=True, array_like=True):
    """In each day's opening batch."""

    past_orders: tuple[Order, ...] = ()  # of the day before, as they ended


class StatusCheckpoint(Struct, frozen=True, array_like=True):
    """How the venue finds the statuses that the feed sent while it was away."""

    client_id: str = ""  # of its persistent session, and a secret: who knows it can take its place
    drained_day: str = ""  # the latest on which that session was seen to be empty
    numbered: bool = False  # a feed that numbers its messages has not yet sent its last
