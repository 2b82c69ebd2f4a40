"""What a basket tells its user beside the orders."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from halfpenny._wording import plural
from halfpenny.engine.model.money import in_words
from halfpenny.files.sections import NOTE, SetAside
from halfpenny.offline.basket.actions import HEADINGS
from halfpenny.offline.basket.detect_actions import LikelyAction

_MAX_LINES_NAMED = 10


class HeldBack(NamedTuple):
    """A name that does not trade until its split or rename is confirmed."""

    action: LikelyAction
    value: int


@dataclass
class Summary:
    """Gathered as a basket is made. Values are at the basket's size."""

    steps: list[str] = field(default_factory=list)  # how the files were read and scaled
    set_aside: list[SetAside] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    held_back: dict[str, HeldBack] = field(default_factory=dict)  # by its symbol in the file

    def lines(self, buys: list[int], sells: list[int]) -> Iterator[str]:
        yield from self.steps
        yield from self._notes()
        yield from self._positions()
        yield (
            f"Orders: {len(buys):,} to buy {in_words(sum(buys))}, "
            f"{len(sells):,} to sell {in_words(sum(sells))}, "
            f"net cash {in_words(sum(sells) - sum(buys))}"
        )
        yield from (f"Warning: {warning}" for warning in self.warnings)
        yield from self._held_back()

    def _notes(self) -> Iterator[str]:
        notes: dict[Path, list[SetAside]] = defaultdict(list)
        for row in self.set_aside:
            if row.reason == NOTE:
                notes[row.path].append(row)
        for path, rows in notes.items():
            named = [f"{row.line} {row.symbol[:20]!r}" for row in rows[:_MAX_LINES_NAMED]]
            if len(rows) > len(named):
                named.append(f"and {len(rows) - len(named):,} more")
            lines = "lines" if len(rows) > 1 else "line"
            yield f"Notes and totals, not read: {path}, {lines} {', '.join(named)}"

    def _positions(self) -> Iterator[str]:
        rows = [row for row in self.set_aside if row.reason != NOTE]
        rows.sort(key=lambda row: (row.value is None, -abs(row.value or 0), row.path, row.line))
        for row in rows:
            yield f"Set aside: {row}" + ("" if row.value is None else f" ({in_words(row.value)})")
        for path in dict.fromkeys(row.path for row in rows):
            values = [row.value for row in rows if row.path == path]
            known = [abs(value) for value in values if value is not None]
            parts = [f"{in_words(sum(known))} in {plural(len(known), 'row')}"] if known else []
            if unknown := len(values) - len(known):
                parts.append(f"{plural(unknown, 'row')} of unknown value")
            yield f"In all, set aside from {path}: {', and '.join(parts)}"

    def _held_back(self) -> Iterator[str]:
        names = sorted(self.held_back.items(), key=lambda name: -abs(name[1].value))
        for _, (action, value) in names:
            yield f"Held back: {action.evidence} ({in_words(value)})"
        if names:
            yield "Check each, and give --actions its row; a symbol alone trades it as it stands:"
            yield f"  {','.join(HEADINGS)}"
        for symbol, (action, _) in names:
            renamed = action.new_symbol if action.new_symbol != symbol else ""
            new, old = action.ratio.as_integer_ratio() if action.ratio != 1 else ("", "")
            yield f"  {symbol},{renamed},{old},{new}"
