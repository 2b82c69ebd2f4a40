"""Random days on which every request, quote and control may meet unfinished work."""

import random
from collections import Counter
from functools import cache

import pytest

from halfpenny.engine.core import machine
from halfpenny.engine.core.admin.commands import (
    BustTrade,
    Configure,
    CorrectTrade,
    Delist,
    OperatorCancel,
    SetSecurityStatus,
    SuspendUser,
)
from halfpenny.engine.core.admin.events import Delisted, SecurityStatusSet, UserSuspended
from halfpenny.engine.core.book.commands import CallAuction, CloseBooks, ContinueBook, SetAwayQuote
from halfpenny.engine.core.book.events import Traded
from halfpenny.engine.core.book.parity.commands import ReportRoute
from halfpenny.engine.core.book.parity.events import AuctionHeld
from halfpenny.engine.core.book.parity.timers import BookTimers
from halfpenny.engine.core.messages import OrderReport
from halfpenny.engine.core.orders.commands import (
    CancelOrder,
    Connect,
    EnterOrder,
    MassCancel,
    ReplaceOrder,
)
from halfpenny.engine.core.orders.events import CancelRejected, OrderCancelled
from halfpenny.engine.core.slices import holding
from halfpenny.engine.core.slices.commands import RunSlice
from halfpenny.engine.journal.codec import EVENT_CODEC
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.money import CENT
from halfpenny.engine.model.order import OrderReference, OrderStatus
from halfpenny.engine.model.parameters import SECOND_US
from halfpenny.engine.model.quote import Quote, SecurityStatus
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.security import WHOLE_MARKET
from harness.book_orders import random_book_order
from harness.parity import FLOOR, Scene, parity_order, random_order

pytestmark = pytest.mark.rule("G6", "G7")

SEEDS = range(12)
every_seed = pytest.mark.parametrize("seed", SEEDS)
NEAR = 2_000 * CENT
TRADERS = ("ALPHA", "BRAVO", "FLOOR", "BOOTH", "DMM")


class RandomDay(Scene):
    """IBM has a parity book, and AAPL a price-time book."""

    def __init__(self, seed):
        self.chance, self.log = random.Random(seed), []
        super().__init__(lrp_minimum=6 * CENT, slice_size=self.chance.choice((1, 1, 2, 5)))
        self.opening, self.timers = [*self.events], BookTimers(self.state)
        self.move("09:29:30")
        self.send(Connect, "ROUTER")
        for number in range(400):
            self.now += SECOND_US // 2
            self.send(*self._random_command(f"o{number}"))
            self._go_on(self.chance.choice((0, 1, 2, 5, 30)))
        self.move("16:00")
        self.send(CloseBooks)
        self._go_on(100_000)
        self.move("16:01")
        self._go_on(100_000)

    def send(self, kind, *fields):
        self._run(kind(self.now, *fields))

    def _run(self, command):
        try:
            decided = machine.handle(self.state, command)
        except RejectError:
            return
        self.log.append((command, decided))
        self.events += decided

    def _go_on(self, slices):
        state = self.state
        for _ in range(slices):
            if self.timers.due_us <= self.now:
                for command in self.timers.due_commands(self.now, lambda *_: None):
                    self._run(command)
            ready = [(RunSlice, o) for o in state.slices.backlogs if holding.can_go_on(state, o)]
            ready += [(ContinueBook, symbol) for symbol in state.books.to_continue]
            if ready:
                self.send(*self.chance.choice(ready))
            elif self.timers.due_us > self.now:
                return

    def _random_command(self, name):
        chance, state = self.chance, self.state
        pick, roll, admin = chance.choice, chance.random(), state.admin
        symbol, user = pick(("IBM", "AAPL")), pick(TRADERS)
        old = pick([each.order for each in state.book(symbol).resting.values()] or [None])
        halted = [each for each, status in admin.statuses.items() if status.halted]
        if roll < 0.25 and halted:
            return SetSecurityStatus, halted[0], SecurityStatus()
        if roll < 0.3 and admin.suspended:
            return SuspendUser, "OPS", "why", min(admin.suspended), False
        if roll < 0.3 and admin.delisted:
            return Delist, "OPS", "why", min(admin.delisted), False
        if roll < 0.3 and len(state.risk.users) < len(FLOOR):
            return Configure, self.rules, FLOOR
        if roll < 0.12 and state.books.to_continue:
            where = pick((*state.books.to_continue, WHOLE_MARKET))
            return SetSecurityStatus, where, SecurityStatus(halted=True)
        if roll < 0.25:
            bid = NEAR + chance.randint(-8, 2) * CENT
            return SetAwayQuote, symbol, Quote(bid, bid + chance.randint(1, 12) * CENT)
        if roll < 0.28:
            latest = state.prints[-1].id if state.prints else ""
            return pick(
                (
                    (MassCancel, user, MassCancelRequest(name)),
                    (SuspendUser, "OPS", "why", user),
                    (Configure, self.rules, tuple(each for each in FLOOR if each.id != user)),
                    (BustTrade, "OPS", "why", latest),
                    (CorrectTrade, "OPS", "why", latest, NEAR),
                    (OperatorCancel, "OPS", "why", old.id if old else ""),
                    (CallAuction, "DMM", "IBM"),
                    (CallAuction, "DMM", "IBM") if roll < 0.27 else (Delist, "OPS", "why", symbol),
                )
            )
        if roll < 0.33 and state.books.parity.away:
            sent = pick([*state.books.parity.away.values()]).sent
            fill = pick((100, sent.quantity)), sent.price, pick((True, False))
            return ReportRoute, "ROUTER", sent.route_id, "theirs", name, *fill
        if old and 0.33 < roll < 0.36:
            return CancelOrder, old.user, OrderReference(name), old.terms.cl_ord_id
        if old and 0.36 < roll < 0.41:
            _, terms = self._random_order(name, symbol, old.terms.side, old.user)
            return ReplaceOrder, old.user, terms, old.terms.cl_ord_id, NEAR
        return EnterOrder, *self._random_order(name, symbol, None, user), NEAR

    def _random_order(self, name, symbol, side, user):
        if symbol == "AAPL":
            return user, random_book_order(self.chance, name, symbol, NEAR, side)
        _, words = random_order(self.chance, name, NEAR, side, user)
        return user, parity_order(*words.split())


