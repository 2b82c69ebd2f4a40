"""A fill on demand in the cross: the quote moves to the price, and the house takes the shares."""

from collections.abc import Iterable

from halfpenny.engine.model.money import (
    SUB_DOLLAR_TICK,
    format_dollars,
    midpoint,
    to_tick,
    valid_quote,
)
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.quote import NO_QUOTE, Quote
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.runtime.engine import Engine
from halfpenny.sandbox.house.answers import House
from halfpenny.sandbox.house.orders import HOUSE
from halfpenny.sandbox.house.trial import CannotFill, as_order, try_session

MAX_SESSION_ORDERS = 2_000  # the session is tried first, in one step of the event loop


class CrossFill:
    def __init__(self, engine: Engine, house: House, order: Order) -> None:
        self._engine, self._state, self._house = engine, engine.state, house
        self._order, self._session = order, engine.state.cross.sessions[order.session]
        self._security = engine.state.directory.securities[order.symbol]
        self._quote = engine.market.quotes.get(order.symbol, NO_QUOTE)

    def prepare(self, operator: str, shares: int | None, price: int | None, later: bool) -> None:
        """Do all but run the session, or raise CannotFill."""
        order, session, lot = self._order, self._session, self._security.lot
        if session.has_begun(self._engine.venue.now()):
            raise CannotFill(f"session {session.name} has begun")
        if len(session.orders) > MAX_SESSION_ORDERS:
            raise CannotFill(f"session {session.name} has over {MAX_SESSION_ORDERS:,} orders")
        shares = shares or order.leaves // lot * lot
        if not shares or shares % lot:
            raise CannotFill(f"the cross trades only round lots (O4), here of {lot:,} shares")
        if self._house.holding and not later:
            self._check_none_is_ended()
        if price and session.is_benchmark:
            hint = f"set it with `halfpenny admin {session.name} {order.symbol} PRICE`"
            raise CannotFill(f"the {session.name} session's price comes later (V2); {hint}")
        price = price or self._usual_price()
        quote = self._quote_around(price)
        self._try(shares, quote, later)
        self._house.orders.set_contra(order, shares)
        if self._given(order) != shares:
            raise CannotFill("the house's own order was rejected; the audit trail says why")
        self._engine.venue.enter_prices(
            operator,
            "for a fill on demand",
            order.symbol,
            sides={"bid": quote.bid, "ask": quote.ask},
            close=price if session.kind is SessionKind.AFTER_HOURS else None,
        )

    def _given(self, order: Order) -> int:
        contra = self._house.orders.contra(order)
        return contra.leaves if contra else 0

    def _others(self, orders: Iterable[Order]) -> list[Order]:
        firm = (each for each in orders if not each.is_conditional)
        return [each for each in firm if each.user != HOUSE and each.index != self._order.index]

    def _check_none_is_ended(self) -> None:
        """An order that is held stays open until it is given its own fill."""
        sessions, begins_us = self._state.cross.sessions, self._session.begins_us
        closes_books = begins_us >= self._state.timetable.market_closes_us
        for other in self._others(self._house.open_orders()):
            if not other.session and closes_books:
                cause = f"the books would close first, and cancel order {other.id} (B1)"
                raise CannotFill(f"{cause}; fill or cancel that one")
            is_ended = other.session and sessions[other.session].begins_us <= begins_us
            if is_ended and not self._given(other):
                raise CannotFill(
                    f"session {other.session} would also end order {other.id} (S8); cancel that "
                    "one, or ask for all but the last of the fills with `later`"
                )

    def _midpoint(self) -> int:
        bid, ask = self._quote.bid, self._quote.ask
        return midpoint(bid, ask) if bid and ask and bid <= ask else 0

    def _usual_price(self) -> int:
        """The midpoint, or the order's limit if that does not allow the midpoint."""
        terms, price = self._order.terms, self._midpoint()
        if terms.limit and not (price and terms.sign * price <= terms.sign * terms.limit):
            return terms.limit
        if not price:
            raise CannotFill(f"{self._order.symbol} has no midpoint (S4); give a price")
        return price

    def _quote_around(self, price: int) -> Quote:
        if price == self._midpoint():
            return self._quote
        for other in self._others(self._session.orders.values()):
            if other.symbol == self._order.symbol and self._house.holding and self._given(other):
                raise CannotFill(
                    f"a security has one price in a session (S2), and order {other.id} is to be "
                    f"filled at {format_dollars(self._midpoint())}"
                )
        below = to_tick(price - 1, -1, self._security.tick)
        for bid in (below, price - price % SUB_DOLLAR_TICK):
            if valid_quote(bid) and valid_quote(ask := 2 * price - bid):
                return Quote(bid, ask)
        raise CannotFill(f"no quote of four decimals has {format_dollars(price)} as its midpoint")

    def _try(self, shares: int, quote: Quote, later: bool) -> None:
        """Match the session as it would be. A later fill leaves out orders that still lack one."""
        order, orders = self._order, self._house.orders.to_be_matched(self._session)
        if old := self._house.orders.contra(order):
            del orders[old.index]
        wanted = {order.index: shares}
        for other in self._others(self._session.orders.values()):
            if later and not self._given(other):
                del orders[other.index]
            elif other.symbol == order.symbol and self._house.holding:
                wanted[other.index] = self._given(other)
        contra = as_order(self._state, self._house.orders.contra_terms(order, shares))
        orders[contra.index] = contra
        results = try_session(self._engine, self._session, orders, order.symbol, quote)
        for ending in results.endings(list(wanted)):
            if ending.filled != wanted[ending.index]:
                raise CannotFill(self._cause(ending, wanted[ending.index]))

    def _cause(self, ending: Order, wanted: int) -> str:
        outcome = f"order {ending.id} would get {ending.filled:,} shares, not {wanted:,}"
        if (reason := ending.cancel_reason) and reason not in (Reason.NO_MATCH, Reason.ODD_LOT):
            return f"{outcome} ({Reject(reason)})"
        return f"{outcome}, since all the session's orders for {ending.symbol} share pro rata (A4)"
