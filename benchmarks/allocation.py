"""The allocation and `halfpenny cross`, beside the plain twin that the tests hold them to."""

import csv
import gc
import os
import subprocess
import sys
import time
from statistics import median
from typing import NamedTuple

from benchmarks import shapes
from benchmarks.load import scratch
from benchmarks.release import RELEASE, release_command
from benchmarks.rows import Row, main
from halfpenny.engine.core.cross.allocation.allocator import allocate
from halfpenny.engine.core.cross.allocation.columns import UNLIMITED
from halfpenny.engine.model.money import format_dollars
from harness.shared import ROOT
from harness.twins import allocation as twin
from harness.venue import HALFPENNY

PASSES, RUNS = 100, 3
HARD = {
    "one security with all the orders": shapes.one_security,
    "minimums that drop out in waves": shapes.waves_of_minimums,
    "cash limits that use every pass": shapes.every_pass,
    "one huge order against single lots": shapes.one_against_many,
    "the shape that makes a naive A5 quadratic": shapes.slow_rounds,
    "five orders of 999,999,999 shares of a penny stock": shapes.penny_stock,
}
CROSS_FILES = ("cross", "orders.csv", "--prices", "prices.csv", "-o", "fills.csv")
# From a small process of its own, since a child inherits its parent's peak memory.
MEASURED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


def timed(work, *arguments):
    """The result, and the CPU seconds that it took."""
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def as_objects(columns):
    cash = [None if limit == UNLIMITED else limit for limit in columns.net_buy.tolist()]
    portfolios = [twin.Portfolio(limit, limit) for limit in cash]
    names = ("user", "portfolio", "security", "buys", "quantity", "minimum", "limit", "internal")
    rows = zip(*(getattr(columns, name).tolist() for name in names), strict=True)
    orders = [
        twin.Order(f"U{u}", portfolios[p], f"S{s}", "buy" if b else "sell", q, m, cap or None, i)
        for u, p, s, b, q, m, cap, i in rows
    ]
    return orders, {f"S{n}": twin.Security(price) for n, price in enumerate(columns.price.tolist())}


def write_files(folder, orders, securities):
    def dollars(amount):
        return "" if amount is None else format_dollars(amount)

    names = {}
    with (folder / "orders.csv").open("w") as file:
        file.write("id,user,portfolio,symbol,side,qty,min_qty,limit,internal,net_buy,net_sell\n")
        for n, o in enumerate(orders):
            name, cash = names.setdefault(o.portfolio, len(names)), dollars(o.portfolio.net_buy)
            terms = f"{o.quantity},{o.minimum or ''},{dollars(o.limit)},{'yes' * o.internal}"
            file.write(f"o{n},{o.user},P{name},{o.symbol},{o.side},{terms},{cash},{cash}\n")
    prices = (f"{symbol},{dollars(each.price)}\n" for symbol, each in securities.items())
    (folder / "prices.csv").write_text("symbol,price\n" + "".join(prices))


def run_command(command, folder):
    """Return its CPU seconds, and its peak memory in bytes."""
    measured = [sys.executable, "-c", MEASURED, *command]
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an installed package's bytecode is
    done = subprocess.run(measured, cwd=folder, env=cached, capture_output=True, check=True)
    cpu_s, peak = done.stdout.split()[-2:]
    return float(cpu_s), int(peak) * (1 if sys.platform == "darwin" else 1024)


def fills_in(folder):
    with (folder / "fills.csv").open() as file:
        return [int(row["filled"]) for row in csv.DictReader(file)]


def five_orders():
    work = "`halfpenny cross` on the README's five orders"
    release = release_command()
    words = ["cross", ROOT / "examples/orders.csv", "--prices", ROOT / "examples/prices.csv"]
    ours, theirs = [], []
    with scratch() as folder:
        for _ in range(1 + 2 * RUNS):  # the first turn fills the caches
            ours.append(run_command([*HALFPENNY, *words], folder)[0])
            if release:
                theirs.append(run_command([*release, *words], folder)[0])
    ours_s = median(ours[1:])
    if not release:
        return Row(work, f"{ours_s:.2f} s", f"set {RELEASE} to compare", "", "at most 1/3")
    release_s = median(theirs[1:])
    return Row(
        work=work,
        ours=f"{ours_s:.2f} s",
        beside=f"release 0.1.0: {release_s:.2f} s",
        ratio=f"{ours_s / release_s:.2f}",
        target="at most 1/3",
        met=3 * ours_s <= release_s,
    )


class Times(NamedTuple):
    """CPU seconds, for one day of transitions."""

    twin_s: float
    allocation_s: float
    cross_s: float  # from files to files
    peak: int  # the memory that `cross` took
    release_s: float | None  # 0.1.0's `cross`


def beside_the_twin(count):
    """Ours are run both before and after the twin, so that a drift in speed falls on both."""
    columns = shapes.transitions(count)
    orders, securities = as_objects(columns)
    allocations, crosses, released = [], [], []
    with scratch() as folder:
        write_files(folder, orders, securities)

        def run_ours():
            for _ in range(RUNS):
                allocations.append(timed(allocate, columns, PASSES))
                if release := release_command():
                    released.append(run_command([*release, *CROSS_FILES], folder)[0])
                crosses.append(run_command([*HALFPENNY, *CROSS_FILES], folder))

        run_ours()
        gc.freeze()  # the twin should not pay for walking its input
        expected, twin_s = timed(twin.cross, orders, securities, PASSES)
        run_ours()
        assert allocations[0][0].filled.tolist() == fills_in(folder) == expected.filled
    return Times(
        twin_s=twin_s,
        allocation_s=median(cpu_s for _, cpu_s in allocations),
        cross_s=median(cpu_s for cpu_s, _ in crosses),
        peak=max(peak for _, peak in crosses),
        release_s=median(released) if released else None,
    )


def cross_row(count, times, target):
    release = f"; release 0.1.0: {times.release_s:.2f} s" if times.release_s else ""
    return Row(
        work=f"`halfpenny cross` on {count:,} orders, files to files",
        ours=f"{times.cross_s:.2f} s, {times.peak / 1e6:.0f} MB",
        beside=f"twin: {times.twin_s:.1f} s{release}",
        ratio=f"{times.twin_s / times.cross_s:.1f}x",
        target=f"{target}x, under 1 GB",
        met=times.twin_s >= target * times.cross_s and times.peak < 1e9,
    )


def run(scale):
    yield five_orders()
    count = int(230_000 * scale)
    yield cross_row(count, beside_the_twin(count), target=10)
    count = int(1_000_000 * scale)
    times = beside_the_twin(count)
    yield cross_row(count, times, target=15)
    yield Row(
        work=f"allocation of {count:,} orders",
        ours=f"{times.allocation_s:.3f} s",
        beside=f"twin: {times.twin_s:.1f} s",
        ratio=f"{times.twin_s / times.allocation_s:.0f}x",
        target="200x",
        met=times.twin_s >= 200 * times.allocation_s,
    )
    for name, shape in HARD.items():
        columns = shape(count)
        runs = [timed(allocate, columns, PASSES) for _ in range(RUNS)]
        allocation, hard_s = runs[0][0], median(cpu_s for _, cpu_s in runs)
        assert allocation.filled.any() and allocation.passes_ran_out == (shape is shapes.every_pass)
        ratio = f"{hard_s / times.allocation_s:.1f}"
        yield Row(name, f"{hard_s:.3f} s", "the allocation above", ratio)


if __name__ == "__main__":
    main(run)
