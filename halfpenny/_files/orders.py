"""Order files. Every order must pass the checks that the venue would make of it (O2, O5, O8)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.cross.columns import Ints
from engine.core.orders import Side, Ticket
from engine.core.portfolios import Portfolio
from engine.core.reasons import Fault, Reason, Refusal
from halfpenny._errors import InputError
from halfpenny._files.column import Column, group, join
from halfpenny._files.order_cells import READERS, check_alone
from halfpenny._files.table import Table, read_table


@dataclass(frozen=True)
class Orders:
    """The orders of one file or more, oldest first. Each column is named for its heading."""

    tables: Sequence[Table]
    id: Column[str]
    user: Column[str]
    portfolio: Column[str]
    symbol: Column[str]  # as written
    side: Column[Side]
    qty: Column[int]
    min_qty: Column[int]
    limit: Column[int | None]
    internal: Column[bool]
    net_buy: Column[int | None]
    net_sell: Column[int | None]

    def __len__(self) -> int:
        return len(self.id)

    @cached_property
    def portfolios(self) -> tuple[Ints, Ints]:
        """Each portfolio's first row, and each row's portfolio. A nameless order has its own."""
        own = len(self.portfolio.values) + np.arange(len(self))
        names = np.where(self.portfolio.flags(bool), self.portfolio.numbers(), own)
        return group(self.user.numbers(), names)

    def error(self, row: int, cause: str) -> InputError:
        for table in self.tables:
            if row < len(table):
                break
            row -= len(table)
        return table.error(row, cause)


def read_orders(paths: Sequence[Path]) -> Orders:
    """Read the files as one queue: all of the first file's orders are older than the second's."""
    for path, times in Counter(path.resolve() for path in paths).items():
        if times > 1:
            raise InputError("this file of orders is named twice", path)
    stems = Counter(path.stem for path in paths)
    tables = [read_table(path) for path in paths]
    files = [_parse(t, t.path.stem if stems[t.path.stem] == 1 else str(t.path)) for t in tables]
    orders = Orders(tables, **{name: join([file[name] for file in files]) for name in READERS})
    _check_minimums(orders)
    _check_cash_limits(orders)
    _check_ids(orders)
    return orders


def unread_headings(table: Table) -> list[str]:
    return [heading for heading in table.columns if heading not in READERS]


def _parse(table: Table, name: str) -> dict[str, Column[Any]]:
    """Read one file's columns. Its name and its rows' numbers stand in for what it leaves out."""
    table.require("symbol", "side", "qty")
    columns = {heading: table.parse(heading, read) for heading, read in READERS.items()}
    columns["user"] = columns["user"].map(lambda user: user or name)
    if "portfolio" not in table.columns:
        columns["portfolio"] = columns["portfolio"].map(lambda _: name)
    if "" in columns["id"].values:
        ids = [given or str(number) for number, given in enumerate(columns["id"], 1)]
        columns["id"] = Column(ids, np.arange(len(ids)))
    return columns


def _check_minimums(orders: Orders) -> None:
    rows = np.flatnonzero(orders.min_qty.flags(bool))
    firsts, _ = group(orders.qty.codes[rows], orders.min_qty.codes[rows])
    for row in np.sort(rows[firsts]).tolist():
        try:
            check_alone(quantity=orders.qty[row], minimum=orders.min_qty[row])
        except Refusal as refusal:
            raise orders.error(row, f"min_qty '{orders.min_qty[row]}': {refusal}") from None


def _check_cash_limits(orders: Orders) -> None:
    """A portfolio's first order fixes its limits (O5)."""
    firsts, portfolio = orders.portfolios
    buy, sell, first = orders.net_buy, orders.net_sell, firsts[portfolio]
    rows = np.flatnonzero((buy.codes != buy.codes[first]) | (sell.codes != sell.codes[first]))
    distinct, _ = group(portfolio[rows], buy.codes[rows], sell.codes[rows])
    for row in np.sort(rows[distinct]).tolist():
        try:
            fixed = Portfolio(buy[first[row]], sell[first[row]])
            fixed.check_limits(Ticket(net_buy=buy[row], net_sell=sell[row]))
        except Refusal as refusal:
            cause = f"{refusal}, fixed by its first order ({orders.id[first[row]]})"
            raise orders.error(row, f"portfolio {orders.portfolio[row]!r}: {cause}") from None


def _check_ids(orders: Orders) -> None:
    """An id is unique per user (O8). A row's number is not the user's choice, so it may recur."""
    if len(set(orders.id.values)) == len(orders):
        return
    given = [table.parse("id", bool).flags(bool) for table in orders.tables]
    rows = np.flatnonzero(np.concatenate(given))
    firsts, _ = group(orders.user.numbers()[rows], orders.id.numbers()[rows])
    for row in np.delete(rows, firsts)[:1].tolist():
        fault = Fault(Reason.DUPLICATE_ORDER, f"{orders.user[row]} has an earlier order of that id")
        raise orders.error(row, f"id {orders.id[row]!r}: {fault}")
