"""What the demo's three members send to a session, as FIX fields."""

from collections.abc import Iterator
from itertools import count
from random import Random

from halfpenny.engine.model.money import CENT, DOLLAR, format_dollars
from halfpenny.engine.model.security import Security
from halfpenny.sandbox.market import GeneratedMarket

OrderFields = dict[int, str]

BUY, SELL = "1", "2"
CASH_LIMIT = "250000"
STYLES = {
    "ALPHA": f"rebalances a portfolio, with cash limits of ${int(CASH_LIMIT):,} each way",
    "BRAVO": "trades the whole index for two funds, which match internally first",
    "CHARLIE": "trades blocks, with minimum quantities and limit prices",
}

# The example in the NSX filing, around a quote of 13.10 x 13.20.
BOOK_QUOTE = {"symbol": "F", "bid": "13.10", "ask": "13.20"}
_IN_BOOK = {100: "BOOK", 55: "F", 54: BUY}
BOOK_BIDS: dict[str, OrderFields] = {
    "market peg": _IN_BOOK | {11: "book-1", 38: "2000", 40: "P", 18: "P"},
    "midpoint peg, minimum 500": _IN_BOOK
    | {11: "book-2", 38: "5000", 40: "P", 18: "M", 110: "500"},
    "midpoint peg": _IN_BOOK | {11: "book-3", 38: "3000", 40: "P", 18: "M"},
    "displayed at 12.90": _IN_BOOK | {11: "book-4", 38: "100", 40: "2", 44: "12.90"},
}
BOOK_SALE = _IN_BOOK | {11: "book-5", 54: SELL, 38: "3000", 40: "1"}


class Baskets:
    """Draws each member's orders for a session, near the market's prices."""

    def __init__(self, market: GeneratedMarket, random: Random) -> None:
        self._market, self._random, self._ids = market, random, count(1)

    def draw(self) -> dict[str, list[OrderFields]]:
        listed = list(self._market.quotes)
        self._random.shuffle(listed)
        baskets = self._rebalance(listed[:6]), self._index(listed), self._blocks(listed[3:7])
        return dict(zip(STYLES, map(list, baskets), strict=True))

    def _rebalance(self, securities: list[Security]) -> Iterator[OrderFields]:
        terms = {9701: "Rebalance", 9703: CASH_LIMIT, 9704: CASH_LIMIT}
        for security, side in zip(securities, (BUY, SELL) * 3, strict=True):
            yield self._order(security, side, self._shares(security, 2_000_000)) | terms

    def _index(self, securities: list[Security]) -> Iterator[OrderFields]:
        for place, security in enumerate(securities):
            side, other = (SELL, BUY) if place % 2 == 0 else (BUY, SELL)
            shares = self._shares(security, 3_000_000)
            yield self._order(security, side, shares) | {9701: "Index", 9702: "Y"}
            if place % 3 == 0:
                shares = self._shares(security, 1_000_000)
                yield self._order(security, other, shares) | {9701: "Pension", 9702: "Y"}

    def _blocks(self, securities: list[Security]) -> Iterator[OrderFields]:
        for security in securities:
            side, shares = self._random.choice((BUY, SELL)), self._shares(security, 2_000_000)
            limit = self._market.midpoint(security) * (1_001 if side == BUY else 999) // 1_000
            terms = {110: str(shares // 2), 40: "2", 44: format_dollars(limit // CENT * CENT)}
            yield self._order(security, side, shares) | terms

    def _shares(self, security: Security, about_dollars: int) -> int:
        lots = about_dollars * DOLLAR // self._market.midpoint(security) // security.lot
        return self._random.randint(lots // 2, lots * 3 // 2) * security.lot

    def _order(self, security: Security, side: str, shares: int) -> OrderFields:
        return {
            11: f"demo-{next(self._ids)}",
            55: security.symbol,
            54: side,
            38: str(shares),
            40: "1",
        }
