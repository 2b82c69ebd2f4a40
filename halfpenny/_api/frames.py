"""Results as data frames. Money is a decimal in each, so that it stays exact."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from halfpenny._extras import research_library

FrameColumns = Mapping[str, Sequence[Any]]  # by heading

_MONEY_DIGITS, _MONEY_DECIMALS = 38, 5  # the most that Polars has, and the engine's unit
_RATIOS = ("_bp", "_percent", "_minutes")
# A column with no value still has its type, so that the frames of two results can be joined.
_WHOLE_NUMBERS = {"qty", "min_qty", "filled", "orders", "run"}
_TEXTS = {
    "id",
    "user",
    "name",
    "portfolio",
    "symbol",
    "side",
    "reason",
    "internal",
    "session",
    "design",
}


class AsFrames:
    """Gives each of a result's tables as a frame."""

    __slots__ = ()

    def to_arrow(self, table: str = "fills") -> Any:
        """A pyarrow.Table, in which money is a decimal128(38, 5)."""
        arrow = research_library("pyarrow", "a result as a frame")
        columns = self._table(table)
        return arrow.table({name: _array(name, cells, arrow) for name, cells in columns.items()})

    def to_pandas(self, table: str = "fills") -> Any:
        """A pandas.DataFrame, in which money is a Decimal."""
        pandas = research_library("pandas", "a result as a pandas frame")
        columns = self.to_arrow(table)
        frame = columns.to_pandas()
        for name in _WHOLE_NUMBERS.intersection(columns.column_names):
            if columns[name].null_count:  # pandas would make floats of them
                frame[name] = pandas.array(columns[name].to_pylist(), "Int64")
        return frame

    def to_polars(self, table: str = "fills") -> Any:
        """A polars.DataFrame, in which money is a Decimal(38, 5)."""
        polars = research_library("polars", "a result as a Polars frame")
        return polars.from_arrow(self.to_arrow(table))

    def _table(self, name: str) -> FrameColumns:
        tables = self._tables()
        if name not in tables:
            raise ValueError(f"there is no table {name!r}; there are {', '.join(tables)}")
        return tables[name]()

    def _tables(self) -> Mapping[str, Callable[[], FrameColumns]]:
        raise NotImplementedError


def by_column(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> FrameColumns:
    return {heading: [row[place] for row in rows] for place, heading in enumerate(headings)}


def by_row(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _array(heading: str, cells: Sequence[Any], arrow: Any) -> Any:
    if heading.endswith(_RATIOS):  # they are rounded already, and a chart wants floats
        return arrow.array([None if each is None else float(each) for each in cells], "float64")
    first = next((cell for cell in cells if cell is not None), None)
    if isinstance(first, str) or heading in _TEXTS:
        return arrow.array(cells, "string")
    if heading in _WHOLE_NUMBERS:
        return arrow.array(cells, "int64")
    if heading == "date":
        return arrow.array(cells, "date32")
    if first is None or isinstance(first, Decimal):
        return arrow.array(cells, arrow.decimal128(_MONEY_DIGITS, _MONEY_DECIMALS))
    return arrow.array(cells)
