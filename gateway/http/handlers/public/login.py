"""Logging in and out of the pages."""

import msgspec
from msgspec import Struct

from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.user import Channel, Role, User
from halfpenny.gateway.http.access import check_password, web_user
from halfpenny.gateway.http.decoding import JSON
from halfpenny.gateway.http.route import Call, Document, Request


class Credentials(Request, frozen=True):
    """`roles` are those that the page is for. A user with another ends nobody else's login."""

    user: str
    password: str
    roles: tuple[Role, ...] = tuple(Role)


class Login(Struct):
    """Send `csrf` as the header X-CSRF-Token, with the cookie."""

    user: str
    role: Role
    trades: bool
    traders: tuple[str, ...]
    csrf: str


LoginList = list[Login]


async def held(call: Call, request: Request) -> LoginList:
    """The logins that the caller's cookies hold."""
    users = call.venue.users
    return [
        _shown(user, each.csrf)
        for each in call.context.cookies.held(call.http)
        if (user := users.get(each.user)) and Channel.WEB in user.access
    ]


async def log_in(call: Call, request: Credentials) -> Document:
    """Exchange a password for a cookie, as the pages do."""
    users, password = call.venue.users, request.password.encode()
    await check_password(call.http, users, call.context.authenticator, request.user, password)
    user = web_user(users, request.user)
    other = call.context.cookies.displaced_by(user, call.http)
    if other and user.role not in request.roles:
        message = f"this page is not for {user.id}, whose own page is in use by {other}"
        raise RejectError(Reason.NOT_PERMITTED, message)
    given, headers = call.context.cookies.issue(user)
    return Document(JSON, msgspec.json.encode(_shown(user, given.csrf)), headers=headers)


async def log_out(call: Call, request: Request) -> Document:
    """End the login whose token the call carries, and give those that are left."""
    headers = call.context.cookies.revoke(call.http)
    return Document(JSON, msgspec.json.encode(await held(call, request)), headers=headers)


def _shown(user: User, csrf: str) -> Login:
    return Login(user=user.id, role=user.role, trades=user.trades, traders=user.traders, csrf=csrf)
