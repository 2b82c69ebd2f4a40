"""`halfpenny basket`: from holdings to orders."""

from pathlib import Path
from typing import Annotated

import typer

from halfpenny._cli.options import Command as Command
from halfpenny._cli.options import NetBuy, NetSell, Output, Prices, dollars, tell
from halfpenny._errors import InputError


def basket(
    prices: Prices,
    old: Annotated[
        Path | None, typer.Option("--from", metavar="OLD", help="What is held. Default: nothing.")
    ] = None,
    new: Annotated[
        Path | None, typer.Option("--to", metavar="NEW", help="What is wanted. Default: nothing.")
    ] = None,
    value: Annotated[
        str | None,
        typer.Option(metavar="DOLLARS", help="The fund's size; both sides are scaled to it."),
    ] = None,
    actions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Splits and renames: symbol,new_symbol,old_shares,new_shares."
        ),
    ] = None,
    net_buy: NetBuy = None,
    net_sell: NetSell = None,
    output: Output = None,
) -> None:
    """Write the orders that move one set of holdings to another.

    Example: halfpenny basket --from may.csv --to november.csv --prices closes.csv > orders.csv
    """
    from halfpenny._basket import Basket
    from halfpenny._files.prices import read_prices
    from halfpenny._written import check_target, write

    if not (old or new):
        raise InputError("name the holdings with --from, --to or both")
    if (size := dollars("--value", value)) == 0:
        raise InputError("it must be more than 0", "--value")
    limits = dollars("--net-buy", net_buy), dollars("--net-sell", net_sell)
    check_target(output, old, new, actions, *prices, formats="csv xlsx")
    made = Basket(old, new, read_prices(prices), actions, size)
    write({"orders": made.orders(*limits)}, output)
    tell(*made.summary())
