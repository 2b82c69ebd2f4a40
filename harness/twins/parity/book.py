"""The book's state, and what can happen to one order.

Prices are in units of $0.00001, and times in seconds since midnight. A sign is 1 for a buy and -1
for a sell, so that a greater sign x price is a more aggressive price on either side.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import count

CENT = 1_000
LOT = 100
BUY, SELL = 1, -1
NO_LIMIT = 10**15
ENTRY_OPENS, OPENS = 3 * 3600 + 1800, 9 * 3600 + 1800


class RejectError(Exception):
    """Its one argument is the reason."""


@dataclass(frozen=True)
class Settings:
    closes: int = 16 * 3600
    lrp_basis_points: int = 100
    lrp_minimum: int = 10 * CENT
    previous_close: int | None = None
    tick: int = CENT
    dmm: str = "DMM"
    floor_brokers: tuple[str, ...] = ("FLOOR", "BOOTH")
    routing_broker: str = "ROUTER"


@dataclass(frozen=True)
class Terms:
    name: str
    side: str  # buy, sell, short or short_exempt
    quantity: int
    limit: int | None = None
    display: int | None = None
    immediate: bool = False
    sweep: bool = False
    no_self_trade: bool = False
    auction: str | None = None  # open or close
    stop: int | None = None
    ccs: str | None = None  # completing or partial


@dataclass(frozen=True)
class Quote:
    bid: int | None = None
    ask: int | None = None
    bid_size: int | None = None
    ask_size: int | None = None

    def facing(self, sign):
        """The price and size that an order of this sign would take."""
        return (self.ask, self.ask_size) if sign == BUY else (self.bid, self.bid_size)


@dataclass(frozen=True)
class Status:
    halted: bool = False
    short_restricted: bool = False
    firm: bool = True
    band_low: int | None = None
    band_high: int | None = None


@dataclass(frozen=True)
class Sale:
    price: int
    size: int


@dataclass(eq=False)
class Order:
    """`waiting` says what the order is while it is in the book:

    displayed, ccs, for auction, for close, away (all its round lots are routed);
    and of odd lots: marketable, limit (not marketable yet), became marketable, stop.
    """

    user: str
    terms: Terms
    number: int  # in order of entry; a replace keeps it
    leaves: int
    filled: int = 0
    waiting: str | None = None
    time: int = 0  # its time priority
    shown: int = 0
    has_setter_priority: bool = False  # for the shares that it shows
    has_met_ccs: bool = False
    route: "Route | None" = None  # while one is open
    awaits_opening: bool = False  # L6
    next_try: int | None = None  # L4

    @property
    def name(self):
        return self.terms.name

    @property
    def sign(self):
        return BUY if self.terms.side == "buy" else SELL

    @property
    def limit(self):
        return self.terms.limit or self.sign * NO_LIMIT

    @property
    def round_lots(self):
        """The shares that it has here in round lots."""
        away = self.route.leaves if self.route else 0
        return (self.leaves - away) // LOT * LOT

    @property
    def display_size(self):
        return min(self.terms.display or self.round_lots, self.round_lots)

    def allows(self, price):
        return self.sign * price <= self.sign * self.limit


@dataclass(eq=False)
class Route:
    number: int
    order: Order
    price: int
    leaves: int
    times_out: int
    fills: dict[str, Sale] = field(default_factory=dict)  # by execution id
    busted: list[str] = field(default_factory=list)
    cancel_reason: str | None = None  # of a cancel that waits for the broker


@dataclass
class PriceLevel:
    participants: list[str] = field(default_factory=list)  # in the order they joined
    turn: int = 0  # the index at which the round resumes


class Book:
    def __init__(self, settings, now):
        self.settings, self.now = settings, now
        self.phase = "before open"  # then trading, stopped, halted or closed
        self.away, self.status = Quote(), Status()
        self.orders = []  # in the book, oldest first
        self.levels = {}  # by sign and price
        self.routes = []
        self.suspended, self.broker_logged_on = set(), False
        self.last_sale = None
        self.lrp_centre = self.lrp_resets = None
        self.lrp_order = self.lrp_price = self.lrp_auction_due = None
        self.outcomes = []
        self.reached = Counter()  # of mechanisms, so that a test can see what it has exercised
        self._times = count(1)

    def report(self, *outcome):
        self.outcomes.append((self.now, *outcome))

    def waiting(self, *kinds):
        return [order for order in self.orders if order.waiting in kinds]

    def displayed(self, sign, price=None):
        side = [order for order in self.waiting("displayed") if order.sign == sign]
        return [order for order in side if price in (None, order.limit)]

    def best_price(self, sign):
        prices = [order.limit for order in self.displayed(sign)]
        return max(prices, key=lambda price: sign * price, default=None)

    def top(self):
        """B1, P6. The published best bid and offer, with the order that is quoted at an LRP."""
        best, sizes = {}, {}
        for sign in (BUY, SELL):
            shown = Counter()
            for order in self.displayed(sign):
                shown[order.limit] += order.shown
            if self.lrp_order and self.lrp_order.sign == sign:
                shown[self.lrp_price] += self.lrp_order.display_size
            best[sign] = max(shown, key=lambda price: sign * price, default=None)
            sizes[sign] = shown.get(best[sign])
        return Quote(bid=best[BUY], ask=best[SELL], bid_size=sizes[BUY], ask_size=sizes[SELL])

    def participant(self, order):
        """The DMM and each floor broker are one participant, and all others together one (P1)."""
        if order.user == self.settings.dmm or order.user in self.settings.floor_brokers:
            return order.user
        return "the public"

    def display(self, order):
        """Show an order, or refresh it, behind the others. Its participant keeps its turn (P2)."""
        if order in self.orders:
            self.orders.remove(order)
        self.orders.append(order)
        order.waiting, order.time, order.shown = "displayed", next(self._times), order.display_size
        level = self.levels.setdefault((order.sign, order.limit), PriceLevel())
        if self.participant(order) not in level.participants:
            level.participants.append(self.participant(order))
        self.report("displayed", order.name, order.shown)

    def hold(self, order, waiting):
        """Keep an order undisplayed. One that is already in the book keeps its time."""
        if order not in self.orders:
            self.orders.append(order)
            order.time = next(self._times)
        self._withdraw_display(order)
        order.waiting = waiting

    def remove(self, order):
        self._withdraw_display(order)
        if order in self.orders:
            self.orders.remove(order)
        if order is self.lrp_order:
            self.lrp_order = None
        order.waiting, order.awaits_opening, order.next_try = None, False, None

    def fill(self, order, shares):
        """A fill takes displayed shares first."""
        order.filled += shares
        order.leaves -= shares
        order.shown = max(order.shown - shares, 0)
        if not order.shown:
            order.has_setter_priority = False
        if not order.leaves:
            self.remove(order)

    def trade(self, adder, remover, shares, price, condition=""):
        for order, liquidity in ((adder, "added"), (remover, "removed")):
            self.fill(order, shares)
            self.report("filled", order.user, order.name, shares, price, liquidity, order.leaves)
        buyer, seller = (adder, remover) if adder.sign == BUY else (remover, adder)
        self.report("printed", buyer.name, seller.name, shares, price, condition)

    def cancel(self, order, reason):
        """With shares away, the order leaves the book and the cancel waits for the broker (P8)."""
        self.remove(order)
        if order.route:
            order.route.cancel_reason = reason
            if reason == "requested":
                self.report("cancel pending", order.name)
        else:
            order.leaves = 0
            self.report("cancelled", order.name, reason)

    def _withdraw_display(self, order):
        """A participant leaves a price with its last order there."""
        if order.waiting != "displayed":
            return
        order.waiting, order.shown, order.has_setter_priority = None, 0, False
        participant, level = self.participant(order), self.levels[order.sign, order.limit]
        if participant not in map(self.participant, self.displayed(order.sign, order.limit)):
            if level.participants.index(participant) < level.turn:
                level.turn -= 1
            level.participants.remove(participant)
        if not level.participants:
            del self.levels[order.sign, order.limit]
