"""The simulation's figures as tables, each of which becomes a CSV file.

A table begins with a `design` column if timetables were given. One that goes day by day begins with
a `date` column if there are several days.
"""

from collections.abc import Callable, Iterator
from datetime import date

from halfpenny.engine import calendar
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.spreadsheet import Cell
from halfpenny.offline.simulate.figures import Totals
from halfpenny.offline.simulate.results import DesignResult, Simulation

SheetRows = Iterator[list[Cell]]  # the headings first
MakeSheet = Callable[[Simulation], SheetRows]

_ORDER = ["id", "user", "portfolio", "symbol", "side"]
_VOLUME = ["orders", "value_sent", "value_crossed", "fill_percent", "saved", "saved_bp"]
_COSTS = ["arrival_slippage", "arrival_bp", "close_slippage", "close_bp", "net_cash"]


class _Keys:
    """The cells that say which design and day a row is of."""

    def __init__(self, simulation: Simulation, by_day: bool = False) -> None:
        self._has_design = bool(simulation.options.sessions)
        self._has_date = by_day and len(simulation.days) > 1

    @property
    def headings(self) -> list[Cell]:
        return self._cells("design", "date")

    def of(self, result: DesignResult, day: date | None = None) -> list[Cell]:
        return self._cells(result.design.name, str(day))

    def _cells(self, design: str, day: str) -> list[Cell]:
        cells = ((design, self._has_design), (day, self._has_date))
        return [cell for cell, is_shown in cells if is_shown]


def fills(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation, by_day=True)
    columns = [simulation.orders.columns[heading] for heading in _ORDER]
    yield [*keys.headings, "session", *_ORDER, "qty", "filled", "price", "reason"]
    for result in simulation.designs:
        for day in result.days:
            leading = keys.of(result, day.day)
            for part in sorted(day.parts, key=lambda part: (part.session, part.arrival.row)):
                yield [
                    *leading,
                    part.session,
                    *(column[part.arrival.row] for column in columns),
                    part.quantity,
                    part.filled,
                    as_decimal(part.reference.price if part.filled else None),
                    part.reason,
                ]


def sessions(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation, by_day=True)
    yield [*keys.headings, "session", "instant", *_VOLUME, "top_up_adds"]
    for result in simulation.designs:
        for day in result.days:
            for name, at_us in day.instants.items():
                yield [
                    *keys.of(result, day.day),
                    name,
                    calendar.clock_time(at_us),
                    *_volume(day.first.figures.sessions[name]),
                    _if_tried(simulation, day.first.top_up_adds_at(name)),
                ]


def portfolios(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation)
    yield [*keys.headings, "user", "portfolio", *_VOLUME, *_COSTS, "top_up_adds"]
    for result in simulation.designs:
        for name, totals in result.first.figures.portfolios.items():
            adds = _if_tried(simulation, result.first.top_up_adds_for(name))
            yield [*keys.of(result), *name, *_volume(totals), *_costs(totals), adds]


def cash(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation, by_day=True)
    names = sorted({name for each in simulation.designs for name in each.first.figures.sessions})
    yield [*keys.headings, "user", "portfolio", *names]
    for result in simulation.designs:
        for day, name, after in result.net_cash():
            yield [*keys.of(result, day), *name, *(as_decimal(after.get(each)) for each in names)]


def runs(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation)
    has_wait = bool(simulation.options.sessions)
    wait_heading = ["wait_minutes"] if has_wait else []
    yield [*keys.headings, "run", "user", "portfolio", *_VOLUME, *_COSTS, *wait_heading]
    for result in simulation.designs:
        for number, figures in enumerate(result.runs, 1):
            for name, totals in figures.portfolios.items():
                wait = [totals.wait_minutes] if has_wait else []
                yield [*keys.of(result), number, *name, *_volume(totals), *_costs(totals), *wait]


def days(simulation: Simulation) -> SheetRows:
    keys = _Keys(simulation)
    yield [*keys.headings, "date", *_VOLUME, *_COSTS, "top_up_adds"]
    for result in simulation.designs:
        for day in result.days:
            totals = day.first.figures.with_carried
            adds = _if_tried(simulation, day.first.top_up_adds)
            yield [*keys.of(result), str(day.day), *_volume(totals), *_costs(totals), adds]


def designs(simulation: Simulation) -> SheetRows:
    yield ["design", "run", *_VOLUME, *_COSTS, "wait_minutes"]
    for result in simulation.designs:
        for number, figures in enumerate(result.runs, 1):
            total = figures.total
            yield [result.design.name, number, *_volume(total), *_costs(total), total.wait_minutes]


# Each function's name is its file's.
SHEETS: tuple[MakeSheet, ...] = (fills, sessions, portfolios, cash, runs, days, designs)


def marked(sheet: MakeSheet, simulation: Simulation) -> SheetRows:
    """The table as it is given out. If orders were generated, every row says so in a last cell."""
    rows, percent = sheet(simulation), simulation.options.contra
    if percent:
        yield [*next(rows), "contra_percent"]
        rows = ([*row, percent] for row in rows)
    yield from rows


def adds_something(sheet: MakeSheet, simulation: Simulation) -> bool:
    """One day needs no table of days, nor one timetable a table of designs."""
    if sheet is days:
        return len(simulation.days) > 1
    return sheet is not designs or bool(simulation.options.sessions)


def _if_tried(simulation: Simulation, top_up_adds: int) -> Cell:
    return as_decimal(top_up_adds if simulation.tries_top_up else None)


def _volume(totals: Totals) -> list[Cell]:
    return [
        totals.orders,
        as_decimal(totals.sent),
        as_decimal(totals.crossed),
        totals.fill_percent,
        as_decimal(totals.saved),
        totals.saved_bp,
    ]


def _costs(totals: Totals) -> list[Cell]:
    return [
        as_decimal(totals.arrival_cost if totals.arrival_base else None),
        totals.arrival_bp,
        as_decimal(totals.close_cost if totals.close_base else None),
        totals.close_bp,
        as_decimal(totals.net_cash),
    ]
