"""Order entry over FIX, beside a textbook QuickFIX acceptor."""

import os
import time
from statistics import median, quantiles

from benchmarks.load import Load, scratch, textbook, venue
from benchmarks.rows import Row, main

ROUNDS = 5  # the two take turns, so that a busy moment falls on both


def sync_times(count):
    """Append to a file and sync it, as a store that lost nothing would."""
    with scratch() as folder, (folder / "sync").open("wb", buffering=0) as file:
        for _ in range(count):
            started = time.perf_counter()
            file.write(bytes(256))
            os.fsync(file.fileno())
            yield time.perf_counter() - started


def run(scale):
    orders, trips = int(200_000 * scale), int(5000 * scale)
    with venue() as running, textbook() as port:
        ours, theirs = Load(running.fix_port), Load(port)
        ours.enter(1000), theirs.enter(1000)
        mine, plain, sync = [], [], []
        for _ in range(ROUNDS):
            mine += ours.round_trips(trips // ROUNDS)
            plain += theirs.round_trips(trips // ROUNDS)
            sync += sync_times(trips // ROUNDS)
        each = orders // ROUNDS
        rates = [
            (each / ours.enter(each), each // 5 / theirs.enter(each // 5)) for _ in range(ROUNDS)
        ]
    rate, beside = map(median, zip(*rates, strict=True))
    yield Row(
        f"{orders:,} orders acknowledged, pipelined",
        f"{rate:,.0f}/s",
        f"textbook: {beside:,.0f}/s",
        f"{rate / beside:.1f}x",
        "5x, aim 8x",
        rate >= 5 * beside,
    )
    middle, tail, allowed = median(mine), quantiles(mine, n=100)[-1], median(plain) + median(sync)
    yield Row(
        f"round trip, median of {trips:,}",
        f"{middle * 1e6:,.0f} µs",
        f"textbook {median(plain) * 1e6:,.0f} µs + sync {median(sync) * 1e6:,.0f} µs",
        f"{middle / allowed:.2f}",
        "1 or less",
        middle <= allowed,
    )
    yield Row(
        "round trip, 99th percentile",
        f"{tail * 1e6:,.0f} µs",
        f"its median (a bare sync's is {quantiles(sync, n=100)[-1] / median(sync):.1f})",
        f"{tail / middle:.1f}",
        "3 or less",
        tail <= 3 * middle,
    )


if __name__ == "__main__":
    main(run)
