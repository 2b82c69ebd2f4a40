"""Every way in which a call can fail, as a status, a reason and a sentence."""

from http import HTTPStatus

import structlog
from aiohttp import web
from msgspec import Struct

from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.runtime.errors import ClockError, Stopped
from halfpenny.engine.runtime.venue import Venue

log = structlog.get_logger()

_STATUSES = {
    Reason.ALREADY_RESUBMITTED: HTTPStatus.CONFLICT,
    Reason.BUSTED: HTTPStatus.CONFLICT,
    Reason.CORRECTED: HTTPStatus.CONFLICT,
    Reason.NOT_HALTED: HTTPStatus.CONFLICT,
    Reason.NOTHING_TO_UNDO: HTTPStatus.CONFLICT,
    Reason.NOT_PERMITTED: HTTPStatus.FORBIDDEN,
    Reason.ORDER_CHANGED: HTTPStatus.CONFLICT,
    Reason.SESSION_CLOSED: HTTPStatus.CONFLICT,
    Reason.UNKNOWN_LIST: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_ORDER: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_PRINT: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_SYMBOL: HTTPStatus.NOT_FOUND,
    Reason.UNKNOWN_USER: HTTPStatus.NOT_FOUND,
    Reason.USER_SUSPENDED: HTTPStatus.FORBIDDEN,
}


class Error(Struct):
    reason: str
    message: str


class HttpError(Exception):
    def __init__(
        self, status: int, reason: str, message: str, headers: dict[str, str] | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.error, self.headers = status, Error(reason, message), headers or {}


def require_ready(venue: Venue) -> None:
    if venue.stopped:
        raise Stopped
    if not venue.ready:
        raise HttpError(
            503, "not_ready", "the venue is not taking orders yet", {"Retry-After": "1"}
        )


def as_http_error(error: Exception) -> HttpError:
    match error:
        case HttpError():
            return error
        case RejectError(reject=reject):
            status = _STATUSES.get(reject.reason, HTTPStatus.BAD_REQUEST)
            return HttpError(status, reject.reason, reject.sentence)
        case ClockError():
            return HttpError(409, "cannot_move_clock", str(error))
        case Stopped():
            return HttpError(503, "stopped", "trading has stopped; the venue's log says why")
        case web.HTTPNotFound():
            return HttpError(404, "unknown_route", "no such route; /api/openapi.json lists them")
        case web.HTTPMethodNotAllowed():
            allowed = ", ".join(sorted(error.allowed_methods))
            return HttpError(405, "bad_method", f"the route takes {allowed}", {"Allow": allowed})
    log.error("an HTTP call failed", exc_info=error)
    return HttpError(500, "internal_error", "the venue could not answer; its log says why")
