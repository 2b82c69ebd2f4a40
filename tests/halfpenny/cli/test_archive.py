"""`admin archive` on either database, and all that must accept its cut."""

import asyncio
import os
import re
import shutil
import signal
import sqlite3
from contextlib import closing
from functools import partial
from itertools import count, islice
from pathlib import Path

import pytest

from halfpenny.engine.core.admin.events import DaysArchived
from halfpenny.engine.journal import archiving, backup, postgres, sqlite
from halfpenny.engine.journal.batch import JournalError, read_from
from halfpenny.engine.journal.history import MissingArchive, open_history
from halfpenny.engine.journal.postgres_connection import Database
from halfpenny.engine.journal.standby import Standby
from halfpenny.engine.journal.stores import open_store
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.parameters import Rules
from halfpenny.engine.posttrade.replay import batches_between
from halfpenny.engine.runtime.clock import ManualClock
from halfpenny.gateway.fix.needed_batches import needed_batches
from harness.engine import at, engine
from harness.fix import RawClient, pick, raw_client
from harness.journals import leased
from harness.postgres import execute
from harness.trading import move, pair, quote
from harness.venue import USERS, VenueProcess
from tests.released import stored

DAYS = ["2025-11-03", "2025-11-04", "2025-11-05", "2025-11-06"]
FIRST, SECOND = "2025-11-03_to_2025-11-04.db", "2025-11-05_to_2025-11-05.db"
NEEDS = partial(needed_batches, fix_users={"ALPHA", "BRAVO"})
RULES = Rules(sessions=("09:45",))


def recorded(history, day):
    numbers = batches_between(history, day, day)
    for batch in islice(read_from(history, numbers.start), len(numbers)):
        yield from batch.read_events()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A journal of four days, each with a trade."""
    folder = tmp_path_factory.mktemp("journal")

    async def trade():
        async with engine(folder, ManualClock(at("08:00", DAYS[0])), rules=RULES) as venue:
            for day in DAYS:
                await move(venue, "09:00", day)
                pair(venue)
                quote(venue)
                await move(venue, "09:46", day)

    asyncio.run(trade())
    return folder / "journal.db"


class Site:
    """A stopped venue's folder, with a copy of the original journal."""

    def __init__(self, folder, original, url=None):
        self.journal, self.archives = url or folder / "data/journal.db", folder / "data/archives"
        folder.mkdir(exist_ok=True)
        (folder / "venue.toml").write_text(
            f'venue.journal = "{self.journal}"\n'
            '[[users]]\nid = "OPS"\nrole = "operator"\npassword = "x"\n'
        )
        with closing(open_store(original, write=False)) as source:
            self.batches = list(source.read())
            backup.copy(source, backup.new_database(url) if url else backup.new_file(self.journal))
        if not url:
            open_store(self.journal, write=True).close()  # as a venue leaves it

    def archive(self, before):
        return archiving.archive_days(
            self.journal, self.archives, before=before, find_needs=NEEDS, tell_venue=None
        )

    def history(self):
        return closing(open_history(self.journal, self.archives))

    def live(self):
        with closing(open_store(self.journal, write=False)) as journal:
            return list(journal.read())

    def execute(self, statement):
        if isinstance(self.journal, str):
            return execute(self.journal, statement)
        with closing(sqlite3.connect(self.journal, isolation_level=None)) as database:
            return database.execute(statement).fetchall()

    def assert_whole(self):
        with self.history() as history:
            assert list(read_from(history, 1))[: len(self.batches)] == self.batches
            assert list(history.days()) == DAYS
        with closing(open_store(self.journal, write=False)) as journal:
            assert list(verify(journal, self.archives).days) == DAYS


@pytest.fixture(params=["sqlite", "postgresql"])
def new_url(request):
    return (
        request.getfixturevalue("cluster").new_url
        if request.param == "postgresql"
        else lambda: None
    )


@pytest.fixture
def site(tmp_path, original, new_url):
    return Site(tmp_path, original, new_url())