day = cache(RandomDay)


@every_seed
def test_all_work_ends_and_every_order_ends_once(seed):
    state, events = day(seed).state, day(seed).events
    assert not (state.slices.backlogs or state.books.unfinished or state.books.interrupted)
    assert OrderStatus.OPEN not in {order.status for order in state.orders.entered}
    for user, own in state.orders.by_user.items():
        spent = sum(order.cost for order in state.orders.entered if order.user == user)
        assert (own.open_orders, own.credit_used) == (0, spent)
    reports = [e for e in events if isinstance(e, OrderReport) and type(e) is not CancelRejected]
    assert max(Counter(each.order.exec_id for each in reports).values()) == 1
    assert max(Counter(e.order.index for e in reports if type(e) is OrderCancelled).values()) == 1


@every_seed
@pytest.mark.rule("H2", "H3", "U1", "B9")
def test_a_halt_leaves_only_an_auction_or_a_fill_or_kill_order_that_has_begun_to_trade(seed):
    state, begun = machine.new_state(), {}  # by symbol: such an order, or the auction's condition
    for event in day(seed).events:
        machine.apply(state, [event])
        if type(event) is AuctionHeld:
            begun.pop(event.symbol, None)
        elif type(event) is Traded:
            symbol, condition = event.print.symbol, event.print.condition
            orders = state.orders_at([event.buy_index, event.sell_index])
            whole = next((o.index for o in orders if o.terms.book.fill_or_kill), condition)
            assert not state.admin.is_halted(symbol) or begun[symbol] == whole
            begun[symbol] = None if whole in ("", "odd_lot") else whole
            assert symbol not in state.admin.delisted
            assert state.admin.suspended.keys().isdisjoint(order.user for order in orders)
        elif type(event) is OrderCancelled and event.order.terms.book.fill_or_kill:
            assert begun.get(event.order.symbol) != event.order.index


@every_seed
def test_no_book_is_left_crossed_or_with_a_reserve_that_shows_nothing(seed):
    state = machine.new_state()
    machine.apply(state, day(seed).opening)
    for _, decided in day(seed).log:
        machine.apply(state, decided)
        for symbol, book in state.books.by_symbol.items():
            if symbol not in state.books.unfinished:
                bid, offer = (book_side.best for book_side in book.displayed.values())
                assert not (bid and offer) or bid < offer
                for book_side in book.displayed.values():
                    assert all(level.shown for level in book_side.levels.values())


@every_seed
def test_a_state_rebuilt_from_the_journal_goes_on_the_same(seed):
    log = day(seed).log
    for cut in random.Random(seed).sample(range(len(log)), 3):
        past = day(seed).opening + [event for _, decided in log[:cut] for event in decided]
        state = machine.new_state()
        machine.apply(state, EVENT_CODEC.decode(EVENT_CODEC.encode(past)))
        for command, decided in log[cut : cut + 200]:
            assert machine.handle(state, command) == decided


def test_the_days_halt_sweeps_in_both_books():
    events = [event for seed in SEEDS for event in day(seed).events]
    ended = (event.order for event in events if type(event) is OrderCancelled)
    stopped = {o.symbol for o in ended if o.filled and o.cancel_reason is Reason.HALTED}
    assert stopped == {"IBM", "AAPL"}
    assert {SecurityStatusSet, UserSuspended, Delisted} <= set(map(type, events))
