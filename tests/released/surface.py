"""What a release promises to keep, a line for each fact. Only the public API has Python names.

`python -m tests.released.surface` adds today's new lines to surface.txt. None is ever taken out.

A `journal` or `http` line has a path and a fact about the value there. A step of a path is a place
in an array, a key of a map, or `*` for every item. So `journal commands.Enter.3.2 = buy` says that
place 2 of place 3 of the command whose stored tag is Enter may hold "buy". In the file, `like` and
another path stand for all the lines at and below that path.

`journal` is format 1, in which place 0 of a record is its tag. `journal-2` is format 2. There a
step such as `tag-7` chooses between the kinds of value that may be at one place.
"""

import importlib
import inspect
import json
import subprocess
import sys
from bisect import bisect_left
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_type_hints

import msgspec
from msgspec import inspect as types

import halfpenny
from halfpenny import testing
from halfpenny.cli import build
from halfpenny.config.schema import ConfigDocument
from halfpenny.engine.journal.checkpoints import FixCheckpoint
from halfpenny.engine.journal.format_1 import records as format_1
from halfpenny.engine.journal.records import COMMANDS, EVENTS
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.user import FixVersion
from halfpenny.engine.runtime.subscriber import Subscriber
from halfpenny.gateway.fix.codec.dictionary import load_dictionary
from halfpenny.gateway.http import openapi
from halfpenny.gateway.mqtt.feed_items import (
    HeartbeatItem,
    NumberedMessage,
    QuoteItem,
    StatusItem,
    TradeItem,
    VwapItem,
)
from halfpenny.sandbox.actions import ACTIONS
from halfpenny.sandbox.parts import action_route
from harness.shared import ROOT
from harness.venue import wait_for
from tests.released import stored

RECORDS = {"commands": format_1.COMMANDS, "events": format_1.EVENTS}
NOTES = {"fix": FixCheckpoint, "tape": format_1.TAPE_NOTE}
FEED_ITEMS = {
    "md/quotes": QuoteItem,
    "md/trades": TradeItem,
    "md/vwap": VwapItem,
    "md/status": StatusItem,
    "md/heartbeat": HeartbeatItem,
    "md/#": NumberedMessage,
}
# Their constructors are not public.
NOT_MADE_BY_USERS = (
    halfpenny.InputError,
    halfpenny.SimulationResult,
    testing.FixMessage,
    testing.SandboxError,
)

RELEASED = Path(__file__).with_name("surface.txt")
FOLDER = stored.FOLDERS[-1]

_SCALARS = {
    types.NoneType: "null",
    types.BoolType: "boolean",
    types.IntType: "integer",
    types.FloatType: "number",
    types.StrType: "string",
    types.BytesType: "bytes",
}


def today():
    ours = load_dictionary(FixVersion.FIX_4_2, ROOT / "fix_specs/additions.xml").fields
    with TemporaryDirectory() as scratch, stored.venue_on(FOLDER, Path(scratch)) as venue:
        return {
            *commands(build(), "halfpenny"),
            *(f"config {name}" for name in keys(types.type_info(ConfigDocument))),
            *(f"tag {tag}" for tag in ours if int(tag) > 446),
            *(f"reason {reason}" for reason in Reason),
            *python(),
            *journal_format_1(),
            *journal_format_2(),
            *http(venue.get("/api/openapi.json")),
            *http(openapi.document([action_route(None, *row) for row in ACTIONS.items()])),
            *files(venue),
            *mqtt(venue),
            *simulate(Path(scratch, "simulation")),
        }


