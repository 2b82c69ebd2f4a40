"""What a parity book's events do to the state."""

from msgspec.structs import replace

from halfpenny.engine.core.book.effects import mark_dirty
from halfpenny.engine.core.book.parity.events import (
    Auction,
    AuctionHeld,
    AwayFillBusted,
    BookHalted,
    CancelAwaitsRoute,
    CcsUsed,
    DontKnowTrade,
    FilledAway,
    LrpReached,
    OddLotTaken,
    OrderHeld,
    PrioritySet,
    RoundLotsSold,
    RoundStopped,
    Routed,
    RouteEnded,
    TimerSet,
)
from halfpenny.engine.core.book.parity.order_book import BookPhase, ParityBook
from halfpenny.engine.core.orders.order_changes import (
    add_order,
    bust_fill,
    count_fill,
    update_order,
)
from halfpenny.engine.core.state import Effects, State, no_effect
from halfpenny.engine.model.parameters import SECOND_US

LRP_RESET_US = 30 * SECOND_US  # P6


def _book(state: State, symbol: str) -> ParityBook:
    book = mark_dirty(state, symbol)
    assert isinstance(book, ParityBook)
    return book


def _hold(state: State, event: OrderHeld) -> None:
    order = state.orders.entered[event.index]
    _book(state, order.symbol).hold(order, event.place, event.at_us)


def _set_priority(state: State, event: PrioritySet) -> None:
    book = _book(state, event.symbol)
    book.parity_levels[event.sign, event.price].set_at = book.time


def _stop_round(state: State, event: RoundStopped) -> None:
    _book(state, event.symbol).parity_levels[
        event.sign, event.price
    ].next_participant = event.next_participant


def _use_ccs(state: State, event: CcsUsed) -> None:
    _book(state, state.orders.entered[event.index].symbol).served.add(event.index)


def _sell(state: State, event: RoundLotsSold) -> None:
    book = _book(state, event.symbol)
    if (since_us := event.at_us - book.lrp_reset_us) >= 0:
        book.lrp_centre = book.last_sale.price if book.last_sale else None
        book.lrp_reset_us += (since_us // LRP_RESET_US + 1) * LRP_RESET_US
    book.last_sale, book.sold_so_far = event, 0
    book.early.clear()


def _set_timer(state: State, event: TimerSet) -> None:
    state.working.schedule_changes += 1
    state.books.parity.set_timer(event.symbol, event.due_us)
    if event.symbol not in state.books.unfinished:
        state.books.parity.resume_timer(event.symbol)


def _halt(state: State, event: BookHalted) -> None:
    book = _book(state, event.symbol)
    book.phase, book.stop = BookPhase.HALTED, None


def _reach_lrp(state: State, event: LrpReached) -> None:
    book = _book(state, event.symbol)
    book.phase, book.stop = BookPhase.STOPPED, event
    book.has_displayed |= event.shown > 0


def _end_auction(state: State, event: AuctionHeld) -> None:
    book = _book(state, event.symbol)
    book.phase = BookPhase.CLOSED if event.auction is Auction.CLOSE else BookPhase.TRADING
    book.lrp_centre = event.price or (book.last_sale.price if book.last_sale else None)
    book.stop, book.lrp_reset_us = None, event.at_us + LRP_RESET_US


def _take_odd_lot(state: State, event: OddLotTaken) -> None:
    add_order(state, event.order)


def _route(state: State, event: Routed) -> None:
    state.books.parity.open_route(event)
    state.working.schedule_changes += 1


def _fill_away(state: State, event: FilledAway) -> None:
    """The order has changed, but not the shares that it displays."""
    route = state.books.parity.routes[event.route_id]
    route.left -= event.quantity
    route.fills[event.broker_exec_id] = event
    count_fill(state, event)
    update_order(state, event.order)


def _bust_away(state: State, event: AwayFillBusted) -> None:
    state.books.parity.routes[event.route_id].busted.add(event.broker_exec_id)
    bust_fill(state, event)


def _end_route(state: State, event: RouteEnded) -> None:
    index, entered = event.route.index, state.orders.entered
    state.books.parity.end_route(event.route)
    if entered[index].cancel_pending:  # the cancel is now carried out, or is too late
        entered[index] = replace(entered[index], cancel_pending=False)


def _await_route(state: State, event: CancelAwaitsRoute) -> None:
    order = state.orders.entered[event.index]
    state.books.parity.away[event.index].cancel = event
    if event.cl_ord_id:
        state.orders.by_user[order.user].indexes[event.cl_ord_id] = event.index
    mark_dirty(state, order.symbol).remove(event.index)


PARITY_EFFECTS: Effects = {
    OrderHeld: _hold,
    PrioritySet: _set_priority,
    RoundStopped: _stop_round,
    CcsUsed: _use_ccs,
    RoundLotsSold: _sell,
    OddLotTaken: _take_odd_lot,
    TimerSet: _set_timer,
    BookHalted: _halt,
    LrpReached: _reach_lrp,
    AuctionHeld: _end_auction,
    Routed: _route,
    FilledAway: _fill_away,
    AwayFillBusted: _bust_away,
    RouteEnded: _end_route,
    DontKnowTrade: no_effect,
    CancelAwaitsRoute: _await_route,
}
