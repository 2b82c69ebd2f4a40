"""The report's sections that put the designs side by side."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from halfpenny.offline.simulate import charts
from halfpenny.offline.simulate.display import (
    SLIPPAGE,
    VOLUME,
    basis_points,
    chart_grid,
    label,
    number,
    paragraph,
    percent,
    slippage,
    table,
    volume,
)
from halfpenny.offline.simulate.figures import Totals
from halfpenny.offline.simulate.report_design import (
    IN_CHARTS,
    RATIOS,
    largest_portfolios,
    over_runs,
)
from halfpenny.offline.simulate.results import DesignResult, Simulation


def comparison(simulation: Simulation) -> Iterator[str]:
    results = simulation.designs
    yield "<h2>The timetables, side by side</h2>"
    text = "Each has the same orders, the same market and the after-hours session."
    if simulation.options.runs == 1:
        text += " With one run, a difference may be the luck of the instants; --runs shows that."
    yield paragraph(text)
    yield table(["Timetable", "Sessions", *VOLUME, *SLIPPAGE], map(_first_run, results))
    if simulation.options.runs > 1:
        runs = [(each.design.name, [run.total for run in each.runs]) for each in results]
        yield from over_runs(runs)
        headings = [f"{title}: median (range)" for title, _, _ in RATIOS]
        yield table(["Timetable", *headings], ([name, *_spreads(totals)] for name, totals in runs))
    yield from _portfolios(results)


def _first_run(result: DesignResult) -> list[str]:
    figures = result.first.figures
    total = figures.total
    return [result.design.name, f"{len(figures.sessions):,}", *volume(total), *slippage(total)]


def _spreads(runs: Sequence[Totals]) -> Iterator[str]:
    for _, figure, format_value in RATIOS:
        values: list[Decimal | None] = [getattr(totals, figure) for totals in runs]
        if spread := charts.quartiles(values):
            least, _, median, _, most = spread
            unit = "%" if format_value is percent else " bp"
            yield f"{median}{unit} ({least} to {most})"
        else:
            yield "n/a"


def _portfolios(results: Sequence[DesignResult]) -> Iterator[str]:
    names = largest_portfolios(results[0])[:IN_CHARTS]

    def chart(title: str, figure: str, format_value: charts.Formatter) -> str:
        series = {
            result.design.name: [
                number(getattr(result.first.figures.portfolios.get(name, Totals()), figure))
                for name in names
            ]
            for result in results
        }
        return charts.bars(title, list(map(label, names)), series, format_value)

    yield "<h2>By portfolio</h2>"
    yield paragraph("The largest portfolios, under each timetable. Slippage above zero is a cost.")
    yield chart_grid(
        chart("Fill rate", "fill_percent", percent),
        chart("Slippage against arrival", "arrival_bp", basis_points),
    )
