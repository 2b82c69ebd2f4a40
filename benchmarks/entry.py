"""Order entry over FIX, beside a QuickFIX acceptor in C++ that only acknowledges."""

import os
import time
from contextlib import ExitStack
from statistics import median, quantiles

import psutil

from benchmarks.baseline import baseline, build, enter_network_namespace
from benchmarks.flow import MEMBERS, book_requests, cross_requests, feed_quotes, frames, sessions
from benchmarks.load import Load, pipeline, scratch, venue
from benchmarks.release import release_command
from benchmarks.rows import Row, main

ROUNDS = 5  # the two take turns, so that a busy moment falls on both
WARM_UP = 4000  # requests


class Contender:
    """The venue or the baseline, with the members logged on."""

    def __init__(self, running, trades):
        self._process, self._trades = psutil.Process(running.process.pid), trades
        self._clients = {user: Load(running.fix_port, user) for user in MEMBERS}

    def answer(self, frames_by_user):
        """Return the requests answered a second, and the process's CPU microseconds for each."""
        requests = {self._clients[user]: sent for user, sent in frames_by_user.items()}
        before_s = self._cpu_s()
        taken_s = pipeline(requests)
        cpu_s = self._cpu_s() - before_s
        for client, sent in requests.items():
            client.check_answers(sent, self._trades)
        total = sum(map(len, requests.values()))
        return total / taken_s, cpu_s / total * 1e6

    def _cpu_s(self):
        times = self._process.cpu_times()
        return times.user + times.system


def throughput(program, work, requests, total, target, aim):
    flow, ours, theirs = sessions(requests), [], []
    with venue(feed_quotes()) as running, baseline(program) as acceptor:
        running.move("09:35")  # the books are open, and no session has begun
        contenders = (
            (Contender(running, trades=True), ours),
            (Contender(acceptor, trades=False), theirs),
        )
        for size in [WARM_UP] + [total // ROUNDS] * ROUNDS:
            frames_by_user = frames(flow, size)
            for contender, results in contenders:
                results.append(contender.answer(frames_by_user))
    rate, cpu_us = map(median, zip(*ours[1:], strict=True))
    their_rate, their_cpu_us = map(median, zip(*theirs[1:], strict=True))
    return Row(
        work=f"{total:,} requests for {work}",
        ours=f"{rate:,.0f}/s, {cpu_us:.1f} µs of CPU each",
        beside=f"C++: {their_rate:,.0f}/s, {their_cpu_us:.1f} µs",
        ratio=f"{rate / their_rate:.2f}x",
        target=f"{target}x, aim {aim}x",
        met=rate >= target * their_rate,
    )


def sync_times(count):
    """Append to a file and sync it, as a store that lost nothing would."""
    with scratch() as folder, (folder / "sync").open("wb", buffering=0) as file:
        for _ in range(count):
            started = time.perf_counter()
            file.write(bytes(256))
            os.fsync(file.fileno())
            yield time.perf_counter() - started


def round_trip(program, trips):
    mine, plain, released, sync = [], [], [], []
    with ExitStack() as stack:
        servers = [venue(), baseline(program)]
        if release := release_command():
            servers.append(venue(program=release))
        clients = [Load(stack.enter_context(server).fix_port) for server in servers]
        for client in clients:
            client.enter(WARM_UP)
        for _ in range(ROUNDS):
            for client, times in zip(clients, (mine, plain, released), strict=False):
                times += client.round_trips(trips // ROUNDS)
            sync += sync_times(trips // ROUNDS)
    if released:
        yield Row(
            work=f"one order's round trip, median of {trips:,}",
            ours=f"{median(mine) * 1e6:,.0f} µs",
            beside=f"release 0.1.0: {median(released) * 1e6:,.0f} µs",
            ratio=f"{median(mine) / median(released):.2f}",
            target="at most 1",
            met=median(mine) <= median(released),
        )
    for name, percent in ((f"median of {trips:,}", 50), ("99th percentile", 99)):
        mine_us, plain_us, sync_us = (
            quantiles(times, n=100)[percent - 1] * 1e6 for times in (mine, plain, sync)
        )
        yield Row(
            work=f"one order's round trip, {name}",
            ours=f"{mine_us:,.0f} µs",
            beside=f"C++ {plain_us:,.0f} µs + sync {sync_us:,.0f} µs",
            ratio=f"{mine_us / (plain_us + sync_us):.2f}",
        )


def run(scale):
    total = int(200_000 * scale)
    with scratch() as folder:
        program = build(folder)
        cross, book = "the cross, 5% cancels", "the book, 30% cancels and 10% marketable"
        yield throughput(program, cross, cross_requests, total, target=1.6, aim=3)
        yield throughput(program, book, book_requests, total, target=0.8, aim=1.5)
        yield from round_trip(program, int(5000 * scale))


if __name__ == "__main__":
    enter_network_namespace()
    main(run)
