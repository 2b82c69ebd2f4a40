"""The timetables that a simulation compares, as `--sessions` names them."""

import re
from collections.abc import Sequence
from datetime import time
from typing import NamedTuple

from msgspec.structs import replace

from halfpenny._errors import InputError
from halfpenny.engine.calendar import MARKET_CLOSES, MARKET_OPENS
from halfpenny.engine.model.benchmark import BENCHMARK_HOURS, BENCHMARK_TIMES, BENCHMARKS
from halfpenny.engine.model.parameters import Rules, SessionKind
from halfpenny.files.times import read_session_name

DEFAULT = "default"

_INTERVAL = re.compile(r"(?P<count>[0-9]{1,4}) ?(?P<unit>m|min|h)", re.IGNORECASE)
_ADVICE = f"give times such as 10:00,12:30, an interval such as 5m or 1h, or the word {DEFAULT}"


class Design(NamedTuple):
    name: str  # as it was given
    rules: Rules


def read_designs(texts: Sequence[str]) -> list[Design]:
    """With no text, the one design is a new venue's timetable."""
    designs: list[Design] = []
    for text in texts or [DEFAULT]:
        try:
            design = _read_design(text.strip())
        except ValueError as error:
            raise InputError(f"{text[:60]!r}: {error}; {_ADVICE}", "--sessions") from None
        for other in designs:
            if other.rules == design.rules:
                cause = f"{other.name} and {design.name} are the same timetable"
                raise InputError(cause, "--sessions")
        designs.append(design)
    return designs


def _read_design(text: str) -> Design:
    """Benchmark sessions follow the regular ones, as in 1h+vwap+close@15:45."""
    regular, *benchmarks = (part.strip() for part in text.split("+"))
    design = _read_regular(regular)
    begins = dict(map(_read_benchmark, benchmarks))
    if len(begins) < len(benchmarks):
        raise ValueError("a benchmark session is there twice")
    if (close := begins.get(SessionKind.CLOSE, "")) in design.rules.sessions:
        raise ValueError(f"a regular session begins at {close}, so write such as close@15:31")
    rules = replace(
        design.rules, vwap_session=begins.get(SessionKind.VWAP, ""), close_session=close
    )
    return Design("+".join([design.name, *benchmarks]), rules)


def _read_benchmark(text: str) -> tuple[SessionKind, str]:
    word, _, minute = text.lower().partition("@")
    if word not in BENCHMARKS:
        raise ValueError("only vwap or close may follow a +")
    kind = SessionKind(word)
    begins = read_session_name(minute) if minute else BENCHMARK_TIMES[kind]
    first, last = BENCHMARK_HOURS[kind]
    if not first <= begins <= last:
        raise ValueError(f"a {kind} session begins from {first} to {last}")
    return kind, begins


def _read_regular(text: str) -> Design:
    if text.lower() == DEFAULT:
        return Design(DEFAULT, Rules())
    if match := _INTERVAL.fullmatch(text):
        minutes = int(match["count"]) * (60 if match["unit"].lower() == "h" else 1)
        return Design(text, Rules(_every(minutes)))
    names = sorted(read_session_name(each.strip()) for each in text.split(","))
    for name in names:
        if not MARKET_OPENS <= time.fromisoformat(name) < MARKET_CLOSES:
            raise ValueError(f"{name} is not from 09:30 to 15:59")
    if len(set(names)) < len(names):
        raise ValueError("a time is there twice")
    return Design(" ".join(text.split()), Rules(tuple(names)))


def _every(minutes: int) -> tuple[str, ...]:
    """The clock's multiples of the interval, after the open and before the close."""
    opens, closes = (each.hour * 60 + each.minute for each in (MARKET_OPENS, MARKET_CLOSES))
    if not 0 < minutes < closes - opens:
        raise ValueError(f"an interval is from 1 to {closes - opens - 1} minutes")
    begins = (each for each in range(0, closes, minutes) if each > opens)
    return tuple(f"{each // 60:02d}:{each % 60:02d}" for each in begins)
