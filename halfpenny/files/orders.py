"""Order files. Every order must pass the checks that the venue would make of it (O2, O5, O8)."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from msgspec.structs import replace

from halfpenny._errors import InputError
from halfpenny.engine.core.cross.allocation.columns import Ints
from halfpenny.engine.model.cash_limits import check_cash_limits
from halfpenny.engine.model.money import CENT, format_dollars, on_tick
from halfpenny.engine.model.order_terms import CrossOrder, Side
from halfpenny.engine.model.reason import Reason, Reject, RejectError
from halfpenny.engine.model.security import SecurityDirectory
from halfpenny.engine.model.validation import bad_tick, check_terms
from halfpenny.files.cell_codes import all_plain
from halfpenny.files.column import Column, group, join
from halfpenny.files.layout import Layout
from halfpenny.files.limits import LIMITS, Limits
from halfpenny.files.order_cells import COLUMN_TERMS, LAYOUT, READERS
from halfpenny.files.order_rows import check_types, orders_only
from halfpenny.files.positions import short_rows
from halfpenny.files.reading import Reading
from halfpenny.files.sections import SetAside
from halfpenny.files.sources import Source, path_of
from halfpenny.files.stocks import WRITTEN_SYMBOL
from halfpenny.files.table import Table


class Sideless(InputError):
    """The rows could be buys or sells, and no side was given with the file."""


T = TypeVar("T")


class _ByHeading(Generic[T]):
    """Gives a column as an attribute of that heading's name."""

    def __set_name__(self, owner: type, heading: str) -> None:
        self._heading = heading

    def __get__(self, orders: "Orders", owner: type) -> Column[T]:
        return orders.columns[self._heading]


@dataclass(frozen=True)
class Orders:
    """The orders of one file or more, oldest first."""

    tables: Sequence[Table]
    columns: Mapping[str, Column[Any]]  # by heading: the user, and each term that a file can have
    table_rows: Ints | None = None  # where each order is in the tables, if some were left out

    id = _ByHeading[str]()
    user = _ByHeading[str]()
    portfolio = _ByHeading[str]()
    symbol = _ByHeading[str]()  # as written, but for a vendor's code for its market
    side = _ByHeading[Side]()
    qty = _ByHeading[int]()
    min_qty = _ByHeading[int]()
    limit = _ByHeading[int | None]()
    internal = _ByHeading[bool]()
    net_buy = _ByHeading[int | None]()
    net_sell = _ByHeading[int | None]()

    def __len__(self) -> int:
        return len(self.id)

    @cached_property
    def portfolios(self) -> tuple[Ints, Ints]:
        """Each portfolio's first row, oldest first, and each row's portfolio.

        A nameless order has its own.
        """
        own = len(self.portfolio.values) + np.arange(len(self))
        names = np.where(self.portfolio.flags(bool), self.portfolio.numbers(), own)
        return group(self.user.numbers(), names)

    @cached_property
    def signs(self) -> Ints:
        """1 for a buy, and -1 for any kind of sale."""
        return self.side.ints(lambda side: 1 if side is Side.BUY else -1)

    @property
    def written_symbol(self) -> Column[str]:
        """As its file has it, so that a fill can be matched with its row."""
        return self.columns.get(WRITTEN_SYMBOL, self.symbol)

    @property
    def set_aside(self) -> list[SetAside]:
        return [row for table in self.tables for row in table.set_aside]

    def terms(self, row: int) -> CrossOrder:
        """As the row has them. Reading has validated each."""
        return CrossOrder(**{term.name: self.columns[term.column][row] for term in COLUMN_TERMS})

    def terms_with_cash_limits(self, row: int) -> CrossOrder:
        """With its portfolio's, which a later row may leave out (O5)."""
        firsts, portfolio = self.portfolios
        first = firsts[portfolio[row]]
        return replace(self.terms(row), net_buy=self.net_buy[first], net_sell=self.net_sell[first])

    def take(self, rows: Ints) -> "Orders":
        """Only these orders. An error still names each one's own line."""
        columns = {heading: column.take(rows) for heading, column in self.columns.items()}
        table_rows = rows if self.table_rows is None else self.table_rows[rows]
        return dataclasses.replace(self, columns=columns, table_rows=table_rows)

    def error(self, row: int, cause: str) -> InputError:
        if self.table_rows is not None:
            row = int(self.table_rows[row])
        for table in self.tables:
            if row < len(table):
                break
            row -= len(table)
        return table.error(row, cause)


def read_orders(
    sources: Sequence[Source],
    side: Side | None = None,
    limits: Limits = LIMITS,
    layout: Layout = LAYOUT,
    reading: Reading | None = None,
) -> Orders:
    """Read the files as one queue: all of the first file's orders are older than the second's.

    `side` is that of the positive quantities in a file with no side column. A wider `layout` has
    columns that the caller reads from the tables.
    """
    for path, times in Counter(s.resolve() for s in sources if isinstance(s, Path)).items():
        if times > 1:
            raise InputError("this file of orders is named twice", path)
    stems = Counter(path_of(source).stem for source in sources)
    reading = reading or Reading()
    tables = [orders_only(reading.table(source, layout, limits), reading) for source in sources]
    files = [
        _parse(table, table.path.stem if stems[table.path.stem] == 1 else str(table.path), side)
        for table in tables
    ]
    orders = Orders(
        tables, {name: join([file[name] for file in files]) for name in (*READERS, WRITTEN_SYMBOL)}
    )
    _check_minimums(orders)
    _check_cash_limits(orders)
    _check_ids(orders)
    return orders


