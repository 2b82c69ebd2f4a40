"""The keys of a [[users]] table, as `halfpenny user add` is given them."""

import re
from collections.abc import Sequence

from halfpenny._errors import InputError
from halfpenny.cli.options import dollars


def read_keys(settings: Sequence[str]) -> dict[str, object]:
    keys: dict[str, object] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not (equals and setting.isprintable()):
            raise InputError(f"{setting!r} is not KEY=VALUE, such as destination=book", "--set")
        if key in keys or key in ("id", "password"):
            raise InputError(f"{key} is given in another way already", "--set")
        keys[key] = _read_value(key, text)
    return keys


def _read_value(key: str, text: str) -> object:
    """As its key's type. What is not of that type is left for the file's own checks."""
    from msgspec import inspect

    from halfpenny.config.schema import UserTable
    from halfpenny.engine.model.money import as_decimal

    table = inspect.type_info(UserTable)
    assert isinstance(table, inspect.StructType)
    kind = next((field.type for field in table.fields if field.name == key), None)
    match kind.types[0] if isinstance(kind, inspect.UnionType) else kind:
        case inspect.DecimalType():
            return as_decimal(dollars(key, text))
        case inspect.VarTupleType():
            return [each.strip() for each in text.split(",") if each.strip()]
        case inspect.BoolType() if text in ("true", "false"):
            return text == "true"
        case inspect.IntType() if re.fullmatch(r"[0-9][0-9,_]{0,20}", text):
            return int(re.sub("[,_]", "", text))
    return text
