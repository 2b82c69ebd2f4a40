"""A restart after kill -9, with a day's worth of open orders, beside 0.1.0's."""

import time
from contextlib import ExitStack
from statistics import median
from typing import NamedTuple

import psutil

from benchmarks.load import Load, venue
from benchmarks.release import release_command, release_row
from benchmarks.rows import Row, main
from harness.engine import DAY

RUNS = 3


class Restart(NamedTuple):
    wall_s: float  # from launch to ready
    cpu_s: float
    memory: int


def memory(running):
    return psutil.Process(running.process.pid).memory_info().rss


def restart(killed, orders):
    started = time.perf_counter()
    killed.start()
    wall_s = time.perf_counter() - started
    cpu_s = sum(psutil.Process(killed.process.pid).cpu_times()[:2])
    measured = Restart(wall_s, cpu_s, memory(killed))
    [last] = killed.get(f"/api/orders?after={DAY}.{orders - 1}", "U0")["orders"]
    assert last["status"] == "open"
    killed.kill()
    return measured


def medians(restarts):
    return Restart(*map(median, zip(*restarts, strict=True)))


def run(scale):
    orders = int(1_000_000 * scale)
    with ExitStack() as stack:
        venues = [running := stack.enter_context(venue())]
        empty = memory(running)
        entry_s = Load(running.fix_port).enter(orders)
        live = memory(running)
        running.kill()
        if release := release_command():
            venues.append(stack.enter_context(venue(program=release)))
            Load(venues[-1].fix_port).enter(orders)
            venues[-1].kill()
        # They take turns, so that a drift in the machine's speed falls on both.
        turns = [[restart(each, orders) for each in venues] for _ in range(RUNS)]
    ours, *theirs = map(medians, zip(*turns, strict=True))
    yield release_row(
        f"restart with {orders:,} open orders, from launch to ready", 0.5, ours, *theirs
    )
    yield Row(
        work="the same",
        ours=f"{ours.wall_s:.1f} s",
        beside=f"entering them: {entry_s:.1f} s",
        ratio=f"{ours.wall_s / entry_s:.2f}",
        target="0.10",
        met=ours.wall_s <= entry_s / 10,
    )
    each = [(used - empty) / orders for used in (live, ours.memory)]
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
