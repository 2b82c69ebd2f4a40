"""Why an order got its fill: for its owner (A9, R1), and in full for compliance."""

from datetime import date
from functools import partial

from msgspec.structs import replace

from halfpenny.engine.posttrade.explanation import NotReproduced
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.handlers.compliance.records import Name, RecordRequest, answer
from halfpenny.gateway.http.route import Call, Document


class OwnExplanationRequest(RecordRequest, frozen=True, kw_only=True):
    order: Name


class ExplanationRequest(RecordRequest, frozen=True, kw_only=True):
    why: str
    user: Name
    order: Name


async def own(call: Call, request: OwnExplanationRequest) -> Document:
    """The steps behind one of the caller's fills, without anything of other orders."""
    make = partial(call.venue.records.own_explanation, order=request.order)
    return await answer(call, _on_its_day(call, request, call.user), make)


async def whole(call: Call, request: ExplanationRequest) -> Document:
    """The whole arithmetic of an order's fill. Each call is journalled."""
    make = partial(call.venue.records.whole_explanation, user=request.user, order=request.order)
    try:
        return await answer(call, _on_its_day(call, request, request.user), make)
    except NotReproduced as error:
        raise HttpError(409, "not_reproduced", str(error)) from None


def _on_its_day(
    call: Call, request: OwnExplanationRequest | ExplanationRequest, user: str
) -> RecordRequest:
    """A sandbox finds an earlier day's order without being told the day."""
    past = None if request.day else call.venue.orders.find_past(user, request.order, request.order)
    return replace(request, day=date.fromisoformat(past.day)) if past else request
