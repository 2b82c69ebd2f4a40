"""Simulating from Parquet, beside pyarrow's reading of the same file; and the memory it takes."""

import subprocess
import sys
from datetime import date, time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks.rows import Row, main
from benchmarks.simulate import best_s
from halfpenny.engine import calendar
from halfpenny.offline import simulate as simulate_job

SYMBOLS = [f"S{number:03d}" for number in range(100)]
FIRST_DAY = date(2025, 3, 3)
# The kernel's own mark, since getrusage would count the parent's memory too.
PEAK = """
import atexit
from halfpenny.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""


def write_quotes(path, count, day=FIRST_DAY, by_symbol=False):
    """With pyarrow's default settings. Each price wanders by cents."""
    draw = np.random.default_rng(count)
    opens_ns = calendar.at(day, time(9, 30)) * 1000
    at_ns = opens_ns + np.sort(draw.integers(23_400 * 10**9, size=count))
    symbols = draw.integers(len(SYMBOLS), size=count, dtype=np.int32)
    cents = 5_000 + 100 * symbols + np.cumsum(draw.integers(-1, 2, count)) // 100
    order = np.argsort(symbols, kind="stable") if by_symbol else slice(None)
    columns = {
        "time": pa.array(at_ns[order], pa.timestamp("ns", "UTC")),
        "symbol": pa.array(SYMBOLS).take(symbols[order]),
        "bid": cents[order] / 100,
        "ask": (cents[order] + 2) / 100,
    }
    pyarrow.parquet.write_table(pa.table(columns), path)
    return path


def peak_mb(orders, market):
    words = "simulate", orders, "-o", orders.parent / "out", "--market", market
    ran = subprocess.run([sys.executable, "-c", PEAK, *words], check=True, capture_output=True)
    return int(ran.stdout.split()[-1]) / 1024


def memory_row(work, large_mb, beside, small_mb):
    ratio = large_mb / small_mb
    beside = f"{beside}: {small_mb:.0f} MB"
    return Row(work, f"{large_mb:.0f} MB", beside, f"{ratio:.2f}", "1.2 at most", ratio <= 1.2)


def run(scale):
    count = max(int(10_000_000 * scale), 1_000)
    with TemporaryDirectory() as name:
        folder = Path(name)
        lines = (
            f"U{n % 10},{SYMBOLS[n // 2]},{'sell' if n % 2 else 'buy'},500,"
            f"{10 + n % 12 // 2}:{n // 2:02d}"
            for n in range(100)
        )
        (orders := folder / "orders.csv").write_text(
            "\n".join(["user,symbol,side,qty,time", *lines])
        )
        for order in ("symbol", "time"):
            path = write_quotes(folder / "quotes.parquet", count, by_symbol=order == "symbol")
            read_s, ours_s = best_s(
                partial(pyarrow.parquet.read_table, path),
                partial(simulate_job.simulate, [orders], [path], simulate_job.Options()),
            )
            yield Row(
                work=f"simulate 100 orders on {count:,} quotes in Parquet, sorted by {order}",
                ours=f"{ours_s:.2f} s",
                beside=f"pyarrow's read_table: {read_s:.2f} s",
                ratio=f"{ours_s / read_s:.1f}",
                target="3 at most",
                met=ours_s <= 3 * read_s,
            )
        fifth_mb = peak_mb(orders, write_quotes(folder / "fifth.parquet", count // 5))
        work = f"peak memory with {count:,} quotes"
        yield memory_row(work, peak_mb(orders, path), "with a fifth of them", fifth_mb)

        (days := folder / "days").mkdir()
        day, peaks_mb = FIRST_DAY, []
        for number in range(1, 21):
            write_quotes(days / f"{day}.parquet", count // 20, day)
            day = calendar.Calendar().next_trading_day(day)
            if number in (2, 20):
                peaks_mb.append(peak_mb(orders, days))
        yield memory_row("peak memory with 20 days", peaks_mb[1], "with 2 days", peaks_mb[0])


if __name__ == "__main__":
    main(run)
