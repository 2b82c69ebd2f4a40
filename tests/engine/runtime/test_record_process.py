"""A large record is made in a process of its own."""

import asyncio
import os
import pickle
import signal
import threading
from base64 import b64encode
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import psutil
import pytest

from halfpenny.engine.journal.archiving import archive_days
from halfpenny.engine.journal.batch import Archive, MissingBatch
from halfpenny.engine.journal.history import ARCHIVES, MissingArchive, open_history
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.posttrade.kinds import make_record
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.record_process import (
    COMMAND,
    RecordJob,
    RecordProcess,
    RecordProcessDied,
)
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime import export
from halfpenny.engine.runtime.errors import Abandoned
from halfpenny.engine.runtime.queries.records import RecordQuery
from harness.engine import DAY, engine
from harness.journals import leased
from harness.records import rows
from harness.trading import enter, move, pair, quote
from harness.web import WEB_USERS, password, serving

CLEARING = Selection(kind="clearing", first_day=DAY, last_day=DAY)
PAIRS = 150


@pytest.fixture
async def venue(tmp_path):
    history = partial(open_history, tmp_path / "journal.db")
    async with engine(tmp_path, users=WEB_USERS, open_history=history) as venue:
        quote(venue)
        for number in range(PAIRS):
            enter(venue, "ALPHA", f"b{number} buy 100 IBM")
            enter(venue, "BRAVO", f"s{number} sell 100 IBM")
        await move(venue, "09:50")
        await move(venue, "09:00", "2025-11-06")
        yield venue


@pytest.fixture
def in_process(monkeypatch):
    """The jobs that have gone to a process."""
    jobs, make = [], RecordProcess.make
    monkeypatch.setattr(RecordProcess, "make", lambda *a: (jobs.append(a[1]), make(*a)))
    return jobs


def record_processes():
    found = []
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            if child.cmdline()[1:] == list(COMMAND[1:]):
                found.append(child)
    return found


async def test_only_a_large_one_is_and_its_errors_come_back(venue, in_process):
    with await venue.records.clearing(RecordQuery("ALPHA", "2025-11-06", "csv"), "") as file:
        assert (rows(file.read().decode()), in_process) == ([], [])
    with await venue.records.clearing(RecordQuery("ALPHA", DAY, "csv"), "") as file:
        assert [row["user"] for row in rows(file.read().decode())] == ["ALPHA"] * PAIRS
    with pytest.raises(RejectError) as rejected:
        await venue.records.own_explanation(RecordQuery("ALPHA", DAY, "csv"), "s1")
    assert (rejected.value.reject.reason, len(in_process)) == (Reason.UNKNOWN_ORDER, 2)


async def test_an_earlier_days_blotter_is_made_there_once_even_from_an_archive(
    venue, tmp_path, in_process
):
    day, loop = "2025-11-06", asyncio.get_running_loop()
    quote(venue)
    for number in range(1200):
        enter(venue, "ALPHA", f"b{number} buy 100 IBM", portfolio="P")
    enter(venue, "BRAVO", "s sell 110000 IBM")
    await move(venue, "09:50", day)

    def tell(archive):
        told = venue.record_archive("OPS", file=archive.file, last=archive.last, hash=archive.hash)
        for step in (told, venue.durable()):
            asyncio.run_coroutine_threadsafe(step, loop).result()

    async def read(site):
        get = partial(site.ok, "GET", user="ALPHA")
        pages = [await get(f"/api/orders?day={day}&after={day}.7")]
        while pages[-1]["more"]:
            pages.append(await get(f"/api/orders?day={day}&after={pages[-1]['next']}"))
        found = [await get(f"/api/orders?day={day}&client_id={each}") for each in ("b1199", "s")]
        return (
            {row["id"]: row for page in pages for row in page["orders"]},
            [each["orders"] for each in found],
            [await get(f"/api/{path}?day={day}") for path in ("portfolios", "orders/fills")],
        )

    async with serving(venue) as site:
        await move(venue, "09:00", "2025-11-07")
        archive = await asyncio.to_thread(
            archive_days,
            tmp_path / "journal.db",
            tmp_path / ARCHIVES,
            before="2025-11-07",
            find_needs=lambda *_: [],
            tell_venue=tell,
        )
        by_id, (mine, anothers), (portfolios, fills) = await read(site)
        assert (len(by_id), len(in_process), anothers) == (1200, 1, [])
        assert mine == [by_id["ALPHA-251106-1200"]]
        assert [(each["orders"], each["filled"]) for each in portfolios] == [(1200, 110_000)]
        assert sum(int(row["filled"]) for row in rows(fills)) == 110_000
        (tmp_path / ARCHIVES / archive.file).unlink()
        status, answer = await site.call("GET", f"/api/orders?day={day}", user="BRAVO")
        assert (status, "the operator must put back" in answer["message"]) == (404, True)


