"""The commands that a parity book takes, and its clock."""

from dataclasses import replace
from functools import wraps

from harness.twins.parity import allocation, auctions, matching, odd_lots, routing
from harness.twins.parity.book import ENTRY_OPENS, LOT, OPENS, Book, Order, RejectError


def command(method):
    """Make a method return all that comes of it, as a list of (time, what, *details)."""

    @wraps(method)
    def run(twin, *arguments):
        twin.book.outcomes = []
        try:
            method(twin, *arguments)
        except RejectError as error:
            twin.book.report("rejected", *error.args)
        _after_any_change(twin.book)
        return twin.book.outcomes

    return run


class ParityTwin:
    def __init__(self, settings, now):
        self.book = Book(settings, now)
        self._orders = {}  # by user and by every name that the order has had

    def top(self):
        return self.book.top()

    @command
    def enter(self, user, terms):
        _check_user(self.book, user)
        _check_order(self.book, user, terms, terms.quantity)
        order = Order(user=user, terms=terms, number=len(self._orders), leaves=terms.quantity)
        self._orders[user, terms.name] = order
        self.book.report("accepted", terms.name)
        _arrive(self.book, order)

    @command
    def cancel(self, user, name):
        order = self._open_order(user, name)
        if order.route and order.route.cancel_reason:
            raise RejectError("shares_away")
        self.book.cancel(order, "requested")

    @command
    def replace(self, user, name, terms):
        """B3. The order ends, or stays with fewer shares, or arrives again with a new time."""
        order = self._open_order(user, name)
        if order.route:
            raise RejectError("shares_away")
        if terms.side != order.terms.side:
            raise RejectError("cannot_replace")
        leaves = max(terms.quantity - order.filled, 0)
        if leaves:
            _check_order(self.book, user, terms, leaves, order.terms)
        stays = _only_lowers(order, terms, leaves)
        if stays:
            self.book.reached[f"lowered while {order.waiting}"] += 1
            self.book.reached["lowered at an LRP"] += order is self.book.lrp_order
        else:
            self.book.remove(order)
        order.terms, order.leaves = terms, leaves
        order.shown = min(order.shown, order.round_lots)
        self._orders[user, terms.name] = order
        self.book.report("replaced" if leaves else "ended", terms.name, leaves, stays)
        if leaves and not stays:
            _arrive(self.book, order)

    @command
    def call_auction(self, user):
        """Only the DMM may, and only in a book that has stopped (P6)."""
        if user != self.book.settings.dmm:
            raise RejectError("not_permitted")
        _check_user(self.book, user)
        if self.book.status.halted:
            raise RejectError("halted")
        if self.book.phase != "stopped":
            raise RejectError("too_late")
        self.book.reached["auction called by the DMM"] += 1
        auctions.hold(self.book, "lrp")

    @command
    def set_quote(self, quote):
        self.book.away = quote

    @command
    def set_status(self, status):
        self.book.status = status

    @command
    def set_suspended(self, user, suspended):
        """A suspension cancels the user's orders (U1)."""
        if suspended:
            self.book.suspended.add(user)
            own = [order for order in self.book.orders if order.user == user]
            _cancel_all(self.book, own, "user_suspended")
        else:
            self.book.suspended.discard(user)

    @command
    def set_broker_logged_on(self, logged_on):
        self.book.broker_logged_on = logged_on

    @command
    def fill_route(self, number, exec_id, shares, price, done):
        routing.fill(self.book, self._route(number), exec_id, shares, price, done)

    @command
    def return_route(self, number):
        route = self._route(number)
        if route and route.leaves:
            routing.end(self.book, route, "no_match")

    @command
    def bust_route_fill(self, number, exec_id, busted_id):
        routing.bust(self.book, self._route(number), exec_id, busted_id)

    @command
    def advance_to(self, time):
        book = self.book
        while book.now < time:
            due = [time, OPENS, book.settings.closes, book.lrp_resets, book.lrp_auction_due]
            due += [order.next_try for order in book.orders]
            due += [order.route.times_out for order in self._with_shares_away()]
            book.now = min(each for each in due if each and each > book.now)
            self._run_timers()

    def _run_timers(self):
        """P7. The order of things that fall due at the same time."""
        book = self.book
        if book.now == book.lrp_resets:
            auctions.reset_lrps(book)
        for order in self._with_shares_away():
            if book.now == order.route.times_out:
                routing.end(book, order.route, "route_timeout")
                _after_any_change(book)
        if book.now < book.settings.closes:
            odd_lots.try_those_due(book)
        _after_any_change(book)
        if book.now == book.settings.closes:
            if book.orders and not book.status.halted:
                auctions.hold(book, "close")
            book.phase = "closed"
            _cancel_all(book, book.orders, "no_match")

    def _open_order(self, user, name):
        _check_user(self.book, user)
        order = self._orders.get((user, name))
        if order is None:
            raise RejectError("unknown_order")
        if not order.leaves:
            raise RejectError("too_late")
        return order

    def _route(self, number):
        return next((route for route in self.book.routes if route.number == number), None)

    def _with_shares_away(self):
        return [route.order for route in self.book.routes if route.leaves]


