from collections.abc import Iterable

from msgspec import Struct

def csv_lines(rows: Iterable[Struct]) -> bytes: ...
