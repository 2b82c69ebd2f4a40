"""What the pages' routes need besides the venue, and what the composition root gives them."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgspec import Struct

from halfpenny.engine.model.order_terms import OrderRequest, Side
from halfpenny.engine.runtime.turns import Turns
from halfpenny.gateway.common.authentication import Authenticator
from halfpenny.gateway.common.logged_messages import LoggedMessages
from halfpenny.gateway.common.rate_limit import RateLimit
from halfpenny.gateway.http.blotters import Blotters
from halfpenny.gateway.http.cookies import Cookies
from halfpenny.gateway.http.preview_queue import PreviewQueue

MAX_FILE_BYTES = 4_000_000
MAX_UNPACKED_BYTES = 32_000_000
MAX_BASKET = 20_000


class SetAsideRow(Struct):
    line: int
    symbol: str
    reason: str


class UploadedBasket(NamedTuple):
    """One portfolio, as read from a file."""

    orders: Sequence[OrderRequest]
    lines: list[int]
    set_aside: list[SetAsideRow]
    warnings: list[str]


class Unreadable(Exception):
    """The message names the file, the line and the cause."""


class NeedsSide(Unreadable):
    """The file does not say whether its rows are buys or sells."""


class HttpServices(NamedTuple):
    read_basket: Callable[[str, bytes, Side | None], Awaitable[UploadedBasket]]
    rate_limit: Callable[[str], RateLimit]  # a user's, which its FIX session spends too
    on_fix: Callable[[], Collection[str]]  # the users who are logged on
    fix_messages: LoggedMessages | None = None
    operator_reads_messages: bool = False  # anyone's, as only a sandbox allows


@dataclass(frozen=True)
class Context:
    services: HttpServices
    authenticator: Authenticator
    cookies: Cookies
    blotters: Blotters
    turns: Turns
    describe: Callable[[], dict[str, Any]]  # the routes, of which a sandbox has more
    previews: PreviewQueue = field(default_factory=PreviewQueue)
    valuing: asyncio.Lock = field(default_factory=asyncio.Lock)  # one basket at a time
    records_awaited: Counter[str] = field(default_factory=Counter)  # by user

    async def take_turn(self, user: str, messages: int = 1) -> None:
        """Wait as long as the user's rate asks. One message may use the turn that its call has."""
        if wait_s := self.services.rate_limit(user).spend(messages):
            await asyncio.sleep(wait_s)
        if wait_s or messages > 1:
            await self.turns.wait_for_turn(user, bulk=messages > 1)
