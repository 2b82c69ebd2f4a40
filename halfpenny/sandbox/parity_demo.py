"""The demo's orders in a parity book: the rulebook's sale of 700, with an odd lot waiting."""

from halfpenny.sandbox.baskets import BUY, SELL, OrderFields

DMM, SYMBOL = "MAKER", "PRTY"
QUOTE = {"symbol": SYMBOL, "bid": "20.00", "ask": "20.10"}


def _order(name: str, side: str, shares: int, more: OrderFields) -> OrderFields:
    return {11: name, 100: "BOOK", 55: SYMBOL, 54: side, 38: str(shares), **more}


_BOOK = {"20.05": 200, "20.04": 100, "20.03": 100, "20.02": 300}
BIDS = [_order(f"bid-{price}", BUY, shares, {44: price}) for price, shares in _BOOK.items()]
SCHEDULE = [_order(f"schedule-{price}", BUY, 200, {44: price, 9705: "C"}) for price in _BOOK]
ODD_LOT = _order("odd-lot", BUY, 40, {})
SALE = _order("sweep", SELL, 700, {})
