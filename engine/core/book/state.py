"""The day's books."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from halfpenny.engine.core.book.order_book import OrderBook
from halfpenny.engine.core.book.parity.order_book import ParityBook
from halfpenny.engine.core.book.parity.state import ParityState
from halfpenny.engine.model.quote import NO_QUOTE, Quote
from halfpenny.engine.model.security import PARITY, Security
from halfpenny.engine.model.user import User

# A fill's order index, that order's revision after it, its shares, and the order's limit then.
BookFill = tuple[int, int, int, int | None]


@dataclass(slots=True)
class UnfinishedWork:
    """What one book has still to do. Steps are as the journal has them."""

    steps: list[bytes] = field(default_factory=list)  # the last is next
    queued: deque[bytes] = field(default_factory=deque)  # what has come meanwhile, oldest first
    cancels: int = 0  # mass cancels that have still to take orders, which must not trade meanwhile
    # If the next step is a plan that has paused: its looks so far, and the steps that they found.
    looks: int = 0
    planned: list[bytes] = field(default_factory=list)
    # The paused plan itself is no part of the state. A restart runs it again, to the same look.
    plan: Iterator[Any] | None = field(default=None, compare=False)

    def forget_plan(self) -> None:
        self.looks, self.planned, self.plan = 0, [], None


@dataclass(slots=True)
class BookState:
    closed: bool = True
    by_symbol: dict[str, OrderBook] = field(default_factory=dict)  # opened by their first events
    # By symbol: what is left of a sweep, an auction, the close or a mass cancel. Such a book takes
    # no request until it has finished.
    unfinished: dict[str, UnfinishedWork] = field(default_factory=dict)
    # Those of them that need a `ContinueBook`, oldest first. The rest wait for a mass cancel.
    to_continue: dict[str, None] = field(default_factory=dict)
    # Those of them that a halt has met. Each counts as halted until it has finished, even if the
    # halt lifts first, since the trades that it had planned no longer follow from one another.
    interrupted: set[str] = field(default_factory=set)
    queued_quotes: dict[str, Quote] = field(default_factory=dict)  # for unfinished books
    # By symbol, the newest request that was waiting when a quote came. The trades that the quote
    # brings about come after it, or a stream of quotes could keep the book busy for ever.
    requests_before_quote: dict[str, int] = field(default_factory=dict)
    fills: dict[int, tuple[BookFill, ...]] = field(default_factory=dict)  # by their print's seq
    parity: ParityState = field(default_factory=ParityState)

    def empty_book(self, security: Security) -> OrderBook:
        return ParityBook(security, self.parity) if security.book == PARITY else OrderBook(security)

    def set_users(self, users: tuple[User, ...]) -> None:
        self.parity.set_users(users)
        for work in self.unfinished.values():  # a plan may have read who the participants are
            work.forget_plan()

    def latest_quote(self, symbol: str) -> Quote:
        """The last that the book was told of, even if it has not taken it yet."""
        if symbol in self.queued_quotes:
            return self.queued_quotes[symbol]
        book = self.by_symbol.get(symbol)
        return book.away if book else NO_QUOTE
