# cython: annotation_typing=False, wraparound=True
"""One day of the journal, told again. Every record is a function of this and nothing else."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from msgspec import Struct

from halfpenny.engine.core.admin.events import Configured, DayOpened
from halfpenny.engine.core.cross.events import OrdersValued, SessionMatched, SessionPriced
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.machine import EFFECTS, new_state
from halfpenny.engine.journal.batch import Batch, JournalReader, read_from
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import User
from halfpenny.engine.posttrade.arrivals import BidAndAsk, arrival_quotes


class UnknownDay(Exception):
    """The journal has no such day."""


class OrderOutcome(Struct, frozen=True, gc=False):
    order: Order  # as it went into its session
    filled: int
    reason: Reason | None


class DayReplay:
    """Iterate once. While an event is in hand, `state` is as that event left it."""

    def __init__(self, events: Iterable[AnyEvent]) -> None:
        self._events = events
        # Of the orders for the cross that have been read, for the audit trail to take in turn.
        self.arrival_quotes: deque[BidAndAsk] = deque()
        self.state = new_state()
        self.users: dict[str, User] = {}  # also those who have left: their orders may still fill
        self._latest: tuple[str, dict[str, list[OrderOutcome]]] = ("", {})

    @classmethod
    def of_batches(cls, batches: Iterable[Batch], with_quotes: bool = False) -> "DayReplay":
        def events() -> Iterator[AnyEvent]:
            for batch in batches:
                recorded = batch.read_events()
                if with_quotes:
                    quotes.extend(arrival_quotes(batch, recorded))
                yield from recorded

        day = cls(events())
        quotes = day.arrival_quotes
        return day

    def __iter__(self) -> Iterator[AnyEvent]:
        for event in _without_secret_instant(self._events):
            EFFECTS[type(event)](self.state, event)
            if type(event) is DayOpened or type(event) is Configured:
                self.users |= {user.id: user for user in event.users}
            yield event

    def outcomes(self, name: str) -> dict[str, list[OrderOutcome]]:
        """How a matched session's orders ended: by symbol, and oldest first."""
        if self._latest[0] != name:
            self._latest = name, self._outcomes(name)
        return self._latest[1]

    def _outcomes(self, name: str) -> dict[str, list[OrderOutcome]]:
        session = self.state.cross.sessions[name]
        assert session.results
        matched = session.results.event
        rows = {index: row for row, index in enumerate(session.results.indexes.tolist())}
        filled = session.results.filled.tolist()
        outcomes: dict[str, list[OrderOutcome]] = {}
        for index, order in session.orders.items():
            reason = matched.reasons[matched.reason_codes[rows[index]]]
            outcomes.setdefault(order.symbol, []).append(
                OrderOutcome(order, filled[rows[index]], reason)
            )
        return outcomes


def batches_between(
    journal: JournalReader, first_day: str, last_day: str, last_batch: int | None = None
) -> range:
    """The numbers of those days' batches. The journal lacks days on which the venue never ran."""
    days = journal.days()
    if not days:
        raise UnknownDay("the journal is empty")
    firsts = [number for day, number in days.items() if first_day <= day <= last_day]
    if not firsts:
        asked = first_day if first_day == last_day else f"day from {first_day} to {last_day}"
        raise UnknownDay(f"the journal runs from {min(days)} to {max(days)}, and has no {asked}")
    ends = [number for day, number in days.items() if day > last_day]
    if last_batch is not None:
        ends.append(last_batch + 1)
    if not ends:
        # A venue may begin another day meanwhile.
        numbers = (each.number for each in journal.read(firsts[-1]) if each.day <= last_day)
        ends.append(max(numbers, default=firsts[-1]) + 1)
    return range(firsts[0], min(ends))


def read_batches(journal: JournalReader, numbers: range) -> Iterator[Batch]:
    """Raise JournalError if they end early, as they do on a replica that is behind."""
    yield from islice(read_from(journal, numbers.start), len(numbers))
    if numbers:
        journal.batch(numbers[-1])


def _without_secret_instant(events: Iterable[AnyEvent]) -> Iterator[AnyEvent]:
    """A pricing's time is the instant, so it is told only if its session is over (S3)."""
    held: list[AnyEvent] = []
    for event in events:
        if not held and type(event) is not SessionPriced:
            yield event
            continue
        held.append(event)
        if isinstance(event, SessionMatched):
            yield from held
            held = []
    yield from (event for event in held if not isinstance(event, SessionPriced | OrdersValued))
