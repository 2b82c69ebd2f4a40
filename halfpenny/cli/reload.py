"""`halfpenny admin reload`, and how any reload's answer is shown."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from halfpenny.cli.connection import as_operator, connected
from halfpenny.cli.stderr import tell

optional_why = click.option("--why", default="", help="The reason, for the journal.")


@click.command()
@optional_why
@as_operator
def reload(why: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Take users, passwords, address lists, limits and fees from the venue's file, as it now is.

    Example: halfpenny admin reload --why "ALPHA's new credit limit"
    """
    with connected(config, url, user) as api:
        print_reloaded(api.post("/api/reload", {"why": why} if why else {}))


def print_reloaded(answer: Mapping[str, Sequence[str]]) -> None:
    lists = {kind: names for kind, names in answer.items() if names and kind != "warnings"}
    has_changed = lists.keys() - {"needs_restart"}
    print("The venue has reloaded its file" + (":" if has_changed else ", and nothing has changed"))
    for kind, names in lists.items():
        print(f"{kind.replace('_', ' ')}: {', '.join(names)}")
    tell(*(f"halfpenny: warning: {warning}" for warning in answer.get("warnings", ())))
