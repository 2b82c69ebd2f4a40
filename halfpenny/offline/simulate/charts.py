"""Charts as inline SVG. Floats only position shapes here; every figure is also in a table.

Text is escaped as it goes in. Colours are the page's, by class, so both themes are served.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from html import escape
from itertools import takewhile
from typing import TypeVar

WIDTH, HEIGHT = 520, 250
ROW = 34
LABEL_CHARS = 20
CHAR_WIDTH = 9  # at a phone's size of text, which is the largest
MAX_ROWS = 16  # more periods than this are drawn from left to right

T = TypeVar("T", float, Decimal)
Series = Mapping[str, Sequence[float | None]]
Formatter = Callable[[float], str]


class _Axis:
    """Round steps that cover the values, laid between two places."""

    def __init__(self, values: Iterable[float | None], start: float, end: float) -> None:
        known = [value for value in values if value is not None]
        low, high = min(known, default=0), max(known, default=0)
        rough = (high - low or max(abs(high), 1)) / 5
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
        first, last = math.floor(low / step), math.ceil(high / step)
        self.ticks = [count * step for count in range(first, max(last, first + 1) + 1)]
        self._start, self._scale = start, (end - start) / (self.ticks[-1] - self.ticks[0])

    def __call__(self, value: float) -> float:
        return round(self._start + (value - self.ticks[0]) * self._scale, 1)


def bars(title: str, labels: Sequence[str], series: Series, format_value: Formatter) -> str:
    """A row for each label, with a bar from zero for each series."""
    if not any(_all(series)):
        return _nothing_to_draw(title)
    axis, elements = _rows(labels, [0, *_all(series)], format_value)
    thick = min(16, 24 // len(series))
    for number, (name, values) in enumerate(series.items()):
        for row, (label, value) in enumerate(zip(labels, values, strict=True)):
            if value:
                left, right = sorted((axis(0), axis(value)))
                top = ROW * row + (ROW - thick * len(series)) / 2 + thick * number
                size = f'width="{max(right - left, 1):.1f}" height="{thick - 1}" rx="2"'
                tip = _tooltip(f"{label}, {name}: {format_value(value)}")
                elements.append(f'<rect class="s{number}" x="{left}" y="{top}" {size}>{tip}</rect>')
    return _figure(title, elements, ROW * len(labels) + 24, list(series))


def in_sequence(title: str, labels: Sequence[str], series: Series, format_value: Formatter) -> str:
    """For sessions or days, of which there may be hundreds."""
    draw = bars if len(labels) <= MAX_ROWS else _columns
    return draw(title, labels, series, format_value)


def box_plots(
    title: str,
    labels: Sequence[str],
    samples: Sequence[Sequence[float | None]],
    format_value: Formatter,
) -> str:
    """A row for each label: its sample's range, middle half and median."""
    axis, elements = _rows(labels, [value for each in samples for value in each], format_value)
    for row, (label, values) in enumerate(zip(labels, samples, strict=True)):
        if spread := quartiles(values):
            least, low, median, high, most = map(axis, spread)
            y = ROW * row + ROW // 2
            tip = _tooltip(f"{label}: {', '.join(map(format_value, spread))}")
            elements.append(
                f'<g class="s0">{tip}'
                f'<path class="line" d="M{least} {y}H{most}m0-5v10M{least} {y - 5}v10"/>'
                f'<rect class="box" x="{low}" y="{y - 8}" width="{high - low:.1f}" height="16"/>'
                f'<circle cx="{median}" cy="{y}" r="4"/></g>'
            )
    return _figure(title, elements, ROW * len(labels) + 24, [])


def steps(title: str, labels: Sequence[str], series: Series, format_value: Formatter) -> str:
    """Each series holds its level from one label to the next."""
    if not any(_all(series)):
        return _nothing_to_draw(title)
    axis, left, places, elements = _periods(labels, series, format_value)
    for number, (name, values) in enumerate(series.items()):
        points = [(x, value or 0) for x, value in zip(places, values, strict=True)]
        path = "".join(f"H{x}V{axis(value)}" for x, value in points)
        elements.append(
            f'<g class="s{number}"><path class="line" d="M{left} {axis(0)}{path}H{WIDTH}"/>'
        )
        for x, value in points if len(points) <= MAX_ROWS else ():
            tip = _tooltip(f"{name}: {format_value(value)}")
            elements.append(f'<circle cx="{x}" cy="{axis(value)}" r="3">{tip}</circle>')
        elements.append("</g>")
    return _figure(title, elements, HEIGHT, list(series))


def quartiles(sample: Iterable[T | None]) -> list[T]:
    """The least, the three quartiles and the most, each one of the values; or else nothing."""
    known = sorted(value for value in sample if value is not None)
    return [known[round((len(known) - 1) * quarter / 4)] for quarter in range(5) if known]


