"""A record from a stopped venue's journal, or from a backup. Whoever can read it needs no login."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date, time
from pathlib import Path
from typing import IO

from halfpenny._errors import Failure, InputError
from halfpenny.cli.connection import DEFAULT_CONFIGS, default_config
from halfpenny.cli.days import read_day_range
from halfpenny.cli.progress import showing_rows
from halfpenny.cli.record_source import RecordRoute, RecordSource
from halfpenny.cli.stderr import tell
from halfpenny.config import Config, load
from halfpenny.engine.calendar import Calendar, day_of
from halfpenny.engine.core.admin.events import Configured, DayOpened
from halfpenny.engine.journal.batch import JournalError, JournalReader, read_from
from halfpenny.engine.journal.history import open_history
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.user import OVERSEEING_ROLES, Role, User
from halfpenny.engine.posttrade.explanation import NotReproduced
from halfpenny.engine.posttrade.fees.request_text import (
    quarter_of,
    read_groupings,
    read_month,
    read_quarter,
)
from halfpenny.engine.posttrade.kinds import RECORD_KINDS, make_record
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.posttrade.replay import UnknownDay
from halfpenny.engine.posttrade.selection import Selection
from halfpenny.engine.runtime.clock import WallClock


def read_record(
    route: RecordRoute, source: RecordSource, day: str, fields: Mapping[str, str], to: IO[bytes]
) -> None:
    config = _config(source)
    try:
        with closing(_open(source.journal, config)) as journal:
            selection = _select(route, source, config, journal, day, fields)
            progress = RecordProgress()
            with showing_rows(lambda: (progress.done, progress.rows)):
                to.writelines(make_record(journal, selection, progress=progress))
    except (UnknownDay, RejectError) as error:
        raise InputError(str(error)) from None
    except (JournalError, NotReproduced) as error:
        raise Failure(str(error)) from None
    if source.journal:
        tell(f"halfpenny: read {selection.days} from {source.journal}; this look is not journalled")
    elif config:
        tell(
            f"halfpenny: no venue is running at {config.http_url}, so {selection.days} was read "
            "from its journal; this look is not journalled"
        )
    if not config and "settlement_date" in RECORD_KINDS[route.kind].row.__struct_fields__:
        tell("halfpenny: without --config, the venue's own closed days count as days of settlement")


def _config(source: RecordSource) -> Config | None:
    """A backup needs none, and is not taken to be of a sandbox that happens to be here."""
    if source.config or not source.journal:
        return load(source.config or default_config())
    return load(DEFAULT_CONFIGS[0]) if DEFAULT_CONFIGS[0].is_file() else None


def _open(file: Path | None, config: Config | None) -> JournalReader:
    if file is None:
        assert config
        return open_history(config.journal, config.archives)
    if not file.is_file():
        raise InputError("there is no such file", file)
    return open_history(file, config.archives if config else None)


def _select(
    route: RecordRoute,
    source: RecordSource,
    config: Config | None,
    journal: JournalReader,
    day: str,
    fields: Mapping[str, str],
) -> Selection:
    if not (days := journal.days()):
        raise InputError("the journal is empty")
    if route.kind == "invoice" and config is None:
        raise InputError("an invoice needs the rates in the venue's file; give --config")
    latest = date.fromisoformat(max(days))
    # Any clock but the wall's has stood still since the journal's end.
    on_wall_clock = config is None or config.clock().mode == WallClock.mode
    today = day_of(WallClock().now_us()) if on_wall_clock else latest
    if source.journal and not day:
        today = latest
    calendar = config.calendar if config else Calendar()
    try:
        first, last = _days(route.kind, day, fields, today, calendar)
        by = read_groupings(fields["by"]) if "by" in fields else ()
    except ValueError as error:
        raise InputError(str(error)) from None
    reader = _reader(source.user, config, journal) if source.user else None
    if reader and not _may_ask(reader, route):
        raise Failure(f"not_permitted: the role {reader.role} of {reader.id} has no such record")
    start, end = (fields.get(name) for name in ("from", "to"))
    is_own = route.kind == "explanation" and "user" not in fields
    return Selection(
        kind=route.kind,
        first_day=first.isoformat(),
        last_day=last.isoformat(),
        format="jsonl" if fields.get("format") == "jsonl" else "csv",
        calendar=calendar,
        reader=reader,
        member=fields.get("member", ""),
        user=(source.user if is_own else fields.get("user")) or "",
        order=fields.get("order", ""),
        symbol=fields.get("symbol", ""),
        from_time=time.fromisoformat(start) if start else None,
        to_time=time.fromisoformat(end) if end else None,
        whole=not is_own,
        fees=config.fees if config else (),
        by=by,
    )


def _days(
    kind: str, day: str, fields: Mapping[str, str], today: date, calendar: Calendar
) -> tuple[date, date]:
    if kind == "invoice":
        return read_month(fields["month"])
    if kind == "volume" and not day:
        return read_quarter(fields["quarter"] or quarter_of(today.isoformat()))
    return read_day_range(day, today, calendar.previous_trading_day(today))


def _may_ask(reader: User, route: RecordRoute) -> bool:
    if route.role == Role.COMPLIANCE:
        return reader.role is Role.COMPLIANCE
    if route.kind == "invoice":
        return reader.role in OVERSEEING_ROLES
    return reader.role is not Role.MONITOR


def _reader(name: str, config: Config | None, journal: JournalReader) -> User:
    """With `--user`, a record holds no more than the venue would have given that user."""
    users = {user.id: user for user in config.users} if config else {}
    if name not in users:
        for batch in read_from(journal, max(journal.days().values())):
            for event in batch.read_events():
                if isinstance(event, DayOpened | Configured):
                    users = {user.id: user for user in event.users}
    if name not in users:
        raise InputError(f"the venue has no user {name}")
    return users[name]
