"""The house's own orders. What it knows of them comes from events, and so outlasts a restart."""

from collections import defaultdict
from itertools import count
from typing import Any

from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.commands import CancelOrder, EnterOrder
from halfpenny.engine.model.book_terms import BookTerms, Peg
from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.order import Order, OrderReference
from halfpenny.engine.model.order_terms import BookOrder, CrossOrder, NewOrder, Side
from halfpenny.engine.model.user import Channel
from halfpenny.engine.runtime.engine import Engine

HOUSE = "HOUSE"
STANDING_SHARES = 1_000_000  # each standing order has at least these left, and twice as many new

_CONTRA = "contra"  # begins the ClOrdID of an order for the cross, before its visitor's index
_INVITES = ConditionalTerms(invites=True)
_STANDING = BookTerms(peg=Peg.PRIMARY, no_self_trade=True)


def _opposite(side: Side) -> Side:
    return Side.SELL if side is Side.BUY else Side.BUY


class HouseOrders:
    def __init__(self, engine: Engine) -> None:
        self._state, self._venue = engine.state, engine.venue
        self._standing: defaultdict[tuple[str, Side], list[int]] = defaultdict(list)
        self._contras: dict[int, int] = {}  # the index of the latest, by its visitor's
        self._ids = count()

    def note(self, order: Order) -> None:
        """One of the house's own has been accepted."""
        name, _, rest = order.terms.cl_ord_id.partition("-")
        if order.terms.book == _STANDING:
            self._standing[order.symbol, order.terms.side].append(order.index)
        elif name == _CONTRA and (visitors := rest.partition("-")[0]).isdecimal():
            self._contras[int(visitors)] = order.index

    def forget(self) -> None:
        self._standing.clear()
        self._contras.clear()

    # In the cross

    def contra(self, order: Order) -> Order | None:
        """The house's open order that answers a visitor's."""
        index = self._contras.get(order.index)
        found = None if index is None else self._state.order(index)
        return found if found and found.leaves else None

    def contra_terms(self, order: Order, shares: int) -> CrossOrder:
        side = _opposite(order.terms.side)
        terms = self._terms(f"{_CONTRA}-{order.index}", order.symbol, side, shares)
        invites = _INVITES if order.is_conditional else None
        return CrossOrder(**terms, session=order.session, conditional_terms=invites)

    def to_be_matched(self, session: CrossSession) -> dict[int, Order]:
        """A conditional leaves before the match, and so does the house's answer to it."""
        shown = [each for each in session.orders.values() if each.is_conditional]
        leaving = {each.index for each in (*shown, *map(self.contra, shown)) if each}
        return {index: each for index, each in session.orders.items() if index not in leaving}

    def set_contra(self, order: Order, shares: int) -> None:
        old = self.contra(order)
        if old and old.leaves == shares:
            return
        if old:
            self._cancel(old)
        if shares and not self.contra(order):  # a halt may have frozen the old one (O6)
            self.enter(self.contra_terms(order, shares))

    # In a book

    def stand(self, symbol: str, side: Side, orders: int) -> None:
        """Keep so many undisplayed orders on one side, pegged to the quote."""
        side = side if side is Side.BUY else Side.SELL  # any kind of sale
        standing = self._standing[symbol, side]
        found = [order for order in map(self._state.order, standing) if order.leaves]
        kept = [order for order in found if order.leaves >= STANDING_SHARES][:orders]
        standing[:] = [order.index for order in kept]
        for order in found:
            if order.index not in standing:
                self._cancel(order)
        for _ in range(orders - len(kept)):
            terms = self._terms("book", symbol, side, 2 * STANDING_SHARES)
            self.enter(BookOrder(**terms, book=_STANDING))

    def taking_terms(
        self, symbol: str, resting: Side, shares: int, limit: int | None = None
    ) -> BookOrder:
        """Against resting orders. With a limit it is a sweep, which no away quote stops (B2)."""
        book = BookTerms(immediate=True, sweep=limit is not None, no_self_trade=True)
        terms = self._terms("book", symbol, _opposite(resting), shares)
        return BookOrder(**terms, book=book, limit=limit)

    @property
    def books(self) -> set[str]:
        """Those in which it has stood today."""
        return {symbol for symbol, _ in self._standing}

    def enter(self, terms: NewOrder) -> list[AnyEvent]:
        return self._venue.submit(EnterOrder(self._venue.now(), HOUSE, terms))

    def _cancel(self, order: Order) -> None:
        request = OrderReference(self._id("cancel"), channel=Channel.WEB)
        self._venue.submit(CancelOrder(self._venue.now(), HOUSE, request, order.terms.cl_ord_id))

    def _terms(self, name: str, symbol: str, side: Side, shares: int) -> dict[str, Any]:
        named = {"cl_ord_id": self._id(name), "symbol": symbol, "channel": Channel.WEB}
        return named | {"side": side, "quantity": shares}

    def _id(self, name: str) -> str:
        """The count alone would repeat after a restart, and the day's orders while one is held."""
        return f"{name}-{len(self._state.orders.entered)}-{next(self._ids)}"
