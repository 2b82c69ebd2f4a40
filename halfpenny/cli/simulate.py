"""`halfpenny simulate`: days of orders against a recorded market."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from halfpenny.cli import options
from halfpenny.cli.options import file_option, files_argument, files_option
from halfpenny.cli.parsing import ManyFilesCommand, WholeNumber, WholeNumberRange
from halfpenny.cli.progress import progress_bar
from halfpenny.cli.stderr import tell, warn
from halfpenny.offline.simulation_limits import MAX_JOBS, MAX_RUNS
from halfpenny.offline.top_up_budget import read_budget

if TYPE_CHECKING:
    from halfpenny.files.reading import Reading


class SimulateCommand(ManyFilesCommand):
    """Lets --market take several files."""

    files = "--market"


@click.command(cls=SimulateCommand, context_settings={"show_default": True})
@files_argument("orders", help="Files as for `cross`, which may add `date`, `time` and `session`.")
@files_option("--market", required=True, help="Files as for `feed`, or folders of them.")
@file_option("--output", "-o", default="simulation", metavar="DIR", help="Where the report goes.")
@click.option("--roll", is_flag=True, help="Send remainders to the next session.")
@click.option("--carry", is_flag=True, help="Roll, and carry remainders and cash overnight too.")
@click.option(
    "--sessions",
    multiple=True,
    metavar="TIMES",
    help="A timetable: times (10:00,12:30), an interval (5m) or `default`, then any +vwap or "
    "+close. Repeat to compare.",
)
@click.option(
    "--contra", metavar="PERCENT", help="Generate buys and sells of this share of the real volume."
)
@click.option(
    "--runs", type=WholeNumberRange(1, MAX_RUNS), default=1, help="Sets of instants to try."
)
@click.option(
    "--seed", type=WholeNumber(), default=0, help="The same seed makes the same random draws."
)
@file_option("--instants", help="The first run's, from a venue's /api/sessions.")
@file_option(
    "--securities", multiple=True, help="Lots, ticks and markets. Default: 100, 0.01 and N."
)
@click.option(
    "--jobs", type=WholeNumberRange(1, MAX_JOBS), default=1, help="Processes that read the days."
)
@click.option("--dask", metavar="ADDRESS", help="Read the days on this scheduler's Dask cluster.")
@options.top_up
@options.top_up_budget
@options.reading
def simulate(
    orders: Sequence[Path],
    market: Sequence[Path],
    output: Path,
    roll: bool,
    carry: bool,
    sessions: Sequence[str],
    contra: str | None,
    runs: int,
    seed: int,
    instants: Path | None,
    securities: Sequence[Path],
    jobs: int,
    dask: str | None,
    top_up: bool,
    top_up_budget: float | None,
    reading: "Reading",
) -> None:
    """Run days of orders against recorded market data, with no server.

    Writes report.html, and the same figures as CSV.

    Example: halfpenny simulate examples/day-orders.csv --market examples/day.jsonl --roll --runs 50
    """
    from halfpenny.offline.simulate import Options, report
    from halfpenny.offline.simulate import simulate as run_simulation
    from halfpenny.offline.simulate.contra import read_percent
    from halfpenny.offline.simulate.folder import OutputFolder

    budget_s = read_budget(top_up, top_up_budget, "--top-up-budget")
    folder = OutputFolder(output, [*orders, *market, *securities])
    simulation_options = Options(
        roll=roll,
        carry=carry,
        sessions=sessions,
        contra=read_percent(contra),
        runs=runs,
        seed=seed,
        instants=instants,
        securities=securities,
        top_up_s=budget_s,
        reading=reading,
        jobs=jobs,
        dask=dask,
    )
    with progress_bar("Reading the orders") as progress:
        simulation = run_simulation(orders, market, simulation_options, progress)

    warnings = [*simulation.warnings, *folder.write(simulation)]
    for name, figure, remark in report.headlines(simulation):
        print(f"{name}: {figure} ({remark})")
    warn(*warnings)
    tell(f"Wrote {folder.page}")