def archive(halfpenny, before, *more):
    return halfpenny("admin", "archive", "--before", before, *more)


def test_archived_days_are_read_and_verified_and_a_lacking_archive_is_named(site, halfpenny):
    assert "has no day before 2025-11-03" in archive(halfpenny, DAYS[0]).out
    assert not site.archives.exists()
    ran = archive(halfpenny, DAYS[2])
    last = [each for each in site.batches if each.day < DAYS[2]][-1]
    assert ran.out.splitlines() == [
        f"archived: 2025-11-03 to 2025-11-04, {last.number} batches",
        f"file: {site.archives / FIRST}",
        f"last: batch {last.number}, {last.hash.hex()}",
        "The journal begins on 2025-11-05",
    ]
    *kept, record = site.live()
    assert kept == site.batches[last.number :]
    assert record.read_events() == [DaysArchived(record.at_us, "", FIRST, last.number, last.hash)]
    assert archive(halfpenny, DAYS[3]).code == 0
    modes = {each.name: each.stat().st_mode & 0o777 for each in site.archives.iterdir()}
    assert modes == {FIRST: 0o600, SECOND: 0o600}
    site.assert_whole()
    assert "verified: 4 day(s)" in halfpenny("verify", "venue.toml").out
    alone = halfpenny("verify", site.archives / SECOND)
    assert (alone.code, "verified: 1 day(s)" in alone.out, FIRST in alone.out) == (0, True, True)

    for name, lacking in ((FIRST, DAYS[:2]), (SECOND, DAYS[2:3])):
        aside = (site.archives / name).rename("aside")
        ran = halfpenny("verify", "venue.toml")
        assert (ran.code, f"the archive {name}, which is not in" in ran.out) == (3, True)
        assert f"verified: {4 - len(lacking)} day(s)" in ran.out
        with site.history() as history:
            for day in DAYS:
                if day in lacking:
                    with pytest.raises(MissingArchive, match=name):
                        list(recorded(history, day))
                else:
                    opened, *_ = recorded(history, day)
                    assert opened.timetable.day == day
        aside.rename(site.archives / name)


def test_a_changed_archive_or_list_of_archives_fails_verification(site, halfpenny):
    def failure():
        ran = halfpenny("verify", "venue.toml")
        assert ran.code == 1
        return ran.err

    site.archive(DAYS[2])
    path = site.archives / FIRST
    sound = path.read_bytes()
    for change, found in (
        ("UPDATE batches SET at_us = 1 WHERE number = 2", "batch 2 does not match its hash"),
        ("DELETE FROM batches WHERE day = '2025-11-04'", "is not the archive that the journal"),
    ):
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(change)
        assert found in failure()
        path.write_bytes(sound)
    site.execute("UPDATE archives SET file = 'lost.db'")
    assert "lists the archive lost.db, but no batch records it" in failure()
    site.execute("UPDATE archives SET file = '../journal.db'")
    assert "the list of archives is damaged" in failure()
    site.execute("DELETE FROM archives")
    assert "batch 1 is missing" in failure()


def test_nothing_is_deleted_unless_a_sound_archive_has_it(site, halfpenny):
    def refusal(before):
        batches, ran = site.live(), archive(halfpenny, before)
        assert (ran.code, site.live()) == (1, batches)
        return ran.err

    assert "a restart recovers from that day\n  --before 2025-11-06 is" in refusal("2025-11-07")
    assert archive(halfpenny, "last week").code == 2
    site.archives.rmdir()
    site.archives.write_text("a file")
    assert "cannot write to" in refusal(DAYS[2])
    site.archives.unlink()
    with archiving._locked(site.archives):
        assert "another archive is being written" in refusal(DAYS[2])
    (site.archives / FIRST).write_text("precious")
    assert "is in the way" in refusal(DAYS[2])
    assert (site.archives / FIRST).rename("aside").read_text() == "precious"
    site.execute("UPDATE days SET first = 2 WHERE first = 1")
    assert "does not hold this journal's" in refusal(DAYS[2])
    site.execute("UPDATE batches SET at_us = 1 WHERE number = 2")
    assert "batch 2 does not match its hash" in refusal(DAYS[2])
    assert list(site.archives.iterdir()) == []


