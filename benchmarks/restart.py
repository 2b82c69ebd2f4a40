"""A restart after kill -9, with a day's worth of open orders."""

import time

import psutil

from benchmarks.load import Load, venue
from benchmarks.rows import Row, main


def memory(running):
    return psutil.Process(running.process.pid).memory_info().rss


def run(scale):
    orders = int(1_000_000 * scale)
    with venue() as running:
        empty = memory(running)
        entry_s = Load(running.fix_port).enter(orders)
        live = memory(running)
        running.kill()
        started = time.perf_counter()
        running.start()
        restart_s = time.perf_counter() - started
        recovered = memory(running)
    yield Row(
        f"restart with {orders:,} open orders, from launch to ready",
        f"{restart_s:.1f} s",
        f"entering them: {entry_s:.1f} s",
        f"{restart_s / entry_s:.2f}",
        "0.10",
        restart_s <= entry_s / 10,
    )
    each = [(used - empty) / orders for used in (live, recovered)]
    yield Row(
        "memory for each open order",
        "{:,.0f} B, and {:,.0f} B after the restart".format(*each),
        "1 KB",
        f"{max(each) / 1000:.2f}",
        "under 1",
        max(each) < 1000,
    )


if __name__ == "__main__":
    main(run)
