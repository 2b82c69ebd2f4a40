"""All that can happen in a step. To add to it, write a function and give it a weight."""

import json
from contextlib import suppress

from msgspec.structs import replace

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.admin.commands import (
    BustTrade,
    CorrectTrade,
    Delist,
    Halt,
    OperatorCancel,
    Resume,
    SetCollar,
    SuspendUser,
    WithdrawSecurity,
)
from halfpenny.engine.core.book.commands import CallAuction
from halfpenny.engine.core.book.parity.commands import ReportRoute
from halfpenny.engine.core.conditional.commands import RestoreFirm
from halfpenny.engine.core.orders.commands import (
    CancelList,
    CancelOrder,
    EnterList,
    EnterOrder,
    ExecuteList,
    MassCancel,
    ReplaceOrder,
    RequestListStatus,
    RequestOrderStatus,
)
from halfpenny.engine.core.risk.commands import CutOff, SetSponsorLimits
from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.money import CENT, DOLLAR, format_dollars
from halfpenny.engine.model.order import OrderReference
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.parameters import MINUTE_US, SECOND_US
from halfpenny.engine.model.reason import RejectError
from halfpenny.gateway.mqtt.status_session import LATE_TICKS
from harness.book_orders import random_book_order
from harness.core import fragment, order_request, restated
from harness.parity import parity_order, random_order

PRICES = {"IBM": 50 * DOLLAR, "AAPL": 20 * DOLLAR, "BRK.B": 400 * DOLLAR, "GE": 10 * DOLLAR}
ACTIONS = {}

_SYMBOLS = ("IBM", "IBM", *PRICES)
# Weights of three members, the DMM, the routing broker and a drop copy.
_ANYONE, _FLOOR, _ROUTER = (15, 15, 15, 1, 0, 1), (2, 1, 1, 2, 0, 0), (0, 0, 0, 0, 1, 0)
_BAD_TERMS = (
    {"symbol": "NOPE"},
    {"side": None},
    {"quantity": 0},
    {"quantity": 999_999_999},
    {"minimum": 10**6},
    {"limit": DOLLAR + 1},
    {"session": "25:00"},
    {"net_buy": -1},
    {"cl_ord_id": ""},
    {"account": "a\x01b"},
    {"cl_ord_id": "1"},
)
_BAD_ITEMS = (b"{", b"\xff", b'{"symbol":"IBM","bid":"-1","ask":"2"}', b'[{"symbol":"NOPE"},7]')


def action(weight):
    def add(function):
        ACTIONS[function] = weight
        return function

    return add


# Traders


def _trader(world, weights=_ANYONE):
    """One who is logged on, unless the venue is slow to answer."""
    (trader,) = world.random.choices(world.traders, weights)
    if not (trader.link and trader.link.attached):
        trader.connect(reset=False)
        world.run(20)
        trader.read()
    return trader


def _ask(trader, kind, new_order, *more, **flags):
    if trader.logged_on:
        trader.send(kind(0, trader.user, new_order, *more, **flags))


def _new_id(trader):
    trader.ids += 1
    return str(trader.ids)


def _near(world, symbol):
    return PRICES[symbol] + world.random.randint(-3, 3) * CENT


