"""P7. The open, a reopening, an LRP auction and the close."""

from collections import Counter

from harness.twins.parity import allocation, matching, nbbo, odd_lots
from harness.twins.parity.book import BUY, LOT, NO_LIMIT, SELL, Sale

LRP_RESET_EVERY = 30


def hold(book, kind):
    """`kind` is open, reopen, lrp or close."""
    quote = nbbo.national(book)  # The NBBO as the auction begins holds for all of it.
    while True:
        orders = _orders_taking_part(book, kind)
        sale = _choose_price(book, quote, kind, orders)
        buys = _allocate(book, quote, orders, BUY, sale)
        sells = _allocate(book, quote, orders, SELL, sale)
        if not _prevent_self_trades(book, orders, buys, sells):
            break

    _pair_and_trade(book, buys, sells, sale.price, "auction" if kind == "lrp" else kind)
    book.report("auction", kind, sale.size, sale.price)
    book.phase = "closed" if kind == "close" else "trading"
    book.lrp_order = book.lrp_auction_due = None
    for order in [*buys, *sells]:
        matching.after_fill(book, order, sale.price)
    if sale.size:
        book.reached[f"{kind} auction traded"] += 1
        odd_lots.at_round_lot_trade(book, sale, capped=kind == "lrp")
    reset_lrps(book)

    if kind == "close":
        odd_lots.at_close(book)
        return
    for order in list(book.orders):
        if order.terms.auction == "open":
            book.cancel(order, "no_match")
    for order in book.waiting("for auction"):
        matching.arrive(book, order, after_auction=True)


def reset_lrps(book):
    """Centre the LRPs on the last sale, and set when that is next done (P6)."""
    book.lrp_centre = book.last_sale.price if book.last_sale else None
    book.lrp_resets = book.now + LRP_RESET_EVERY


def _orders_taking_part(book, kind):
    kinds = ["displayed", "for auction"] + (["for close"] if kind == "close" else [])
    return [order for order in book.waiting(*kinds) if order.round_lots]


def _would_trade(book, quote, orders, sign, price):
    return [
        order
        for order in orders
        if order.sign == sign and order.allows(price)
        if not nbbo.breaks_rule_201(book, quote, order, price)
    ]


def _choose_price(book, quote, kind, orders):
    """The price that matches most shares; of several, the nearest to the last, then the lower."""
    last = matching.reference_price(book)
    sales = []
    for price in _prices_to_try(book, quote, kind, orders, last):
        if nbbo.outside_bands(book, price):
            continue
        if kind == "lrp" and any(nbbo.through_away(book, sign, price) for sign in (BUY, SELL)):
            continue
        sides = [_would_trade(book, quote, orders, sign, price) for sign in (BUY, SELL)]
        if size := min(sum(order.round_lots for order in side) for side in sides):
            sales.append(Sale(price, size))
    if not sales:
        return Sale(0, 0)
    most = max(sale.size for sale in sales)
    sales = [sale for sale in sales if sale.size == most]
    if last:
        nearest = min(abs(sale.price - last) for sale in sales)
        sales = [sale for sale in sales if abs(sale.price - last) == nearest]
    return min(sales, key=lambda sale: sale.price)


def _prices_to_try(book, quote, kind, orders, last):
    """Every tick from the lowest price that anything names to the highest.

    With no last price, "the lower" goes no lower than that, and with no price named at
    all, market orders do not trade.
    """
    tick = book.settings.tick
    named = [last, book.status.band_low, book.status.band_high]
    if kind == "lrp":
        named += [book.away.bid, book.away.ask]
    for order in orders:
        if not nbbo.breaks_rule_201(book, quote, order, order.limit):
            named.append(order.limit)
        elif quote.bid:
            named += [quote.bid, quote.bid + tick]
    named = [price for price in named if price and abs(price) != NO_LIMIT]
    if not named:
        return []
    return range(min(named) // tick * tick, max(named) + tick, tick)


def _allocate(book, quote, orders, sign, sale):
    """Market orders fill first, then by price, then by the round."""
    orders = _would_trade(book, quote, orders, sign, sale.price)
    given = Counter()
    for limit in sorted({order.limit for order in orders}, key=lambda price: -sign * price):
        # An auction has a round of its own, from the oldest order, and no setter.
        here = [order for order in orders if order.limit == limit]
        participants = list(dict.fromkeys(book.participant(order) for order in here))
        shares = Counter()
        allocation.go_round(book, participants, here, shares, sale.size - given.total())
        given.update(shares)
    return given


def _prevent_self_trades(book, orders, buys, sells):
    """B1. Return whether any user was on both sides against its wish.

    Each order of such a user that reaches an older one of its own is cancelled.
    """
    on_both_sides = {order.user for order in buys} & {order.user for order in sells}
    users = on_both_sides & {order.user for order in [*buys, *sells] if order.terms.no_self_trade}
    kept = []
    for order in orders:
        if order.user not in users:
            continue
        own = [older for older in kept if older.user == order.user and older.sign != order.sign]
        if any(order.allows(older.limit) for older in own):
            book.reached["self-trade in an auction"] += 1
            book.cancel(order, "self_trade")
        else:
            kept.append(order)
    return bool(users)


def _pair_and_trade(book, buys, sells, price, condition):
    """The sides pair off in order of priority, and the first entered adds liquidity."""
    buy_lots, sell_lots = (
        [order for order, shares in side.items() for _ in range(shares // LOT)]
        for side in (buys, sells)
    )
    for pair, lots in Counter(zip(buy_lots, sell_lots, strict=True)).items():
        older, newer = sorted(pair, key=lambda order: order.number)
        book.trade(older, newer, lots * LOT, price, condition)