def _only_lowers(order, terms, leaves):
    """An order that becomes an odd lot is another kind of order."""
    same = replace(terms, name=order.name, quantity=order.terms.quantity) == order.terms
    return same and 0 < leaves <= order.leaves and (leaves < LOT) == (order.leaves < LOT)


def _arrive(book, order):
    _change_phase(book)
    if order.terms.ccs:
        book.hold(order, "ccs")
    elif order.terms.auction == "close":
        book.hold(order, "for close")
    elif order.leaves < LOT:
        odd_lots.arrive(book, order)
    elif book.phase == "trading":
        matching.arrive(book, order)
    elif order.terms.immediate:
        # P7. An immediate order does not wait for an auction.
        book.cancel(order, "halted" if book.status.halted else "no_match")
    else:
        book.hold(order, "for auction")


def _after_any_change(book):
    # P7. A book with no orders neither opens, halts nor reopens until the next order comes.
    if book.orders or book.phase == "stopped":
        _change_phase(book)
    # P2, L5. Setters are named, and odd lots become marketable, only once a command is done.
    # So of the orders that arrive in turn after an auction, the first sets nothing by being first.
    if book.phase == "trading":
        allocation.name_setters(book)
    if book.phase in ("trading", "stopped"):
        odd_lots.note_limits_reached(book)


def _change_phase(book):
    """P6, P7. A halt puts off the open, and ends a stop at an LRP."""
    if not OPENS <= book.now < book.settings.closes:
        return
    if book.status.halted:
        if book.phase != "before open":
            book.phase, book.lrp_order, book.lrp_auction_due = "halted", None, None
    elif book.phase == "before open":
        auctions.hold(book, "open")
    elif book.phase == "halted":
        auctions.hold(book, "reopen")
    elif book.now == book.lrp_auction_due:
        book.reached["auction called by the venue"] += 1
        auctions.hold(book, "lrp")


def _cancel_all(book, orders, reason):
    for order in sorted(orders, key=lambda order: order.number):
        book.cancel(order, reason)


def _check_user(book, user):
    if user in book.suspended:
        raise RejectError("user_suspended")


def _check_order(book, user, terms, leaves, replaced_terms=None):
    dmm = book.settings.dmm
    if not ENTRY_OPENS <= book.now < book.settings.closes:
        raise RejectError("venue_closed")
    if terms.ccs and user != dmm:
        raise RejectError("not_permitted")
    if replaced_terms and bool(terms.ccs) != bool(replaced_terms.ccs):
        raise RejectError("cannot_replace")
    if not _is_supported(terms, leaves) or (user == dmm and leaves % LOT):
        raise RejectError("unsupported_order")
    if leaves % LOT and dmm in book.suspended:
        raise RejectError("no_market_maker")
    has_opened = book.phase != "before open" or (book.now >= OPENS and not book.status.halted)
    if terms.auction == "open" and has_opened:
        raise RejectError("too_late")


def _is_supported(terms, leaves):
    """The kinds of order in docs/trading.md, under Parity order types."""
    is_reserve, cannot_wait = terms.display is not None, terms.immediate or terms.sweep
    if is_reserve and (terms.display < LOT or terms.display % LOT):
        return False
    if (is_reserve or terms.sweep or terms.ccs) and terms.limit is None:
        return False
    if cannot_wait and (terms.auction or leaves < LOT):
        return False
    if (terms.ccs or terms.stop) and (is_reserve or cannot_wait or terms.auction):
        return False
    return not terms.stop or (terms.limit is None and leaves < LOT)
