"""Fetches a record: from a running venue, which journals the look, or else from a journal."""

import sys
from collections.abc import Mapping
from datetime import date, timedelta
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any

import click

from halfpenny._errors import Failure, InputError
from halfpenny.cli.connection import connected
from halfpenny.cli.days import read_day_range
from halfpenny.cli.parsing import PATH
from halfpenny.cli.progress import showing_rows
from halfpenny.cli.record_source import RecordRoute, RecordSource
from halfpenny.cli.stderr import warn
from halfpenny.clients.http_client import ApiClient, NotRunning

FILTERS = ("member", "print", "user", "order", "symbol")

jsonl_option = click.option("--jsonl", is_flag=True, help="Write JSON lines, not CSV.")
journal_option = click.option(
    "--journal", type=PATH, help="Read this backup, or SQLite journal, and ask no venue."
)


def print_record(
    route: RecordRoute, source: dict[str, Any], day: str, jsonl: bool, fields: dict[str, str]
) -> None:
    """`source` has the options that a RecordSource names."""
    asked = fields | {"format": "jsonl" if jsonl else "csv"}
    has_rows = fetch_record(route, RecordSource(**source), day, asked, sys.stdout.buffer)
    wanted = [f"{name} {fields[name]!r}" for name in FILTERS if fields.get(name)]
    if wanted and not has_rows:  # or a mistyped name would read as a day without trades
        warn(f"no row has {' and '.join(wanted)}; check the spelling")


def fetch_record(
    route: RecordRoute, source: RecordSource, day: str, fields: Mapping[str, str], to: IO[bytes]
) -> bool:
    """Write all of it, or nothing, and return whether it has any row.

    `day` is as `--day` takes it, and `fields` as the route does.
    """
    if source.journal and source.url:
        raise InputError("give either --journal or --url")
    with TemporaryFile() as whole:
        if source.journal or not _from_venue(route, source, day, fields, whole):
            from halfpenny.cli.stopped_venue import read_record  # slow to import

            read_record(route, source, day, fields, whole)
        whole.seek(0)
        copyfileobj(whole, to)
        whole.seek(0)
        if fields.get("format") == "csv":
            whole.readline()  # the headings
        return bool(whole.read(1))


def _from_venue(
    route: RecordRoute, source: RecordSource, day: str, fields: Mapping[str, str], to: IO[bytes]
) -> bool:
    """Return False if none is running, and its journal may be read in its place."""
    with connected(source.config, source.url, source.user, route.role) as api:
        try:
            clock = api.get("/api/clock")
        except NotRunning as error:
            if route.kind == "disclosure":
                raise Failure(f"a disclosure must be journalled (R4), but {error}") from None
            if source.url:
                raise
            return False
        asked = {name: text for name, text in fields.items() if text or name == "why"}
        if day:
            today = date.fromisoformat(clock["now"][:10])
            # A venue of release 0.1.0 does not say.
            previous = clock.get("previous_trading_day") or str(today - timedelta(days=1))
            first, last = read_day_range(day, today, date.fromisoformat(previous))
            asked["day"] = first.isoformat()
            if last != first:
                asked["last_day"] = last.isoformat()
        with api.another() as watcher, showing_rows(lambda: _progress_at(watcher)):
            api.download(route.method, route.path, asked, to)
    return True


def _progress_at(api: ApiClient) -> tuple[float, int]:
    progress = api.get("/api/records/progress")
    return progress["done"], progress["rows"]
