"""`halfpenny basket`: from holdings to orders."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import InputError
from halfpenny.cli import options
from halfpenny.cli.options import dollars, file_option
from halfpenny.cli.parsing import ManyFilesCommand
from halfpenny.cli.stderr import tell

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading


@click.command(cls=ManyFilesCommand)
@options.prices
@file_option("--from", "old", metavar="OLD", help="What is held. Default: nothing.")
@file_option("--to", "new", metavar="NEW", help="Shares or weights wanted. Default: nothing.")
@click.option("--value", metavar="DOLLARS", help="The fund's size, such as 500M, to scale to.")
@file_option("--actions", help="Splits and renames: symbol,new_symbol,old_shares,new_shares.")
@options.net_buy
@options.net_sell
@options.output
@options.reading
def basket(
    prices: Sequence[Path],
    old: Path | None,
    new: Path | None,
    value: str | None,
    actions: Path | None,
    net_buy: str | None,
    net_sell: str | None,
    output: Path | None,
    reading: "Reading",
) -> None:
    """Write the orders that move one set of holdings to another.

    Example: halfpenny basket --from may.csv --to november.csv --prices closes.csv > orders.csv
    """
    from halfpenny.files.prices import read_prices
    from halfpenny.files.writer import check_target, write
    from halfpenny.offline.basket import Basket

    if not (old or new):
        raise InputError("name the holdings with --from, --to or both")
    if (size := dollars("--value", value)) == 0:
        raise InputError("it must be more than 0", "--value")
    buy_limit = dollars("--net-buy", net_buy)
    sell_limit = dollars("--net-sell", net_sell)
    check_target(output, old, new, actions, *prices, formats="csv xlsx")
    rebalance = Basket(
        old=old,
        new=new,
        prices=read_prices(prices, reading),
        actions=actions,
        value=size,
        reading=reading,
    )
    reading.check_columns()
    write({"orders": rebalance.orders(net_buy=buy_limit, net_sell=sell_limit)}, output)
    tell(*rebalance.summary())
