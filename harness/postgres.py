"""A PostgreSQL cluster of the tests' own, in a temporary folder and on a free loopback port."""

import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness.ports import free_port
from harness.venue import wait_for

PASSWORD = "database-secret"


def _programs():
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return next((Path(each).resolve().parent for each in found if each), None)


class Cluster:
    def __init__(self, primary=None):
        """With a `primary`, it is a streaming replica of that."""
        self._primary = primary
        self.programs = _programs() or pytest.skip("PostgreSQL is not installed")
        self.port, self._names = free_port(), (f"journal{n}" for n in itertools.count())
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="halfpenny-postgres-"))
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        if self._primary:
            source = f"--dbname={self._primary.url('admin')}"
            self._run("pg_basebackup", source, "--write-recovery-conf", "-cfast", "--no-sync")
        else:
            self._run("initdb", "-Uadmin", "-Ascram-sha-256", "--pwfile=password", "--no-sync")
        with (self._folder / "data/postgresql.conf").open("a") as settings:
            print(f"port = {self.port}\nlisten_addresses = '127.0.0.1'", file=settings)
            print("unix_socket_directories = ''", file=settings)
            print("wal_retrieve_retry_interval = '50ms'", file=settings)
        self.start()
        return self

    def __exit__(self, *_):
        if self.running:
            self.crash()
        shutil.rmtree(self._folder)

    @property
    def running(self):
        return (self._folder / "data/postmaster.pid").exists()

    def start(self):
        self._run("pg_ctl", "start", "--log=log", "--timeout=120")

    def crash(self):
        self._run("pg_ctl", "stop", "--mode=immediate")

    def stop(self):
        self._run("pg_ctl", "stop", "--mode=fast", "--timeout=120")

    def promote(self):
        self._run("pg_ctl", "promote", "--timeout=120")

    def configure(self, name, value):
        """Return once the server has the new value."""
        self.execute(f"ALTER SYSTEM SET {name} = '{value}'")
        self.execute("SELECT pg_reload_conf()")
        wait_for(lambda: self.execute(f"SHOW {name}") == [(value,)], name)

    def waiting_for_replica(self):
        """The process ids of the commits that do."""
        waiting = self.execute("SELECT pid FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
        return [pid for (pid,) in waiting]

    def new_url(self):
        """For a role that is no superuser, in a schema of its own: a database takes far longer."""
        name = next(self._names)
        self.execute(
            f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}'; CREATE SCHEMA AUTHORIZATION {name}"
        )
        return self.url(name)

    def execute(self, statement):
        return execute(self.url("admin"), statement)

    def url(self, user):
        return f"postgresql://{user}:{PASSWORD}@127.0.0.1:{self.port}/postgres"

    def _run(self, program, *arguments):
        command = [self.programs / program, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self._folder, user=self._user, capture_output=True)
        assert done.returncode == 0, done


@contextmanager
def replicated():
    """A primary and its synchronous replica, which has no replica of its own once promoted."""
    with Cluster() as primary, Cluster(primary) as replica:
        primary.configure("synchronous_standby_names", "*")
        state = "SELECT sync_state FROM pg_stat_replication"
        wait_for(lambda: primary.execute(state) == [("sync",)], "the replica")
        yield primary, replica


def with_first(server, url):
    """The URL, with another server listed before its own."""
    return url.replace("@", f"@127.0.0.1:{server.port},")


def connect(url, **options):
    import psycopg  # slow to import

    return psycopg.connect(url, **options)


def execute(url, statement):
    with connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture(scope="session")
def cluster():
    with Cluster() as cluster:
        yield cluster


@pytest.fixture
def database_url(cluster):
    return cluster.new_url()
