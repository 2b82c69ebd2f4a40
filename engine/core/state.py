# cython: annotation_typing=False, wraparound=True
"""The venue's state: each package's own, and what they all read. Only events change it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from halfpenny.engine.core.admin.state import AdminState
from halfpenny.engine.core.benchmark.state import BenchmarkState
from halfpenny.engine.core.book.order_book import OrderBook
from halfpenny.engine.core.book.state import BookState
from halfpenny.engine.core.conditional.state import ConditionalState
from halfpenny.engine.core.cross.state import CrossState
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.messages import Command, Event
from halfpenny.engine.core.orders.state import OrderState
from halfpenny.engine.core.risk.state import RiskState
from halfpenny.engine.core.slices.state import SliceState
from halfpenny.engine.model.order import NO_INDEX, Order, OrderStatus, RejectedOrder
from halfpenny.engine.model.parameters import Rules, Timetable
from halfpenny.engine.model.security import SecurityDirectory
from halfpenny.engine.model.text import MAX_TEXT
from halfpenny.engine.model.trade_print import Print

Effect = Callable[["State", Any], None]
Effects = Mapping[type[Event], Effect]


@dataclass(slots=True)
class WorkingMemory:
    """Kept beside the state, and no part of it: a restart loses it, and decides the same."""

    decided: list[AnyEvent] = field(default_factory=list)  # by the latest command
    dirty_books: set[str] = field(default_factory=set)  # that the latest command has changed
    changed_books: set[str] = field(default_factory=set)  # since the sequencer last cleared it
    changed_since_break: set[str] = field(default_factory=set)  # books, since the feed last broke
    schedule_changes: int = 0  # so that the scheduler sees at a glance that it must plan again
    looks: int = 0  # that the latest command has spent in the books
    appraisal: Any = None  # the step that values the order last admitted, if it needs one


@dataclass(slots=True)
class State:
    """`machine.new_state` makes one. Its methods only look things up, apart from `record`."""

    effects: Effects
    working: WorkingMemory = field(default_factory=WorkingMemory)

    timetable: Timetable = field(default_factory=Timetable)
    day_code: str = ""  # YYMMDD, as in ids
    rules: Rules = field(default_factory=Rules)
    directory: SecurityDirectory = field(default_factory=SecurityDirectory)
    prints: list[Print] = field(default_factory=list)  # the tape, cancels included

    orders: OrderState = field(default_factory=OrderState)
    risk: RiskState = field(default_factory=RiskState)
    cross: CrossState = field(default_factory=CrossState)
    benchmark: BenchmarkState = field(default_factory=BenchmarkState)
    books: BookState = field(default_factory=BookState)
    admin: AdminState = field(default_factory=AdminState)
    slices: SliceState = field(default_factory=SliceState)
    conditional: ConditionalState = field(default_factory=ConditionalState)

    def record(self, event: AnyEvent) -> None:
        """Decide on an event: it takes effect at once, and will be journalled."""
        self.effects[type(event)](self, event)
        self.working.decided.append(event)

    def order(self, index: int) -> Order:
        order = self.orders.entered[index]
        if order.session and order.status is OrderStatus.OPEN:
            return self.orders_at([index])[0]
        return order

    def orders_at(self, indexes: list[int]) -> list[Order]:
        """A session's results stay in their columns, and are looked up when asked for."""
        orders = [self.orders.entered[index] for index in indexes]
        matched = defaultdict(list)
        for place, order in enumerate(orders):
            session = self.cross.sessions.get(order.session)
            if order.status is OrderStatus.OPEN and session and session.results:
                matched[session.results].append(place)
        for results, places in matched.items():
            endings = results.endings([indexes[place] for place in places])
            for place, ending in zip(places, endings, strict=True):
                orders[place] = ending
        return orders

    def find_order(self, user: str, cl_ord_id: str, order_id: str = "") -> Order | None:
        """By any ClOrdID that the order, or a change to it, has had, or else by the venue's id."""
        index = self.orders.of(user).indexes.get(cl_ord_id)
        if index is not None:
            return self.order(index)
        return self.order_with_id(user, order_id) if order_id else None

    def order_with_id(self, user: str, order_id: str) -> Order | None:
        """An id ends in its place among the user's, so no table of ids is kept."""
        numbered, digits = self.orders.of(user).numbered, order_id.rpartition("-")[2]
        number = int(digits) if digits.isdecimal() and len(digits) < MAX_TEXT else 0
        if not 0 < number <= len(numbered) or numbered[number - 1] == NO_INDEX:
            return None
        order = self.order(numbered[number - 1])
        return order if order.id == order_id else None

    def find_order_or_reject(self, user: str, cl_ord_id: str) -> Order | RejectedOrder | None:
        if not cl_ord_id:
            return None
        return self.find_order(user, cl_ord_id) or self.orders.of(user).rejected.get(cl_ord_id)

    def book(self, symbol: str) -> OrderBook:
        """The security's book or, until an event has opened it, an empty one that is not kept."""
        book = self.books.by_symbol.get(symbol)
        return book or self.books.empty_book(self.directory.securities[symbol])

    def next_order_id(self, user: str) -> str:
        """It counts the user's own orders only (R1)."""
        own = self.orders.by_user.get(user)
        return f"{user}-{self.day_code}-{len(own.numbered) + 1 if own else 1}"

    def next_print(
        self,
        at_us: int,
        symbol: str,
        price: int,
        size: int,
        *,
        session: str = "",
        condition: str = "",
        skip: int = 0,
    ) -> Print:
        """The day's next print, or the one that is `skip` after it."""
        seq = len(self.prints) + 1 + skip
        return Print(
            id=f"{self.day_code}-{seq}",
            seq=seq,
            at_us=at_us,
            symbol=symbol,
            tape=self.directory.securities[symbol].tape,
            price=price,
            size=size,
            session=session,
            market=self.rules.market_code,
            condition=condition,
        )


Handlers = Mapping[type[Command], Callable[[State, Any], None]]


def no_effect(state: State, event: Event) -> None:
    """For an event that only tells or records something."""
