"""L1-L10. Odd lots trade whole, with the DMM, at prices that round lots have set."""

from harness.twins.parity import nbbo
from harness.twins.parity.book import BUY, LOT, SELL, Order, Terms

TRY_EVERY = 30


def arrive(book, order):
    """An odd lot waits for its stop or its limit, or else is marketable at once (L1)."""
    if order.terms.stop:
        book.hold(order, "stop")
    elif order.terms.limit is None or _reaches(book.top(), order):
        _make_marketable(book, order, "marketable")
    else:
        book.hold(order, "limit")
    order.awaits_opening = book.phase in ("before open", "halted")


def note_limits_reached(book):
    """A waiting odd lot becomes marketable when the quote reaches its limit (L5)."""
    top = book.top()
    for order in book.waiting("limit"):
        if _reaches(top, order):
            _make_marketable(book, order, "became marketable")


def at_round_lot_trade(book, sale, capped=True):
    book.last_sale = sale

    # L6, L8. This is the opening or reopening trade, or stands for it.
    for order in [order for order in book.orders if order.awaits_opening]:
        order.awaits_opening = False
        is_elected = not order.terms.stop or _elects(sale.price, order)
        if is_elected and _may_trade_at(book, order, sale.price):
            _trade(book, order, sale.price, "odd lot at an opening")

    if _market_is_orderly(book):
        _pair_off(book, sale.price)
        _trade_at_quote(book, _marketable(book), sale.size if capped else None, "odd lot at quote")

    # L8. This comes last, so that an elected stop waits for the next trade.
    for order in book.waiting("stop"):
        if _elects(sale.price, order) and book.phase != "closed":
            book.reached["stop elected"] += 1
            _make_marketable(book, order, "marketable")


def try_those_due(book):
    """Those whose timers have run out trade at the quote, if the market is orderly (L4)."""
    due = [order for order in _marketable(book) if order.next_try == book.now]
    for order in due:
        order.next_try += TRY_EVERY
    if due and book.last_sale and _market_is_orderly(book):
        _trade_at_quote(book, due, book.last_sale.size, "odd lot on its timer")


def at_close(book):
    """They pair off at the last sale's price, and then each side trades up to its size (L7)."""
    if book.last_sale is None:
        return
    price = book.last_sale.price
    _pair_off(book, price)
    for sign in (BUY, SELL):
        for order in _up_to(_marketable_at(book, sign, price), book.last_sale.size):
            _trade(book, order, price, "odd lot at the close")
    for order in book.waiting("for close"):
        if order.leaves < LOT and _may_trade_at(book, order, price):
            _trade(book, order, price, "on-close odd lot")


def after_last_round_lot(book, order, price):
    """L9. The order has no round lot left here, and `price` is that of the last to trade."""
    if order.route:
        book.hold(order, "away")
    elif order.leaves:
        _trade(book, order, price, "odd part of a mixed lot")


def _pair_off(book, price):
    """Each side trades up to the smaller side's total (L2)."""
    buys, sells = _marketable_at(book, BUY, price), _marketable_at(book, SELL, price)
    amount = min(sum(order.leaves for order in buys), sum(order.leaves for order in sells))
    for order in _up_to(buys, amount) + _up_to(sells, amount):
        _trade(book, order, price, "odd lots paired off")


def _trade_at_quote(book, orders, cap, mechanism):
    """L3, L5. `cap` is the size of the round-lot trade, or None for no cap."""
    for sign in (BUY, SELL):
        quoted_price, quoted_size = nbbo.national(book).facing(sign)
        prices = {
            order: order.limit if order.waiting == "became marketable" else quoted_price
            for order in orders
            if order.sign == sign
        }
        able = [order for order in prices if _may_trade_at(book, order, prices[order])]
        chosen = able if cap is None else _up_to(able, min(cap, quoted_size or cap))
        if chosen != able:
            book.reached["odd lots capped"] += 1
        for order in chosen:
            if order.waiting == "became marketable":
                book.reached["odd lot at its own limit"] += 1
            _trade(book, order, prices[order], mechanism)


def _market_is_orderly(book):
    """L10. The quote is missing unless the other markets have both sides."""
    if not (book.away.bid and book.away.ask):
        return False
    quote = nbbo.national(book)
    return quote.bid <= quote.ask and book.status.firm and book.phase == "trading"


def _trade(book, order, price, mechanism):
    dmm = book.settings.dmm
    if dmm in book.suspended:
        book.cancel(order, "no_market_maker")
        return
    book.reached[mechanism] += 1
    terms = Terms(name="", side="sell" if order.sign == BUY else "buy", quantity=order.leaves)
    other_side = Order(user=dmm, terms=terms, number=0, leaves=order.leaves)
    book.trade(other_side, order, order.leaves, price, "odd_lot")


def _may_trade_at(book, order, price):
    """Its limit, the bands and Rule 201 must all allow the price (L1)."""
    if not order.allows(price) or nbbo.outside_bands(book, price):
        return False
    return not nbbo.breaks_rule_201(book, nbbo.national(book), order, price)


def _up_to(orders, amount):
    """The order that straddles the amount trades whole."""
    chosen = []
    for order in orders:
        if sum(each.leaves for each in chosen) < amount:
            chosen.append(order)
    return chosen


def _marketable(book):
    """L1. Age counts from entry, not from when an order became marketable."""
    return book.waiting("marketable", "became marketable")


def _marketable_at(book, sign, price):
    side = [order for order in _marketable(book) if order.sign == sign]
    return [order for order in side if _may_trade_at(book, order, price)]


def _make_marketable(book, order, waiting):
    book.hold(order, waiting)
    order.next_try = book.now + TRY_EVERY


def _reaches(top, order):
    price, _ = top.facing(order.sign)
    return price is not None and order.allows(price)


def _elects(price, order):
    return order.sign * price >= order.sign * order.terms.stop
