"""Changing the [[users]] of a valid venue.toml's text, with its comments and layout kept.

tomlkit is given one table at a time. Given the whole file, it would gather [[users]] tables that
lie apart, and leave their comments behind.
"""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import dropwhile, takewhile
from typing import Any

import tomlkit

_HEADING = re.compile(r"(?m)^[ \t]*\[")


def with_user(text: str, keys: Mapping[str, object]) -> str:
    """The new table goes at the end, below any comment there."""
    values = {key: _as_toml(value) for key, value in keys.items()}
    top, *tables = _sections(text)
    document: Any = tomlkit.parse(top)
    if "users" not in document:
        return text.rstrip("\n") + "\n\n" + tomlkit.dumps({"users": [values]})
    inline = tomlkit.inline_table()
    inline.update(values)
    document["users"].append(inline)
    return "".join([tomlkit.dumps(document), *tables])


def with_password(text: str, index: int, stored: str) -> str:
    sections = _sections(text)
    place, index = _find(sections, index)
    document: Any = tomlkit.parse(sections[place])
    document["users"][index]["password"] = stored
    sections[place] = tomlkit.dumps(document)
    return "".join(sections)


def without_user(text: str, index: int) -> str:
    """The comments between the user's heading and its last key go too."""
    sections = _sections(text)
    place, index = _find(sections, index)
    if place:
        lines = reversed(sections[place].splitlines(keepends=True))
        following = [*takewhile(lambda line: line.strip()[:1] in ("", "#"), lines)]
        sections[place] = "".join(dropwhile(str.isspace, reversed(following)))
    else:
        document: Any = tomlkit.parse(sections[0])
        del document["users"][index]
        sections[0] = tomlkit.dumps(document)
    return "".join(sections).rstrip("\n") + "\n"


def _sections(text: str) -> list[str]:
    """What is above the first heading, and then each heading with all up to the next."""
    sections, start = [], 0
    for heading in _HEADING.finditer(text):
        with suppress(tomllib.TOMLDecodeError):  # the bracket is inside a value
            tomllib.loads(text[start : heading.start()])
            sections.append(text[start : heading.start()])
            start = heading.start()
    return [*sections, text[start:]]


def _find(sections: list[str], index: int) -> tuple[int, int]:
    """The section that has that user, and which it is there. Only an inline list has several."""
    return [
        (place, within)
        for place, section in enumerate(sections)
        for within, _ in enumerate(tomllib.loads(section).get("users", ()))
    ][index]


def _as_toml(value: object) -> object:
    """An amount is written in groups of three digits, and never passes through a float's text."""
    if isinstance(value, Decimal):
        return tomlkit.value(f"{value.normalize():,f}".replace(",", "_"))
    return value
