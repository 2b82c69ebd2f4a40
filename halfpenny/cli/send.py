"""`halfpenny send`: a basket goes to a running venue."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import Failure, InputError
from halfpenny.cli import options
from halfpenny.cli.options import dollars, file_option, files_option
from halfpenny.cli.parsing import PATH, ManyFilesCommand
from halfpenny.cli.stderr import tell
from halfpenny.files.times import read_session

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading


@click.command(cls=ManyFilesCommand)
@click.argument("file", type=PATH, help="Orders, as `cross` reads them.")
@file_option("--config", help="Default: ./client.cfg, or the sandbox's.")
@click.option("--user", help="Who logs on, and whose orders are sent. Default: the config's user.")
@click.option("--session", metavar="HH:MM", help="Or vwap, or close. Default: the next to begin.")
@click.option(
    "--roll",
    is_flag=True,
    help="Send what is left to each later session today. After a crash, run the same command.",
)
@click.option(
    "--capacity",
    type=click.Choice(["agency", "principal"]),
    help="Default: the user's. A floor member must give agency.",
)
@options.net_buy
@options.net_sell
@files_option("--prices", help="Recent prices, to value what does not trade.")
@options.residual
@options.output
@options.json
@options.reading
def send(
    file: Path,
    config: Path | None,
    user: str | None,
    session: str | None,
    roll: bool,
    capacity: str | None,
    net_buy: str | None,
    net_sell: str | None,
    prices: Sequence[Path],
    residual: Path | None,
    output: Path | None,
    json: bool,
    reading: "Reading",
) -> None:
    """Enter a basket over FIX, wait for its session, and write its fills. Ctrl-C cancels it.

    Example: halfpenny send orders.csv --net-buy 500,000 --residual rest.csv > fills.csv

    Example: halfpenny send orders.csv --user BRAVO --roll -o fills.csv
    """
    from halfpenny.engine.model.user import Capacity
    from halfpenny.files.orders import read_orders
    from halfpenny.files.prices import read_prices
    from halfpenny.files.writer import check_target
    from halfpenny.send import as_sent, of_user, send_orders
    from halfpenny.send.settings import read_settings

    session_name = None if session is None else _read_session(session)
    check_target(output, residual, file, *prices)
    check_target(residual, *prices, file if roll else None, formats="csv xlsx")
    buy_limit = dollars("--net-buy", net_buy)
    sell_limit = dollars("--net-sell", net_sell)
    settings = read_settings(config, user)
    orders, price_list = read_orders([file], reading=reading), read_prices(prices, reading)
    reading.check_columns()
    if user:
        orders = of_user(orders, user, tell)
    orders = as_sent(orders, settings.user, net_buy=buy_limit, net_sell=sell_limit)
    results, failure = send_orders(
        orders=orders,
        prices=price_list,
        settings=settings,
        session=session_name,
        capacity=Capacity[capacity.upper()] if capacity else None,
        rolling=roll,
        tell=tell,
    )
    results.write(output, json, residual)
    tell(*results.summary())
    if failure:
        raise Failure(failure)


def _read_session(text: str) -> str:
    try:
        return read_session(text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a session's name, such as 09:45 or vwap", "--session"
        ) from None
