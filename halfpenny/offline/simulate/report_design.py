"""The report's sections on one design."""

from collections.abc import Iterator, Mapping, Sequence

from halfpenny.engine import calendar
from halfpenny.engine.model.money import DOLLAR, in_words
from halfpenny.engine.model.reason import SENTENCES
from halfpenny.offline.simulate import charts
from halfpenny.offline.simulate.arrivals import PortfolioName
from halfpenny.offline.simulate.display import (
    AGAINST_ARRIVAL,
    AGAINST_CLOSE,
    FILL_RATE,
    SAVED,
    SLIPPAGE,
    VOLUME,
    Ratio,
    chart_grid,
    label,
    number,
    paragraph,
    short_dollars,
    slippage,
    table,
    volume,
)
from halfpenny.offline.simulate.figures import Totals, reasons
from halfpenny.offline.simulate.results import DesignResult, Simulation

# Of the largest portfolios; the CSV files have them all.
IN_LINES, IN_CHARTS, IN_TABLES = 6, 12, 100


def design_sections(simulation: Simulation, result: DesignResult) -> Iterator[str]:
    largest = largest_portfolios(result)
    if len(result.days) > 1:
        yield from _days(simulation, result)
    yield from _sessions(simulation, result)
    yield from _portfolios(simulation, result, largest)
    if len(result.runs) > 1:
        names = largest[:IN_CHARTS]
        rows = [(label(name), [run.portfolios[name] for run in result.runs]) for name in names]
        yield from runs_heading(len(result.runs))
        ratios = FILL_RATE, SAVED, AGAINST_ARRIVAL, AGAINST_CLOSE
        yield chart_grid(*(box_plot(ratio, rows) for ratio in ratios))
    yield from _unfilled(result)


def largest_portfolios(result: DesignResult) -> list[PortfolioName]:
    portfolios = result.first.figures.portfolios
    return sorted(portfolios, key=lambda name: -portfolios[name].sent)


def runs_heading(runs: int) -> Iterator[str]:
    yield f"<h2>Over {runs:,} sets of instants</h2>"
    yield paragraph(
        "The line spans all runs, the box is the middle half, and the dot is the median."
    )


def box_plot(ratio: Ratio, rows: Sequence[tuple[str, Sequence[Totals]]], whose: str = "") -> str:
    """Each row is a label, and its totals in every run."""
    samples = [list(map(ratio.value, runs)) for _, runs in rows]
    title = f"{whose}: {ratio.title.lower()}" if whose else ratio.title
    return charts.box_plots(title, [name for name, _ in rows], samples, ratio.format)


def _days(simulation: Simulation, result: DesignResult) -> Iterator[str]:
    days = {str(each.day): each.first.figures.with_carried for each in result.days}
    yield "<h2>By day</h2>"
    if simulation.options.carry:
        text = "A remainder counts as sent again on each day that it is carried to."
    else:
        text = "Each day begins afresh, with no remainders and with whole cash limits."
    yield paragraph(f"{text} A buyer's slippage offsets its seller's, if both are in the files.")
    crossed = {"Crossed": [each.crossed / DOLLAR for each in days.values()]}
    yield chart_grid(
        _fill_rates(days), charts.in_sequence("Value crossed", list(days), crossed, short_dollars)
    )
    rows = ([day, *volume(each), *slippage(each)] for day, each in days.items())
    yield table(["Day", *VOLUME, *SLIPPAGE], rows)