def _cross_order(world, trader):
    choose = world.random.choice
    symbol, quantity = choose(_SYMBOLS), choose((50, 100, 250, 300, 1_000, 4_000))
    portfolio = choose(("", "", "tight", "loose"))
    cash = {"tight": 15_000 * DOLLAR, "loose": choose((None, 90_000 * DOLLAR))}.get(portfolio)
    return order_request(
        _new_id(trader),
        symbol,
        choose((Side.BUY, Side.BUY, Side.BUY, Side.SELL, Side.SELL, Side.SHORT)),
        quantity,
        limit=choose((None, None, _near(world, symbol))),
        portfolio=portfolio,
        session=choose((*[""] * 10, "12:00", "16:45")),
        minimum=choose((0, 0, 0, quantity // 2, quantity)),
        internal=choose((False, False, True)),
        net_buy=cash,
        net_sell=cash,
        trader="ann",
    )


@action(17)
def enter(world):
    today = world.process.venue.state.timetable
    closed = not today.entry_opens_us <= world.at_us < today.entry_closes_us
    if closed and world.random.random() < 0.8:
        pass_time(world)
        return
    trader = _trader(world)
    for _ in range(world.random.choice((1, 2, 3))):
        trader.new_orders.append(new_order := _cross_order(world, trader))
        _ask(trader, EnterOrder, new_order)


def enter_for_benchmark(world, session):
    """Two that could trade, and one of any kind, which is rejected if it has a limit (V1)."""
    for side in (Side.BUY, Side.SELL, None):
        trader = _trader(world)
        new_order = restated(_cross_order(world, trader), session=session)
        if side:
            new_order = restated(
                new_order, symbol="IBM", side=side, quantity=200, minimum=0, limit=None
            )
        trader.new_orders.append(new_order)
        _ask(trader, EnterOrder, new_order)
    world.run(100)


def _in_hours(world):
    """Mostly, time passes instead while the books are shut."""
    today = world.process.venue.state.timetable
    if today.market_opens_us <= world.at_us < today.market_closes_us:
        return True
    if world.random.random() < 0.8:
        pass_time(world)
        return False
    return True


@action(5)
def enter_book(world):
    symbol = world.random.choice(("IBM", "IBM", "IBM", "AAPL"))
    for _ in range(world.random.choice((1, 4, 8)) * _in_hours(world)):
        trader = _trader(world)
        new_order = random_book_order(world.random, _new_id(trader), symbol, PRICES[symbol])
        trader.new_orders.append(new_order := restated(new_order, trader="ann"))
        _ask(trader, EnterOrder, new_order)


@action(6)
def enter_parity_book(world):
    venue, choose = world.process.venue, world.random.choice
    for _ in range(choose((2, 5, 8)) * _in_hours(world)):
        trader = _trader(world, _FLOOR)
        near = PRICES["GE"] + choose((0, 0, 0, 0, 0, -15, 15)) * CENT  # as far as an LRP
        _, words = random_order(world.random, _new_id(trader), near, user=trader.user)
        new_order = restated(parity_order(*words.split()), symbol="GE", trader="ann")
        trader.new_orders.append(new_order)
        _ask(trader, EnterOrder, new_order)
        if venue.state.books.parity.away and choose((True, False, False)):
            _ask(trader, CancelOrder, OrderReference(_new_id(trader)), new_order.cl_ord_id)
        if venue.state.books.parity.away and choose((True, False)):
            answer_route(world)
    if venue.state.book("GE").stop and choose((True, False)):
        with suppress(RejectError):
            venue.submit(CallAuction(venue.now(), "DMM", "GE"))
    waited_us = world.at_us + choose((0, 0, 11, 31)) * SECOND_US  # for the book's timers
    world.at_us = min(waited_us, world.next_due_us())


@action(1)
def answer_route(world):
    """The routing broker fills its latest order, returns it or busts a fill, in time or not."""
    broker, choose = _trader(world, _ROUTER), world.random.choice
    world.run(20)
    if broker.logged_on and (routes := world.model.replica.books.parity.routes):
        sent = next(reversed(routes.values())).sent
        shares, busts = choose(((sent.quantity, ""), (50, ""), (None, ""), (None, "1")))
        report = choose("123"), shares, sent.price, choose((True, False)), "Q", busts
        broker.send(ReportRoute(0, broker.user, sent.route_id, "theirs", *report))


@action(4)
def enter_list(world):
    """Two fragments, of which the second may never come; then perhaps a request about it."""
    trader, choose = _trader(world), world.random.choice
    name, cash = f"list {_new_id(trader)}", choose((None, 15_000 * DOLLAR))
    held = choose((False, False, True))
    for places in [(1, 2), (3,)][: choose((1, 2, 2, 2))]:
        bare = {"portfolio": "", "session": "", "net_buy": None, "net_sell": None}
        new_orders = tuple(restated(_cross_order(world, trader), **bare) for _ in places)
        trader.new_orders += new_orders
        _ask(
            trader,
            EnterList,
            *fragment(name, 3, new_orders, places, held, net_buy=cash, net_sell=cash),
        )
        world.run(choose((0, 8)))
    if kind := choose((None, ExecuteList, CancelList, RequestListStatus)):
        _ask(trader, kind, name)


@action(3)
def show_size(world):
    """Conditionals, and firm orders that may invite them. Their invitations may follow at once."""
    choose = world.random.choice
    for _ in range(choose((2, 6, 9))):
        trader = _trader(world)
        terms = choose((*[ConditionalTerms(conditional=True)] * 3, ConditionalTerms(invites=True)))
        plain = {"portfolio": "", "net_buy": None, "net_sell": None, "internal": False}
        size = {"quantity": choose((300, 1_000)), "minimum": choose((200, 200, 300))}
        usual = {"symbol": choose(("IBM", "AAPL")), "session": "", "limit": None}
        changes = plain | size | choose((usual, usual, {}))
        new_order = restated(_cross_order(world, trader), conditional_terms=terms, **changes)
        trader.new_orders.append(new_order)
        _ask(trader, EnterOrder, new_order)
    if choose((True, True, False)):
        world.run(100)
        quote(world)
        world.run(100)
        world.at_us = world.next_due_us()
        world.process.venue.now()
        world.run(choose((3, 300, 300)))
        choose((firm_up, firm_up, firm_up, crash, change_status, pile_up))(world)


@action(1)
def firm_up(world):
    """Of the invitations that are durable, some get no answer, a small one or two."""
    venue, choose = world.process.venue, world.random.choice
    for shown in list(world.model.invited.values()):
        (trader,) = (each for each in world.traders if each.user == shown.user)
        for _ in range(choose((0, 1, 1, 2))):
            new_order = restated(
                shown.terms,
                cl_ord_id=_new_id(trader),
                quantity=choose((300, 1_000)),
                conditional_terms=ConditionalTerms(firm_up=shown.invitation.id),
            )
            trader.new_orders.append(new_order)
            _ask(trader, EnterOrder, new_order)
    with suppress(RejectError):
        venue.submit(RestoreFirm(venue.now(), "OPS", "a drill", choose(("ALPHA", "BRAVO"))))


@action(2)
def enter_badly(world):
    trader = _trader(world)
    new_order = restated(_cross_order(world, trader), **world.random.choice(_BAD_TERMS))
    _ask(trader, EnterOrder, new_order)


@action(8)
def follow_up(world):
    choose = world.random.choice
    trader = _trader(world, choose((_ANYONE, _FLOOR)))
    if not trader.new_orders:
        return
    old = choose(trader.new_orders[-3:])
    new = restated(old, cl_ord_id=_new_id(trader), quantity=choose((100, 200, 2_000)), minimum=0)
    match choose(("replace", "replace", "cancel", "status", "repeat")):
        case "replace":
            _ask(trader, ReplaceOrder, new, old.cl_ord_id)
        case "cancel":
            _ask(trader, CancelOrder, OrderReference(new.cl_ord_id), old.cl_ord_id)
        case "status":
            _ask(trader, RequestOrderStatus, OrderReference(old.cl_ord_id, old.symbol, old.side))
        case "repeat":
            _ask(trader, EnterOrder, old, resend=choose((True, False)))


@action(1)
def mass_cancel(world):
    choose = world.random.choice
    trader = _trader(world, choose((_ANYONE, _FLOOR)))
    request = MassCancelRequest(
        cl_ord_id=f"m{_new_id(trader)}",
        symbol=choose(("", "", "IBM", "GE", "NOPE")),
        side=choose((None, None, Side.BUY, Side.SHORT)),
        session=choose(("", "", "", "12:00")),
    )
    for resend in [False, True][: choose((1, 1, 2))]:
        _ask(trader, MassCancel, request, resend=resend)


# Links


@action(2)
def lose_connection(world):
    world.random.choice(world.traders).disconnect()


@action(1.5)
def reset_numbers(world):
    world.random.choice(world.traders).connect(reset=True)


@action(3)
def probe(world):
    if (link := _trader(world).link) and link.attached:
        link.send_probe()


@action(1.5)
def congest_or_clear(world):
    if (link := world.random.choice(world.traders).link) and link.attached:
        link.congested = not link.congested
        world.process.router.give_turn(link.outbound)


@action(1)
def lose_broker(world):
    world.broker.task.cancel()


# The feed


@action(3)
def quote(world):
    for symbol in world.random.sample(list(PRICES), world.random.choice((1, 4, 4))):
        bid = _near(world, symbol)
        ask = world.random.choice((0, bid - CENT, bid, *[bid + CENT] * 9))
        told = format_dollars(ask) if ask else None
        item = {"symbol": symbol, "bid": format_dollars(bid), "ask": told}
        world.feed.send("quotes", json.dumps(item).encode(), quotes={symbol: (bid, ask)})


@action(3)
def trade(world):
    choose = world.random.choice
    symbol = choose(_SYMBOLS)
    price = format_dollars(_near(world, symbol) + choose((0, 0, 0, 5 * DOLLAR)))
    close = choose((False, True))
    item = {"symbol": symbol, "price": price, "market": choose("NNQ"), "official_close": close}
    world.feed.send("trades", json.dumps(item).encode())


def give_final_prices(world):
    """Some never come."""
    awaited = sorted({symbol for _, symbol in world.model.indicative})
    for symbol in awaited[world.random.choice((0, 0, 1)) :]:
        item = {"symbol": symbol, "price": format_dollars(_near(world, symbol))}
        if world.random.random() < 0.5:
            world.feed.send("vwap", json.dumps(item | {"time": iso(world.at_us)}).encode())
        close = {"market": "Q" if symbol == "AAPL" else "N", "official_close": True}
        world.feed.send("trades", json.dumps(item | close).encode())


@action(2)
def change_status(world, halts=0.2):
    """A broker may drop the copy among the quotes. A numbered feed may lose either, or both."""
    choose, feed = world.random.choice, world.feed
    symbol = choose(_SYMBOLS)
    halted = [each for each, item in feed.statuses.items() if item["halted"]]
    halted += world.process.venue.securities.feed_halts()
    item = {
        "symbol": choose(halted or (symbol, symbol, "*")),
        "halted": world.random.random() < (halts if world.up else 0.5),
        "short_restricted": world.random.random() < 0.2,
        "band_low": choose((None, None, format_dollars(PRICES[symbol]))),
    }
    losses = [("live",), *[("kept",), ("live", "kept"), ("live", "kept")] * feed.may_lose_all]
    lost_to = choose(losses) if feed.broker and world.random.random() < 0.3 else ()
    world.seen[f"status lost to {' and '.join(lost_to) or 'neither'}"] += 1
    feed.send_statuses([item], lost_to)


@action(1)
def upset_statuses(world):
    """A halt meets a broker that is late, down or forgetful, and orders or a crash follow."""
    if not (broker := world.feed.broker):
        return
    choose = world.random.choice
    match fault := choose(("live", "kept", "down", "forgets", "none")):
        case "live" | "kept":
            broker.lagging.add(fault)
        case "down":
            broker.cut()
            broker.is_down = True
        case "forgets" if world.feed.may_lose_all:
            broker.cut()
            broker.sessions.clear()
    world.seen[f"broker fault: {fault}"] += 1
    for _ in range(choose((1, 1, 3))):
        change_status(world, halts=0.7)
    for _ in range(choose((0, 0, LATE_TICKS + 2))):
        broker.tick()
        world.run(100)
    venue = world.process.venue
    if venue.feed.awaiting_statuses and world.random.random() < 0.15:
        with suppress(RejectError):
            venue.submit(Resume(venue.now(), "OPS", "a drill", "*", feed=True))
    choose((enter_book, enter_book, enter_parity_book, pass_time, crash))(world)


@action(1.5)
def upset_feed(world):
    match world.random.choice(("garble", "break", "silence")):
        case "garble":
            world.feed.send("quotes", world.random.choice(_BAD_ITEMS), is_readable=False)
        case "break" if world.feed.broker:
            world.feed.broker.cut()
        case "break":
            world.process.market_data.break_off()
        case "silence":
            world.real_s += world.feed.TIMEOUT_S + 1
            world.feed.silent = True


# An operator


@action(3)
def operate(world):
    venue, choose = world.process.venue, world.random.choice
    by, symbol = (venue.now(), "OPS", "a drill"), choose((*_SYMBOLS, "*"))
    orders = [
        Halt(*by, symbol),
        Resume(*by, symbol, feed=True),
        SuspendUser(*by, choose(world.traders).user),
    ]
    for halted in sorted(venue.state.admin.operator_halts):
        orders += [Resume(*by, halted)] * 6
    for user in sorted(venue.state.admin.suspended):
        orders += [SuspendUser(*by, user, False)] * 6
    with suppress(RejectError):
        venue.submit(choose(orders))


@action(2)
def bust(world):
    venue = world.process.venue
    at_us = venue.now()
    if prints := venue.state.prints:
        with suppress(RejectError):
            venue.submit(BustTrade(at_us, "OPS", "a drill", world.random.choice(prints).id))


@action(2)
def correct(world):
    """Mostly one of the latest prints, which may be a correction itself."""
    venue, choose = world.process.venue, world.random.choice
    at_us = venue.now()
    if prints := venue.state.prints:
        trade = choose(choose((prints, prints[-1:], prints[-3:])))
        price = trade.price + choose((-4, -1, -1, 1, 1, 4)) * CENT // 2
        with suppress(RejectError):
            venue.submit(CorrectTrade(at_us, "OPS", "a drill", trade.id, price))


@action(1.5)
def cancel_an_order(world):
    venue = world.process.venue
    at_us = venue.now()
    if orders := venue.state.orders.entered[-8:]:
        with suppress(RejectError):
            venue.submit(OperatorCancel(at_us, "OPS", "a drill", world.random.choice(orders).id))


@action(3)
def restrict(world):
    """As an operator, or as CHARLIE's sponsor."""
    venue, choose = world.process.venue, world.random.choice
    by, sponsor = (venue.now(), "OPS", "a drill"), (venue.now(), "ALPHA", "a drill", "CHARLIE")
    orders = [
        WithdrawSecurity(*by, choose(_SYMBOLS), choose((True, True, False))),
        Delist(*by, choose(_SYMBOLS)),
        SetCollar(*by, choose((1, 200, 500, 501))),
        SetSponsorLimits(*sponsor, choose((None, 100_000 * DOLLAR))),
        CutOff(*sponsor),
    ]
    for symbol in sorted(venue.state.admin.delisted):
        orders += [Delist(*by, symbol, False)] * 9
    if venue.state.risk.sponsor_limits_of(venue.state.risk.users["CHARLIE"]).cut_off:
        orders += [CutOff(*sponsor, False)] * 9
    with suppress(RejectError):
        venue.submit(choose(orders))


@action(1.5)
def move_drop_copy(world):
    venue = world.process.venue
    *others, copy = venue.settings.users
    firm = world.random.choice(("ALPHA", "ALPHA", "BRAVO", "CHARLIE", "NOBODY"))
    venue.settings.users = (*others, replace(copy, firm=firm))
    venue.scheduler.configure()


# Time and the machine


@action(20)
def pass_time(world):
    """To the next thing that is due, or to just short of it."""
    if world.random.random() < 0.9:  # else the venue falls behind, or has no quotes
        world.run(100)
        if len(world.feed.quotes) < len(PRICES) and not world.feed.silent:
            quote(world)
        for session in list(world.process.venue.state.cross.sessions.values()):
            if (
                session.is_benchmark
                and session.begins_us == world.next_due_us()
                and not session.orders
            ):
                enter_for_benchmark(world, session.name)
        has_closed = world.at_us >= world.process.venue.state.timetable.market_closes_us
        if world.model.indicative and has_closed and world.random.random() < 0.5:
            give_final_prices(world)
    due_us = world.next_due_us() - world.random.choice((0, 0, 0, 0, 1, MINUTE_US))
    world.at_us = max(world.at_us, due_us)
    world.process.venue.now()


@action(0.7)
def jump_clock(world):
    world.at_us += world.random.choice((-3_600, -2, 3, 90, 4_000, 20_000)) * SECOND_US
    world.process.venue.now()


@action(2)
def pile_up(world):
    """Much happens before the next slice can run, and a session may fall due meanwhile."""
    acts = (enter_list, enter_book, enter_parity_book, follow_up, mass_cancel, mass_cancel)
    acts += (lose_connection, change_status, quote, operate, restrict, bust, correct)
    acts += (cancel_an_order,)
    world.is_stalled = True
    try:
        for act in world.random.choices(acts, k=6):
            act(world)
        for _ in range(world.random.choice((0, 0, 1, 2))):
            pass_time(world)
    finally:
        world.is_stalled = False
    if world.random.random() < 0.3:
        world.run(world.random.randrange(40))
        crash(world)


@action(1.2)
def crash(world):
    world.restart()


@action(0.4)
def fail_disk(world):
    world.disk.fault = world.random.choice(("lose", "keep"))