def test_batches_that_a_killed_command_left_are_deleted_only_if_their_archive_is_sound(
    site, halfpenny, monkeypatch
):
    with monkeypatch.context() as killed:
        for store in (sqlite.SqliteJournal, postgres.PostgresJournal):
            killed.setattr(store, "delete_archived", lambda _: None)
        site.archive(DAYS[2])
    batches, path = site.live(), site.archives / FIRST
    sound = path.read_bytes()
    for spoil in (lambda: path.write_bytes(sound[:-8192]), path.unlink):
        spoil()
        for before in DAYS[2:]:
            ran = archive(halfpenny, before)
            assert (ran.code, "nothing was deleted" in ran.err, site.live()) == (1, True, batches)
    path.write_bytes(sound)
    assert archive(halfpenny, DAYS[2]).code == 0
    assert site.live()[0].day == DAYS[2]


def test_an_older_backup_is_restored_beside_newer_archives(tmp_path, original, halfpenny):
    site = Site(tmp_path, original)
    assert halfpenny("admin", "backup", "older.db").code == 0
    site.archive(DAYS[2])
    site.archive(DAYS[3])
    newer = {each: each.read_bytes() for each in site.archives.iterdir()}
    site.journal.unlink()
    assert halfpenny("admin", "restore", "older.db").code == 0
    site.assert_whole()
    assert site.archive(DAYS[2]).file == FIRST
    site.assert_whole()
    assert {each: each.read_bytes() for each in site.archives.iterdir()} == newer


