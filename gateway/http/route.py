"""What a route is: who may call it, what it takes, and what it gives."""

import re
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO, cast, get_type_hints

from aiohttp import web
from msgspec import Struct

from halfpenny.engine.model.user import OVERSEEING_ROLES, TRADING_ROLES, Role
from halfpenny.engine.runtime.venue import Venue
from halfpenny.gateway.http.context import Context
from halfpenny.gateway.http.request import Request as Request

MAX_BODY_BYTES = 65_536
PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Callers:
    words: str
    roles: frozenset[Role] | None  # None asks for no login
    or_loopback: bool = False


ANYONE = Callers("anyone", None)
USERS = Callers("any user", frozenset(Role))
TRADERS = Callers("a user who trades", TRADING_ROLES)
OPERATOR = Callers("an operator", frozenset({Role.OPERATOR}))
COMPLIANCE = Callers("compliance", frozenset({Role.COMPLIANCE}))
OVERSEERS = Callers("an operator, or compliance", OVERSEEING_ROLES)
SCORE_READERS = Callers("a user who trades, or compliance", TRADING_ROLES | {Role.COMPLIANCE})
SPONSOR = Callers("a member, as sponsor", frozenset({Role.MEMBER}))
PARTIES = Callers("any user but a monitor", frozenset(Role) - {Role.MONITOR})
MONITORS = Callers(
    "loopback, a monitor or an operator", frozenset({Role.MONITOR, Role.OPERATOR}), or_loopback=True
)


@dataclass(frozen=True, slots=True)
class Call:
    venue: Venue
    user: str  # empty where the route asks for no login
    path: Mapping[str, str]  # the values of the path's placeholders
    context: Context
    http: web.Request


class Document(Struct, frozen=True):
    """An answer that is not JSON."""

    content_type: str
    body: bytes | BinaryIO  # a file is sent a piece at a time, and then closed
    headers: Mapping[str, str] = {}


@dataclass(frozen=True)
class HttpRoute:
    """The request is the JSON body of a POST, and the query of any other method.

    A handler only builds its answer. The server sends it once the state behind it is durable.
    Its annotations are the types of the request and the answer, and its docstring is the route's
    description in OpenAPI.
    """

    method: str
    path: str
    who: Callers
    handler: Callable[[Call, Any], Awaitable[object]]
    max_body_bytes: int = MAX_BODY_BYTES
    response: Any = None  # for OpenAPI, where the handler's own type does not say enough

    @cached_property
    def request_type(self) -> type[Request]:
        return cast(type[Request], get_type_hints(self.handler)["request"])

    @property
    def response_type(self) -> Any:
        return self.response or get_type_hints(self.handler)["return"]

    @property
    def has_body(self) -> bool:
        return self.method == "POST"

    @property
    def shows_state(self) -> bool:
        """The others answer during recovery too, and after trading has stopped."""
        return self.path.startswith("/api/")
