"""`halfpenny cross`: one session from files."""

from pathlib import Path
from typing import Annotated

import typer

from halfpenny._budget import read_budget
from halfpenny._cli.options import Command as Command
from halfpenny._cli.options import Json, Output, Prices, Residual, TopUp, TopUpBudget, tell


def cross(
    orders: Annotated[
        list[Path],
        typer.Argument(
            metavar="ORDERS",
            help="Files of orders, oldest first, with at least symbol, side and qty.",
        ),
    ],
    prices: Prices,
    top_up: TopUp = False,
    top_up_budget: TopUpBudget = None,
    residual: Residual = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Cross orders from files in one session, with no server.

    Writes each order's fill as CSV to standard output, and a summary to standard error.

    Example: halfpenny cross examples/orders.csv --prices examples/prices.csv > fills.csv
    """
    from halfpenny import _cross
    from halfpenny._files.orders import read_orders
    from halfpenny._files.prices import read_prices
    from halfpenny._written import check_target

    budget_s = read_budget(top_up, top_up_budget, "--top-up-budget")
    check_target(output, residual, *orders, *prices)
    check_target(residual, *prices, formats="csv xlsx")
    quoted = read_prices(prices)
    outcome = _cross.cross(read_orders(orders), quoted, budget_s)
    outcome.write(output, json, residual)
    tell(*outcome.summary(), *(f"Warning: {warning}" for warning in outcome.warnings))
