"""What the player plays. Prices are in the engine's units, and times in microseconds."""

from msgspec import Struct

TEN_THOUSANDTH = 10  # of a dollar, which is how LEAN and LOBSTER count


class QuoteRecord(Struct, gc=False):
    """A security's best bid and offer. A side that is None is empty."""

    at_us: int
    symbol: str
    bid: int | None
    ask: int | None
    bid_size: int | None = None
    ask_size: int | None = None


class MarketQuote(QuoteRecord, gc=False):
    """One market's best bid and offer. It is never played: the NBBO is built from these."""

    market: str = ""


class TradeRecord(Struct, gc=False):
    """A sale, or a market's official close."""

    at_us: int
    symbol: str
    price: int
    size: int | None = None
    market: str | None = None
    official_close: bool = False


class StatusRecord(Struct):
    """A change in a security's status, such as a halt."""

    at_us: int
    symbol: str
    changes: dict[str, bool | str | None]  # as on md/status

    def lasting(self) -> dict[str, bool | str | None]:
        """The changes that outlast the night (H2)."""
        return {k: v for k, v in self.changes.items() if k in ("halted", "short_restricted")}


Record = QuoteRecord | TradeRecord | StatusRecord
