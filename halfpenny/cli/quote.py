"""`halfpenny admin quote`: set one security's quote, or a price file's, on a manual clock."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import Failure, InputError
from halfpenny._wording import first_few
from halfpenny.cli import options
from halfpenny.cli.connection import as_operator, connected
from halfpenny.cli.options import files_option
from halfpenny.cli.parsing import ManyFilesCommand
from halfpenny.cli.stderr import warn
from halfpenny.clients.http_client import ApiClient, ApiError

if TYPE_CHECKING:
    from halfpenny.files.prices import PriceList
    from halfpenny.files.reading import Reading

_ONE_SYMBOLS_FAULT = ("unknown_symbol", "ambiguous_symbol", "bad_price")
_SYMBOLS_SHOWN = 10


class _QuoteCommand(ManyFilesCommand):
    """No word after --prices is an argument."""

    takes_orders = False


@click.command(cls=_QuoteCommand)
@click.argument("symbol", required=False, help="A listed security.")
@click.argument("bid", required=False, help="The national best bid, in dollars.")
@click.argument("ask", required=False, help="The national best offer, in dollars.")
@files_option("--prices", help="Quote every security in these files, as `cross` reads them.")
@as_operator
@options.reading
def quote(
    symbol: str | None,
    bid: str | None,
    ask: str | None,
    prices: Sequence[Path],
    config: Path | None,
    url: str | None,
    user: str | None,
    reading: "Reading",
) -> None:
    """Set a security's quote, or those of a price file, on a manual clock.

    Example: halfpenny admin quote IBM 182.44 182.50

    Example: halfpenny admin quote --prices examples/prices.csv
    """
    if prices and symbol is None:
        from halfpenny.files.prices import read_prices

        price_list = read_prices(prices, reading)
        reading.check_columns()
        warn(*price_list.warnings())
        with connected(config, url, user) as api:
            _quote_all(api, price_list)
    elif prices:
        raise InputError("give a symbol, its bid and its ask, or else --prices FILE")
    elif ask is None:
        missing = ("SYMBOL", "BID", "ASK")[(symbol, bid, ask).index(None)]
        raise click.UsageError(f"Missing argument '{missing}'.")
    else:
        with connected(config, url, user) as api:
            market = api.post(f"/api/market/{symbol}", {"bid": bid, "ask": ask})
        print(f"{market['symbol']} is quoted {market['bid']} x {market['ask']}")


def _quote_all(api: ApiClient, prices: "PriceList") -> None:
    from halfpenny.engine.model.money import as_text

    left_out = defaultdict[str, list[str]](list)
    for symbol, quoted in prices.items():
        sides = {"bid": as_text(quoted.snapshot.bid), "ask": as_text(quoted.snapshot.ask)}
        if not any(sides.values()):
            left_out["no_price"].append(symbol)
            continue
        try:  # BRK/B is also BRK.B, which a path can hold
            api.post(f"/api/market/{symbol.replace('/', '.')}", sides)
        except ApiError as error:
            if error.reason not in _ONE_SYMBOLS_FAULT:
                raise
            left_out[error.reason].append(symbol)
    for reason, symbols in left_out.items():
        warn(f"not quoted, as {reason}: {first_few(symbols, _SYMBOLS_SHOWN)}")
    count = len(prices) - sum(map(len, left_out.values()))
    if not count:
        raise Failure("no security is quoted: the file has no price for any that the venue lists")
    print(f"Quoted: {count:,} of the {len(prices):,} securities in the file")
