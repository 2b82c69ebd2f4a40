import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from halfpenny._errors import Failure


def verify(config: Annotated[Path, typer.Argument(help="The venue's venue.toml.")]) -> None:
    """Check the journal's hash chain, run it again and compare every event.

    The venue may be running. Exit 1 names the first difference.

    Example: halfpenny verify venue/venue.toml
    """
    from engine.runtime import verify as auditing
    from engine.runtime.journal import JournalError
    from halfpenny._config import load

    try:
        with closing(load(config).open_journal(write=False)) as journal:
            audit = auditing.verify(journal)
    except JournalError as error:
        raise Failure(str(error)) from error
    for day, version in audit.not_rerun.items():
        print(f"{day}: chain checked, but not re-run: it has the older rules version {version}")
    if not audit.batches:
        print("The journal is empty.", file=sys.stderr)
    print(
        f"verified: {len(audit.days):,} day(s), {audit.batches:,} batches, "
        f"{audit.commands:,} commands re-run, {audit.events:,} events compared"
    )
    print(f"head: {audit.head.hex()}")
