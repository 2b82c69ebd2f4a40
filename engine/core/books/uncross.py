"""Resting orders that a move of the market has brought together (B6).

Each order that overlaps the other side arrives again, best first, and meets only those older than
itself. So every trade is at the older order's price.
"""

from collections.abc import Iterator

from engine.core.books import life
from engine.core.books.book import BID, OFFER, Book, kind_of, terms_of
from engine.core.books.levels import Resting
from engine.core.books.price_time import is_open, take
from engine.core.books.protection import Market
from engine.core.books.sweep import Sweep, best_of, ladders_of, price_of
from engine.core.reasons import Reason
from engine.core.state import State


def settle(state: State, at_us: int, book: Book) -> None:
    if not (book.follows_quotes and is_open(state, at_us, book)):
        book.settled_at = None
        return
    while (market := Market.around(book, state.condition(book.symbol))) != book.settled_at:
        book.settled_at = market  # a fill takes this back
        if _may_trade(book, market):
            _go_round(state, at_us, book, market)


def _go_round(state: State, at_us: int, book: Book, market: Market) -> None:
    """It ends early if the NBBO moves, since that moves the pegs."""
    for resting in _in_turn(book, market):
        order = resting.order
        sweep = Sweep(book, market, order, kind_of(order), before=resting.time)
        take(state, at_us, book, market, order, sweep)
        if sweep.stopped is Reason.SELF_TRADE:
            life.cancel(state, at_us, order.ref, sweep.stopped)
        elif not sweep.steps:
            continue
        life.refresh(state, at_us, book, order.ref)
        book.settled_at = None
        if Market.around(book, market.condition) != market or not _may_trade(book, market):
            return


def _in_turn(book: Book, market: Market) -> Iterator[Resting]:
    """Of the best bid and the best offer that have not had a turn, the newer goes next."""
    queues = [_overlapping(book, market, sign) for sign in (BID, OFFER)]
    while True:
        for queue in queues:
            while queue and queue[-1].order.ref not in book.resting:
                queue.pop()
        if not any(queues):
            return
        newer = max(filter(None, queues), key=lambda queue: queue[-1].time)
        yield book.resting[newer.pop().order.ref]


def _overlapping(book: Book, market: Market, sign: int) -> list[Resting]:
    """One side's orders that reach the other side's best price, in B3's order but best last."""
    others = (best_of(ladder, kind, market) for kind, ladder in ladders_of(book, -sign))
    reach = min(sign * price for price in others if price)
    ranked = []
    for _, ladder in ladders_of(book, sign):
        for rung in ladder.prices():
            if sign * rung < reach:
                break
            for resting in ladder.levels[rung].values():
                price = price_of(resting.order, market)
                if price and sign * price >= reach:
                    shown = not terms_of(resting.order).hidden
                    ranked.append(((sign * price, shown, -resting.time), resting))
    return [resting for _, resting in sorted(ranked, key=lambda pair: pair[0])]


def _may_trade(book: Book, market: Market) -> bool:
    """Looks at ladders and not at orders, so a quote costs the same however many pegs rest."""
    bids, offers = (
        [
            (best, bool(kind and kind.post_only), ladder)
            for kind, ladder in ladders_of(book, sign)
            if (best := best_of(ladder, kind, market))
        ]
        for sign in (BID, OFFER)
    )
    return any(
        bid >= offer
        and not (buy_posts and sell_posts)
        and buys.least_minimum <= sells.largest
        and sells.least_minimum <= buys.largest
        for bid, buy_posts, buys in bids
        for offer, sell_posts, sells in offers
    )
