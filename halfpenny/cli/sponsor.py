"""The commands of `halfpenny admin` for a sponsor and for compliance (U2, H4)."""

import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from halfpenny._errors import InputError
from halfpenny.cli.connection import as_compliance, connected, login_options, why_option
from halfpenny.cli.operator import but_still, undone
from halfpenny.cli.stderr import tell

LIMIT_HELP = "Or 'configured', for the venue's own."

participant_argument = click.argument("participant", help="Its user id.")
as_sponsor = login_options("Who you are: a member of the sponsor.", user_required=True)


@click.command()
@as_sponsor
def participants(config: Path | None, url: str | None, user: str) -> None:
    """As a sponsor, list your participants with their limits, as CSV.

    Example: halfpenny admin participants --user ALPHA
    """
    with connected(config, url, user, "member") as api:
        sponsored = api.get("/api/participants")
    rows = [each | {"restrictions": "; ".join(each["restrictions"])} for each in sponsored]
    _write_csv(rows, "the firm sponsors nobody")


@click.command()
@participant_argument
@why_option
@click.option("--credit-limit", metavar="DOLLARS", help=LIMIT_HELP)
@click.option("--max-order-value", metavar="DOLLARS", help=LIMIT_HELP)
@as_sponsor
def limit(
    participant: str,
    why: str,
    credit_limit: str | None,
    max_order_value: str | None,
    config: Path | None,
    url: str | None,
    user: str,
) -> None:
    """As a sponsor, set a participant's limits.

    Example: halfpenny admin limit FUND --credit-limit 250000 --user ALPHA --why "a margin call"
    """
    given = {"credit_limit": credit_limit, "max_order_value": max_order_value}
    limits = {k: None if v == "configured" else v for k, v in given.items() if v is not None}
    if not limits:
        raise InputError("give --credit-limit, --max-order-value or both")
    with connected(config, url, user, "member") as api:
        now = api.post("/api/limits", {"user": participant, "why": why} | limits)
    credit, order = (f"${Decimal(now[name]):,}" for name in given)
    print(f"{participant} may use {credit}, and {order} an order{but_still(now)}")


@click.command()
@participant_argument
@why_option
@click.option("--undo", is_flag=True, help="Let it trade again.")
@as_sponsor
def cut_off(
    participant: str, why: str, undo: bool, config: Path | None, url: str | None, user: str
) -> None:
    """As a sponsor, cancel a participant's open orders and refuse its new ones.

    Example: halfpenny admin cut-off FUND --user ALPHA --why "a runaway algorithm"
    """
    with connected(config, url, user, "member") as api:
        if undo:
            now = api.delete(f"/api/cut-offs/{participant}", {"why": why})
            print(undone(participant, now, "cut off", "no longer cut off"))
        else:
            api.post("/api/cut-offs", {"user": participant, "why": why})
            print(f"{participant} is cut off")


@click.command()
@why_option
@click.option("--of", default="", metavar="USER", help="Only this user's.")
@click.option("--symbol", default="", help="Only this security's.")
@as_compliance
def open_orders(
    why: str, of: str, symbol: str, config: Path | None, url: str | None, user: str | None
) -> None:
    """As compliance, list open orders as CSV. The look is journalled.

    Example: halfpenny admin open-orders --symbol IBM --why "inquiry 25-114"
    """
    fields = {"why": why, "user": of, "symbol": symbol}
    orders = []
    start = 0
    with connected(config, url, user, "compliance") as api:
        while start is not None:
            page = api.post("/api/open-orders", fields | {"start": start})
            orders += page["orders"]
            start = page["next"]
    _write_csv(orders, "no such order is open")


def _write_csv(rows: list[dict[str, Any]], if_none: str) -> None:
    from halfpenny.engine.spreadsheet import csv_bytes

    if rows:
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        sys.stdout.buffer.writelines(csv_bytes(lines))
    else:
        tell(if_none)
