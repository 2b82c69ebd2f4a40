from collections.abc import Iterable

from msgspec import Struct

from halfpenny.engine.spreadsheet import Cell

def csv_lines(rows: Iterable[Struct]) -> bytes: ...
def csv_cells(values: Iterable[Cell]) -> bytes: ...
