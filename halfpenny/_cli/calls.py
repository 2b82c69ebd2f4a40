"""What the commands of `halfpenny admin` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Annotated

import typer

from halfpenny._api_client import ApiClient, ApiError, ConfigOption, UrlOption, UserOption, connect
from halfpenny._errors import InputError

Symbol = Annotated[str, typer.Argument(help="A listed security.")]
Why = Annotated[str, typer.Option(help="The reason, for the journal.")]
Officer = Annotated[
    str | None, typer.Option("--user", help="Who you are. Default: the file's first in compliance.")
]


@contextmanager
def calling(
    config: ConfigOption, url: UrlOption, user: UserOption, role: str = "operator"
) -> Iterator[ApiClient]:
    try:
        with connect(config, url, user, role) as api:
            yield api
    except ApiError as error:
        if error.status in (HTTPStatus.BAD_REQUEST, HTTPStatus.NOT_FOUND):
            raise InputError(str(error)) from None
        raise
