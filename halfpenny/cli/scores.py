"""The commands of `halfpenny admin` for firms' answers to invitations (C5)."""

from pathlib import Path

import click

from halfpenny.cli.connection import as_compliance, as_operator, connected, why_option
from halfpenny.cli.table import print_table


@click.command()
@as_compliance
def scores(config: Path | None, url: str | None, user: str | None) -> None:
    """Show how firms have answered invitations. A trader sees its own firm.

    Example: halfpenny admin scores --user ALPHA
    """
    with connected(config, url, user, "compliance") as api:
        firms = api.get("/api/scores")
    if not firms:
        print("No firm has a score")
        return
    rows = [
        (
            each["firm"],
            str(each["invitations"]),
            str(each["firmed_up"]),
            "excluded" if each["excluded"] else "takes part",
        )
        for each in firms
    ]
    print_table([("firm", "invitations", "firmed up", "state"), *rows])


@click.command("restore-firm")
@click.argument("firm", help="As the users' tables name it.")
@why_option
@as_operator
def restore_firm(
    firm: str, why: str, config: Path | None, url: str | None, user: str | None
) -> None:
    """Let a firm that fell down too often be invited again.

    Example: halfpenny admin restore-firm ALPHA --why "its algorithm is mended"
    """
    with connected(config, url, user) as api:
        api.delete(f"/api/exclusions/{firm}", {"why": why})
    print(f"{firm} takes part in invitations again, with a new score")
