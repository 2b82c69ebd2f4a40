"""`halfpenny report invoice` and `report volume`."""

from typing import Any

import click

from halfpenny._errors import InputError
from halfpenny.cli.connection import as_operator
from halfpenny.cli.record_source import RecordRoute
from halfpenny.cli.records import journal_option, jsonl_option, print_record

INVOICE = RecordRoute("invoice", "GET", "/api/invoices", "operator")
VOLUME = RecordRoute("volume", "GET", "/api/volume", "operator")

firm_option = click.option("--member", default="", metavar="FIRM", help="Only this member's.")


@click.command()
@click.option("--month", required=True, metavar="YYYY-MM", help="Of the trade dates.")
@firm_option
@jsonl_option
@journal_option
@as_operator
def invoice(month: str, member: str, jsonl: bool, **source: Any) -> None:
    """Each member's statement of fees for a month.

    Example: halfpenny report invoice --month 2025-11 > invoices.csv
    """
    print_record(INVOICE, source, "", jsonl, {"month": month, "member": member})


@click.command()
@click.option("--quarter", default="", metavar="YYYY-QN", help="Default: this one.")
@click.option("--day", default="", metavar="DAY[..DAY]", help="These days, in place of a quarter.")
@click.option("--by", default="", help="Some of quarter,member,security,tape. Default: all.")
@firm_option
@jsonl_option
@journal_option
@as_operator
def volume(quarter: str, day: str, by: str, member: str, jsonl: bool, **source: Any) -> None:
    """Shares and dollars traded, by quarter, member, security and tape.

    Example: halfpenny report volume --quarter 2025-Q4 --by member
    """
    if quarter and day:
        raise InputError("give either --quarter or --day")
    print_record(VOLUME, source, day, jsonl, {"quarter": quarter, "by": by, "member": member})
