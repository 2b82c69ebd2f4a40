"""The price-time book, in the core alone: commands are made beforehand, and CPU time is counted."""

import gc
import os
import shlex
import time
from contextlib import contextmanager
from itertools import count
from random import Random
from subprocess import PIPE, Popen

from benchmarks.rows import Row, main
from halfpenny.engine.core.book.commands import SetAwayQuote
from halfpenny.engine.core.machine import handle, handle_whole
from halfpenny.engine.core.orders.commands import CancelOrder, EnterOrder
from halfpenny.engine.model.money import CENT, DOLLAR, format_dollars
from halfpenny.engine.model.order import OrderReference
from halfpenny.engine.model.quote import Quote
from harness.book_orders import book_order, open_book
from harness.engine import member
from harness.twins.price_time import Twin

USERS = tuple(member(name, max_open_orders=10**7) for name in ("ALPHA", "BRAVO"))
QUOTE = "10.00 10.10"
FLAT = 1.5  # the ratio up to which two costs are about the same
TARGET = 2.5  # times 0.1.0's rate
ROUNDS = 9
RELEASE_PYTHON = "HALFPENNY_BENCH_RELEASE_PYTHON"  # runs Python in a checkout of 0.1.0
IN_THE_RELEASE = """
import sys
from benchmarks.book import USERS, cpu_s, mixed_flow, open_book
work = mixed_flow(open_book("9.00 11.00", users=USERS), int(sys.argv[1]))
for _ in sys.stdin:
    print(cpu_s(open_book("9.00 11.00", users=USERS), work), flush=True)
"""

_ids = count()


def order(core, words):
    user = "ALPHA" if words.startswith("buy") else "BRAVO"
    return EnterOrder(core.now, user, book_order(f"{next(_ids)} {words}"), 10 * DOLLAR)


def cancel(entered):
    request = OrderReference(str(next(_ids)))
    return CancelOrder(entered.at_us, entered.user, request, entered.terms.cl_ord_id)


def away_from_the_touch(core, chance, levels=500):
    side, sign, touch = chance.choice((("buy", -1, 1_000), ("sell", 1, 1_010)))
    price = (touch + sign * chance.randrange(levels)) * CENT
    return order(core, f"{side} 100 {format_dollars(price)}")


def cpu_s(core, work, twin=None, handle=handle):
    """For each command."""
    state = core.state
    gc.collect()
    started = time.process_time()
    for command in work:
        twin.handle(command) if twin else handle(state, command)
    return (time.process_time() - started) / len(work)


def twin_of(core):
    twin = Twin()
    twin.away = core.state.book("IBM").away
    return twin


def flat(work, small, large, small_s, large_s):
    ratio = large_s / small_s
    ours, beside = f"{large_s * 1e6:.1f} µs", f"with {small:,}: {small_s * 1e6:.1f} µs"
    return Row(work.format(large), ours, beside, f"{ratio:.2f}", "about the same", ratio <= FLAT)


def depth(scale):
    chance, core, resting, costs = Random(0), open_book(QUOTE, users=USERS), [], []
    sizes = 1_000, max(int(1_000_000 * scale), 2_000)
    for size in sizes:
        while len(resting) < size:
            resting.append(away_from_the_touch(core, chance))
            handle(core.state, resting[-1])
        rounds = []
        for _ in range(7):
            gone = chance.sample(range(size), 500)
            cancels = [cancel(resting[place]) for place in gone]
            for place in gone:
                resting[place] = away_from_the_touch(core, chance)
            adding_s = cpu_s(core, [resting[place] for place in gone])
            rounds.append((adding_s, cpu_s(core, cancels)))
        assert len(core.state.book("IBM").resting) == size
        costs.append([min(each) for each in zip(*rounds, strict=True)])
    for work, both in zip(("add an order", "cancel one"), zip(*costs, strict=True), strict=True):
        yield flat(f"book: {work}, with {{:,}} resting", *sizes, *both)


def quotes(scale):
    """The last two kinds of peg lock the other side, and B8 keeps them apart."""
    kinds = ("buy 100 primary", "sell 100 primary 10.02", "buy 100 midpoint 9.00")
    kinds += ("buy 100 midpoint post", "sell 500 midpoint min=200")
    core, costs, sizes = open_book(QUOTE, users=USERS), [], (10, max(int(100_000 * scale), 20))
    moves = [Quote((1_000 + n % 3) * CENT, (1_010 + n % 2) * CENT) for n in range(1_000)]
    seen = [SetAwayQuote(core.now, "IBM", quote) for quote in moves]
    for size in sizes:
        for number in range(len(core.state.orders.entered), size):
            handle(core.state, order(core, kinds[number % len(kinds)]))
        costs.append(min(cpu_s(core, seen) for _ in range(5)))
    assert not core.state.prints
    yield flat("book: a quote that causes no trade, with {:,} pegs", *sizes, *costs)


