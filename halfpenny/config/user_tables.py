"""Changing the [[users]] of a venue.toml's text, with its comments and layout kept."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import takewhile
from typing import Any
from uuid import uuid4

import tomlkit
from tomlkit.items import AoT, Table


def with_user(text: str, keys: Mapping[str, object]) -> str:
    """The new table goes at the end, below any comment there."""
    values = {key: _as_toml(value) for key, value in keys.items()}
    document = tomlkit.parse(text)
    users: Any = document["users"]
    if isinstance(users, AoT):
        return text.rstrip("\n") + "\n\n" + tomlkit.dumps({"users": [values]})
    inline = tomlkit.inline_table()
    inline.update(values)
    users.append(inline)
    return tomlkit.dumps(document)


def with_password(text: str, index: int, stored: str) -> str:
    document: Any = tomlkit.parse(text)
    document["users"][index]["password"] = stored
    return tomlkit.dumps(document)


def without_user(text: str, index: int) -> str:
    """The comments between the user's heading and its last key go too."""
    document = tomlkit.parse(text)
    users: Any = document["users"]
    if not isinstance(users, AoT):
        del users[index]
        return tomlkit.dumps(document)
    # To tomlkit, the comments above the next heading are this table's. So only a heading that
    # can be found again is left of the table, above those comments, and is then cut out.
    table = users[index]
    table.trivia.comment = marker = f"# {uuid4()}"
    following = _after_last_key(table)
    table.value.body.clear()
    lines = tomlkit.dumps(document).splitlines(keepends=True)
    kept = (following if line.rstrip().endswith(marker) else line for line in lines)
    return "".join(kept).rstrip("\n") + "\n"


def _after_last_key(table: Table) -> str:
    unkeyed = takewhile(lambda entry: entry[0] is None, reversed(table.value.body))
    return "".join(item.as_string() for _, item in reversed(list(unkeyed))).lstrip("\n")


def _as_toml(value: object) -> object:
    """An amount is written in groups of three digits, and never passes through a float's text."""
    if isinstance(value, Decimal):
        return tomlkit.value(f"{value.normalize():,f}".replace(",", "_"))
    return value
