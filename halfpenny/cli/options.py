"""The options that the commands on files share."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from halfpenny._errors import InputError
from halfpenny.cli.parsing import PATH
from halfpenny.offline.top_up_budget import TOP_UP_S

_DOLLARS = re.compile(r"\$?(\d{1,13}|\d{1,3}([,_]\d{3}){1,3}|\d([,_]\d{3}){4})(\.\d\d?)?", re.ASCII)
_SHORT_DOLLARS = re.compile(r"\$?(\d{1,4}(?:\.\d{1,6})?) ?([a-z]+)", re.ASCII | re.IGNORECASE)
_ZEROS = {"k": 3, "m": 6, "mm": 6, "mn": 6, "million": 6, "b": 9, "bn": 9, "billion": 9}

file_option = partial(click.option, type=PATH, metavar="FILE")
files_option = partial(click.option, type=PATH, metavar="FILE...", multiple=True)
files_argument = partial(click.argument, type=PATH, nargs=-1, required=True)

prices = files_option(
    "--prices", required=True, help="Files of symbol,price or symbol,bid,ask, or of closes."
)
output = file_option("--output", "-o", help="Write to this .csv, .xlsx or .json file instead.")
json = click.option("--json", is_flag=True, help="Write JSON, with the summary in it.")
residual = file_option(
    "--residual", help="Write what did not trade, as orders for the next session."
)
top_up = click.option(
    "--top-up", is_flag=True, help="Add the trades that the filed rule leaves undone."
)
top_up_budget = click.option(
    "--top-up-budget",
    type=float,
    metavar="SECONDS",
    help=f"The top-up's time. Default: {TOP_UP_S:g}.",
)
net_buy = click.option(
    "--net-buy", metavar="DOLLARS", help="The most that may be spent, net of sales."
)
net_sell = click.option(
    "--net-sell", metavar="DOLLARS", help="The most that may be raised, net of buys."
)


def reading(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options on how files are read. The command gets them as one argument, `reading`."""

    @click.option(
        "--column",
        metavar="NAME=HEADING",
        multiple=True,
        help='Which heading is a column, as in qty="Shares Owned"; ignore=HEADING leaves one out.',
    )
    @file_option("--symbols", help="Symbols for CUSIPs, ISINs or other identifiers: cusip,symbol.")
    @click.option(
        "--date", metavar="YYYY-MM-DD", help="The day to take from a file that has several."
    )
    @wraps(command)
    def with_reading(
        column: Sequence[str], symbols: Path | None, date: str | None, **others: Any
    ) -> None:
        from halfpenny.files.reading_options import read_options
        from halfpenny.files.writer import check_target

        if symbols:
            check_target(others.get("output"), symbols)
            check_target(others.get("residual"), symbols)
        command(reading=read_options(map(_column, column), symbols, date), **others)

    return with_reading


def _column(text: str) -> tuple[str, str]:
    name, _, heading = text.partition("=")
    if not heading.strip():
        raise InputError(f'{text!r} is not NAME=HEADING, such as qty="Shares Owned"', "--column")
    return name, heading


def dollars(option: str, text: str | None) -> int | None:
    """An option's amount in the engine's units, or None if the option was not given."""
    from halfpenny.engine.model.money import parse_dollars

    if text is None:
        return None
    amount = text
    if (short := _SHORT_DOLLARS.fullmatch(text)) and short[2].lower() in _ZEROS:
        amount = f"{Decimal(short[1]).scaleb(_ZEROS[short[2].lower()]):f}"
    if not _DOLLARS.fullmatch(amount):
        cause = f"{text!r} is not an amount of dollars, such as 2,500,000 or 2.5M"
        raise InputError(cause, option)
    return parse_dollars(re.sub("[$,_]", "", amount))
