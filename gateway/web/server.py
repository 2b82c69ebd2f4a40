"""The one path that every call takes: admit, decode, build the answer, wait for the journal."""

from dataclasses import dataclass
from functools import partial

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from engine.runtime.logins import Logins
from engine.runtime.venue import Venue
from gateway.address import Address
from gateway.web.access import admit
from gateway.web.decoding import JSON, MAX_BODY_BYTES, decode
from gateway.web.problems import as_problem, require_ready
from gateway.web.route import PLACEHOLDER, Call, Document, Route
from gateway.web.routes import ROUTES

IDLE_TIMEOUT_S = 75
SHUTDOWN_TIMEOUT_S = 2

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Server": "halfpenny"}


@dataclass(frozen=True)
class WebSettings:
    listen: Address


class WebGateway:
    def __init__(self, venue: Venue, settings: WebSettings, logins: Logins) -> None:
        self._venue, self._settings, self._logins = venue, settings, logins
        app = web.Application(middlewares=[_explain_failures], client_max_size=MAX_BODY_BYTES)
        for route in ROUTES:
            path = PLACEHOLDER.sub(r"{\1:.+}", route.path)  # a symbol may hold a slash
            app.router.add_route(route.method, path, partial(self._answer, route))
        self._runner = web.AppRunner(
            app,
            access_log=None,
            auto_decompress=False,
            keepalive_timeout=IDLE_TIMEOUT_S,
            shutdown_timeout=SHUTDOWN_TIMEOUT_S,
        )

    async def start(self) -> None:
        """Call before the venue starts. Raises OSError if the address cannot be had."""
        await self._runner.setup()
        await web.TCPSite(self._runner, *self._settings.listen).start()

    async def stop(self) -> None:
        if self._runner.server:
            await self._runner.cleanup()

    async def _answer(self, route: Route, http: web.Request) -> web.Response:
        venue = self._venue
        if route.shows_state:
            require_ready(venue)
        try:
            user = await admit(http, route, venue.state, self._logins)
            request = await decode(http, route)
            if route.shows_state:
                venue.now()  # so that all that is due has been done
            return _respond(await route.handler(Call(venue, user, http.match_info), request))
        finally:
            if route.shows_state:  # a refusal tells of the state too
                await venue.durable()


@web.middleware
async def _explain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Exception as error:
        problem = as_problem(error)
        response = _respond(problem.error, problem.status)
        response.headers.update(problem.headers)
        return response


def _respond(answer: object, status: int = 200) -> web.Response:
    if not isinstance(answer, Document):
        answer = Document(JSON, msgspec.json.encode(answer))
    headers = _HEADERS | {"Content-Type": answer.content_type}
    return web.Response(status=status, body=answer.body, headers=headers)
