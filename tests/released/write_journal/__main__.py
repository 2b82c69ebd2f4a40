"""Writes a release's journal, and the files that the release gives from it.

    python -m tests.released.write_journal tests/released/format-2 [--again]

The folder needs a configuration and its listings: see docs/testing.md. Until the release, `--again`
replaces what an earlier run wrote. Seeds are random, so no two runs give the same journal, and a
released one is never written again.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.released import stored
from tests.released.write_journal.days import trade
from tests.released.write_journal.sandbox import trade_in_sandbox

MOST_PLAIN_BYTES = 200_000


def store(folder):
    """The records of all the days together, and what recovery shows of each day in the journal."""
    days = stored.days(folder)
    for day in stored.live_days(folder):
        with TemporaryDirectory() as scratch, stored.venue_on(folder, Path(scratch), day) as venue:
            if day == days[-1]:
                span = f"{days[0]}..{day}"
                write(folder / span, stored.records(venue, span))
            write(folder / day, stored.recovered_state(venue, folder))


def write(place, texts):
    place.mkdir()
    for name, text in texts.items():
        if len(text) > MOST_PLAIN_BYTES:
            stored.pack(text.encode(), place / f"{name}.xz")
        else:
            (place / name).write_bytes(text.encode())


def clear(folder):
    """Leave only the configuration and the listings."""
    for name in (stored.JOURNAL, stored.SANDBOX_JOURNAL):
        (folder / name).unlink(missing_ok=True)
    for written in [*folder.glob("archives"), *folder.glob("????-??-??*")]:
        shutil.rmtree(written)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--again", action="store_true")
    arguments = parser.parse_args()
    if arguments.again:
        clear(arguments.folder)
    trade(arguments.folder)
    trade_in_sandbox(arguments.folder)
    store(arguments.folder)
