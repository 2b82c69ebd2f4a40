"""Writes venue-0.1.0.tar.xz: for each database, a folder that release 0.1.0 made and traded in.

    python -m tests.released.write_venue PROGRAM...

PROGRAM is the command that runs that release. A folder's venue.toml is what `init` wrote, but for
its manual clock and, for PostgreSQL, its journal, which is dumped to journal.sql. `given/` has the
clearing file and the tape that the release gave for each day. The passwords were made for these
folders alone. The file is never written again.
"""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from harness.fix import BUY, SELL, raw_client
from harness.postgres import Cluster
from harness.venue import FolderVenue
from tests.released import stored

DAYS = ("2025-10-31", "2025-11-03", "2025-11-04")


def write(program, folder, journal):
    subprocess.run([*program, "init", folder], check=True)
    config = folder / "venue.toml"
    manual = f'mode = "manual"\nstart = {DAYS[0]}T09:00:00'
    text = config.read_text().replace('mode = "wall"', manual).replace("data/journal.db", journal)
    config.write_text(text)
    (folder / "given").mkdir()
    with FolderVenue(folder, program) as venue:
        for day in DAYS:
            venue.move(f"{day}T09:40:00")
            orders = [("ALPHA", BUY, 700), ("BRAVO", SELL, 1_000)]
            if day == DAYS[1]:  # CHARLIE never comes back for its fill
                orders.append(("CHARLIE", BUY, 300))
            for user, side, shares in orders:
                with raw_client(venue, user) as client:
                    client.drain()
                    assert client.order("a", side=side, quantity=shares)[150] == "0"
                    client.log_out()
            venue.quote("IBM", "182.44", "182.45")
            venue.move("09:47")
            venue.move("17:00")
            clearing = venue.http("GET", "/api/clearing", user="OPS").text
            (folder / f"given/{day}.csv").write_bytes(clearing.encode())
            (folder / f"given/{day}.json").write_text(json.dumps(venue.tape()))
        assert venue.stop() == 0
    config.write_text(text)  # with its own ports again
    for name in ("venue.log", "client.cfg"):  # they name the scratch folder
        (folder / name).unlink()


def dump(cluster, url):
    """As plain statements, which fill whichever schema they are run in."""
    schema = urlsplit(url).username
    options = ["--inserts", "--no-owner", f"--table={schema}.*"]
    text = subprocess.check_output([cluster.programs / "pg_dump", *options, url], text=True)
    lines = text.replace(f"{schema}.", "").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(("--", "\\", "SET ", "SELECT ")))


def _without_owner(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, Cluster() as cluster:
        os.environ["JOURNAL"] = url = cluster.new_url()
        root = Path(scratch)
        write(sys.argv[1:], root / "sqlite", "data/journal.db")
        write(sys.argv[1:], root / "postgresql", "env:JOURNAL")
        (root / "postgresql/journal.sql").write_text(dump(cluster, url))
        with tarfile.open(stored.VENUE, "x:xz") as tar:
            for folder in root.iterdir():
                tar.add(folder, folder.name, filter=_without_owner)