async def test_after_a_large_day_one_waits_and_a_dead_one_is_replaced(tmp_path, monkeypatch):
    async def waiting():
        (await export.to_file(lambda file: None)).close()  # the thread has done all before it
        return record_processes()

    async def traders():
        with await venue.records.clearing(RecordQuery("OPS", DAY, "csv", "x"), "") as file:
            return [row["user"] for row in rows(file.read().decode())]

    monkeypatch.setattr(export, "SMALL_BYTES", 0)
    monkeypatch.setattr(export, "LARGE_DAY", 2)
    history = partial(open_history, tmp_path / "journal.db")
    async with engine(tmp_path, open_history=history) as venue:
        quote(venue)
        assert await waiting() == []
        pair(venue)
        await move(venue, "09:50")
        [first] = await waiting()
        assert await traders() == ["ALPHA", "BRAVO"]
        [second] = await waiting()
        assert not first.is_running()
        second.kill()
        os.waitid(os.P_PID, second.pid, os.WEXITED | os.WNOWAIT)
        assert await traders() == ["ALPHA", "BRAVO"]
        assert len(await waiting()) == 1
    assert await waiting() == []


async def test_it_is_killed_when_nobody_waits_for_it(venue):
    asked = RecordQuery("ALPHA", DAY, "csv", is_wanted=lambda: not record_processes())
    with pytest.raises(Abandoned):
        await venue.records.clearing(asked, "")
    assert record_processes() == []


async def test_only_its_reader_sees_its_progress_and_a_hang_up_ends_it(venue, monkeypatch):
    begun, abandoned = threading.Event(), threading.Event()

    def half_done_for_ever(process, job, file, on_progress):
        process.close()
        try:
            for _ in range(1000):
                on_progress(RecordProgress(done=0.5, rows=7))
                begun.set()
                abandoned.wait(0.01)
        except Abandoned:
            abandoned.set()
            raise

    monkeypatch.setattr(RecordProcess, "make", half_done_for_ever)
    async with serving(venue) as site:
        _, caller = await asyncio.open_connection(site.address.host, site.address.port)
        login = b64encode(f"ALPHA:{password('ALPHA')}".encode()).decode()
        request = f"GET /api/clearing?day={DAY} HTTP/1.1\r\nHost: x\r\nAuthorization: Basic {login}"
        caller.write(f"{request}\r\n\r\n".encode())
        assert await asyncio.to_thread(begun.wait, 10)
        for user, done, count in (("ALPHA", 0.5, 7), ("BRAVO", 0, 0)):
            seen = await site.ok("GET", "/api/records/progress", user=user)
            assert seen == {"done": done, "rows": count}
        caller.close()
        assert await asyncio.to_thread(abandoned.wait, 10)


async def test_a_member_s_range_of_days_holds_up_no_other_kind_of_record(venue, monkeypatch):
    begun, others_done = threading.Event(), threading.Event()

    def slow_for_alpha(process, job, file, on_progress):
        process.close()
        if job.selection.reader.id == "ALPHA":
            begun.set()
            assert others_done.wait(10)

    def clearing(user, last_day):
        return venue.records.clearing(RecordQuery(user, DAY, "csv", "x", last_day), "")

    monkeypatch.setattr(RecordProcess, "make", slow_for_alpha)
    year = asyncio.create_task(clearing("ALPHA", "2026-10-31"))
    assert await asyncio.to_thread(begun.wait, 10)
    for user, last_day in (("BRAVO", DAY), ("OPS", "2026-10-31")):
        (await clearing(user, last_day)).close()
    others_done.set()
    (await year).close()


async def test_it_reads_postgresql_for_itself(database_url, monkeypatch):
    monkeypatch.setattr(export, "SMALL_BYTES", 0)
    history = partial(open_history, database_url)
    async with engine(None, journal=leased(database_url), open_history=history) as venue:
        quote(venue)
        pair(venue)
        await move(venue, "09:50")
        with await venue.records.clearing(RecordQuery("OPS", DAY, "csv", "x"), "") as file:
            assert [row["user"] for row in rows(file.read().decode())] == ["ALPHA", "BRAVO"]


def test_its_death_is_an_error_and_never_a_short_record():
    def kill(progress):
        for each in record_processes():
            os.kill(each.pid, signal.SIGKILL)

    with TemporaryFile() as file, pytest.raises(RecordProcessDied):
        RecordProcess().make(RecordJob(signal.pause, CLEARING, 1), file, kill)


async def test_progress_counts_batches_and_rows_and_a_journal_may_not_end_early(venue):
    journal, progress = venue.sequencer.journal, RecordProgress()
    b"".join(make_record(journal, CLEARING, progress=progress))
    batches = journal.days()["2025-11-06"] - 1
    assert progress == RecordProgress(done=(batches - 1) / batches, rows=2 * PAIRS)
    both = Selection(kind="clearing", first_day=DAY, last_day="2025-11-06")
    with pytest.raises(MissingBatch):
        b"".join(make_record(journal, both, venue.sequencer.last_durable + 1))


def test_a_missing_archive_is_still_named_on_its_way_from_the_process():
    error = MissingArchive(Archive("old.db", 1, 9, b"", {DAY: 1}), Path("archives"))
    arrived = pickle.loads(pickle.dumps(error))
    assert (str(arrived), arrived.archive) == (str(error), error.archive)
