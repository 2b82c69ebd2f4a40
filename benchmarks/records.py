"""A large day's records from a running venue, beside the last release's, and trading meanwhile."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

from benchmarks.load import USERS, Load, venue
from benchmarks.release import release_command, release_row
from benchmarks.rows import Row, main
from halfpenny.clients.http_client import ApiClient
from harness.venue import HALFPENNY

TRADERS = USERS[:20]
TRIPS_AT_ONCE = 20
PAUSE_S = 0.05  # between those, so that the timed orders add little to the day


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


def measure(program, each):
    """The clearing file after one session, and the audit trail after a second."""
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
        clearing = fetch(running, "GET", "/api/clearing")
        session("10:02")
        audit = fetch(running, "POST", "/api/audit")
        trader = Load(running.fix_port, USERS[20])
        alone = round_trips(trader, lambda: True)
        with ThreadPoolExecutor(1) as thread:
            fetching = thread.submit(fetch, running, "GET", "/api/clearing")
            beside = round_trips(trader, fetching.done)
            assert fetching.result().rows > clearing.rows
    return clearing, audit, alone, beside


def trips_in_words(taken):
    return f"{median(taken) * 1e6:,.0f} µs (99%: {quantiles(taken, n=100)[-1] * 1e6:,.0f} µs)"


def run(scale):
    each = int(5000 * scale)
    orders = each * len(TRADERS)
    clearing, audit, alone, beside = measure(HALFPENNY, each)
    theirs = measure(release, each) if (release := release_command()) else (None, None)
    works = f"the clearing file of {orders:,} orders", f"the audit trail of {2 * orders:,} orders"
    for work, ours, released in zip(works, (clearing, audit), theirs[:2], strict=True):
        assert released is None or released.rows == ours.rows, (ours, released)
        yield release_row(f"{work}, {ours.rows:,} rows", 0.25, ours, released)
    yield Row(
        work="an order's median round trip while a clearing file is made",
        ours=trips_in_words(beside),
        beside=f"with none: {trips_in_words(alone)}",
        ratio=f"{median(beside) / median(alone):.2f}",
        target="at most 1.25",
        met=median(beside) <= 1.25 * median(alone),
    )


if __name__ == "__main__":
    main(run)
