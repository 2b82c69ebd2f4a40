"""A blocking client of the venue's HTTP API, and the options by which a command finds it."""

import json
import os
import select
import sys
from base64 import b64encode
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from getpass import getpass
from http import HTTPStatus
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, Annotated, Any, Self
from urllib.parse import quote, urlencode, urlsplit

import typer

from halfpenny._data import SANDBOX
from halfpenny._errors import Failure, InputError

if TYPE_CHECKING:
    from ssl import SSLContext

    from halfpenny._config import Config

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", help="The venue's file. Default: ./venue.toml, or the sandbox's."),
]
UrlOption = Annotated[
    str | None, typer.Option("--url", help="The venue's address, such as http://127.0.0.1:8080.")
]
UserOption = Annotated[
    str | None, typer.Option("--user", help="The operator. Default: the venue file's first.")
]

DEFAULT_CONFIGS = (Path("venue.toml"), SANDBOX / "venue.toml")
PASSWORD_VARIABLE = "HALFPENNY_PASSWORD"
TIMEOUT_S = 300  # moving a clock runs every session on the way


class ApiError(Failure):
    """The venue answered, and said no."""

    def __init__(self, status: int, reason: str, message: str) -> None:
        super().__init__(f"{reason}: {message}")
        self.status, self.reason = status, reason


class ApiClient:
    """One connection, kept open. `login` gives a user and a password, when first needed."""

    def __init__(
        self,
        url: str,
        login: Callable[[], tuple[str, str]],
        tls: "SSLContext | None" = None,
        timeout_s: float = TIMEOUT_S,
    ) -> None:
        from http.client import HTTPConnection, HTTPSConnection, InvalidURL

        self.url, self._login = url, cache(login)
        try:
            parts = urlsplit(url)
            kind: Callable[..., HTTPConnection] = HTTPConnection
            if parts.scheme != "http":
                kind = {"https": partial(HTTPSConnection, context=tls)}[parts.scheme]
            if not parts.hostname or parts.username or not url.isascii():
                raise ValueError
            self._connection = kind(parts.hostname, parts.port, timeout=timeout_s)
        except (KeyError, ValueError, InvalidURL):
            raise InputError("write the venue's URL like http://127.0.0.1:8080") from None
        self._prefix = parts.path.rstrip("/")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def get(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        """Log in only if the route asks, so that public data needs no password."""
        try:
            return self._call("GET", path, query, log_in=False)
        except ApiError as error:
            if error.status != HTTPStatus.UNAUTHORIZED:
                raise
        return self._call("GET", path, query)

    def post(self, path: str, fields: Mapping[str, object] | None = None) -> Any:
        return self._call("POST", path, body=json.dumps(fields or {}).encode())

    def delete(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        return self._call("DELETE", path, query)

    def download(self, method: str, path: str, fields: Mapping[str, object], to: IO[bytes]) -> None:
        """An answer of any size. None of it is written unless all of it has come."""
        query, body = (fields, None) if method == "GET" else (None, json.dumps(fields).encode())
        with TemporaryFile() as whole:
            self._call(method, path, query, body, into=whole)
            whole.seek(0)
            copyfileobj(whole, to)

    def _call(
        self,
        method: str,
        path: str,
        query: Mapping[str, object] | None = None,
        body: bytes | None = None,
        log_in: bool = True,
        into: IO[bytes] | None = None,
    ) -> Any:
        target = quote(self._prefix + path, errors="replace")
        if query:
            target += "?" + urlencode(query, errors="replace")
        headers = {"Content-Type": "application/json"} if body else {}
        if log_in:
            token = b64encode(os.fsencode(":".join(self._login())))
            headers["Authorization"] = f"Basic {token.decode()}"
        status, content = self._exchange(method, target, body, headers, into)
        if into and status == HTTPStatus.OK:
            return None
        try:
            answer = json.loads(content)
            if status == HTTPStatus.OK:
                return answer
            raise ApiError(status, answer["reason"], answer["message"])
        except (ValueError, KeyError, TypeError):
            raise Failure(f"what answers at {self.url} is not a venue (HTTP {status})") from None

    def _exchange(
        self,
        method: str,
        target: str,
        body: bytes | None,
        headers: dict[str, str],
        into: IO[bytes] | None = None,
    ) -> tuple[int, bytes]:
        from http.client import HTTPException

        connection = self._connection
        # An idle connection is readable only once the venue has closed it. Looking first means
        # that no call is ever sent twice.
        if connection.sock and select.select([connection.sock], [], [], 0)[0]:
            connection.close()
        try:
            connection.request(method, target, body, headers)
            response = connection.getresponse()
            if into and response.status == HTTPStatus.OK:
                copyfileobj(response, into)
                if response.length:
                    raise ConnectionError("the answer was cut short")
            return response.status, response.read()
        except (OSError, HTTPException) as error:
            connection.close()
            if isinstance(error, ConnectionRefusedError):
                raise Failure(
                    f"no venue is running at {self.url}; start one with `halfpenny serve`"
                ) from None
            cause = "it does not speak HTTP" if not isinstance(error, OSError) else error
            raise Failure(f"no answer from {self.url}: {cause}") from None


def find_config(config: Path | None, url: str | None) -> Path | None:
    """With `--url`, no file is assumed: its password may not be meant for that address."""
    return config if config or url else default_config("--config or --url")


def default_config(options: str = "--config") -> Path:
    for path in DEFAULT_CONFIGS:
        if path.is_file():
            return path
    raise InputError(
        f"there is no venue.toml here; give {options}, or start `halfpenny demo --keep`"
    )


def connect(
    config: Path | None, url: str | None, user: str | None, role: str = "operator"
) -> ApiClient:
    """Nothing is sent, and no password is looked for, until a call needs it."""
    from halfpenny._config import load

    path = find_config(config, url)
    loaded = load(path) if path else None
    login = partial(_login, loaded, user, role)
    if url or not loaded:
        return ApiClient(url or "", login)
    return ApiClient(loaded.http_url, login, loaded.client_tls("http"))


def _login(config: "Config | None", user: str | None, role: str = "operator") -> tuple[str, str]:
    users = config.users if config else ()
    staff = [each.id for each in users if each.role == role and "web" in each.access]
    user = user or next(iter(staff), None)
    if user is None:
        who = role if role == "operator" else f"{role} user"
        raise InputError(f"say which {who} you are, with --user")
    password = os.environ.get(PASSWORD_VARIABLE)
    if not password and config and any(each.id == user for each in users):
        password = _stored_password(config, user)
    if not password and not sys.stdin.isatty():
        raise InputError(f"no password for {user}; set {PASSWORD_VARIABLE}")
    return user, password or getpass(f"Password for {user}: ")


def _stored_password(config: "Config", user: str) -> str | None:
    from engine.runtime.logins import ARGON2_PREFIX
    from halfpenny._config.reading import read_text

    with suppress(InputError):  # it may be in a variable that only the venue has
        if not (password := config.password(user)).startswith(ARGON2_PREFIX):
            return password
    with suppress(OSError):
        return read_text(config.path.parent / "secrets" / f"{user}.password").rstrip("\n")
    return None
