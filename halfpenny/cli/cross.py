"""`halfpenny cross`: one session from files."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny.cli import options
from halfpenny.cli.options import files_argument
from halfpenny.cli.parsing import ManyFilesCommand
from halfpenny.cli.stderr import tell, warn
from halfpenny.offline.top_up_budget import read_budget

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading


@click.command(cls=ManyFilesCommand)
@files_argument("orders", help="Files of orders, oldest first, with at least symbol, side and qty.")
@options.prices
@options.top_up
@options.top_up_budget
@options.residual
@options.output
@options.json
@options.reading
def cross(
    orders: Sequence[Path],
    prices: Sequence[Path],
    top_up: bool,
    top_up_budget: float | None,
    residual: Path | None,
    output: Path | None,
    json: bool,
    reading: "Reading",
) -> None:
    """Cross orders from files in one session, with no server.

    Writes each order's fill as CSV to standard output, and a summary to standard error.

    Example: halfpenny cross examples/orders.csv --prices examples/prices.csv > fills.csv
    """
    from halfpenny.files.orders import read_orders
    from halfpenny.files.prices import read_prices
    from halfpenny.files.writer import check_target
    from halfpenny.offline.cross import cross as cross_orders

    budget_s = read_budget(top_up, top_up_budget, "--top-up-budget")
    check_target(output, residual, *orders, *prices)
    check_target(residual, *prices, formats="csv xlsx")
    price_list = read_prices(prices, reading)
    order_list = read_orders(orders, reading=reading)
    reading.check_columns()
    results = cross_orders(order_list, price_list, budget_s)
    results.write(output, json, residual)
    tell(*results.summary())
    warn(*results.warnings)
    # The process is ending. A cycle is not freed, and freeing each order's id takes a while.
    kept: list[object] = [results]
    kept.append(kept)
