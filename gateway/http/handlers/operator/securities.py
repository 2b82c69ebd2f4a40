"""An operator's actions on securities (H3, S7)."""

from decimal import Decimal

from msgspec import Struct

from halfpenny.engine.core.admin.commands import Delist, SetCollar, WithdrawSecurity
from halfpenny.engine.core.admin.events import Delisted, SecurityWithdrawn
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.gateway.http.handlers.operator.users import LiftRequest
from halfpenny.gateway.http.route import Call, Request


class RemovalRequest(Request, frozen=True):
    symbol: str
    why: str


class RemovedSecurities(Struct, omit_defaults=True):
    """All that an operator has taken out. `symbol` is the request's, as listed, and `restrictions`
    has whatever now keeps it from trading.
    """

    delisted: list[str]
    withdrawn: list[str]  # from today's after-hours session
    symbol: str
    restrictions: list[str]
    unchanged: bool = False  # there was nothing to undo


class CollarRequest(Request, frozen=True):
    percent: Decimal
    why: str


class Collar(Struct):
    collar_percent: str
    next_collar_percent: str


async def withdraw(call: Call, request: RemovalRequest) -> RemovedSecurities:
    """Withdraw a security from today's after-hours session."""
    return await _remove(call, WithdrawSecurity, request.why, request.symbol, out=True)


async def readmit(call: Call, request: LiftRequest) -> RemovedSecurities:
    """Let a withdrawn security into today's after-hours session after all."""
    return await _remove(call, WithdrawSecurity, request.why, call.path["symbol"], out=False)


async def delist(call: Call, request: RemovalRequest) -> RemovedSecurities:
    """Cancel a security's orders and take no more, until it is relisted."""
    return await _remove(call, Delist, request.why, request.symbol, out=True)


async def relist(call: Call, request: LiftRequest) -> RemovedSecurities:
    """Take orders for a delisted security again."""
    return await _remove(call, Delist, request.why, call.path["symbol"], out=False)


async def collar(call: Call, request: Request) -> Collar:
    """The after-hours collar, today and from the next trading day."""
    sessions = call.venue.sessions
    return Collar(sessions.rules.collar_percent, sessions.next_rules.collar_percent)


async def set_collar(call: Call, request: CollarRequest) -> Collar:
    """Publish a new collar, which applies from the next trading day."""
    asked = request.percent
    if not (asked.is_finite() and -100 < asked < 100 and asked == round(asked, 2)):
        raise RejectError(Reason.BAD_LIMIT, "the collar is a percentage, with at most two decimals")
    call.venue.submit(SetCollar(call.venue.now(), call.user, request.why, int(asked * 100)))
    return await collar(call, request)


async def _remove(
    call: Call,
    kind: type[WithdrawSecurity | Delist],
    why: str,
    symbol: str,
    out: bool,
) -> RemovedSecurities:
    venue = call.venue
    events = await venue.carry_out(kind(venue.now(), call.user, why, symbol, out))
    changed = [each.symbol for each in events if isinstance(each, Delisted | SecurityWithdrawn)]
    listed = changed[0] if changed else venue.securities.directory.find(symbol).symbol
    return RemovedSecurities(
        delisted=list(venue.securities.delisted()),
        withdrawn=list(venue.securities.withdrawn()),
        symbol=listed,
        restrictions=venue.securities.restrictions(listed),
        unchanged=not changed,
    )
