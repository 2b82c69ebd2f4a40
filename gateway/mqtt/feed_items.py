"""What the feed may say on each topic. Keys that are not known here are ignored."""

from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from msgspec import UNSET, Meta, Raw, Struct, UnsetType
from msgspec.structs import asdict

from halfpenny.engine.model.money import parse_dollars, valid_quote

MAX_CACHED_PRICES = 200_000
MAX_PRICE_CHARS = 40

Symbol = Annotated[str, Meta(max_length=32)]
Size = Annotated[int, Meta(ge=0, le=10**12)]
Market = Annotated[str, Meta(pattern=r"\A[A-Z]\Z")]
SequenceNumber = Annotated[int, Meta(ge=1, le=2**53)]
Price = Any  # a string, a whole number or a number's own text: see `PriceCache`


class QuoteItem(Struct, gc=False):
    symbol: Symbol
    bid: Price = None
    ask: Price = None
    bid_size: Size | None = None
    ask_size: Size | None = None


class TradeItem(Struct, gc=False):
    symbol: Symbol
    price: Price
    size: Size | None = None
    market: Market | None = None
    official_close: bool = False
    time: datetime | None = None

    def checked_price(self) -> int:
        if (price := read_price(self.price)) is None:
            raise ValueError("a trade needs a price")
        if self.official_close and not self.market:
            raise ValueError("an official close needs its market")
        return price


class VwapItem(Struct, gc=False):
    symbol: Symbol
    price: Price
    time: datetime  # it shows that the VWAP is today's, and of the whole day

    def checked_price(self) -> int:
        if (price := read_price(self.price)) is None:
            raise ValueError("a VWAP needs a price")
        return price


class StatusItem(Struct, gc=False):
    symbol: Symbol
    halted: bool | UnsetType = UNSET
    short_restricted: bool | UnsetType = UNSET
    firm: bool | UnsetType = UNSET
    band_low: Price = UNSET
    band_high: Price = UNSET
    time: Any = None  # read only if the item was queued, and then a bad one is as good as none

    def changes(self) -> dict[str, bool | int | None]:
        changes = {
            key: read_price(value) if key.startswith("band_") else value
            for key, value in asdict(self).items()
            if key not in ("symbol", "time") and value is not UNSET
        }
        if not changes:  # most likely a misspelt halt, which must not pass unnoticed
            raise ValueError("it has none of halted, short_restricted, firm, band_low, band_high")
        return changes


class HeartbeatItem(Struct, gc=False):
    mark: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    sent: float | datetime | None = None  # real time; a number is seconds since the Unix epoch


class NumberedMessage(Struct, gc=False):
    """Any topic's items, from a feed that numbers all its messages in one sequence."""

    feed: Annotated[str, Meta(min_length=1, max_length=64)]
    seq: SequenceNumber
    items: Raw
    restated_from: SequenceNumber | None = None  # those from there to here say all that still holds
    last: bool = False


def read_price(value: Price) -> int | None:
    if value is None:
        return None
    if type(value) not in (str, int) or len(text := str(value)) > MAX_PRICE_CHARS:
        raise ValueError("a price is a decimal, as a string or a number")
    try:
        if "e" in text.lower() and abs((number := Decimal(text)).adjusted()) < MAX_PRICE_CHARS:
            text = f"{number:f}"
        if valid_quote(price := parse_dollars(text)):
            return price
    except (ValueError, InvalidOperation):
        pass
    raise ValueError(f"{value!r} is not a price above 0 and under 10,000,000, to four decimals")


class PriceCache(dict[Price, int | None]):
    """A market repeats its prices, so each text is read once."""

    def __missing__(self, value: Price) -> int | None:
        price = read_price(value)
        if type(value) is not int:  # as a key, 1 would also answer for `true`
            if len(self) >= MAX_CACHED_PRICES:
                self.clear()
            self[value] = price
        return price
