"""A blocking client of the venue's HTTP API."""

import json
import os
import select
from base64 import b64encode
from collections.abc import Callable, Mapping
from functools import cache, partial
from http import HTTPStatus
from shutil import copyfileobj
from typing import IO, TYPE_CHECKING, Any, Self
from urllib.parse import quote, urlencode, urlsplit

from halfpenny._errors import Failure, InputError

if TYPE_CHECKING:
    from ssl import SSLContext


TIMEOUT_S = 300  # moving a clock runs every session on the way
DOWNLOAD_TIMEOUT_S = 6 * 3600  # a record of many days is silent until it is whole


class ApiError(Failure):
    """The venue rejected the request."""

    def __init__(self, status: int, reason: str, message: str) -> None:
        super().__init__(f"{reason}: {message}")
        self.status, self.reason = status, reason


class NotRunning(Failure):
    """Nothing listens at the venue's address."""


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

        self.url, self._login, self._tls = url, cache(login), tls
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
        self._ask_for_login: set[str] = set()  # paths

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def another(self) -> "ApiClient":
        """A second connection, as the same user. Any prompt for the password comes now."""
        credentials = self._login()
        return ApiClient(self.url, lambda: credentials, self._tls)

    def get(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        """Log in only if the route asks, so that public data needs no password."""
        if path not in self._ask_for_login:
            try:
                return self._request("GET", path, query, log_in=False)
            except ApiError as error:
                if error.status != HTTPStatus.UNAUTHORIZED:
                    raise
            self._ask_for_login.add(path)
        return self._request("GET", path, query)

    def post(self, path: str, fields: Mapping[str, object] | None = None) -> Any:
        return self._request("POST", path, body=json.dumps(fields or {}).encode())

    def delete(self, path: str, query: Mapping[str, object] | None = None) -> Any:
        return self._request("DELETE", path, query)

    def download(self, method: str, path: str, fields: Mapping[str, object], to: IO[bytes]) -> None:
        """An answer of any size. Part of it may have been written when this raises."""
        query, body = (fields, None) if method == "GET" else (None, json.dumps(fields).encode())
        self._connection.close()  # only a new socket takes the timeout
        self._connection.timeout = DOWNLOAD_TIMEOUT_S
        self._request(method, path, query, body, into=to)

    def _request(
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
        # that no request is ever sent twice.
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
                raise NotRunning(
                    f"no venue is running at {self.url}; start one with `halfpenny serve`"
                ) from None
            cause = "it does not speak HTTP" if not isinstance(error, OSError) else error
            raise Failure(f"no answer from {self.url}: {cause}") from None