def sweep():
    def sale_s(shares, with_twin=False):
        core = open_book(QUOTE, users=USERS)
        twin = twin_of(core) if with_twin else None
        cpu_s(core, [order(core, "buy 50000 10.05 show=0") for _ in range(100)], twin)
        taken_s = cpu_s(core, [order(core, f"sell {shares}")], twin, handle_whole)
        assert twin or [each.size for each in core.state.prints] == [shares // 100] * 100
        return taken_s

    small_s, large_s = (min(sale_s(shares) for _ in range(5)) for shares in (20_000, 1_000_000))
    twin_s = min(sale_s(1_000_000, with_twin=True) for _ in range(3))
    yield Row(
        "book: 1,000,000 shares against 100 undisplayed orders, one fill each",
        f"{large_s * 1e3:.1f} ms",
        f"20,000 shares: {small_s * 1e3:.1f} ms; the twin: {twin_s * 1e3:.1f} ms",
        f"{large_s / small_s:.2f}",
        "about the same",
        large_s / small_s <= FLAT,
    )


def mixed_flow(core, number):
    """About 1,000 orders rest. One command in 20 is a market order; the rest add or cancel."""
    chance, work, resting = Random(0), [], {}
    book = core.state.book("IBM")
    for _ in range(number):
        if chance.random() < 0.05:
            work.append(order(core, f"{chance.choice(('buy', 'sell'))} 100"))
        elif len(book.resting) > 1_000:
            work.append(cancel(resting[chance.choice(list(book.resting))]))
        else:
            work.append(away_from_the_touch(core, chance, levels=20))
            resting[len(core.state.orders.entered)] = work[-1]
        handle(core.state, work[-1])
    return work


def mixed_flow_timer(number):
    """The flow, and a function that runs it on an empty book and returns each command's time."""

    def fresh():
        return open_book("9.00 11.00", users=USERS)

    work = mixed_flow(fresh(), number)
    return work, lambda: cpu_s(fresh(), work)


@contextmanager
def release_timer(number):
    """The same in a checkout of 0.1.0, whose benchmark makes the same flow."""
    if not (python := shlex.split(os.environ.get(RELEASE_PYTHON, ""))):
        yield None
        return
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [*python, "-c", IN_THE_RELEASE, str(number)]
    with Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=environment) as release:

        def timer():
            print(file=release.stdin, flush=True)
            return float(release.stdout.readline())

        yield timer


def liquibook_timer(work):
    """The same orders and cancels, with no checks and no reports. Its orders are made first."""
    try:
        import liquibook
    except ImportError:
        return None

    def timer():
        book, orders, calls = liquibook.DepthOrderBook(), {}, []
        for command in work:
            if isinstance(command, CancelOrder):
                calls.append((book.cancel, orders[command.orig_cl_ord_id]))
            else:
                terms = command.terms
                new = liquibook.SimpleOrder(terms.sign > 0, terms.limit or 0, terms.quantity)
                calls.append((book.add, orders.setdefault(terms.cl_ord_id, new)))
        started = time.process_time()
        for call, each in calls:
            call(each)
        spent_s = time.process_time() - started
        assert book.market_price(), "nothing has traded"
        return spent_s / len(work)

    return timer


def throughput(scale):
    """All take turns, so that the machine's drift falls on each alike. Each rate is the best."""
    number = max(int(100_000 * scale), 4_000)
    work, our_timer = mixed_flow_timer(number)
    with release_timer(number) as release:
        timers = our_timer, release, liquibook_timer(work)
        rounds = [[1 / timer() if timer else 0 for timer in timers] for _ in range(ROUNDS)]
    ours, released, liquibook = map(max, zip(*rounds, strict=True))
    core = open_book("9.00 11.00", users=USERS)
    plain = 1 / cpu_s(core, work[:2_500], twin_of(core))

    def row(name, rate, to_compare=""):
        beside = f"{name}: {rate:,.0f}/s" if rate else f"{name}: {to_compare} to compare"
        what = "book: commands in the core alone, with every check, 1,000 resting"
        return Row(what, f"{ours:,.0f}/s", beside, f"{ours / rate:.2f}" if rate else "")

    met = ours >= TARGET * released if released else None
    first = row("release 0.1.0", released, f"set {RELEASE_PYTHON}")
    yield first._replace(target=f"{TARGET} times", met=met)
    yield row("liquibook, with no checks", liquibook, "install it")
    yield row("the twin", plain)


def run(scale: float) -> list[Row]:
    return [*throughput(scale), *quotes(scale), *sweep(), *depth(scale)]


if __name__ == "__main__":
    main(run)
