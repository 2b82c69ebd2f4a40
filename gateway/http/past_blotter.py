"""One user's blotter of an earlier day, in a file, so that the venue holds none of that day.

The file is a series of JSON values: a page of rows for each page of changes, then the portfolios,
then as many tables of client ids as there are pages. The contents and their size come last.
"""

import os
from collections.abc import Iterator
from itertools import accumulate
from typing import BinaryIO
from zlib import crc32

from msgspec import Struct
from msgspec.json import decode, encode

from halfpenny.gateway.http.blotter import PAGE, Blotter
from halfpenny.gateway.http.order_json import OrderRow, order_row
from halfpenny.gateway.http.portfolio_json import (
    IncompletePortfolio,
    PortfolioTotals,
    incomplete_portfolios,
)

_SIZE_BYTES = 8
_IdTable = dict[str, tuple[int, str]]  # by client id, its order's page and id


class _Contents(Struct):
    length: int
    incomplete: list[IncompletePortfolio]
    sizes: list[int]  # of each value


def write_blotter(user: str, blotter: Blotter) -> Iterator[bytes]:
    sizes = []
    for value in map(encode, _values(user, blotter)):
        sizes.append(len(value))
        yield value
    incomplete = incomplete_portfolios(blotter.orders, user)
    contents = encode(_Contents(blotter.length(user), incomplete, sizes))
    yield contents + len(contents).to_bytes(_SIZE_BYTES)


def _values(user: str, blotter: Blotter) -> Iterator[object]:
    starts, totals = range(0, blotter.length(user), PAGE), PortfolioTotals()
    page_of: dict[str, int] = {}
    for number, start in enumerate(starts):
        orders = blotter.page(user, start)
        totals.add([order for order in orders if order.id not in page_of])
        page_of |= {order.id: number for order in orders}
        yield [order_row(blotter.orders, order) for order in orders]
    yield totals.summaries(blotter.orders, user)
    tables: list[_IdTable] = [{} for _ in starts]
    for client_id, order_id in blotter.orders.order_ids(user).items():
        if order_id in page_of:
            tables[_table_for(client_id, len(tables))][client_id] = page_of[order_id], order_id
    yield from tables


def _table_for(client_id: str, tables: int) -> int:
    return crc32(client_id.encode()) % tables


class PastBlotter:
    """Its file stays open for as long as anyone has it."""

    def __init__(self, day: str, file: BinaryIO) -> None:
        self.day, self._file = day, file
        end = file.seek(-_SIZE_BYTES, os.SEEK_END)
        size = int.from_bytes(file.read())
        contents = decode(os.pread(file.fileno(), size, end - size), type=_Contents)
        self.length, self.incomplete = contents.length, contents.incomplete
        self.pages = len(contents.sizes) // 2
        self._offsets = [0, *accumulate(contents.sizes)]

    def __del__(self) -> None:
        self._file.close()

    def page(self, number: int) -> list[OrderRow]:
        return decode(self._value(number), type=list[OrderRow]) if number < self.pages else []

    def portfolios_json(self) -> bytes:
        return self._value(self.pages)

    def find(self, client_id: str) -> list[OrderRow]:
        """The order that has had that id, if any."""
        if not self.pages:
            return []
        table = self._value(self.pages + 1 + _table_for(client_id, self.pages))
        page, order_id = decode(table, type=_IdTable).get(client_id, (self.pages, ""))
        return [row for row in self.page(page) if row.id == order_id]

    def _value(self, number: int) -> bytes:
        start, end = self._offsets[number : number + 2]
        return os.pread(self._file.fileno(), end - start, start)
