"""The pages' logins. A call needs both a cookie, which no script can read, and that login's CSRF
token in a header, which no other site can learn or send.

They live in memory, so a restart logs everyone out.
"""

import hmac
import secrets
import time
from collections.abc import Iterator
from typing import NamedTuple

from aiohttp import web

from halfpenny.engine.model.user import User
from halfpenny.gateway.common.authentication import Authenticator

CSRF_HEADER = "X-CSRF-Token"
LIFETIME_S = 14 * 3600  # from the start of entry to the last session
MAX_PER_USER = 32  # a further one ends the oldest


class BrowserLogin(NamedTuple):
    user: str
    cookie: str  # its name
    csrf: str
    stamp: bytes  # of the password that it was given for
    expires_s: float


class Cookies:
    def __init__(self, authenticator: Authenticator, port: int, secure: bool) -> None:
        self._authenticator = authenticator
        self._prefix = f"halfpenny-{port}"  # a browser sends one host's cookies to all its ports
        self._attributes = "Path=/api; HttpOnly; SameSite=Strict" + ("; Secure" if secure else "")
        self._passes: dict[str, BrowserLogin] = {}  # by the cookie's value, oldest first

    def issue(self, user: User) -> tuple[BrowserLogin, dict[str, str]]:
        own = [value for value, each in self._passes.items() if each.user == user.id]
        if len(own) >= MAX_PER_USER:
            del self._passes[own[0]]
        name = self._name(user)
        value, csrf = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        expires_s = time.monotonic() + LIFETIME_S
        given = BrowserLogin(user.id, name, csrf, self._authenticator.stamp(user.id), expires_s)
        self._passes[value] = given
        return given, self._header(name, value, LIFETIME_S)

    def displaced_by(self, user: User, http: web.Request) -> str | None:
        """The other user whose login in this browser a login of `user` would end."""
        same_cookie = (each.user for each in self.held(http) if each.cookie == self._name(user))
        return next((name for name in same_cookie if name != user.id), None)

    def revoke(self, http: web.Request) -> dict[str, str]:
        if (shown := self.shown(http)) is None:
            return {}
        del self._passes[http.cookies[shown.cookie]]
        return self._header(shown.cookie, "", 0)

    def held(self, http: web.Request) -> Iterator[BrowserLogin]:
        """The browser's logins that still stand."""
        for name, value in http.cookies.items():
            if (
                (found := self._passes.get(value))
                and found.cookie == name
                and time.monotonic() < found.expires_s
                and found.stamp == self._authenticator.stamp(found.user)
                and self._authenticator.may_call_from(found.user, http.remote or "")
            ):
                yield found

    def shown(self, http: web.Request) -> BrowserLogin | None:
        """The one whose token the call carries."""
        token = http.headers.get(CSRF_HEADER, "").encode(errors="replace")
        fitting = (p for p in self.held(http) if hmac.compare_digest(p.csrf.encode(), token))
        return next(fitting, None)

    def _name(self, user: User) -> str:
        """There is one for trading and one for each other role, so a browser can hold them all."""
        return f"{self._prefix}-{'trader' if user.trades else user.role}"

    def _header(self, name: str, value: str, lifetime_s: int) -> dict[str, str]:
        return {"Set-Cookie": f"{name}={value}; Max-Age={lifetime_s}; {self._attributes}"}
