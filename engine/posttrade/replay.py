"""One day of the journal, told again. Every record is a function of this and nothing else."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, takewhile

from msgspec import Struct

from halfpenny.engine.core import machine
from halfpenny.engine.core.admin.events import Configured, DayOpened
from halfpenny.engine.core.cross.events import OrdersValued, SessionMatched, SessionPriced
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.machine import new_state
from halfpenny.engine.journal.batch import JournalReader, read_from
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import User


class UnknownDay(Exception):
    """The journal has no such day."""


class OrderOutcome(Struct, frozen=True, gc=False):
    order: Order  # as it went into its session
    filled: int
    reason: Reason | None


class DayReplay:
    """Iterate once. While an event is in hand, `state` is as that event left it."""

    def __init__(
        self, events: Iterable[AnyEvent], yield_gil: Callable[[], None] = lambda: None
    ) -> None:
        self._events, self.yield_gil = events, yield_gil  # long loops call that at every step
        self.state = new_state()
        self.users: dict[str, User] = {}  # also those who have left: their orders may still fill
        self._latest: tuple[str, dict[str, list[OrderOutcome]]] = ("", {})

    def __iter__(self) -> Iterator[AnyEvent]:
        for event in _without_secret_instant(self._events):
            self.yield_gil()
            machine.apply(self.state, (event,))
            if isinstance(event, DayOpened | Configured):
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
            self.yield_gil()
            reason = matched.reasons[matched.reason_codes[rows[index]]]
            outcomes.setdefault(order.symbol, []).append(
                OrderOutcome(order, filled[rows[index]], reason)
            )
        return outcomes


def days_between(journal: JournalReader, first: str, last: str) -> list[str]:
    """The journal's days in that range. It lacks those on which the venue never ran."""
    days = journal.days()
    if found := [day for day in days if first <= day <= last]:
        return found
    if not days:
        raise UnknownDay("the journal is empty")
    asked = first if first == last else f"day from {first} to {last}"
    raise UnknownDay(f"the journal runs from {min(days)} to {max(days)}, and has no {asked}")


def recorded(journal: JournalReader, day: str, last_batch: int) -> Iterator[AnyEvent]:
    """A day's events up to that batch, a batch at a time, each checked against the chain."""
    days = journal.days()
    # The next day's first batch is not read, since it may be in an archive that is missing.
    end = min([last_batch + 1, *(first for first in days.values() if first > days[day])])
    batches = islice(read_from(journal, days[day]), max(end - days[day], 0))
    for batch in takewhile(lambda each: each.day == day, batches):
        yield from batch.read_events()


def _without_secret_instant(events: Iterable[AnyEvent]) -> Iterator[AnyEvent]:
    """A pricing's time is the instant, so it is told only if its session is over (S3)."""
    held: list[AnyEvent] = []
    for event in events:
        if not held and not isinstance(event, SessionPriced):
            yield event
            continue
        held.append(event)
        if isinstance(event, SessionMatched):
            yield from held
            held = []
    yield from (event for event in held if not isinstance(event, SessionPriced | OrdersValued))
