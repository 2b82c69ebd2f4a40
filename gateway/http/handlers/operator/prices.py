"""What the venue holds of a security's market, and setting it by hand in a sandbox."""

from contextlib import suppress

from msgspec import UNSET, Struct, UnsetType

from halfpenny.engine.model.money import as_text, format_dollars, parse_dollars, valid_quote
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.route import Call, Request


class MarketPrices(Struct):
    symbol: str
    bid: str | None
    ask: str | None
    last: str | None
    close: str | None
    vwap: str | None
    halted: bool
    tick: str


class PricesRequest(Request, frozen=True):
    """What is left out stays as it is. Null takes a side of the quote away."""

    bid: str | UnsetType | None = UNSET
    ask: str | UnsetType | None = UNSET
    close: str | UnsetType = UNSET
    vwap: str | UnsetType = UNSET
    why: str = "set by hand"


async def read(call: Call, request: Request) -> MarketPrices:
    """A security's quote, last sale, official close, VWAP and tick, and whether it is halted."""
    now = call.venue.securities.prices(call.path["symbol"])
    return MarketPrices(
        symbol=now.symbol,
        bid=as_text(now.quote.bid),
        ask=as_text(now.quote.ask),
        last=as_text(now.last),
        close=as_text(now.close),
        vwap=as_text(now.vwap),
        halted=now.halted,
        tick=format_dollars(now.tick),
    )


async def quote(call: Call, request: PricesRequest) -> MarketPrices:
    """On a manual clock, set a security's quote, official close or VWAP as the feed would."""
    venue = call.venue
    if venue.clock_speed:
        message = f"the venue is on the {venue.clock_mode} clock, where only the feed sets prices"
        raise HttpError(409, "manual_clock_only", message)
    symbol = venue.securities.directory.find(call.path["symbol"]).symbol
    asked = {name: getattr(request, name) for name in ("bid", "ask", "close", "vwap")}
    prices = {name: _price(name, text) for name, text in asked.items() if text is not UNSET}
    close, vwap = prices.pop("close", None), prices.pop("vwap", None)
    if vwap and SessionKind.VWAP not in venue.sessions.today():
        raise RejectError(Reason.UNKNOWN_SESSION, "today has no vwap session, so it needs no VWAP")
    venue.enter_prices(call.user, request.why, symbol, sides=prices, close=close, vwap=vwap)
    return await read(call, request)


def _price(name: str, text: str | None) -> int | None:
    if text is None:
        return None
    with suppress(ValueError):
        if valid_quote(price := parse_dollars(text)):
            return price
    raise RejectError(
        Reason.BAD_PRICE,
        f"the {name} must be dollars above 0 and below 10,000,000, to at most four decimals",
    )
