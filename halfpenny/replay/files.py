"""Tells each file's format, and merges all their records by time."""

import heapq
import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

from halfpenny.replay import halts, lean, lobster
from halfpenny.replay.recording import Moments, Recording
from halfpenny.replay.records import Record
from halfpenny.replay.source import Source
from halfpenny.replay.summary import Summary

MarketSource = Path | Any  # a file, a folder, or a pyarrow.Table

_LEAN = re.compile(r"(?P<day>\d{8})_(?:(?P<symbol>.+)_)?(?P<kind>quote|trade)(?:_tick)?\.csv", re.I)
_LOBSTER = re.compile(
    r"(?P<symbol>.+)_(?P<day>\d{4}-\d\d-\d\d)_\d+_\d+_(?P<kind>message|orderbook)_\d+\.csv", re.I
)


def read_files(paths: Iterable[Path], moments: Moments = None) -> Iterator[Record]:
    """All the files' records by time, read lazily: a bad line raises InputError when reached.

    With `moments`, quotes are right at those times, and others may be left out.
    """
    return merge(find_recordings(paths), moments, Summary())


def merge(recordings: Iterable[Recording], moments: Moments, summary: Summary) -> Iterator[Record]:
    streams = [recording.read(moments, summary) for recording in recordings]
    merged = heapq.merge(*streams, key=attrgetter("at_us"))
    first = next(merged, None)  # opens every file, so that a wrong one is known at once
    return chain([first] if first else [], merged)


def find_recordings(given: Iterable[MarketSource]) -> list[Recording]:
    sources: list[Source] = []
    paths = (sorted(each.rglob("*.*")) if each.is_dir() else [each] for each in given)
    for path in dict.fromkeys(chain.from_iterable(paths)):
        if not (members := Source(path).members()):
            raise Source(path).error("it holds no .csv or .jsonl file")
        sources += members
    return [recording for each in sources if (recording := _recording(each, sources))]


def _recording(source: Source, sources: list[Source]) -> Recording | None:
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
    if source.name.lower().endswith(".xlsx") or halts.is_halt_list(source):
        return halts.HaltList(source)
    if source.name.lower().endswith(".csv"):
        raise source.error(
            "this format of CSV is not read. Convert it to JSON lines; or, if it is from LEAN "
            "or LOBSTER, give it back its published name, with its symbol and day, such as "
            "20131007_ibm_Quote_Tick.csv or AMZN_2012-06-21_34200000_57600000_message_1.csv"
        )
    from halfpenny.replay import json_lines  # it brings the MQTT gateway, which is slow

    return json_lines.JsonLines(source)


def _is_kind(match: re.Match[str], kind: str) -> bool:
    return match["kind"].lower() == kind


def _paired_file(source: Source, match: re.Match[str], sources: list[Source]) -> Source:
    """The other file of a LOBSTER pair: among those given, or else beside this one."""
    kind = "orderbook" if _is_kind(match, "message") else "message"
    name = source.name[: match.start("kind")] + kind + source.name[match.end("kind") :]
    return next((each for each in sources if each.name == name), Source(source.path.parent / name))


def _day(source: Source, match: re.Match[str]) -> date:
    try:
        return date.fromisoformat(match["day"])
    except ValueError:
        raise source.error(f"{match['day']} in its name is not a date") from None
