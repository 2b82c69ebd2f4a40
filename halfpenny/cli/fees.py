"""`halfpenny report invoice` and `report volume`."""

import sys
from pathlib import Path

import click

from halfpenny.cli.connection import as_operator, connected

firm_option = click.option("--member", default="", metavar="FIRM", help="Only this member's.")
format_option = click.option(
    "--jsonl", "form", flag_value="jsonl", default="csv", help="Write JSON lines, not CSV."
)


@click.command()
@click.option("--month", required=True, metavar="YYYY-MM", help="Of the trade dates.")
@firm_option
@format_option
@as_operator
def invoice(
    form: str, config: Path | None, url: str | None, user: str | None, **asked: str
) -> None:
    """Each member's statement of fees for a month.

    Example: halfpenny report invoice --month 2025-11 > invoices.csv
    """
    with connected(config, url, user) as api:
        api.download("GET", "/api/invoices", asked | {"format": form}, sys.stdout.buffer)


@click.command()
@click.option("--quarter", default="", metavar="YYYY-QN", help="Default: the latest.")
@click.option("--by", default="", help="Some of quarter,member,security,tape. Default: all.")
@firm_option
@format_option
@as_operator
def volume(form: str, config: Path | None, url: str | None, user: str | None, **asked: str) -> None:
    """Shares and dollars traded, by quarter, member, security and tape.

    Example: halfpenny report volume --quarter 2025-Q4 --by member
    """
    with connected(config, url, user) as api:
        api.download("GET", "/api/volume", asked | {"format": form}, sys.stdout.buffer)
