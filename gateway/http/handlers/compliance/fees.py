"""Members' invoices, and the volume that has traded (R8)."""

from functools import partial
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from halfpenny.engine.posttrade.fees.request_text import (
    quarter_of,
    read_groupings,
    read_month,
    read_quarter,
)
from halfpenny.engine.posttrade.rows import RecordFormat
from halfpenny.gateway.http.errors import HttpError
from halfpenny.gateway.http.handlers.compliance.records import ClearingRequest, Name, answer
from halfpenny.gateway.http.route import Call, Document, Request


class InvoiceRequest(Request, frozen=True, kw_only=True):
    month: Annotated[str, Meta(description="Such as 2025-11.")]
    member: Name = ""
    format: RecordFormat = "csv"
    why: str = "the month's invoices"


class VolumeRequest(ClearingRequest, frozen=True, kw_only=True):
    quarter: Annotated[str, Meta(description="Such as 2025-Q4, in place of `day`.")] = ""
    by: Annotated[str, Meta(description="Any of quarter,member,security,tape.")] = ""
    why: str = "the venue's volume"


async def invoice(call: Call, request: InvoiceRequest) -> Document:
    """Each member's statement of fees for a month. Each call is journalled."""
    try:
        first, last = read_month(request.month)
    except ValueError as error:
        raise HttpError(400, "bad_request", str(error)) from None
    days = ClearingRequest(day=first, last_day=last, format=request.format, why=request.why)
    return await answer(call, days, partial(call.venue.records.invoice, member=request.member))


async def volume(call: Call, request: VolumeRequest) -> Document:
    """Shares and dollars traded, by default in this quarter. A member gets its own."""
    has_days = request.day or request.last_day
    if has_days and request.quarter:
        raise HttpError(400, "bad_request", "give a quarter or days, but not both")
    try:
        by = read_groupings(request.by)
        if not has_days:
            quarter = request.quarter or quarter_of(call.venue.sessions.timetable.day)
            first, last = read_quarter(quarter)
            request = replace(request, day=first, last_day=last)
    except ValueError as error:
        raise HttpError(400, "bad_request", str(error)) from None
    make = partial(call.venue.records.volume, member=request.member, by=by)
    return await answer(call, request, make)
