"""`halfpenny.simulate`: days of orders against a recorded market."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, Any

from halfpenny._api.arguments import (
    FilePath,
    FilesOrFrames,
    TableLike,
    market_sources,
    reading_options,
    sources,
)
from halfpenny._api.frames import AsFrames, FrameColumns, by_column, by_row
from halfpenny._api.notebook import InNotebook, Synopsis

if TYPE_CHECKING:
    from halfpenny.offline.simulate import Simulation
    from halfpenny.offline.simulate.sheets import MakeSheet


class SimulationResult(AsFrames, InNotebook):
    """What `simulate` returns. Its tables have the names and columns of the command's files."""

    def __init__(self, simulation: "Simulation", warnings: list[str]) -> None:
        self._simulation, self.warnings = simulation, warnings

    def rows(self, table: str = "fills") -> list[dict[str, Any]]:
        """A table as rows by column name, which needs none of the research libraries."""
        return by_row(self._table(table))

    def __repr__(self) -> str:
        return self._synopsis().text()

    def _tables(self) -> Mapping[str, Callable[[], FrameColumns]]:
        from halfpenny.offline.simulate.sheets import SHEETS

        return {sheet.__name__: partial(self._columns, sheet) for sheet in SHEETS}

    def _columns(self, sheet: "MakeSheet") -> FrameColumns:
        from halfpenny.offline.simulate.sheets import marked

        headings, *rows = marked(sheet, self._simulation)
        columns = dict(by_column(list(map(str, headings)), rows))
        if "date" in columns:
            columns["date"] = list(map(datetime.date.fromisoformat, columns["date"]))
        for name in columns.keys() & {"side", "reason"}:  # the engine's own types are not public
            columns[name] = [cell and str(cell) for cell in columns[name]]
        return columns

    def _synopsis(self) -> Synopsis:
        from halfpenny.offline.simulate import report

        simulation = self._simulation
        headlines = report.headlines(simulation)
        return Synopsis(
            lines=[report.title(simulation), " ".join(report.setting(simulation))],
            headings=["Headline", "Figure", "Remark"],
            rows=headlines,
            row_count=len(headlines),
            warnings=self.warnings,
        )


def simulate(
    orders: TableLike,
    market: FilesOrFrames,
    *,
    output: FilePath | None = None,
    roll: bool = False,
    carry: bool = False,
    sessions: str | Iterable[str] = (),
    contra: float | Decimal | str | None = None,
    runs: int = 1,
    seed: int = 0,
    instants: FilePath | None = None,
    securities: TableLike | None = None,
    jobs: int = 1,
    dask: str | None = None,
    top_up: bool = False,
    top_up_budget: float | None = None,
    columns: Mapping[str, str] | None = None,
    symbols: TableLike | None = None,
    date: datetime.date | str | None = None,
) -> SimulationResult:
    """Run orders against recorded market data: files, folders or frames of quotes and trades.

    Each keyword is the option of that name of `halfpenny simulate`. `sessions` is one timetable,
    such as "5m" or "10:00,12:30", or a list of them to compare. Files are written only if `output`
    names a folder. Raises InputError, which names the file or the row and the cause.
    """
    from halfpenny.offline import simulate as simulate_job
    from halfpenny.offline.simulate.contra import read_percent
    from halfpenny.offline.simulate.folder import OutputFolder
    from halfpenny.offline.top_up_budget import read_budget

    options = simulate_job.Options(
        roll=roll,
        carry=carry,
        sessions=[sessions] if isinstance(sessions, str) else list(map(str, sessions)),
        contra=read_percent(contra),
        runs=index(runs),
        seed=index(seed),
        instants=None if instants is None else Path(instants),
        securities=() if securities is None else sources("securities", securities),
        jobs=index(jobs),
        dask=dask,
        top_up_s=read_budget(top_up, top_up_budget, "top_up_budget"),
        reading=reading_options(columns, symbols, date),
    )
    order_sources, recorded = sources("orders", orders), market_sources(market)
    inputs = (*order_sources, *recorded, *options.securities)
    files = [each for each in inputs if isinstance(each, Path)]
    folder = None if output is None else OutputFolder(Path(output), files)
    simulation = simulate_job.simulate(order_sources, recorded, options)
    left_over = folder.write(simulation) if folder else []
    return SimulationResult(simulation, [*simulation.warnings, *left_over])