def _sessions(simulation: Simulation, result: DesignResult) -> Iterator[str]:
    first = result.first
    sessions = dict(sorted(first.figures.sessions.items()))
    yield "<h2>By session</h2>"
    text = "What is sent and filled is valued at each order's arrival price."
    if len(result.days) > 1:
        text += " The days are added up."
    if simulation.options.rolls and simulation.tries_top_up:
        text += " What the top-up fills early, a later session goes without."
    yield paragraph(text)
    ways = {"Without the top-up": first.filed}
    if simulation.tries_top_up:
        ways["With it"] = first.topped_up
    crossed = {
        way: [figures.sessions[name].crossed / DOLLAR for name in sessions]
        for way, figures in ways.items()
    }
    yield chart_grid(
        _fill_rates(sessions),
        charts.in_sequence("Value crossed", list(sessions), crossed, short_dollars),
    )
    headings = ["Session", *VOLUME, *_if_tried(simulation, "Top-up adds")]
    rows = [
        [name, *volume(each), *_if_tried(simulation, in_words(first.top_up_adds_at(name)))]
        for name, each in sessions.items()
    ]
    if len(result.days) == 1:
        headings.insert(1, "Instant")
        for row in rows:
            row.insert(1, calendar.clock_time(result.days[0].instants[row[0]]))
    yield table(headings, rows)


def _portfolios(
    simulation: Simulation, result: DesignResult, largest: list[PortfolioName]
) -> Iterator[str]:
    portfolios, names = result.first.figures.portfolios, largest[:IN_CHARTS]
    shown, labels = [portfolios[name] for name in names], list(map(label, names))
    yield "<h2>By portfolio</h2>"
    text = (
        "Slippage is a cost: above zero, a purchase paid more than the benchmark or a sale got "
        "less. Net cash is what was raised, less what was spent."
    )
    if len(largest) > IN_LINES:
        text += " The largest are shown, and portfolios.csv has all."
    yield paragraph(text)
    rates = {"Filled": [number(each.fill_percent) for each in shown]}
    saved = {"Saved": [each.saved / DOLLAR for each in shown]}
    costs = {
        "Against arrival": [number(each.arrival_bp) for each in shown],
        "Against the close": [number(each.close_bp) for each in shown],
    }
    yield chart_grid(
        charts.bars("Fill rate", labels, rates, FILL_RATE.format),
        charts.bars("Half spread saved", labels, saved, short_dollars),
        charts.bars("Slippage", labels, costs, AGAINST_ARRIVAL.format),
        _net_cash(result, names[:IN_LINES]),
    )
    rows = (
        [
            label(name),
            *volume(portfolios[name]),
            *slippage(portfolios[name]),
            in_words(portfolios[name].net_cash),
            *_if_tried(simulation, in_words(result.first.top_up_adds_for(name))),
        ]
        for name in largest[:IN_TABLES]
    )
    headings = ["Portfolio", *VOLUME, *SLIPPAGE, "Net cash", *_if_tried(simulation, "Top-up adds")]
    yield table(headings, rows, "names")


def _if_tried(simulation: Simulation, cell: str) -> list[str]:
    """A cell of the top-up's column, which a table has only if the top-up was tried."""
    return [cell] if simulation.tries_top_up else []


def _net_cash(result: DesignResult, names: list[PortfolioName]) -> str:
    if len(result.days) == 1:
        title, labels = "Net cash through the day", list(result.days[0].instants)
        running = {name: list(after.values()) for _, name, after in result.net_cash()}
    else:
        title, labels = "Net cash after each day", [str(each.day) for each in result.days]
        running = {name: result.net_cash_by_day(name) for name in names}
    series = {label(name): [each / DOLLAR for each in running[name]] for name in names}
    return charts.steps(title, labels, series, short_dollars)


def _fill_rates(periods: Mapping[str, Totals]) -> str:
    rates = {"Filled": [number(each.fill_percent) for each in periods.values()]}
    return charts.in_sequence("Fill rate", list(periods), rates, FILL_RATE.format)


def _unfilled(result: DesignResult) -> Iterator[str]:
    if counts := reasons(result.parts()).most_common():
        yield "<h2>What did not trade</h2>"
        yield paragraph("Orders that were not filled in full, by the reason in their last session.")
        rows = ([reason, f"{count:,}", SENTENCES[reason]] for reason, count in counts)
        yield table(["Reason", "Orders", "Meaning"], rows, "words")
