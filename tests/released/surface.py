"""What a release promises to keep, a line for each name.

`python -m tests.released.surface` adds today's new lines to surface.txt. None is ever taken out.
"""

import inspect
from pathlib import Path

import typer
from msgspec import inspect as types

import halfpenny
from engine.core.effects import EFFECTS
from engine.core.machine import COMMANDS
from engine.core.reasons import Reason
from gateway.fix.dictionary import merged
from gateway.fix.outbox import Note
from gateway.web.routes import ROUTES
from halfpenny._cli import build
from halfpenny._config.schema import Document
from tests.support.shared import ROOT

RELEASED = Path(__file__).with_name("surface.txt")


def today():
    ours = merged(ROOT / "fix_specs/additions.xml").iterfind("fields/field")
    return {
        *commands(typer.main.get_command(build()), "halfpenny"),
        *(f"config {name}" for name in keys(types.type_info(Document))),
        *(f"route {route.method} {route.path}" for route in ROUTES),
        *(f"tag {tag.get('number')}" for tag in ours if int(tag.get("number")) > 446),
        *(f"reason {reason}" for reason in Reason),
        *python(),
        *(line for kind in (*COMMANDS, *EFFECTS, Note) for line in records(types.type_info(kind))),
    }


def commands(command, name):
    yield f"command {name}"
    for option in command.params:
        yield from (f"command {name} {flag}" for flag in option.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def python():
    for name in halfpenny.__all__:
        yield f"python {name}"
        thing = getattr(halfpenny, name)
        if callable(thing) and thing is not halfpenny.InputError:
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                place = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
                yield f"python {name} {place} {argument.name}"


def within(kind):
    """The types that a container or a union is made of."""
    for name in ("type", "key_type", "value_type", "item_type"):
        yield from filter(None, [getattr(kind, name, None)])
    yield from (*getattr(kind, "types", ()), *getattr(kind, "item_types", ()))


def keys(kind):
    for field in getattr(kind, "fields", ()):
        yield field.encode_name
        yield from (f"{field.encode_name}.{key}" for key in keys(field.type))
    for inner in within(kind):
        yield from keys(inner)


def records(kind):
    """A journal's records are read by their fields' places, and a later field needs a default."""
    if isinstance(kind, types.EnumType):
        yield from (f"journal {kind.cls.__name__} = {member.value}" for member in kind.cls)
    if isinstance(kind, types.StructType):
        name = kind.cls.__name__
        yield f"journal {name} needs {sum(field.required for field in kind.fields)}"
        for place, field in enumerate(kind.fields):
            yield f"journal {name} {place} {field.name}"
            yield from records(field.type)
    for inner in within(kind):
        yield from records(inner)


if __name__ == "__main__":
    kept = RELEASED.read_text().splitlines() if RELEASED.exists() else []
    RELEASED.write_text("".join(f"{line}\n" for line in sorted({*kept, *today()})))
