"""How the report writes its figures, tables and paragraphs. Text is escaped as it goes in."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from html import escape
from operator import attrgetter
from typing import NamedTuple

from halfpenny.engine.model.money import in_words
from halfpenny.offline.simulate.arrivals import PortfolioName
from halfpenny.offline.simulate.figures import Totals

VOLUME = ("Orders", "Sent", "Crossed", "Filled", "Half spread saved")
SLIPPAGE = ("Against arrival", "Against close")
LONG_TABLE = 25  # rows. A longer one scrolls


class Ratio(NamedTuple):
    """A figure that runs and designs are compared by."""

    title: str
    read: Callable[[Totals], Decimal | None]
    unit: str

    def value(self, totals: Totals) -> float | None:
        return number(self.read(totals))

    def format(self, value: float) -> str:
        return f"{value:.4g}{self.unit}"


FILL_RATE = Ratio("Fill rate", attrgetter("fill_percent"), "%")
WAIT = Ratio("Wait for a fill", attrgetter("wait_minutes"), " min")
SAVED = Ratio("Half spread saved", attrgetter("saved_bp"), " bp")
AGAINST_ARRIVAL = Ratio("Slippage against arrival", attrgetter("arrival_bp"), " bp")
AGAINST_CLOSE = Ratio("Slippage against the close", attrgetter("close_bp"), " bp")


def volume(totals: Totals) -> list[str]:
    return [
        f"{totals.orders:,}",
        in_words(totals.sent),
        in_words(totals.crossed),
        with_unit(totals.fill_percent, "%"),
        in_words(totals.saved),
    ]


def slippage(totals: Totals) -> list[str]:
    return [with_unit(totals.arrival_bp, " bp"), with_unit(totals.close_bp, " bp")]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> str:
    lines = ["".join(f"<th>{escape(heading)}</th>" for heading in headings)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    if len(lines) > LONG_TABLE:
        kind += " long"
    return f'<div class="table {kind}"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def chart_grid(*figures: str) -> str:
    return f'<div class="charts">{"".join(figures)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def label(name: PortfolioName) -> str:
    user, portfolio = name
    return user if portfolio == user else f"{user}: {portfolio or 'single orders'}"


def number(figure: Decimal | None) -> float | None:
    return None if figure is None else float(figure)


def with_unit(figure: Decimal | None, unit: str) -> str:
    return "n/a" if figure is None else f"{figure}{unit}"


def short_dollars(dollars: float) -> str:
    sizes = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))
    size, unit = next((each for each in sizes if abs(dollars) >= each[0]), (1, ""))
    sign = "-" if dollars < 0 else ""
    return f"{sign}${abs(dollars) / size:.4g}{unit}"
