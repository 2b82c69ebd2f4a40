"""`halfpenny report`: a day's records, through the HTTP API, which checks and journals."""

import sys
from pathlib import Path

import click

from halfpenny.cli.connection import as_compliance, connected, day_option, login_options, why_option
from halfpenny.cli.fees import invoice, volume
from halfpenny.cli.parsing import Group

# What allows the two sides of a trade to be disclosed.
GROUNDS = ("ceased_to_act", "regulator", "court", "arbitrator")

jsonl_option = click.option("--jsonl", is_flag=True, help="Write JSON lines, not CSV.")
member_option = click.option(
    "--member", default="", metavar="FIRM", help="Only this firm's trades."
)
as_reader = login_options("Who you are. Default: the file's first operator.")


@click.group(cls=Group)
def report() -> None:
    """A day's records from a running venue, as CSV or JSON lines.

    The password comes from HALFPENNY_PASSWORD, the venue's files or a prompt.

    Example: halfpenny report clearing --day 2025-11-05 > clearing.csv
    """


@report.command()
@member_option
@day_option
@jsonl_option
@as_reader
def clearing(
    member: str, day: str, jsonl: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """The locked-in clearing file, with a record for each side's fill.

    Example: halfpenny report clearing > clearing.csv
    """
    with connected(config, url, user) as api:
        api.download(
            "GET", "/api/clearing", _request_fields(day, jsonl, member=member), sys.stdout.buffer
        )


@report.command()
@member_option
@day_option
@jsonl_option
@as_reader
def contract_sheet(
    member: str, day: str, jsonl: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """A member's own trades, against ANON.

    Example: halfpenny report contract-sheet --user ALPHA
    """
    fields = _request_fields(day, jsonl, member=member)
    with connected(config, url, user) as api:
        api.download("GET", "/api/contract-sheet", fields, sys.stdout.buffer)


@report.command()
@click.option("--ground", type=click.Choice(GROUNDS), required=True, help="What allows it.")
@why_option
@member_option
@click.option("--print", "print_id", default="", help="Only the print with this id.")
@day_option
@jsonl_option
@as_compliance
def disclosure(
    ground: str,
    why: str,
    member: str,
    print_id: str,
    day: str,
    jsonl: bool,
    config: Path | None,
    url: str | None,
    user: str | None,
) -> None:
    """Who traded with whom. It is journalled.

    Example: halfpenny report disclosure --ground court --member ALFA --why "order 25-cv-114"
    """
    fields = _request_fields(day, jsonl, ground=ground, why=why, member=member, print=print_id)
    _download_as_compliance("/api/disclosure", fields, config, url, user)


@report.command()
@why_option
@click.option("--of", default="", metavar="USER", help="Only this user's events.")
@click.option("--order", default="", help="Only this order: its id, or first client id.")
@click.option("--symbol", default="", help="Only this security, as it is listed.")
@day_option
@jsonl_option
@as_compliance
def audit(
    why: str,
    of: str,
    order: str,
    symbol: str,
    day: str,
    jsonl: bool,
    config: Path | None,
    url: str | None,
    user: str | None,
) -> None:
    """Every event, with its time, rule and reason. The look is journalled.

    Example: halfpenny report audit --of ALPHA --order a1 --why "a customer's complaint"
    """
    fields = _request_fields(day, jsonl, why=why, user=of, order=order, symbol=symbol)
    _download_as_compliance("/api/audit", fields, config, url, user)


@report.command()
@why_option
@day_option
@jsonl_option
@as_compliance
def surveillance(
    why: str, day: str, jsonl: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """What deserves a second look. The look is journalled.

    Example: halfpenny report surveillance --why "daily review"
    """
    _download_as_compliance(
        "/api/surveillance", _request_fields(day, jsonl, why=why), config, url, user
    )


report.add_command(invoice)
report.add_command(volume)


def _request_fields(day: str, jsonl: bool, **fields: str) -> dict[str, str]:
    fields |= {"day": day, "format": "jsonl" if jsonl else "csv"}
    return {name: value for name, value in fields.items() if value or name == "why"}


def _download_as_compliance(
    path: str, fields: dict[str, str], config: Path | None, url: str | None, user: str | None
) -> None:
    with connected(config, url, user, "compliance") as api:
        api.download("POST", path, fields, sys.stdout.buffer)
