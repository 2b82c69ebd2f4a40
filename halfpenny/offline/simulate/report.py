"""The simulation as one HTML page, which needs no script and loads nothing."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

from halfpenny._wording import plural
from halfpenny.engine.model.money import DOLLAR, in_words
from halfpenny.offline.html_page import html_page
from halfpenny.offline.simulate.contra import MARK
from halfpenny.offline.simulate.display import paragraph, short_dollars, with_unit
from halfpenny.offline.simulate.report_comparison import comparison
from halfpenny.offline.simulate.report_design import design_sections
from halfpenny.offline.simulate.results import DesignResult, Simulation

Headline = tuple[str, str, str]  # its name, figure and remark


def title(simulation: Simulation, date_form: str = "{}") -> str:
    first, last = (date_form.format(simulation.days[each]) for each in (0, -1))
    when = f"on {first}" if first == last else f"from {first} to {last}"
    return f"The cross {when}, simulated"


def page(simulation: Simulation) -> str:
    heading = title(simulation, date_form="<time>{}</time>")
    parts = [f"<h1>{heading}</h1>", paragraph(" ".join(setting(simulation)))]
    if len(simulation.designs) == 1:
        (result,) = simulation.designs
        parts += [_tiles(simulation, result), _warnings(simulation)]
        parts += design_sections(simulation, result)
    else:
        parts += [_warnings(simulation), *comparison(simulation), "<h2>Each timetable</h2>"]
        for result in simulation.designs:
            parts.append(f"<details><summary>{escape(result.design.name)}</summary>")
            parts += [_tiles(simulation, result), *design_sections(simulation, result)]
            parts.append("</details>")
    body, style = "\n".join(parts), Path(__file__).with_suffix(".css").read_text("utf-8")
    return html_page(title(simulation), _marked(body) if simulation.options.contra else body, style)


def _marked(body: str) -> str:
    """Every chart and table has figures of fills. Users' text is escaped, so it has no such tag."""
    mark = MARK.capitalize()
    body = body.replace("</figcaption>", f' <small class="mark">{mark}</small></figcaption>')
    return body.replace("<table>", f'<table><caption class="mark">{mark}</caption>')


def headlines(simulation: Simulation) -> list[Headline]:
    """If designs are compared, each headline's name begins with its design's."""
    if len(simulation.designs) == 1:
        return _headlines(simulation, simulation.designs[0])
    return [
        (f"[{result.design.name}] {name}", figure, remark)
        for result in simulation.designs
        for name, figure, remark in _headlines(simulation, result)
    ]


def _headlines(simulation: Simulation, result: DesignResult) -> list[Headline]:
    first, total = result.first, result.first.figures.total
    sent = short_dollars(total.sent / DOLLAR)
    saved = "nothing crossed" if total.saved_bp is None else f"{total.saved_bp} bp of that"
    lines = [
        ("Filled", with_unit(total.fill_percent, "%"), f"of {sent} sent"),
        ("Crossed", short_dollars(total.crossed / DOLLAR), "buys and sells together"),
        ("Half spread saved", in_words(total.saved), saved),
    ]
    if simulation.tries_top_up:
        name = "The top-up added" if simulation.options.top_up_s else "The top-up would add"
        rates = (with_unit(each.total.fill_percent, "%") for each in (first.filed, first.topped_up))
        adds = short_dollars(first.top_up_adds / DOLLAR)
        lines.append((name, adds, f"fill rate {' to '.join(rates)}"))
    mark = f"; {MARK}" if simulation.options.contra else ""
    return [(name, figure, remark + mark) for name, figure, remark in lines]


def setting(simulation: Simulation) -> Iterator[str]:
    options, files = simulation.options, [table.path.name for table in simulation.orders.tables]
    yield f"{plural(len(simulation.orders), 'order')} from {', '.join(files)}."
    if len(simulation.days) > 1:
        yield f"There are {len(simulation.days):,} trading days."
        if simulation.undated:
            days = "on the first day" if options.carry else "afresh on every day"
            yield f"Orders with no date ({simulation.undated:,}) are sent {days}."
    if len(options.sessions) == 1:
        yield f"The timetable is {simulation.designs[0].design.name}."
    if options.instants:
        yield f"Instants are from {options.instants.name}."
    else:
        yield f"Instants are drawn from seed {options.seed}."
    if options.carry:
        yield "Remainders roll into the next session, overnight too."
    else:
        yield f"Remainders {'roll into the next session' if options.roll else 'are cancelled'}."
    yield f"The top-up is {'on' if options.top_up_s else 'off'}."
    if not simulation.tries_top_up:
        yield "--top-up shows what it would add."
    if options.runs > 1:
        yield f"Figures are of the first of {options.runs:,} runs."


def _tiles(simulation: Simulation, result: DesignResult) -> str:
    """A tile knows its figure's length, by which the style makes a long one smaller."""
    tiles = (
        f'<div><span>{name}</span><b style="--length: {len(figure)}">{figure}</b>'
        f"<span>{remark}</span></div>"
        for name, figure, remark in _headlines(simulation, result)
    )
    return f'<div class="tiles">{"".join(tiles)}</div>'


def _warnings(simulation: Simulation) -> str:
    warnings = "".join(paragraph(f"Warning: {each}") for each in simulation.warnings)
    return f'<div class="warning">{warnings}</div>' if warnings else ""
