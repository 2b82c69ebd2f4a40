"""A result's summary in a notebook or at IPython's prompt. It is short, whatever the result."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from halfpenny._wording import aligned

ROWS_SHOWN = 20


class Synopsis(NamedTuple):
    """A few lines, a table and the warnings, all as plain text."""

    lines: Sequence[str]
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]  # the first few
    row_count: int
    warnings: Sequence[str]

    def text(self) -> str:
        table = aligned([self.headings, *self.rows], left=len(self.headings))
        return "\n".join([*self.lines, *table, *self.closing_lines()])

    def closing_lines(self) -> Iterator[str]:
        if (more := self.row_count - len(self.rows)) > 0:
            yield f"and {more:,} more rows"
        yield from (f"Warning: {each}" for each in self.warnings[:ROWS_SHOWN])
        if (more := len(self.warnings) - ROWS_SHOWN) > 0:
            yield f"and {more:,} more warnings"


class InNotebook:
    """The two methods by which IPython shows a value."""

    __slots__ = ()

    def _synopsis(self) -> Synopsis:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        synopsis = self._synopsis()
        rows = [_tags("th", synopsis.headings), *(_tags("td", row) for row in synopsis.rows)]
        table = f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
        body = _tags("p", synopsis.lines) + table + _tags("p", list(synopsis.closing_lines()))
        # Without these classes, MathJax takes what is between two dollar signs for a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook stores this text beside the HTML, and `repr` has every fill."""
        printer.text(self._synopsis().text())


def _tags(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