def is_killed_at(step, site):
    """Archive in a process of its own, which is killed before that one of its lasting changes."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return bool(status)
    steps = count()

    def next_step(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def before(function, counts=lambda *arguments: True):
        def stepping(*arguments, **keywords):
            if counts(*arguments):
                next_step()
            return function(*arguments, **keywords)

        return stepping

    def traced(journal, mode, connect=sqlite.SqliteJournal._connect):
        changes = ("INSERT", "COMMIT", "DELETE", "VACUUM", "PRAGMA wal_checkpoint")
        if journal.path != site.journal:  # the archive, which is written alike for both databases
            changes = "INSERT INTO batches VALUES (2," if isinstance(site.journal, Path) else ()
        connection = connect(journal, mode)
        connection.set_trace_callback(lambda sql: sql.startswith(changes) and next_step())
        return connection

    try:
        sqlite.DELETE_BATCHES = postgres.DELETE_BATCHES = 12
        sqlite.DELETE_PAUSE_S = 0
        sqlite.SqliteJournal._connect = traced
        os.link, archiving.verify = before(os.link), before(archiving.verify)
        changes = postgres._APPEND, postgres._ADD_ARCHIVE, postgres._DELETE_ARCHIVED
        Database.run = before(Database.run, lambda _, statement, *rest: statement in changes)
        site.archive(DAYS[2])
        os._exit(0)
    finally:
        os._exit(1)


def test_a_kill_at_any_step_loses_nothing_and_the_same_command_finishes(
    tmp_path, original, new_url
):
    seen = set()
    for step in count():
        site = Site(tmp_path / str(step), original, new_url())
        if not is_killed_at(step, site):
            break
        site.assert_whole()
        live, kept = site.live(), [each for each in site.batches if each.day >= DAYS[2]]
        with site.history() as history:
            done = {
                "written": (site.archives / FIRST).exists(),
                "recorded": live[-1] != site.batches[-1],
                "listed": bool(history.archives()),
                "partly deleted": live[0] != site.batches[0],
                "deleted": live[0] == kept[0],
            }
        assert list(done.values()) == sorted(done.values(), reverse=True), done
        seen.add(sum(done.values()))
        site.archive(DAYS[2])
        assert site.live()[:-1] == kept
        assert [each.name for each in site.archives.iterdir()] == [FIRST]
        site.assert_whole()
    assert seen == set(range(6))


async def test_a_cut_journal_is_backed_up_restored_and_recovered(
    site, halfpenny, tmp_path, new_url
):
    site.archive(DAYS[3])
    ran = halfpenny("admin", "backup", "copy.db")
    assert f"backed up: {len(site.live())} batches" in ran.out
    assert "not copied: 2025-11-03 to 2025-11-05, in the archive" in ran.out
    config = Path("venue.toml")
    url = new_url()
    target = url or tmp_path / "data/restored.db"
    config.write_text(config.read_text().replace(str(site.journal), str(target)))
    assert halfpenny("admin", "restore", "copy.db").code == 0
    site.journal = target
    site.assert_whole()
    journal = leased(url) if url else open_store(target, write=True)
    async with engine(tmp_path, journal=journal, rules=RULES) as venue:
        assert [(each.symbol, each.size) for each in venue.state.prints] == [("IBM", 100)]
        await move(venue, "09:00", "2025-11-07")
    assert "verified: 5 day(s)" in halfpenny("verify", "venue.toml").out


def test_days_may_be_archived_under_a_reader(site, monkeypatch):
    monkeypatch.setattr(postgres, "PAGE_BATCHES", 2)
    with site.history() as history:
        batches = read_from(history, 1)
        first = next(batches)
        site.archive(DAYS[2])
        assert [first, *batches][: len(site.batches)] == site.batches


def test_a_stopped_venue_s_file_shrinks(tmp_path, original):
    site = Site(tmp_path, original)
    size = site.journal.stat().st_size
    site.archive(DAYS[3])
    assert site.journal.stat().st_size < size
    assert not Path(f"{site.journal}-wal").exists()


async def test_a_standby_follows_a_cut_unless_it_has_not_read_those_days(
    tmp_path, original, database_url
):
    class Replica:
        def replay(self, batch):
            self.last, self.head = batch, batch.hash

    site = Site(tmp_path, original, database_url)
    with closing(open_store(database_url, write=True)) as journal:
        following, starting, behind = replicas = Replica(), Replica(), Replica()
        standbys = [Standby(each, journal) for each in replicas]
        await standbys[0]._follow()
        behind.replay(site.batches[0])
        standbys[2]._last = 1
        site.archive(DAYS[3])
        for standby in standbys[:2]:
            assert not await standby.take_over()
            standby.stop()
            execute(database_url, "UPDATE lease SET held = false")
        assert following.last == starting.last == site.live()[-1]
        with pytest.raises(JournalError, match="archived before this standby had read them"):
            await standbys[2].take_over()


def test_a_running_venue_keeps_what_fix_needs_and_journals_who_archived(
    tmp_path, halfpenny, new_url
):
    users = (*USERS, {"id": "COMPLY", "role": "compliance"})
    tables = {"venue": {"journal": new_url()}, "rules": {"sessions": ["09:45"]}}
    with VenueProcess(tmp_path, users, **tables) as venue:

        def audit(day):
            return venue.http("POST", "/api/audit", {"day": day, "why": "a test"}, "COMPLY")

        with raw_client(venue, "ALPHA") as alpha:
            assert alpha.order("unconfirmed")[39] == "0"
        venue.move("2025-11-06T01:00:00")
        assert "ALPHA may ask for a resend" in archive(halfpenny, "2025-11-06").err
        venue.move("2025-11-06T04:00:00")
        assert "reports that ALPHA has not confirmed" in archive(halfpenny, "2025-11-06").err
        with raw_client(venue, "ALPHA") as alpha:
            assert [alpha.receive()[39] for _ in range(2)] == ["0", "4"]
        before = audit("2025-11-05")
        for wrong in (("--user", "BRAVO"), ("--user", "OPS", "--url", f"{venue.url}/none")):
            refused = archive(halfpenny, "2025-11-06", *wrong)
            assert (refused.code, "nothing was deleted" in refused.err) == (1, True)
        assert archive(halfpenny, "2025-11-06").out.endswith("The journal begins on 2025-11-06\n")
        assert (before.status, audit("2025-11-05")) == (200, before)
        [line] = [each for each in audit("2025-11-06").text.splitlines() if "archived" in each]
        assert ",days_archived,H4,,OPS," in line
        assert f"file={SECOND}" in line

        # The reports were journalled again when they were redelivered, so none is lost.
        venue.move("2025-11-07T04:00:00")
        venue.stop()
        venue.start()
        with raw_client(venue, "ALPHA") as alpha:
            assert [alpha.receive()[11] for _ in range(2)] == ["unconfirmed"] * 2
        assert "verified: 3 day(s)" in halfpenny("verify", "venue.toml").out
        invoice = ("report", "invoice", "--month", "2025-11")
        assert halfpenny(*invoice).code == 0
        (tmp_path / "data/archives" / SECOND).unlink()
        refused = halfpenny(*invoice)
        assert (refused.code, refused.out, SECOND in refused.err) == (2, "", True)
        lacking = audit("2025-11-05")
        assert (lacking.status, SECOND in lacking.text) == (404, True)


def test_a_user_without_fix_holds_no_day_and_later_gets_its_reports_from_the_archive(
    tmp_path, halfpenny, new_url
):
    def give_access(access):
        venue.config.write_text(text.replace('["fix", "web"]', access))
        assert halfpenny("admin", "reload").code == 0

    def damage():
        path.write_bytes(sound.replace(b"\x0111=a\x01", b"\x0111=b\x01"))

    users = ({"id": "AWAY", "credit_limit": 10**6, "access": ["fix", "web"]}, *USERS)
    tables = {"venue": {"journal": new_url()}, "rules": {"sessions": ["09:45"]}}
    with VenueProcess(tmp_path, users, **tables) as venue:
        text, path = venue.config.read_text(), tmp_path / "data/archives" / SECOND
        with raw_client(venue, "AWAY") as away:
            assert away.order("a")[39] == "0"
        venue.move("2025-11-06T04:00:00")
        assert "AWAY has not confirmed" in archive(halfpenny, "2025-11-06").err
        give_access('["web"]')
        assert archive(halfpenny, "2025-11-06").code == 0
        venue.stop()
        venue.start()
        give_access('["fix"]')
        sound = path.read_bytes()
        for spoil, cause in ((path.unlink, "put it back"), (damage, "does not match its hash")):
            spoil()
            with RawClient(venue.fix_port, "AWAY") as away:
                away.log_on({141: "Y"})
                assert away.receive() is None
            assert (cause in venue.log, venue.ready()) == (True, True)
        path.write_bytes(sound)
        with raw_client(venue, "AWAY", reset=True) as away:
            assert [pick(away.receive(), 11, 39) for _ in range(2)] == [("a", "0"), ("a", "4")]


def test_format_1_days_are_archived_byte_for_byte(tmp_path, halfpenny):
    venue = stored.venue_on(stored.HERE / "format-1", tmp_path)
    with closing(open_history(venue.journal)) as history:
        batches, days = list(history.read()), list(history.days())
        events = list(recorded(history, days[0]))
    refused = archive(halfpenny, days[-1])
    away = set(re.findall(r"reports that (\w+) has not confirmed", refused.err))
    assert (refused.code, "ARCHIVE" in away) == (1, True)
    for user in away:
        assert halfpenny("user", "remove", user).code == 0
    assert f"archived: {days[0]} to {days[-2]}," in archive(halfpenny, days[-1]).out
    with closing(open_history(venue.journal)) as history:
        assert list(read_from(history, 1))[:-1] == batches
        assert list(recorded(history, days[0])) == events
    assert f"verified: {len(days)} day(s)" in halfpenny("verify", "venue.toml").out
    shutil.rmtree(tmp_path / "data/archives")
    assert halfpenny("verify", "venue.toml").code == 3
