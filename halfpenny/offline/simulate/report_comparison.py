"""The report's sections that put the designs side by side.

Slippage is compared only by portfolio, since in a total a buyer's offsets its seller's.
"""

from collections.abc import Iterator, Sequence

from halfpenny.offline.simulate import charts
from halfpenny.offline.simulate.arrivals import PortfolioName
from halfpenny.offline.simulate.display import (
    AGAINST_ARRIVAL,
    AGAINST_CLOSE,
    FILL_RATE,
    SAVED,
    VOLUME,
    WAIT,
    Ratio,
    chart_grid,
    label,
    paragraph,
    table,
    volume,
    with_unit,
)
from halfpenny.offline.simulate.figures import Totals
from halfpenny.offline.simulate.report_design import (
    IN_CHARTS,
    box_plot,
    largest_portfolios,
    runs_heading,
)
from halfpenny.offline.simulate.results import DesignResult, Simulation

IN_BOX_PLOTS = 3  # of the largest portfolios

_RATIOS = FILL_RATE, WAIT, SAVED, AGAINST_ARRIVAL, AGAINST_CLOSE


def comparison(simulation: Simulation) -> Iterator[str]:
    results, runs = simulation.designs, simulation.options.runs
    names = largest_portfolios(results[0])[:IN_CHARTS]
    yield "<h2>The timetables, side by side</h2>"
    text = (
        "Each has the same orders, the same market and the after-hours session. The wait is from "
        "an order's arrival to its fills, weighted by value."
    )
    if runs == 1:
        text += " With one run, a difference may be the luck of the instants; --runs shows that."
    yield paragraph(text)
    yield table(["Timetable", "Sessions", *VOLUME, WAIT.title], map(_total, results), "names")
    yield "<h2>By portfolio</h2>"
    yield paragraph("The largest portfolios, under each timetable. Slippage above zero is a cost.")
    yield chart_grid(*(_bars(ratio, results, names) for ratio in _RATIOS[:-1]))
    if runs > 1:
        yield from runs_heading(runs)
        yield chart_grid(*_box_plots(results, names[:IN_BOX_PLOTS]))
        yield paragraph("Each figure is the median of the runs, with their range.")
    rows = (
        [label(name), _wrapping(result), *(_spread(each, _runs(result, name)) for each in _RATIOS)]
        for name in names
        for result in results
    )
    yield table(["Portfolio", "Timetable", *(each.title for each in _RATIOS)], rows, "names spread")


def _total(result: DesignResult) -> list[str]:
    figures = result.first.figures
    wait = with_unit(WAIT.read(figures.total), WAIT.unit)
    return [_wrapping(result), f"{len(figures.sessions):,}", *volume(figures.total), wait]


def _wrapping(result: DesignResult) -> str:
    """Its name, with room for a line to break between its times."""
    return ", ".join(each.strip() for each in result.design.name.split(","))


def _runs(result: DesignResult, name: PortfolioName) -> list[Totals]:
    return [run.portfolios.get(name, Totals()) for run in result.runs]


def _bars(ratio: Ratio, results: Sequence[DesignResult], names: Sequence[PortfolioName]) -> str:
    series = {
        result.design.name: [ratio.value(_runs(result, name)[0]) for name in names]
        for result in results
    }
    return charts.bars(ratio.title, list(map(label, names)), series, ratio.format)


def _box_plots(results: Sequence[DesignResult], names: Sequence[PortfolioName]) -> Iterator[str]:
    for name in names:
        rows = [(result.design.name, _runs(result, name)) for result in results]
        yield box_plot(FILL_RATE, rows, whose=label(name))
        yield box_plot(AGAINST_ARRIVAL, rows, whose=label(name))


def _spread(ratio: Ratio, runs: Sequence[Totals]) -> str:
    if not (quartiles := charts.quartiles(map(ratio.read, runs))):
        return "n/a"
    least, _, median, _, most = quartiles
    text = with_unit(median, ratio.unit)
    return f"{text}\n{least} to {most}" if len(runs) > 1 else text