def check_ticks(orders: Orders, directory: SecurityDirectory, passes: int = CENT) -> None:
    """Reading cannot know a security's tick (G2). A limit on the tick `passes` is not looked up."""
    rows = np.flatnonzero(orders.limit.flags(lambda limit: not on_tick(limit or 0, passes)))
    firsts, _ = group(orders.symbol.codes[rows], orders.limit.codes[rows])
    for row in rows[firsts].tolist():
        limit, tick = orders.limit[row] or 0, directory.tick(orders.symbol[row])
        if not on_tick(limit, tick):
            raise orders.error(row, f"limit '{format_dollars(limit)}': {bad_tick(tick)}")


def _sides(table: Table, quantities: Column[int], usual: Side | None) -> Column[Side]:
    negative = quantities.ints(int) < 0
    if "side" in table.columns:
        sides = table.parse("side", READERS["side"])
        clashes = negative & sides.flags(lambda side: side is Side.BUY)
        cause = "bad_quantity: a negative quantity is a sale, but the side is buy"
    else:
        signed = any(text.startswith("+") for text in table.texts("qty").values) or negative.any()
        if len(table) and not (signed or usual):
            cause = "no side column and no negative quantity, so these could be buys or sells"
            raise Sideless(f"{cause}; add a side column", table.path, table.headings_line)
        sides = Column([usual or Side.BUY, Side.SELL], negative.astype(np.int32))
        clashes = negative & (sides.values[0] is not Side.BUY)
        cause = f"a negative quantity among those to {usual} could be a buy or a sale"
    for row in np.flatnonzero(clashes)[:1].tolist():
        raise table.error(row, f"qty {table.texts('qty')[row]!r}: {cause}")
    if (short := short_rows(table)).any():  # a sale into a short position is a short sale
        short &= sides.flags(lambda side: side is Side.SELL)
        return Column([*sides.values, Side.SHORT], np.where(short, len(sides.values), sides.codes))
    return sides


def _parse(table: Table, name: str, side: Side | None) -> dict[str, Column[Any]]:
    """Read one file's columns. Its name and its rows' numbers stand in for what it leaves out."""
    columns = {h: table.parse(h, read) for h, read in READERS.items() if h not in ("id", "side")}
    ids = table.texts("id")
    columns["id"] = ids = ids if all_plain(ids.values) else table.parse("id", READERS["id"])
    columns["side"] = _sides(table, columns["qty"], side)
    check_types(table, columns["limit"])
    columns["qty"] = columns["qty"].map(abs)
    columns[WRITTEN_SYMBOL] = columns["symbol"]
    if table.texts(WRITTEN_SYMBOL).values != table.texts("symbol").values:
        columns[WRITTEN_SYMBOL] = table.texts(WRITTEN_SYMBOL)
    columns["user"] = columns["user"].map(lambda user: user or name)
    if "portfolio" not in table.columns:
        columns["portfolio"] = columns["portfolio"].map(lambda _: name)
    if not all(ids.values):
        numbered = [given or str(number) for number, given in enumerate(ids, 1)]
        columns["id"] = Column(numbered, np.arange(len(ids)))
    return columns


def _check_minimums(orders: Orders) -> None:
    """Each has been read as a whole number, and so can be wrong only by being too large."""
    for row in np.flatnonzero(orders.min_qty.ints(int) > orders.qty.ints(int))[:1].tolist():
        try:
            check_terms(quantity=orders.qty[row], minimum=orders.min_qty[row])
        except RejectError as error:
            raise orders.error(row, f"min_qty '{orders.min_qty[row]}': {error}") from None


def _check_cash_limits(orders: Orders) -> None:
    """A portfolio's first order fixes its limits (O5)."""
    firsts, portfolio = orders.portfolios
    buy, sell, first = orders.net_buy, orders.net_sell, firsts[portfolio]
    rows = np.flatnonzero((buy.codes != buy.codes[first]) | (sell.codes != sell.codes[first]))
    distinct, _ = group(portfolio[rows], buy.codes[rows], sell.codes[rows])
    for row in rows[distinct].tolist():
        try:
            check_cash_limits(orders.terms(first[row]), orders.terms(row))
        except RejectError as error:
            cause = f"{error}, fixed by its first order ({orders.id[first[row]]})"
            raise orders.error(row, f"portfolio {orders.portfolio[row]!r}: {cause}") from None


def _check_ids(orders: Orders) -> None:
    """An id is unique per user (O8). A row's number is not the user's choice, so it may recur."""
    if orders.id.all_differ():
        return
    given = [table.parse("id", bool).flags(bool) for table in orders.tables]
    rows = np.flatnonzero(np.concatenate(given))
    firsts, _ = group(orders.user.numbers()[rows], orders.id.numbers()[rows])
    for row in np.delete(rows, firsts)[:1].tolist():
        reject = Reject(
            Reason.DUPLICATE_ORDER, f"{orders.user[row]} has an earlier order of that id"
        )
        raise orders.error(row, f"id {orders.id[row]!r}: {reject}")
