"""Tells each file's format, and merges all their records by time."""

import heapq
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from typing import Any, cast

from halfpenny._errors import InputError
from halfpenny._extras import research_library
from halfpenny.replay import halts, lean, lobster
from halfpenny.replay.nbbo import build_nbbo
from halfpenny.replay.recording import Moments, Recording
from halfpenny.replay.records import Record
from halfpenny.replay.source import TABLE_SUFFIXES, MarketFile
from halfpenny.replay.summary import MarketSummary
from halfpenny.replay.tables.headings import WANTED, find_heading_line

MarketSource = Path | Any  # a file, a folder, or a pyarrow.Table

MAX_FOLDER_ENTRIES = 100_000

_PARQUET = (".parquet", ".parq", ".pq")
_LEAN = re.compile(r"(?P<day>\d{8})_(?:(?P<symbol>.+)_)?(?P<kind>quote|trade)(?:_tick)?\.csv", re.I)
_LOBSTER = re.compile(
    r"(?P<symbol>.+)_(?P<day>\d{4}-\d\d-\d\d)_\d+_\d+_(?P<kind>message|orderbook)_\d+\.csv", re.I
)


def read_files(
    paths: Iterable[Path], moments: Moments = None, summary: MarketSummary | None = None
) -> Iterator[Record]:
    """All the files' records by time, read lazily: a bad line raises InputError when reached.

    With `moments`, quotes are right at those times, and others may be left out.
    """
    return merge(find_recordings(paths), moments, summary or MarketSummary())


def merge(
    recordings: Iterable[Recording], moments: Moments, summary: MarketSummary
) -> Iterator[Record]:
    streams = [recording.read(moments, summary) for recording in recordings]
    merged = build_nbbo(heapq.merge(*streams, key=attrgetter("at_us")), summary)
    first = next(merged, None)  # opens every file, so that a wrong one is known at once
    return chain([first] if first else [], merged)


def find_recordings(given: Iterable[MarketSource]) -> list[Recording]:
    paths: list[Path] = []
    tables: list[Recording] = []
    for each in given:
        if isinstance(each, Path):
            paths += _files_in(each) if each.is_dir() else [each]
        else:
            tables.append(_tables().from_memory(f"market table {len(tables) + 1}", each))
    sources: list[MarketFile] = []
    for path in {os.path.realpath(path): path for path in paths}.values():
        if not (members := MarketFile(path).members()):
            raise MarketFile(path).error("it holds no .csv or .jsonl file")
        sources += members
    others = (_recording(each, sources) for each in sources if not _is_dbn(each))
    return [*filter(None, others), *_dbn_files(list(filter(_is_dbn, sources))), *tables]


def _files_in(folder: Path) -> list[Path]:
    """At any depth, without hidden files, and without notes and manifests."""
    found = list(islice(folder.rglob("*"), MAX_FOLDER_ENTRIES + 1))
    if len(found) > MAX_FOLDER_ENTRIES:
        raise InputError(f"it holds more than {MAX_FOLDER_ENTRIES:,} files and folders", folder)
    files = [
        path
        for path in sorted(found)
        if not any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
        and not path.is_dir()
        and _is_market_data(MarketFile(path))
    ]
    if not files:
        raise InputError("the folder holds no file of market data", folder)
    return files


def _is_market_data(source: MarketFile) -> bool:
    """Daily TAQ's files have no suffix, so a file that may be text is told by its headings."""
    suffix = Path(source.name).suffix.lower()
    if suffix in ("", ".txt"):
        return source.path.is_file() and find_heading_line(source) is not None
    return suffix in (*TABLE_SUFFIXES, *_PARQUET, ".jsonl", ".ndjson", ".dbn", ".zip", ".xlsx")


def _is_dbn(source: MarketFile) -> bool:
    return source.name.lower().endswith(".dbn")


def _dbn_files(sources: list[MarketFile]) -> Sequence[Recording]:
    if not sources:
        return []
    research_library("databento_dbn", "reading DBN")
    from halfpenny.replay import dbn

    return dbn.trades_once([dbn.open_file(source) for source in sources])


def _tables() -> Any:
    """The reader of tables, which is imported only when one is met."""
    research_library("pyarrow", "reading a table of market data")
    from halfpenny.replay.tables import table

    return table


def _recording(source: MarketFile, sources: list[MarketFile]) -> Recording | None:
    """None for the second file of a pair."""
    if match := _LOBSTER.fullmatch(source.name):
        other = _paired_file(source, match, sources)
        messages, book = (source, other) if _is_kind(match, "message") else (other, source)
        if source is not messages and other in sources:
            return None
        return lobster.LobsterPair(_day(source, match), messages, book, match["symbol"].upper())
    if match := _LEAN.fullmatch(source.name):
        symbol = (match["symbol"] or source.path.absolute().parent.name).upper()
        return lean.LeanFile(_day(source, match), source, symbol, _is_kind(match, "quote"))
    name = source.name.lower()
    if name.endswith(_PARQUET):
        return cast(Recording, _tables().from_parquet(source))
    if name.endswith(".xlsx") or halts.is_halt_list(source):
        return halts.HaltList(source)
    first_line = next(source.lines(), (0, ""))[1]
    if not first_line.startswith("{") and (heading_line := find_heading_line(source)):
        return cast(Recording, _tables().from_text(source, heading_line))
    if name.endswith(TABLE_SUFFIXES):
        raise source.error(
            f"it begins {first_line[:80]!r}, but needs the headings {WANTED}. If it is from LEAN "
            "or LOBSTER, give it back its published name, with its symbol and day, such as "
            "20131007_ibm_Quote_Tick.csv or AMZN_2012-06-21_34200000_57600000_message_1.csv"
        )
    from halfpenny.replay import json_lines  # it brings the MQTT gateway, which is slow

    return json_lines.JsonLines(source)


def _is_kind(match: re.Match[str], kind: str) -> bool:
    return match["kind"].lower() == kind


def _paired_file(source: MarketFile, match: re.Match[str], sources: list[MarketFile]) -> MarketFile:
    """The other file of a LOBSTER pair: among those given, or else beside this one."""
    kind = "orderbook" if _is_kind(match, "message") else "message"
    name = source.name[: match.start("kind")] + kind + source.name[match.end("kind") :]
    return next(
        (each for each in sources if each.name == name), MarketFile(source.path.parent / name)
    )


def _day(source: MarketFile, match: re.Match[str]) -> date:
    try:
        return date.fromisoformat(match["day"])
    except ValueError:
        raise source.error(f"{match['day']} in its name is not a date") from None
