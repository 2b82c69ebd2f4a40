"""`halfpenny cross`: one session from files."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand


class Command(TyperCommand):
    """Lets `--prices` take several files, as a shell's `*.csv` gives them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # Where the option comes before any orders, the words after its first file are the orders.
        has_orders = bool(args) and args[0].partition("=")[0] != "--prices"
        spread: list[str] = []
        in_prices = False
        for word in args:
            if word.startswith("-"):
                in_prices = has_orders and word.partition("=")[0] == "--prices"
            elif in_prices and spread[-1] != "--prices":
                spread.append("--prices")
            spread.append(word)
        return super().parse_args(ctx, spread)


def cross(
    orders: Annotated[
        list[Path],
        typer.Argument(
            metavar="ORDERS...",
            help="CSV files of orders, oldest first, with at least symbol, side and qty.",
        ),
    ],
    prices: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE...",
            help="CSV files of symbol,price or symbol,bid,ask, with an optional lot.",
        ),
    ],
) -> None:
    """Cross orders from files in one session, with no server.

    Writes each order's fill as CSV to standard output, and a summary to standard error.

    Example: halfpenny cross alpha.csv bravo.csv --prices closes.csv > fills.csv
    """
    from halfpenny import _cross
    from halfpenny._files.orders import read_orders
    from halfpenny._files.prices import read_prices
    from halfpenny._files.writing import write_csv

    quoted = read_prices(prices)
    crossed = _cross.cross(read_orders(orders), quoted)
    write_csv(crossed.table(), sys.stdout.buffer)
    sys.stdout.flush()
    for line in crossed.summary():
        print(line, file=sys.stderr)
    for warning in crossed.warnings():
        print(f"Warning: {warning}", file=sys.stderr)
