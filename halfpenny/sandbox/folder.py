"""A sandbox's folder: making one, telling it from a real venue's, and keeping its settings."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import structlog

from halfpenny._errors import Failure, InputError
from halfpenny.config import Config, load
from halfpenny.config.scaffold import LOOPBACK, SAMPLE_USERS, TRADER, NewVenue, write_venue
from halfpenny.config.schema import BadKey, VenueTable
from halfpenny.config.tls import is_loopback
from halfpenny.config.users import checked_name
from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.journal.batch import Batch, JournalError, is_marked_as_sandbox
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.model.benchmark import BENCHMARK_TIMES
from halfpenny.files.encoding import read_text
from halfpenny.files.private import replace_privately
from halfpenny.gateway.common.address import Address
from halfpenny.sandbox import parity_demo
from halfpenny.sandbox.house import HOUSE
from halfpenny.sandbox.market import OPENING_CENTS
from halfpenny.sandbox.ports import reserve
from halfpenny.sandbox.symbols import TEST_SECURITIES

log = structlog.get_logger()

VISITOR = "GUEST"
FIRST_DAY = "2025-11-05"
LOG_DIR = "log"  # unless venue.toml names another

_LISTENERS = ("fix", "http", "mqtt")
_ELSEWHERE = "run it with `halfpenny serve`, or give the sandbox another folder with --dir"
_PLAN = NewVenue(
    clock=f'mode = "manual"\nstart = {FIRST_DAY}T09:30:00',
    users={
        VISITOR: TRADER,
        **SAMPLE_USERS,
        "COPY": f'role = "drop_copy"\nfirm = "{VISITOR}"',
        HOUSE: 'access = ["web"]\ncredit_limit = 10_000_000_000_000',
        parity_demo.DMM: f'role = "dmm"\nsymbols = ["{parity_demo.SYMBOL}"]\n{TRADER}',
    },
    securities="symbol,primary,lot,book\n"
    + "".join(f"{s.symbol},{s.primary},{s.lot},\n" for s in (*OPENING_CENTS, *TEST_SECURITIES))
    + f"{parity_demo.SYMBOL},N,,parity\n",
    hashes_passwords=False,
)


class SandboxOptions(NamedTuple):
    """What was asked for at this start. For the rest, the folder has its own settings."""

    ports: Mapping[str, int] = {}  # by table of venue.toml; 0 takes a free one
    comp_id: str | None = None
    host: str | None = None
    benchmarks: bool = False


def holds_venue(folder: Path) -> bool:
    try:
        return (folder / "venue.toml").exists()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", folder) from None


@contextmanager
def configured(folder: Path, options: SandboxOptions) -> Iterator[Config]:
    """The folder's sandbox, which is made if there is none. Its ports are reserved meanwhile."""
    _check_options(options)
    with ExitStack() as held:
        stored = load(folder) if holds_venue(folder) else None
        if stored:
            _check_is_sandbox(stored)
            listeners = _reserve(_listeners(stored), options, held, is_new=False)
        else:
            _check_journal(folder / VenueTable().journal)
            usual = {table: getattr(_PLAN, table) for table in _LISTENERS}
            listeners = _reserve(usual, options, held, is_new=True)
            fix, http, mqtt = (Address(LOOPBACK, listeners[table].port) for table in _LISTENERS)
            write_venue(folder, _PLAN._replace(fix=fix, http=http, mqtt=mqtt))
        overrides: dict[str, dict[str, object]] = {
            table: {"listen": str(address), "allow_plaintext": True}
            for table, address in listeners.items()
        }
        overrides["fix"]["publish_nbbo"] = True
        if not (stored and stored.fix_log_dir):
            overrides["fix"]["log_dir"] = LOG_DIR
        if options.comp_id:
            overrides["venue"] = {"comp_id": options.comp_id}
        if options.benchmarks:
            overrides["rules"] = {f"{kind}_session": at for kind, at in BENCHMARK_TIMES.items()}
            overrides["clock"] = {"start": datetime.fromisoformat(f"{FIRST_DAY}T09:00:00")}
        config = load(folder, overrides)
        if not is_loopback(config.fix.listen.host):
            log.warning(f"whoever can reach {config.fix.listen} can trade, with no password")
        yield config


