"""A large day's records from a running venue, beside 0.1.0's, and trading meanwhile."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import median, quantiles
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

from benchmarks import flow
from benchmarks.load import USERS, Load, pipeline, venue
from benchmarks.release import release_command, release_row
from benchmarks.rows import Row, main
from halfpenny.clients.http_client import ApiClient
from harness.venue import HALFPENNY

TRADERS = USERS[:20]
CLEARING, AUDIT = ("GET", "/api/clearing"), ("POST", "/api/audit")
TRIPS_AT_ONCE = 20
PAUSE_S = 0.05  # between those, so that the timed orders add little to the day
ORDERS_SHARE = 0.7  # of a book's requests; the rest are cancels


class Fetch(NamedTuple):
    wall_s: float
    cpu_s: float  # of the venue and its children
    rows: int


def fetch(running, method, path):
    def cpu_s():
        return sum(psutil.Process(running.process.pid).cpu_times()[:4])

    login = "COMPLY", running.password("COMPLY")
    with ApiClient(running.url, lambda: login) as api, TemporaryFile() as file:
        began_s, began_cpu_s = time.perf_counter(), cpu_s()
        api.download(method, path, {"why": "a benchmark"}, file)
        taken = time.perf_counter() - began_s, cpu_s() - began_cpu_s
        file.seek(0)
        return Fetch(*taken, rows=sum(1 for _ in file) - 1)


def round_trips(trader, is_over):
    taken = []
    while len(taken) < 10 * TRIPS_AT_ONCE or not is_over():
        taken += trader.round_trips(TRIPS_AT_ONCE)
        time.sleep(PAUSE_S)
    return taken


def fetch_during(running, route, trade):
    """The fetch, and what `trade` returns. That is given a way to ask if the fetch is over."""
    with ThreadPoolExecutor(1) as thread:
        fetching = thread.submit(fetch, running, *route)
        traded = trade(fetching.done)
        return fetching.result(), traded


@contextmanager
def day_of_sessions(program, each):
    """The venue, its clearing file after one session, and its audit trail after a second."""
    with venue(program=program) as running:
        clients = [Load(running.fix_port, user) for user in TRADERS]

        def session(over):
            for client in clients:
                client.enter(each)
            running.move(over)
            for client in clients:
                ended = 0
                while ended < each:
                    ended += client.read(b"\x01151=0\x01")
                client.received()

        session("09:47")
        clearing = fetch(running, *CLEARING)
        session("10:02")
        yield running, clearing, fetch(running, *AUDIT)


def books_clearing(program, orders):
    """After about that many orders for the books: when idle, and while as many again arrive."""
    with venue(flow.feed_quotes(), program) as running:
        running.move("09:35")
        clients = [Load(running.fix_port, user) for user in flow.MEMBERS]
        requests = flow.sessions(flow.book_requests)

        def framed():
            frames = flow.frames(requests, int(orders / ORDERS_SHARE))
            return {client: frames[client.user] for client in clients}

        def trade(frames):
            time.sleep(PAUSE_S)  # so that a record that was just asked for has none of these
            pipeline(frames)

        def check(frames):
            for client, some in frames.items():
                client.check_answers(some, trades=True)

        first = framed()
        trade(first)
        check(first)
        idle = fetch(running, *CLEARING)
        more = framed()
        busy, _ = fetch_during(running, CLEARING, lambda is_over: trade(more))
        check(more)
    return idle, busy


def trips_in_words(taken):
    return f"{median(taken) * 1e6:,.0f} µs (99%: {quantiles(taken, n=100)[-1] * 1e6:,.0f} µs)"


def session_rows(orders, release):
    each = orders // len(TRADERS)
    with day_of_sessions(HALFPENNY, each) as (running, *ours):
        trader = Load(running.fix_port, USERS[20])
        alone = round_trips(trader, lambda: True)
        beside = {
            name: fetch_during(running, route, partial(round_trips, trader))[1]
            for name, route in (("a clearing file", CLEARING), ("an audit trail", AUDIT))
        }
    theirs = None, None
    if release:
        with day_of_sessions(release, each) as (_, *theirs):
            pass
    works = f"the clearing file of {orders:,} orders", f"the audit trail of {2 * orders:,} orders"
    yield from map(record_row, works, ours, theirs)
    for name, trips in beside.items():
        yield Row(
            work=f"an order's median round trip while {name} is made and sent",
            ours=trips_in_words(trips),
            beside=f"with none: {trips_in_words(alone)}",
            ratio=f"{median(trips) / median(alone):.2f}",
            target="at most 1.25",
            met=median(trips) <= 1.25 * median(alone),
        )


def book_rows(orders, release):
    work = f"the clearing file of {orders:,} orders in books"
    ours = books_clearing(HALFPENNY, orders)
    theirs = books_clearing(release, orders) if release else (None, None)
    # The sessions race, so the two venues split the same orders into slightly different trades.
    rows = partial(record_row, tolerance=0.02)
    yield from map(rows, (work, f"{work}, while as many arrive"), ours, theirs)


def record_row(work, ours, released, tolerance=0):
    if released:
        assert abs(released.rows - ours.rows) <= tolerance * ours.rows, (ours, released)
    return release_row(f"{work}, {ours.rows:,} rows", 0.25, ours, released)


def run(scale):
    orders = int(5000 * scale) * len(TRADERS)
    yield from session_rows(orders, release_command())
    yield from book_rows(orders, release_command())


if __name__ == "__main__":
    main(run)