def short_labels(labels: Sequence[str]) -> list[str]:
    """Cut to fit. Those that would then look alike keep the part where they differ."""
    short = [_cut(label, LABEL_CHARS) for label in labels]
    for cut in [cut for cut, count in Counter(short).items() if count > 1]:
        alike = [row for row, each in enumerate(short) if each == cut]
        letters = zip(*(labels[row] for row in alike), strict=False)
        shared = len(list(takewhile(lambda each: len(set(each)) == 1, letters)))
        head = LABEL_CHARS // 3
        room = LABEL_CHARS - head - 1
        start = min(shared, max(len(labels[row]) for row in alike) - room)
        for row in alike if start > head else ():
            short[row] = f"{labels[row][:head]}…{_cut(labels[row][start:], room)}"
    if len(set(short)) < len(short):  # the table below has the rows in the same order
        return [_cut(f"{row}. {label}", LABEL_CHARS) for row, label in enumerate(short, 1)]
    return short


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _columns(title: str, labels: Sequence[str], series: Series, format_value: Formatter) -> str:
    if not any(_all(series)):
        return _nothing_to_draw(title)
    axis, left, places, elements = _periods(labels, series, format_value)
    width = 0.8 * (WIDTH - left) / len(labels) / len(series)
    for number, (name, values) in enumerate(series.items()):
        for x, label, value in zip(places, labels, values, strict=True):
            if value:
                top, bottom = sorted((axis(0), axis(value)))
                place = f'x="{x + width * (number - len(series) / 2):.2f}" y="{top}"'
                size = f'width="{width:.2f}" height="{max(bottom - top, 1):.1f}"'
                tip = _tooltip(f"{label}, {name}: {format_value(value)}")
                elements.append(f'<rect class="s{number}" {place} {size}>{tip}</rect>')
    return _figure(title, elements, HEIGHT, list(series))


def _periods(
    labels: Sequence[str], series: Series, format_value: Formatter
) -> tuple[_Axis, int, list[float], list[str]]:
    """For labels from left to right: the axis, the left edge, their places, and the grid."""
    axis = _Axis([0, *_all(series)], HEIGHT - 32, 12)
    left = 12 + (CHAR_WIDTH + 2) * max(len(format_value(tick)) for tick in axis.ticks)
    gap = (WIDTH - left) / (len(labels) + 0.2)
    places = [round(left + gap * (place + 0.6), 1) for place in range(len(labels))]
    label_width = CHAR_WIDTH * max(map(len, labels))
    shown = list(zip(places, labels, strict=True))[:: math.ceil((label_width + 8) / gap)]
    elements = [
        _text(x, HEIGHT - 6, label, "middle")
        for x, label in shown
        if label_width / 2 <= x <= WIDTH - label_width / 2
    ]
    for tick in axis.ticks:
        elements += [_grid_line(f"M{left} {axis(tick)}H{WIDTH}", tick)]
        elements += [_text(left - 8, axis(tick) + 4, format_value(tick), "end")]
    return axis, left, places, elements


def _rows(
    labels: Sequence[str], values: Iterable[float | None], format_value: Formatter
) -> tuple[_Axis, list[str]]:
    short = short_labels(labels)
    left, bottom = 24 + (CHAR_WIDTH + 1) * max(map(len, short), default=0), ROW * len(labels)
    axis = _Axis(values, left, WIDTH - 38)
    elements = [
        _text(left - 10, ROW * row + 21, label, "end", whole=labels[row])
        for row, label in enumerate(short)
    ]
    elements += [_grid_line(f"M{axis(tick)} 0V{bottom}", tick) for tick in axis.ticks]
    tick_width = 8 + CHAR_WIDTH * max(len(format_value(tick)) for tick in axis.ticks)
    every = math.ceil(tick_width / (axis(axis.ticks[1]) - axis(axis.ticks[0])))
    first = axis.ticks.index(0) % every if 0 in axis.ticks else 0
    for tick in axis.ticks[first::every]:
        elements += [_text(axis(tick), bottom + 17, format_value(tick), "middle")]
    return axis, elements


def _figure(title: str, elements: list[str], height: int, names: list[str]) -> str:
    keys = (f'<span class="s{n}"><i></i>{escape(name)}</span>' for n, name in enumerate(names))
    legend = f'<p class="legend">{"".join(keys)}</p>' if len(names) > 1 else ""
    return (
        f"<figure><figcaption>{escape(title)}</figcaption>{legend}"
        f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(title)}">'
        f"{''.join(elements)}</svg></figure>"
    )


def _nothing_to_draw(title: str) -> str:
    return f"<figure><figcaption>{escape(title)}</figcaption><p>Nothing to chart.</p></figure>"


def _all(series: Series) -> list[float | None]:
    return [value for values in series.values() for value in values]


def _text(x: float, y: float, text: str, anchor: str, whole: str = "") -> str:
    tip = _tooltip(whole) if whole and whole != text else ""
    return f'<text x="{x}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}{tip}</text>'


def _grid_line(path: str, value: float) -> str:
    return f'<path class="{"rule" if value else "zero"}" d="{path}"/>'


def _tooltip(text: str) -> str:
    return f"<title>{escape(text)}</title>"
