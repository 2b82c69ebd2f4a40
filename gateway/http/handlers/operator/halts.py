"""An operator's halts (H2, H4). The symbol `*` is the whole venue."""

from typing import Literal

from msgspec import Struct

from halfpenny.engine.core.admin.commands import Halt, Resume
from halfpenny.engine.runtime.queries.securities import SecurityQueries
from halfpenny.gateway.http.route import Call, Request

NO_REASON = "no reason given"


class HaltRequest(Request, frozen=True):
    symbol: str
    why: str


class ResumeRequest(Request, frozen=True):
    """Clearing the feed's halt needs a `why`."""

    why: str = ""
    source: Literal["operator", "feed"] = "operator"


class Halts(Struct, omit_defaults=True):
    """`halted` stays true while any halt covers the symbol. When one is lifted, `restrictions` has
    whatever still keeps the symbol from trading.
    """

    symbol: str
    halted: bool
    restrictions: list[str] = []


async def halt(call: Call, request: HaltRequest) -> Halts:
    """Halt a security, or with `*` the whole venue."""
    venue = call.venue
    venue.submit(Halt(venue.now(), call.user, request.why, request.symbol))
    return _halts(venue.securities, request.symbol)


async def resume(call: Call, request: ResumeRequest) -> Halts:
    """Lift an operator's halt, or clear the feed's."""
    venue, symbol, feed = call.venue, call.path["symbol"], request.source == "feed"
    why = request.why if feed else request.why or NO_REASON
    await venue.carry_out(Resume(venue.now(), call.user, why, symbol, feed))
    halts = _halts(venue.securities, symbol)
    halts.restrictions = venue.securities.restrictions(halts.symbol)
    return halts


def _halts(securities: SecurityQueries, symbol: str) -> Halts:
    symbol = securities.directory.symbol_or_market(symbol)
    return Halts(symbol, securities.is_halted(symbol))
