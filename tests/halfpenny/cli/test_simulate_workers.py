"""Days that are read in other processes, and on a real Dask cluster on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from halfpenny._errors import Failure
from halfpenny.offline.simulate.executors import Workers, check_versions, start_workers
from halfpenny.offline.simulate.market import read_market
from harness.simulation import HEADINGS, PAIR, sheet, write_days, written
from harness.venue import HOST

DAYS = [f"2025-11-{day:02d}" for day in (3, 4, 5, 6, 7, 10)]
ORDERS = "\n".join(
    [
        f"{HEADINGS},date,net_buy",
        "b,A,IBM,buy,5000,,9000",
        *(f"s{day},B,IBM,sell,200,{day}," for day in DAYS),
    ]
)
CONNECT_TIMEOUT = "distributed.comm.timeouts.connect"
STUDY = "--carry", "--runs", 2, "--sessions", "default", "--sessions", "2h"


@pytest.fixture
def simulate(halfpenny):
    write_days(DAYS)

    def run(*words, code=0):
        ran = halfpenny("simulate", "day.csv", "--market", "market", *STUDY, *words, day=ORDERS)
        assert ran.code == code, ran.err
        return ran

    return run


@pytest.fixture
def in_one_process(simulate):
    simulate()
    assert sheet("portfolios", "fill_percent")[0] == "14.00"  # until its cash is spent
    files = written()
    for path in Path("simulation").iterdir():
        path.unlink()
    return files


@contextmanager
def loopback_cluster(workers):
    """A scheduler always has an HTTP port. This one serves nothing there."""
    with (
        dask.config.set({"distributed.scheduler.http.routes": []}),
        LocalCluster(
            host=HOST,
            protocol="tcp",
            n_workers=workers,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{HOST}:0"},
            silence_logs=logging.CRITICAL,
        ) as started,
    ):
        yield started


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster(workers=2) as started:
        yield started


class KillOnce(WorkerPlugin):
    """Kills the first worker that begins a task."""

    def __init__(self, marker):
        self.marker = marker

    def transition(self, key, start, finish, **details):
        if finish == "executing":
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


def spoil_a_day():
    path = Path(f"market/{DAYS[3]}.jsonl")
    path.write_text(path.read_text().replace('"13.02"', '"thirteen"', 1))
    return f"{path}, line 2"


def test_processes_give_the_results_of_one(simulate, in_one_process):
    simulate("--jobs", 2)
    assert written() == in_one_process


def test_ctrl_c_ends_the_command_and_its_processes_at_once(tmp_path):
    (tmp_path / "day.csv").write_text(PAIR)
    pipes = [tmp_path / f"2025110{day}_ibm_Quote_Tick.csv" for day in (5, 6)]
    for pipe in pipes:
        os.mkfifo(pipe)
    words = "simulate", "day.csv", "--jobs", "2", "--market", *pipes
    with (
        subprocess.Popen(
            [sys.executable, "-m", "halfpenny", *words],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
        ) as command,
        pipes[0].open("w"),  # each opens once a worker is reading it, which then waits
        pipes[1].open("w"),
    ):
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
        _, errors = command.communicate(timeout=30)  # the workers hold its stderr too
    assert (command.returncode, errors.strip()) == (130, "")
    assert not (tmp_path / "simulation").exists()


def test_a_cluster_gives_the_results_of_one_process_also_when_a_worker_is_killed(
    simulate, in_one_process, cluster
):
    simulate("--dask", cluster.scheduler_address)
    assert written() == in_one_process

    with Client(cluster.scheduler_address, set_as_default=False) as client:
        pids = {*client.run(os.getpid).values()}
        for process in map(psutil.Process, pids):
            assert {each.laddr.ip for each in process.net_connections()} == {HOST}
        marker = Path("killed").absolute()
        client.register_plugin(KillOnce(marker))
        Path("simulation/fills.csv").unlink()
        simulate("--dask", cluster.scheduler_address)
        assert written() == in_one_process
        client.wait_for_workers(2)
        assert len(pids - {*client.run(os.getpid).values()}) == 1


def test_a_workers_bad_file_is_named_with_its_line(simulate, cluster):
    place = spoil_a_day()
    assert place in simulate("--dask", cluster.scheduler_address, code=2).err
    assert not Path("simulation").exists()


def test_a_scheduler_that_does_not_answer_is_named(simulate):
    with dask.config.set({CONNECT_TIMEOUT: "200ms"}), socket.socket() as deaf:
        deaf.bind((HOST, 0))
        address = f"tcp://{HOST}:{deaf.getsockname()[1]}"
        assert f"no Dask scheduler answered at {address}" in simulate("--dask", address, code=1).err


def test_a_scheduler_that_is_lost_is_named_during_a_day_or_between_days():
    for ask in (
        lambda workers, future: future.result(),
        lambda workers, future: wait([future]) and list(workers.in_order([(0, int)])),
    ):
        with (
            loopback_cluster(workers=0) as empty,
            dask.config.set({CONNECT_TIMEOUT: "3s"}),  # enough to connect on a busy machine
            pytest.raises(Failure, match="was lost"),
            start_workers(1, empty.scheduler_address) as workers,
        ):
            future = workers.executor.submit(int)
            empty.close()
            ask(workers, future)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--dask", ""), "give a scheduler's address"),
        (("--dask", "nothing://"), "is not a scheduler's address"),
        (("--dask", "", "--jobs", 2), "give --jobs or --dask"),
        (("--jobs", 0), "0 is not in the range"),
    ],
)
def test_bad_options_are_named(simulate, words, cause):
    assert cause in simulate(*words, code=2).err


def test_a_cluster_with_another_version_is_refused(cluster):
    with Client(cluster.scheduler_address, set_as_default=False) as client:
        versions = client.get_versions(packages=["halfpenny"])
    check_versions(versions)
    address, worker = versions["workers"].popitem()
    versions["workers"][address] = worker | {"packages": {"halfpenny": None}}
    with pytest.raises(Failure, match=f"worker {address} has no halfpenny; install halfpenny"):
        check_versions(versions)


def test_a_process_that_dies_is_told_in_a_sentence():
    with pytest.raises(Failure, match="ended early"), start_workers(2, None) as workers:
        list(workers.in_order([(0, partial(os._exit, 1))]))


def test_only_a_few_days_are_read_ahead_however_many_there_are():
    begun = []
    tasks = ((begun.append(number) or number, partial(str, number)) for number in range(100))
    with ThreadPoolExecutor(3) as executor:
        for number, result in Workers(executor, lambda: 3).in_order(tasks):
            assert (result, len(begun)) == (str(number), min(number + 6, 100))
    assert number == 99


def test_a_days_market_is_dropped_once_the_day_has_been_run(simulate, monkeypatch):
    markets, most_held = [], []

    def watched(*arguments, **keywords):
        most_held.append(sum(market() is not None for market in markets))
        market = read_market(*arguments, **keywords)
        markets.append(weakref.ref(market))
        return market

    monkeypatch.setattr("halfpenny.offline.simulate.read_market", watched)
    simulate()
    assert most_held == [0] * len(DAYS)
