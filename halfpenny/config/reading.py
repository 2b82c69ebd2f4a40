"""From a file's bytes to typed tables, however an editor saved it."""

import re
import tomllib
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from halfpenny.config.schema import BadKey, ConfigDocument
from halfpenny.files.encoding import read_text
from halfpenny.files.times import read_time

_TYPE_NAMES = {
    "str": "text in quotes",
    "int": "a whole number",
    "float": "a number",
    "decimal": "a number",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
    "datetime": "a date and time",
    "date": "a date",
    "time": "a time",
}
_EXAMPLES = {"datetime": "2025-11-05T09:00:00", "date": "2025-11-05", "time": '"03:00"'}


def read_document(path: Path) -> ConfigDocument:
    try:
        text = read_text(path)
    except OSError as error:
        raise BadKey("", f"cannot read it: {error.strerror}") from None
    return parse_document(text)


def parse_document(text: str) -> ConfigDocument:
    try:
        tables = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise BadKey("", "not valid TOML: it is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise BadKey("", f"not valid TOML: {error}") from None
    _check_names(tables, inspect.type_info(ConfigDocument), "")
    _convert_time(tables.get("fix"), "reset_time")
    try:
        return msgspec.convert(tables, ConfigDocument)
    except msgspec.ValidationError as error:
        raise _as_bad_key(str(error)) from None


def _check_names(value: Any, kind: inspect.Type, key: str) -> None:
    """Find a misspelt key or choice, which msgspec would reject without saying what fits."""
    match kind, value:
        case inspect.StructType(fields=fields), dict():
            known = {field.name: field.type for field in fields}
            for name, inner in value.items():
                inner_key = f"{key}.{name}".lstrip(".")
                if name not in known:
                    raise BadKey(inner_key, f"unknown key; {_suggest(name, list(known))}")
                _check_names(inner, known[name], inner_key)
        case inspect.VarTupleType(item_type=item_type), list():
            for index, item in enumerate(value):
                _check_names(item, item_type, f"{key}[{index}]")
        case inspect.EnumType(cls=choices), str() if value not in map(str, choices):
            raise BadKey(key, f"unknown value; {_suggest(value, list(map(str, choices)))}")
        case inspect.LiteralType(values=values), str() if value not in values:
            raise BadKey(key, f"unknown value; {_suggest(value, list(map(str, values)))}")


def _suggest(word: str, known: list[str]) -> str:
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"


def _convert_time(table: Any, key: str) -> None:
    """Read a time that is given in quotes. What is not one is left for the schema to reject."""
    if isinstance(table, dict) and isinstance(table.get(key), str):
        with suppress(ValueError):
            table[key] = read_time(table[key])


def _as_bad_key(message: str) -> BadKey:
    """Reword msgspec's message for someone who edits TOML."""
    cause, _, key = message.replace(" | null", "").partition(" - at `$.")
    cause = re.sub(r"`(\w+)`", lambda word: _TYPE_NAMES.get(word[1], word[1]), cause)
    cause = cause.replace("Object missing required field", "missing the key")
    for kind, example in _EXAMPLES.items():
        if cause == f"Invalid RFC3339 encoded {kind}":
            cause = f"write it like {example}"
    return BadKey(key.rstrip("`"), cause[0].lower() + cause[1:])