def remember(config: Config) -> None:
    """Write the ports and the comp id where the next start and the other commands find them.

    The host is not kept, so that no later start listens beyond loopback unasked.
    """
    stored = load(config.path)
    was, now = _listeners(stored), _listeners(config)
    addresses = {str(was[table]): str(was[table]._replace(port=now[table].port)) for table in now}
    comp_ids = {stored.fix.comp_id: config.fix.comp_id}
    _rewrite(config.path, {"listen": addresses, "comp_id": comp_ids})
    ports = {str(stored.fix.listen.port): str(config.fix.listen.port)}
    _rewrite(
        config.path.with_name("client.cfg"), {"SocketConnectPort": ports, "TargetCompID": comp_ids}
    )


def _check_options(options: SandboxOptions) -> None:
    try:
        if options.comp_id is not None:
            checked_name("--comp-id", options.comp_id)
    except BadKey as error:
        raise InputError(str(error)) from None
    if options.host is not None and not re.fullmatch(
        r"([\w-]{1,63}\.?)+|[\w:.%]*:[\w:.%]*", options.host
    ):
        raise InputError("--host: write an address of this machine, such as 0.0.0.0 for all")
    ports = [port for port in options.ports.values() if port]
    if len(set(ports)) < len(ports):
        raise InputError("--fix-port, --http-port and --mqtt-port must differ, unless they are 0")


def _listeners(config: Config) -> dict[str, Address]:
    """A sandbox that joins an outside broker has none for MQTT."""
    return {table: listen for table in _LISTENERS if (listen := getattr(config, table).listen)}


def _reserve(
    stored: Mapping[str, Address], options: SandboxOptions, held: ExitStack, *, is_new: bool
) -> dict[str, Address]:
    if options.ports.keys() - stored.keys():
        raise InputError("--mqtt-port is for the sandbox's own broker, and mqtt.url names another")
    reserved = {}
    for table, address in stored.items():
        if options.host is None and not is_loopback(address.host):
            raise InputError(
                f"{table}.listen is {address}, but a sandbox lets anybody trade; to listen beyond "
                f"loopback all the same, run `halfpenny sandbox --host {address.host}`"
            )
        is_default = is_new and table not in options.ports
        is_another_flags = is_default and address.port in options.ports.values()
        port = 0 if is_another_flags else options.ports.get(table, address.port)
        wanted = Address(options.host or address.host, port)
        reserved[table] = reserve(wanted, held, f"--{table}-port", or_any=is_default)
    return reserved


def _check_is_sandbox(config: Config) -> None:
    has_house = any(user.id == HOUSE for user in config.users)
    if config.clock().speed or not has_house or isinstance(config.journal, str):
        raise InputError(f"this is not a sandbox; {_ELSEWHERE}", config.path)
    _check_journal(config.journal)


def _check_journal(path: Path) -> None:
    """It is only read, so a real venue's is left as it was."""
    if not (path.is_file() and path.stat().st_size):
        return
    try:
        with closing(SqliteJournal(path, write=False)) as journal:
            first = min(journal.days().values(), default=None)
            if first and not (
                is_marked_as_sandbox(journal) or _begins_unmarked_sandbox(journal.batch(first))
            ):
                raise InputError(f"this is not a sandbox's journal; {_ELSEWHERE}", path)
    except JournalError as error:
        raise Failure(str(error)) from None


def _begins_unmarked_sandbox(first: Batch) -> bool:
    """Format 1 had no mark, but every sandbox in it began on one day, with the house."""
    return (first.version, first.day) == (1, FIRST_DAY) and any(
        isinstance(event, DayOpened)
        and {HOUSE, VISITOR} <= {user.id for user in event.users}
        and "FULL" in {security.symbol for security in event.securities}
        for event in first.read_events()
    )


def _rewrite(path: Path, changes: Mapping[str, Mapping[str, str]]) -> None:
    """Change the values on lines of `key = value`, by key and then by old value."""
    if all(old == new for values in changes.values() for old, new in values.items()):
        return

    def changed(line: re.Match[str]) -> str:
        return line[1] + changes[line[2]].get(line[3], line[3])

    lines = re.compile(rf"""(?m)^([ \t]*({"|".join(changes)})[ \t]*=[ \t]*["']?)([^\s"']+)""")
    try:
        replace_privately(path, lines.sub(changed, read_text(path)))
    except FileNotFoundError:
        return
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}") from None
