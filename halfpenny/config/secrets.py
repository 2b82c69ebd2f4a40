"""A secret is given in place, as "env:NAME" or as "file:PATH"."""

import os
from contextlib import suppress
from pathlib import Path

from halfpenny.config.schema import BadKey
from halfpenny.files.encoding import read_text


def resolve(key: str, given: str, folder: Path) -> str:
    """The secret that a key's value gives or points to."""
    kind, colon, name = given.partition(":")
    if colon and kind == "env":
        if name not in os.environ:
            raise BadKey(key, f"the environment variable {name} is not set")
        secret = os.environ[name]
    elif colon and kind == "file":
        path = locate(key, name, folder)
        try:
            secret = read_text(path).rstrip("\n")
        except OSError as error:
            raise BadKey(key, f"cannot read {path}: {error.strerror}") from None
    else:
        secret = given
    if not secret:
        raise BadKey(key, "it is empty")
    if not secret.isprintable():
        raise BadKey(key, "it must be one line of printable text")
    return secret


def kept_file(user: str) -> str:
    """Where a user's own password is kept, beside a venue.toml that has only its hash."""
    return f"secrets/{user}.password"


def file_holding(given: str, config: Path) -> Path | None:
    """The file that a secret is written in, if any."""
    if given.startswith("file:"):
        return locate("", given.removeprefix("file:"), config.absolute().parent)
    return None if given.startswith("env:") else config


def is_exposed(path: Path) -> bool:
    """Whether anyone but its owner can read or change the file."""
    with suppress(OSError):
        return bool(path.stat().st_mode & 0o066)
    return False


def locate(key: str, name: str, folder: Path) -> Path:
    """The path that a key names, relative to the configuration's folder."""
    if not name or not name.isprintable():
        raise BadKey(key, "not a file's name")
    return folder / os.path.expanduser(name)  # noqa: PTH111  (Path's raises for an unknown user)
