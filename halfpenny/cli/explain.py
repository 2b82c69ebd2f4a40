"""`halfpenny explain`: why an order got the fill that it got."""

import io
import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import InputError
from halfpenny.cli import options
from halfpenny.cli.connection import as_compliance
from halfpenny.cli.days import day_option
from halfpenny.cli.options import files_argument, files_option
from halfpenny.cli.parsing import ManyFilesCommand
from halfpenny.cli.record_source import RecordRoute, RecordSource
from halfpenny.cli.records import fetch_record, journal_option
from halfpenny.offline.top_up_budget import read_budget

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading

WIDTH = 100

OWN = RecordRoute("explanation", "GET", "/api/orders/explanation", "member")
WHOLE = RecordRoute("explanation", "POST", "/api/explanation", "compliance")

StepRows = list[dict[str, str]]


@click.command(cls=ManyFilesCommand)
@click.argument("order", metavar="ID", help="The order's id, such as `cross` or `send` writes.")
@files_argument("orders", required=False, help="Files as for `cross`. Without, ask a venue.")
@files_option("--prices", help="As for `cross`.")
@options.top_up
@options.top_up_budget
@click.option("--of", default="", metavar="USER", help="Whose order it is.")
@click.option("--why", default="", help="Compliance's reason, for the journal.")
@day_option
@click.option("--jsonl", is_flag=True, help="Write each step as JSON.")
@journal_option
@as_compliance
@options.reading
def explain(
    order: str,
    orders: Sequence[Path],
    prices: Sequence[Path],
    top_up: bool,
    top_up_budget: float | None,
    of: str,
    why: str,
    day: str,
    jsonl: bool,
    journal: Path | None,
    config: Path | None,
    url: str | None,
    user: str | None,
    reading: "Reading",
) -> None:
    """Show why an order got its fill, step by step, with the rules' numbers.

    At a venue, compliance sees the whole arithmetic, and a trader only what concerns its own order.
    If the venue is stopped, its journal is read, and the look is not journalled.

    Example: halfpenny explain a1 examples/orders.csv --prices examples/prices.csv

    Example: halfpenny explain a1 --user ALPHA

    Example: halfpenny explain a1 --of ALPHA --why "a client's complaint"
    """
    budget_s = read_budget(top_up, top_up_budget, "--top-up-budget")
    if orders or prices or top_up:
        if not (orders and prices) or why or day or journal or config or url or user:
            raise InputError("give both order files and --prices, or else the options for a venue")
        steps = _from_files(orders, prices, order, of, budget_s, reading)
    else:
        if bool(of) != bool(why) or not (of or user):
            raise InputError("a trader gives --user; compliance gives both --of and --why")
        if ".." in day:
            raise InputError("an order is of one day, so --day takes no range here")
        fields = {"order": order, "format": "jsonl"} | ({"user": of, "why": why} if of else {})
        source = RecordSource(config=config, url=url, user=user, journal=journal)
        with io.BytesIO() as answer:
            fetch_record(WHOLE if of else OWN, source, day, fields, answer)
            steps = list(map(json.loads, answer.getvalue().splitlines()))
    for step in steps:
        print(json.dumps(step) if jsonl else _wrapped(step))


def _from_files(
    orders: Sequence[Path],
    prices: Sequence[Path],
    name: str,
    user: str,
    budget_s: float | None,
    reading: "Reading",
) -> StepRows:
    from halfpenny.files.orders import read_orders
    from halfpenny.files.prices import read_prices
    from halfpenny.offline.explain import explain as explain_order

    order_list, price_list = read_orders(orders, reading=reading), read_prices(prices, reading)
    reading.check_columns()
    steps = explain_order(order_list, price_list, name, user, budget_s)
    return [{"rule": step.rule, "text": step.text} for step in steps]


def _wrapped(step: dict[str, str]) -> str:
    lead = f"{step['rule']:4}"
    return textwrap.fill(step["text"], WIDTH, initial_indent=lead, subsequent_indent=" " * 4)
