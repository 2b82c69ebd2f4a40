"""The FIX session that `send` works in: it passes on reports, and notes signals and new logons."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from halfpenny._errors import Failure
from halfpenny.clients.fix_client import Client, Received
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.gateway.fix.codec.values import TradSesStatus
from halfpenny.send.lists import Lists, new_run
from halfpenny.send.order_states import OrderStates
from halfpenny.send.settings import Settings, logged_on

MOST_SHOWN = 10  # rejects or lists that are named one by one

_POLL_S = 0.05  # how soon a signal or a lost connection is noticed
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Today(NamedTuple):
    """The venue's day, which is empty if it has no sessions, and those that a roll can use."""

    day: str
    scheduled: list[str]


class SendConnection:
    """Keeps the states of the lists that it follows up to date, over any lost connection."""

    def __init__(self, client: Client, tell: Callable[[str], None]) -> None:
        self.client, self.tell = client, tell
        self.interrupts = 0  # the first stops the sending, and the second leaves at once
        self.logons, self.is_up = client.logons, True
        self._followed: list[tuple[Lists, OrderStates]] = []

    def follow(self, lists: Lists) -> OrderStates:
        states = OrderStates(lists.order_ids)
        self._followed.append((lists, states))
        return states

    def receive(self) -> Received | None:
        """Wait a moment for a message. An ExecutionReport is applied, and any other returned."""
        message = self.client.poll(_POLL_S)
        if message and message[35] == "8":
            for _, states in self._followed:
                states.on_report(message)
            message = None
        self.check()
        return message

    def check(self) -> None:
        if self.interrupts > 1:
            count = sum(len(states.open) for _, states in self._followed)
            names = [name for each in self._followed for name in open_lists(*each)]
            where = f", in {', '.join(names[:MOST_SHOWN])}" if names else ""
            raise Failure(f"left with {count:,} orders that may still trade{where}")
        if self.is_up and not self.client.logged_on.is_set():
            self.is_up = False
            self.tell("Lost the connection. The orders stand; trying again every second")
        if self.client.logons != self.logons:
            # The venue repeats the reports that we missed, but what we were sending may be gone.
            self.logons, self.is_up = self.client.logons, True
            self.tell("Logged on again")
            self.request_statuses()

    def request_statuses(self) -> None:
        """Of each order that the venue has yet to answer for."""
        for lists, states in self._followed:
            for row in sorted(states.unanswered | states.asked):
                self.client.send("H", lists.reference(row))

    def today(self) -> Today:
        """Ask for the day's sessions. Answers are not counted, so a second request ends them."""
        while True:
            logons, request, end = self.logons, new_run(), new_run()
            for request_id in (request, end):
                self.client.send("g", {335: request_id, 263: 0})
            sessions: list[Received] = []
            while logons == self.logons:
                if not (message := self.receive()):
                    continue
                if message[35] == "j" and message.get(372) == "g":
                    return Today("", [])
                if message.get(335) == request:
                    sessions.append(message)
                elif message.get(335) == end:
                    # The first session is in New York's morning, which has the same date in UTC.
                    day = date.fromisoformat(sessions[0][341][:8]).isoformat()
                    waiting = (each for each in sessions if each[340] == TradSesStatus.PRE_OPEN)
                    return Today(
                        day, [each[336] for each in waiting if each[336] not in BENCHMARKS]
                    )


def open_lists(lists: Lists, states: OrderStates) -> list[str]:
    return sorted(set(map(lists.list_id, states.open)))


@contextmanager
def connected(settings: Settings, tell: Callable[[str], None]) -> Iterator[SendConnection]:
    """Log on, and count SIGINT and SIGTERM until the end."""
    with logged_on(settings) as client:
        connection = SendConnection(client, tell)

        def count(*_: object) -> None:
            connection.interrupts += 1

        before = [signal.signal(each, count) for each in _SIGNALS]
        try:
            tell(f"Logged on to {settings.address} as {settings.user}")
            yield connection
        finally:
            for each, handler in zip(_SIGNALS, before, strict=True):
                signal.signal(each, handler)
