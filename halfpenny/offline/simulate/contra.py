"""The other side: generated orders, as a share of each security's real volume.

docs/research.md gives the model. It reads volumes and never a price.
"""

import re
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from hashlib import shake_256
from itertools import pairwise

from halfpenny._errors import InputError
from halfpenny.engine.model.order_terms import MAX_QUANTITY, CrossOrder, Side
from halfpenny.engine.model.parameters import Timetable
from halfpenny.offline.simulate.arrivals import GeneratedOrder, listed_symbol
from halfpenny.offline.simulate.market import RecordedMarket

ORDERS_A_SIDE = 100  # in each security, each day
MARK = "rests on generated orders"

_USER = "\0generated"  # no file can name it, so it is nobody's own firm (A2)
_PERCENT = re.compile(r"(?P<number>[0-9]{1,3}\.?|[0-9]{0,3}\.[0-9]{1,20}) ?%?")


def read_percent(given: object) -> Decimal | None:
    """None if nothing is to be generated."""
    if given is None:
        return None
    match = _PERCENT.fullmatch(str(given).strip())
    if not match or (percent := Decimal(match["number"])) > 100:
        cause = f"{str(given)[:40]!r} is not a percentage from 0 to 100"
        raise InputError(f"{cause}; give 5 for 5% of the real volume", "--contra")
    return Decimal(f"{percent.normalize():f}") or None


def caveat(percent: Decimal) -> str:
    return (
        f"the other side is generated: {percent:f}% of each security's real volume is sent to buy, "
        "and as much to sell. Every fill, and every figure that comes from fills, rests on that. "
        "Generated orders know nothing of later prices, so they show no adverse selection"
    )


def generate(
    percent: Decimal,
    seed: int,
    timetable: Timetable,
    market: RecordedMarket,
    symbols: Iterable[str],
    lacks_volume: Callable[[str], None],
) -> Iterator[GeneratedOrder]:
    """One day's, in the listed `symbols`. Every design and every run meets the same ones."""
    volumes = Counter[str]()
    for written, volume in market.summary.volumes.items():
        volumes[listed_symbol(market, written)] += volume.shares
    opens_us, closes_us = timetable.market_opens_us, timetable.market_closes_us
    for symbol in symbols:
        lot = market.directory.securities[symbol].lot
        if not (lots := volumes[symbol] * Fraction(percent) // (100 * lot)):
            lacks_volume(symbol)
            continue
        for side in (Side.BUY, Side.SELL):
            name = f"{seed} {timetable.day} {symbol} {side}"
            sizes = _divide(lots, f"sizes {name}")
            times = _draw(len(sizes), closes_us - opens_us, f"times {name}")
            for size, after_us in zip(sizes, times, strict=True):
                quantity = min(size, MAX_QUANTITY // lot) * lot
                terms = CrossOrder(cl_ord_id="", symbol=symbol, quantity=quantity, side=side)
                yield GeneratedOrder(opens_us + after_us, _USER, terms)


def _divide(lots: int, name: str) -> list[int]:
    """Each order has one lot, and the rest are cut at random points: many small, a few large."""
    count = min(lots, ORDERS_A_SIDE)
    rest = lots - count
    cuts = sorted(_draw(count - 1, rest + 1, name))
    return [1 + end - start for start, end in pairwise([0, *cuts, rest])]


def _draw(count: int, below: int, name: str) -> list[int]:
    """By hashing, so that a seed gives the same orders in every release of Python."""
    words = struct.unpack(f">{count}Q", shake_256(name.encode()).digest(8 * count))
    return [word * below >> 64 for word in words]