def commands(command, name):
    yield f"command {name}"
    for option in command.params:
        yield from (f"command {name} {flag}" for flag in option.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def python():
    for name in halfpenny.__all__:
        yield from python_name(name, getattr(halfpenny, name))
    for name in testing.__all__:
        yield from python_name(f"testing.{name}", getattr(testing, name))


def python_name(name, thing):
    yield f"python {name}"
    if inspect.isclass(thing):
        for method, function in inspect.getmembers(thing, inspect.isfunction):
            if not method.startswith("_"):
                yield from python_name(f"{name}.{method}", function)
    if callable(thing) and thing not in NOT_MADE_BY_USERS:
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


def journal_format_1():
    for column, records in RECORDS.items():
        for kind in map(types.type_info, records):
            yield from layout(f"journal {column}.{kind.tag}", kind)
    for name, note in NOTES.items():
        yield from layout(f"journal notes.{name}", types.type_info(note))


def journal_format_2():
    for column, layouts in {"commands": COMMANDS, "events": EVENTS}.items():
        for tag, record in layouts.items():
            yield from layout(f"journal-2 {column}.{tag}", types.type_info(record.kind))
    for name, kind in checkpoint_types().items():
        yield from layout(f"journal-2 notes.{name}", types.type_info(kind))


def checkpoint_types():
    """What each of a venue's or a sandbox's subscribers stores, by its name."""
    importlib.import_module("halfpenny.server.composition")
    found = {}
    for kind in Subscriber.__subclasses__():
        if kind.__module__.startswith("halfpenny.") and "checkpoint" in vars(kind):
            found[kind.name] = get_type_hints(kind.checkpoint)["return"]
    return {name: kind for name, kind in found.items() if kind is not type(None)}


def layout(path, kind):
    """How a value is stored, whatever its class and its fields are called."""
    match kind:
        case types.UnionType():
            for member in kind.types:
                yield from layout(path, member)
        case types.EnumType():
            yield from (f"{path} = {member.value}" for member in kind.cls)
        case types.StructType():
            yield from record_layout(path, kind)
        case types.TupleType():
            yield f"{path} is array"
            yield f"{path} needs {len(kind.item_types)}"
            for place, item in enumerate(kind.item_types):
                yield from layout(f"{path}.{place}", item)
        case types.CollectionType():
            yield f"{path} is array"
            yield from layout(f"{path}.*", kind.item_type)
        case types.DictType():
            yield f"{path} is map by {_SCALARS[type(kind.key_type)]}"
            yield from layout(f"{path}.*", kind.value_type)
        case types.RawType():
            pass  # a FIX session's messages, which the released resend covers
        case _:
            yield f"{path} is {_SCALARS[type(kind)]}"


def record_layout(path, kind):
    """A later field needs a default, and a record that lacks a field must read as it did."""
    if isinstance(kind.tag, int):
        path = f"{path}.tag-{kind.tag}"
    yield f"{path} is {'array' if kind.array_like else 'map'}"
    yield f"{path} needs {sum(field.required for field in kind.fields)}"
    if kind.tag:
        yield f"{path} tag {kind.tag}"
    for place, field in enumerate(kind.fields, 1 if kind.tag else 0):
        inner = f"{path}.{place if kind.array_like else field.encode_name}"
        yield from layout(inner, field.type)
        if not field.required:
            yield f"{inner} default {stored_default(field)}"


def stored_default(field):
    value = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
    if isinstance(value, msgspec.Struct) and value == type(value)():
        return "of each field"  # spelled out, it would change when that record gained a field
    return json.dumps(msgspec.to_builtins(value), separators=(",", ":"))


def http(document):
    schemas = document["components"]["schemas"]
    yield from (f"openapi {name}" for name in schemas)
    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            yield f"route {method.upper()} {route}"
            path = f"http {method.upper()}{route.replace('.', '_')}"
            yield from json_shape(f"{path}.request", request_schema(operation), schemas)
            for name, status in (("response", "200"), ("error", "default")):
                schema = json_schema(operation["responses"][status])
                yield from json_shape(f"{path}.{name}", schema, schemas)


def json_schema(body):
    return body["content"].get("application/json", {}).get("schema", {})


def request_schema(operation):
    if "requestBody" in operation:
        return json_schema(operation["requestBody"])
    query = [each for each in operation["parameters"] if each["in"] == "query"]
    return {
        "type": "object",
        "properties": {each["name"]: each["schema"] for each in query},
        "required": [each["name"] for each in query if each["required"]],
    }


def json_shape(path, schema, schemas):
    """An answer may gain a field that is always there, but a request may not require one more."""
    if "$ref" in schema:
        yield from json_shape(path, schemas[schema["$ref"].rpartition("/")[2]], schemas)
    if "type" in schema:
        yield f"{path} is {schema['type']}"
    yield from (f"{path} = {value}" for value in schema.get("enum", ()))
    for member in schema.get("anyOf", ()):
        yield from json_shape(path, member, schemas)
    for name in ("items", "additionalProperties"):
        if isinstance(schema.get(name), dict):
            yield from json_shape(f"{path}.*", schema[name], schemas)
    for name, inner in schema.get("properties", {}).items():
        yield from json_shape(f"{path}.{name}", inner, schemas)
    if ".request" in path and "properties" in schema:
        yield f"{path} needs {','.join(sorted(schema.get('required', ()))) or 'nothing'}"
    if ".request" in path and "default" in schema:
        yield f"{path} default {json.dumps(schema['default'])}"


def columns(name, text):
    headings = text.splitlines()[0].split(",")
    return (f"{name} {place} {heading}" for place, heading in enumerate(headings))


def files(venue):
    """The columns of each file that a venue gives, and the audit trail's word for each event."""
    fills = venue.http("GET", "/api/orders/fills", user="ALPHA").text
    yield from columns("file fills.csv", fills)
    for span in stored.spans(FOLDER):
        records = stored.records(venue, span)
        for name, text in records.items():
            yield from columns(f"file {name}", text)
        yield from (f"audit {line.split(',')[1]}" for line in records["audit.csv"].splitlines()[1:])


def mqtt(venue):
    for topic, item in FEED_ITEMS.items():
        kind = types.type_info(item)
        required = sorted(field.encode_name for field in kind.fields if field.required)
        yield f"mqtt {topic} needs {','.join(required) or 'nothing'}"
        yield from (f"mqtt {topic} {key}" for key in keys(kind))
    heard = [venue.subscribe(topics) for topics in ("tape/#", "book/#", "sessions/#")]
    # A bust has every key of a print, and one more.
    first = venue.tape()[0]["id"]
    assert venue.http("POST", "/api/busts", {"print": first, "why": "a test"}, "OPS").status == 200
    wait_for(lambda: all(heard) and len(dict(heard[-1])) == len(venue.get("/api/sessions")))
    for messages in heard:
        for topic, payload in list(messages):
            yield from (f"mqtt {topic.partition('/')[0]}/# {key}" for key in payload)


def simulate(output):
    words = ["simulate", "examples/day-orders.csv", "--market", "examples/day.jsonl", "-o", output]
    subprocess.run(
        [sys.executable, "-m", "halfpenny", *words], cwd=ROOT, check=True, capture_output=True
    )
    for file in output.iterdir():
        yield f"simulate {file.name}"
        if file.suffix == ".csv":
            yield from columns(f"simulate {file.name}", file.read_text())


def released():
    """The file's lines, with each `like` spelled out."""
    lines = sorted(RELEASED.read_text().splitlines())

    def spelled_out(line):
        match line.split():
            case section, path, "like", other:
                start = f"{section} {other}"
                for each in lines[bisect_left(lines, start) : bisect_left(lines, f"{start}/")]:
                    if each.startswith((f"{start} ", f"{start}.")):
                        for full in spelled_out(each):
                            yield f"{section} {path}{full.removeprefix(start)}"
            case _:
                yield line

    return {full for line in lines for full in spelled_out(line)}


def shortened(lines):
    """A path with the same lines as an earlier one is written as `like` it."""
    short, below = set(), defaultdict(set)
    for line in lines:
        section, path = line.split()[:2]
        if section not in ("journal", "journal-2", "http"):
            short.add(line)
            continue
        steps = path.split(".")
        for depth in range(1, len(steps) + 1):
            start = f"{section} {'.'.join(steps[:depth])}"
            below[start].add(line.removeprefix(start))
    first, replaced = {}, set()
    for start in sorted(below):
        original = start
        if start.rpartition(".")[0] in replaced:
            replaced.add(start)
            continue
        if len(below[start]) > 5:  # fewer are clearer spelled out
            original = first.setdefault((start.split()[0], frozenset(below[start])), start)
        if original == start:
            short |= {start + rest for rest in below[start] if rest.startswith(" ")}
        else:
            replaced.add(start)
            short.add(f"{start} like {original.split()[1]}")
    return short


if __name__ == "__main__":
    # Format 1 gains nothing, though its classes share the list of reasons with today's.
    promised = released() | {line for line in today() if not line.startswith("journal ")}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(shortened(promised))))
    assert released() == promised
