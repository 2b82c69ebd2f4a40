"""How a command finds a running venue and logs in, and the options that such commands share."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from getpass import getpass
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny._errors import InputError
from halfpenny._resources import PASSWORD_VARIABLE, SANDBOX
from halfpenny.cli.parsing import PATH
from halfpenny.clients.http_client import ApiClient, ApiError

if TYPE_CHECKING:
    from halfpenny.config import Config

DEFAULT_CONFIGS = (Path("venue.toml"), SANDBOX / "venue.toml")

Callback = Callable[..., None]

config_option = click.option(
    "--config", type=PATH, help="The venue's file. Default: ./venue.toml, or the sandbox's."
)
url_option = click.option("--url", help="The venue's address, such as http://127.0.0.1:8080.")
why_option = click.option("--why", required=True, help="The reason, for the journal.")
symbol_argument = click.argument("symbol", help="A listed security.")


def login_options(user_help: str, user_required: bool = False) -> Callable[[Callback], Callback]:
    """A decorator that adds --config, --url and --user."""
    user_option = click.option("--user", required=user_required, help=user_help)
    return lambda callback: config_option(url_option(user_option(callback)))


as_operator = login_options("The operator. Default: the venue file's first.")
as_compliance = login_options("Who you are. Default: the file's first in compliance.")


@contextmanager
def connected(
    config: Path | None, url: str | None, user: str | None, role: str = "operator"
) -> Iterator[ApiClient]:
    """A client of the venue, for which a bad request or an unknown name is an InputError."""
    try:
        with connect(config, url, user, role) as api:
            yield api
    except ApiError as error:
        if error.status in (HTTPStatus.BAD_REQUEST, HTTPStatus.NOT_FOUND):
            raise InputError(str(error)) from None
        raise


def find_config(config: Path | None, url: str | None) -> Path | None:
    """With `--url`, no file is assumed: its password may not be meant for that address."""
    return config if config or url else default_config("--config or --url")


def default_config(options: str = "--config") -> Path:
    for path in DEFAULT_CONFIGS:
        if path.is_file():
            return path
    raise InputError(f"there is no venue.toml here; give {options}, or start `halfpenny sandbox`")


def connect(
    config: Path | None, url: str | None, user: str | None, role: str = "operator"
) -> ApiClient:
    """Nothing is sent, and no password is looked for, until a request needs it."""
    from halfpenny.config import load

    path = find_config(config, url)
    loaded = load(path) if path else None
    login = partial(_login, loaded, user, role)
    if url or not loaded:
        return ApiClient(url or "", login)
    return ApiClient(loaded.http_url, login, loaded.client_tls("http"))


def _login(config: "Config | None", user: str | None, role: str) -> tuple[str, str]:
    """The user and password. The user is the one given, or the file's first in the role."""
    users = config.users if config else ()
    candidates = [each.id for each in users if each.role == role and "web" in each.access]
    user = user or next(iter(candidates), None)
    if user is None:
        who = role if role == "operator" else f"{role} user"
        raise InputError(f"say which {who} you are, with --user")
    password = os.environ.get(PASSWORD_VARIABLE)
    if not password and config and any(each.id == user for each in users):
        password = config.plain_password(user)
    elif not password and config and config.path.parent.name == SANDBOX.name:
        raise InputError(
            f"{config.path} has no user {user}, and a member that was made by logging on has no "
            f'password. To explain its order, give --of {user} --why "a test" in place of --user'
        )
    if not password and not sys.stdin.isatty():
        raise InputError(f"no password for {user}; set {PASSWORD_VARIABLE}")
    return user, password or getpass(f"Password for {user}: ")
