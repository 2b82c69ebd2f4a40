"""`halfpenny report`: the records of a day or a range of days."""

from datetime import time
from typing import Any

import click

from halfpenny._errors import InputError
from halfpenny.cli.connection import as_compliance, login_options, why_option
from halfpenny.cli.days import days_option
from halfpenny.cli.fees import invoice, volume
from halfpenny.cli.parsing import Group
from halfpenny.cli.record_source import RecordRoute
from halfpenny.cli.records import journal_option, jsonl_option, print_record

# What allows the two sides of a trade to be disclosed.
GROUNDS = ("ceased_to_act", "regulator", "court", "arbitrator")

CLEARING = RecordRoute("clearing", "GET", "/api/clearing", "operator")
CONTRACT_SHEET = RecordRoute("contract_sheet", "GET", "/api/contract-sheet", "operator")
DISCLOSURE = RecordRoute("disclosure", "POST", "/api/disclosure", "compliance")
AUDIT = RecordRoute("audit", "POST", "/api/audit", "compliance")
SURVEILLANCE = RecordRoute("surveillance", "POST", "/api/surveillance", "compliance")

member_option = click.option(
    "--member", default="", metavar="FIRM", help="Only this firm's trades."
)
as_reader = login_options("Who you are. Default: the file's first operator.")


@click.group(cls=Group)
def report() -> None:
    """The records of a day or a range of days, as CSV or JSON lines.

    A running venue checks who you are. The password comes from HALFPENNY_PASSWORD, the venue's
    files or a prompt. If it is stopped, its journal is read, and the look is not journalled.

    Example: halfpenny report clearing --day yesterday > clearing.csv
    """


@report.command()
@member_option
@days_option
@jsonl_option
@journal_option
@as_reader
def clearing(member: str, day: str, jsonl: bool, **source: Any) -> None:
    """The locked-in clearing file, with a record for each side's fill.

    Example: halfpenny report clearing > clearing.csv
    """
    print_record(CLEARING, source, day, jsonl, {"member": member})


@report.command()
@member_option
@days_option
@jsonl_option
@journal_option
@as_reader
def contract_sheet(member: str, day: str, jsonl: bool, **source: Any) -> None:
    """A member's own trades, against ANON.

    Example: halfpenny report contract-sheet --user ALPHA
    """
    print_record(CONTRACT_SHEET, source, day, jsonl, {"member": member})


@report.command()
@click.option("--ground", type=click.Choice(GROUNDS), required=True, help="What allows it.")
@why_option
@member_option
@click.option("--print", "print_id", default="", help="Only the print with this id.")
@days_option
@jsonl_option
@as_compliance
def disclosure(
    ground: str,
    why: str,
    member: str,
    print_id: str,
    day: str,
    jsonl: bool,
    **source: Any,
) -> None:
    """Who traded with whom. It needs a running venue, which journals it.

    Example: halfpenny report disclosure --ground court --member ALFA --why "order 25-cv-114"
    """
    fields = {"ground": ground, "why": why, "member": member, "print": print_id}
    print_record(DISCLOSURE, source, day, jsonl, fields)


@report.command()
@why_option
@click.option("--of", default="", metavar="USER", help="Only this user's events.")
@click.option("--order", default="", help="Only this order: its id, or first client id.")
@click.option("--symbol", default="", help="Only this security, as it is listed.")
@click.option("--from", "start", default="", metavar="TIME", help="Only from this time of day.")
@click.option("--to", "end", default="", metavar="TIME", help="Only before this time of day.")
@days_option
@jsonl_option
@journal_option
@as_compliance
def audit(
    why: str,
    of: str,
    order: str,
    symbol: str,
    start: str,
    end: str,
    day: str,
    jsonl: bool,
    **source: Any,
) -> None:
    """Every event, with its time, rule and reason. A running venue journals the look.

    Example: halfpenny report audit --of ALPHA --order a1 --why "a customer's complaint"
    """
    fields = {"why": why, "user": of, "order": order, "symbol": symbol}
    print_record(AUDIT, source, day, jsonl, fields | _window(start, end))


@report.command()
@why_option
@days_option
@jsonl_option
@journal_option
@as_compliance
def surveillance(why: str, day: str, jsonl: bool, **source: Any) -> None:
    """What deserves a second look. A running venue journals the look.

    Example: halfpenny report surveillance --why "daily review"
    """
    print_record(SURVEILLANCE, source, day, jsonl, {"why": why})


report.add_command(invoice)
report.add_command(volume)


def _window(start: str, end: str) -> dict[str, str]:
    from halfpenny.files.times import read_time

    times = {}
    for name, text in (("from", start), ("to", end)):
        try:
            if text:
                times[name] = read_time(text)
        except ValueError:
            raise InputError(f"--{name} is {text!r}; write it like 09:45 or 09:45:30.25") from None
    if "to" in times and times["to"] <= times.get("from", time.min):
        raise InputError(f"the window ends at {times['to']}, which is not after its start")
    return {name: each.isoformat() for name, each in times.items()}
