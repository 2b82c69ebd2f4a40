"""What a user may say about how files are to be read: `--column`, `--symbols` and `--date`."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from halfpenny._errors import InputError
from halfpenny.files.column_kinds import KINDS
from halfpenny.files.grid import Grid
from halfpenny.files.layout import IGNORE, Layout
from halfpenny.files.limits import LIMITS, Limits
from halfpenny.files.sources import Source
from halfpenny.files.table import Table, read_table


@dataclass(frozen=True)
class Reading:
    """The options for all the files of one command."""

    columns: tuple[tuple[str, str], ...] = ()  # each a column, and the heading that it has
    symbols: Mapping[str, set[str]] | None = None  # by identifier
    date: datetime.date | None = None
    many_days: bool = False  # with no `date`, keep every day's rows: the caller parts them
    _known: set[str] = field(default_factory=set, init=False)
    _found: set[tuple[str, str]] = field(default_factory=set, init=False)

    def layout(self, layout: Layout) -> Layout:
        """With the chosen headings of its own columns: `limit=Price` is not for a price file."""
        known = {layout.key, *layout.names, *KINDS, IGNORE}
        self._known.update(known)
        return replace(layout, chosen=tuple(pair for pair in self.columns if pair[0] in known))

    def table(
        self,
        source: Source,
        layout: Layout,
        limits: Limits = LIMITS,
        reshape: Callable[[Grid], Grid] = lambda grid: grid,
    ) -> Table:
        table = read_table(source, self.layout(layout), limits, reshape)
        self._found.update(table.layout.chosen_places(table.headings))
        return table

    def check_columns(self) -> None:
        """Call it once every file is read. A heading that is mistyped must not lose a limit."""
        for column, heading in self.columns:
            if column not in self._known:
                known = ", ".join(sorted(self._known))
                raise InputError(f"{column!r} is not one of the columns: {known}", "--column")
            if (column, heading) not in self._found:
                raise InputError(f"no file has the heading {heading!r} for {column}", "--column")
