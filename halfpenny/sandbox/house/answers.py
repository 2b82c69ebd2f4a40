"""What the house does by itself about each order and each trade."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import msgspec

from halfpenny.engine.core.admin.events import ClockMoved, DayOpened, Resumed, SecurityStatusSet
from halfpenny.engine.core.benchmark.events import FinalPricesSet
from halfpenny.engine.core.book.events import Traded
from halfpenny.engine.core.book.interest import BID, OFFER
from halfpenny.engine.core.book.nbbo import in_regular_hours, is_halted, nbbo_of
from halfpenny.engine.core.conditional.events import InvitationsBegan
from halfpenny.engine.core.cross.events import SessionMatched
from halfpenny.engine.core.events import AnyEvent
from halfpenny.engine.core.orders.events import OrderAccepted, OrderCancelled, OrderReplaced
from halfpenny.engine.model.book_terms import MAX_BOOK_QUANTITY
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.quote import Quote
from halfpenny.engine.model.security import WHOLE_MARKET
from halfpenny.engine.model.trade_print import Print
from halfpenny.engine.runtime.engine import Engine
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.sandbox import symbols
from halfpenny.sandbox.house import operator
from halfpenny.sandbox.house.book_fill import resting_price
from halfpenny.sandbox.house.orders import HOUSE, HouseOrders

_NO_CONTRA = {symbols.NONE, symbols.HALT, symbols.UNSOL, symbols.REJECT}
_NOT_IN_THE_BOOK = {*_NO_CONTRA, symbols.PART, symbols.CROSSED}


class House(Subscriber):
    """It must see the recovery. It acts from `open` on, in the turns of the user answered."""

    name = "house"

    def __init__(self, engine: Engine) -> None:
        self._engine, self._venue, self._state = engine, engine.venue, engine.state
        self.orders = HouseOrders(engine)
        self.holding = False  # it trades only when it is told to
        self._journalled_holding = self._is_open = False
        self._due: dict[str, deque[Callable[[], None]]] = {}  # by user, each awaiting a turn
        self._venue.subscribe(self)

    def open(self) -> None:
        """Call once the market has its quotes. It finishes what a restart has interrupted."""
        self._is_open = True
        operator.delist(self._engine)
        for trade in self._state.prints:
            self._follow(trade)
        if not self.holding:
            self._answer_all()

    async def catch_up(self) -> None:
        """Return when it has answered every order so far, whatever comes meanwhile."""
        for user, due in list(self._due.items()):
            left = len(due)
            while due and left > 0:
                await self._venue.turns.wait_for_turn(user, bulk=True)
                left -= self._work(due)

    async def hold(self, holding: bool) -> None:
        if holding != self.holding:
            self.holding = holding
            self._venue.request_checkpoint()
            self._answer_all()
        await self.catch_up()

    def quote(self, symbol: str) -> None:
        """Bring its standing orders in a book to what they should be."""
        state = self._state
        if in_regular_hours(state, self._venue.now()) and self._trades_in(symbol):
            orders = symbols.SLICE_COUNT if symbol == symbols.SLICES else 1
            if self.holding or not is_halted(state, symbol):
                for side in (Side.BUY, Side.SELL):
                    self.orders.stand(symbol, side, 0 if self.holding else orders)

    def before_quote(self, symbol: str, quote: Quote) -> None:
        """Fill the orders that the market is about to pass, or the book would cancel them (B2)."""
        book = self._state.books.by_symbol.get(symbol)
        if book is None or self.holding or not self._trades_in(symbol):
            return
        for side, sign, far in ((Side.BUY, BID, quote.ask), (Side.SELL, OFFER, quote.bid)):
            best = book.displayed[sign].best
            if far and best and sign * best > sign * far:
                self.orders.stand(symbol, side, 0)
                self.orders.enter(self.orders.taking_terms(symbol, side, MAX_BOOK_QUANTITY, far))
                self._later(HOUSE, partial(self.quote, symbol))

    def open_orders(self) -> list[Order]:
        """Those of the visitors, in the books and in the sessions that have not begun."""
        books, sessions = self._state.books.by_symbol, self._state.cross.sessions
        orders = [each.order for book in books.values() for each in book.resting.values()]
        for session in sessions.values():
            if not session.began:
                orders += session.orders.values()
        return [order for order in orders if order.user != HOUSE]

    # As a subscriber

    def observe(self, events: Sequence[AnyEvent]) -> None:
        for event in events:
            match event:
                case OrderAccepted() if event.order.user == HOUSE:
                    self.orders.note(event.order)
                case OrderAccepted() | OrderReplaced() | OrderCancelled():
                    if event.order.user != HOUSE:
                        self._later(event.order.user, partial(self._answer, event.order.index))
                case InvitationsBegan():
                    for index in self._state.conditional.conditionals_in(event.session):
                        self._later(HOUSE, partial(self._answer, index))
                case Traded():
                    self._follow(event.print)
                case SessionMatched() | FinalPricesSet():
                    for trade in event.prints:
                        self._follow(trade)
                case DayOpened():
                    self.orders.forget()
                    for due in self._due.values():  # the indexes are yesterday's
                        due.clear()
                case Resumed() | SecurityStatusSet() if event.symbol != WHOLE_MARKET:
                    self._later(HOUSE, partial(self.quote, event.symbol))
                case Resumed() | SecurityStatusSet() | ClockMoved():
                    self._quote_all()

    def checkpoint(self, batch: int, opening: bool) -> bool | None:
        if self.holding == self._journalled_holding and not (opening and self.holding):
            return None
        self._journalled_holding = self.holding
        return self.holding

    def restore(self, batch: int, checkpoint: memoryview) -> None:
        self.holding = self._journalled_holding = msgspec.msgpack.decode(checkpoint, type=bool)

    # Its turns

    def _later(self, user: str, work: Callable[[], None]) -> None:
        """The core takes one command at a time, and one list can have 100,000 orders."""
        if not self._is_open:
            return
        if user not in self._due:
            self._due[user] = deque()
            self._venue.turns.request(user, partial(self._take_turn, user))
        self._due[user].append(work)

    def _take_turn(self, user: str) -> None:
        self._work(self._due[user])
        if self._due[user]:
            self._venue.turns.request(user, partial(self._take_turn, user))
        else:
            del self._due[user]

    def _work(self, due: deque[Callable[[], None]]) -> int:
        """Do a turn's worth, and return how many that was."""
        self._venue.now()  # the day may turn
        done = 0
        while due and not self._venue.turns.is_used_up():
            due.popleft()()
            done += 1
        return done

    # Its answers

    def _quote_all(self) -> None:
        for symbol in sorted(self._engine.market.quotes.keys() | self.orders.books):
            self._later(HOUSE, partial(self.quote, symbol))

    def _answer_all(self) -> None:
        for order in self.open_orders():
            self._later(order.user, partial(self._answer, order.index))
        self._quote_all()

    def _follow(self, trade: Print) -> None:
        if trade.symbol == symbols.BUST:
            self._later(HOUSE, partial(operator.bust, self._engine, trade))
        elif trade.symbol == symbols.CORRECT and not trade.corrects:
            self._later(HOUSE, partial(operator.correct, self._engine, trade))

    def _answer(self, index: int) -> None:
        """Bring the house into line with a visitor's order, as that now stands."""
        order = self._state.order(index)
        if order.symbol == symbols.UNSOL and order.leaves and not self.holding:
            operator.cancel(self._engine, order)
        elif order.session:
            self.orders.set_contra(order, self._contra_shares(order))
        elif self._trades_in(order.symbol) and not self.holding:
            self.quote(order.symbol)  # a book with no peg in it may have an old quote
            self._take(order)

    def _contra_shares(self, order: Order) -> int:
        if self.holding or order.symbol in _NO_CONTRA:
            return 0
        if order.is_conditional:  # the house's order is firm, so it must not outlast its purpose
            return order.leaves if self._state.conditional.awaits_invitations(order) else 0
        lot = self._state.directory.securities[order.symbol].lot
        lots = order.leaves // lot
        return lot * (lots // 2 if order.symbol == symbols.PART else lots)

    def _trades_in(self, symbol: str) -> bool:
        """A parity book has its own market maker."""
        if symbol in _NOT_IN_THE_BOOK or symbol not in self._state.directory.securities:
            return False
        return not self._state.book(symbol).has_auctions

    def _take(self, order: Order) -> None:
        """Trade with an order that rests at the quote or inside it, and with any ahead of it."""
        if not order.leaves:
            return
        nbbo, sign = nbbo_of(self._state, self._state.book(order.symbol)), order.terms.sign
        price, away = resting_price(nbbo, order), nbbo.away_bid if sign > 0 else nbbo.away_ask
        if not (price and away) or sign * price < sign * away:
            return
        symbol, side = order.symbol, order.terms.side
        self.orders.stand(symbol, side, 0)  # they may be ahead of it
        if symbol == symbols.SLICES and (shares := order.leaves // symbols.SLICE_COUNT):
            for _ in range(symbols.SLICE_COUNT - 1):
                self.orders.enter(self.orders.taking_terms(symbol, side, shares))
        self.orders.enter(self.orders.taking_terms(symbol, side, MAX_BOOK_QUANTITY))
        self.quote(symbol)
