"""A record is rows of one kind, written as CSV or as JSON lines."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Literal

import msgspec

from halfpenny.engine.csv_lines import csv_lines
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.posttrade.progress import RecordProgress
from halfpenny.engine.spreadsheet import csv_bytes

RecordFormat = Literal["csv", "jsonl"]

_ROWS_AT_ONCE = 512

# For a column of prices, of which a day's many rows have a few thousand.
as_price = lru_cache(maxsize=1 << 14)(as_decimal)


class Row(msgspec.Struct, gc=False):
    """Its fields are the columns. They are public: add to the end, and rename none."""


def encoded(
    kind: type[Row], rows: Iterable[Row], form: RecordFormat, progress: RecordProgress | None = None
) -> Iterator[bytes]:
    if form == "csv":
        yield from csv_bytes([kind.__struct_fields__])
    encode = csv_lines if form == "csv" else msgspec.json.Encoder().encode_lines
    rest = iter(rows)
    while some := list(islice(rest, _ROWS_AT_ONCE)):
        if progress:
            progress.rows += len(some)
        yield encode(some)
