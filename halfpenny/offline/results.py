"""What became of a file's orders, in `cross` or at a venue: fills, summary and residual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.columns import Flags, Ints, sum_values
from halfpenny.engine.core.cross.residual import residual_cash_limit, residual_minimum
from halfpenny.engine.model.money import as_decimal, in_words
from halfpenny.engine.model.order_terms import TERM, Term
from halfpenny.files.column import Column, from_ints, group
from halfpenny.files.order_cells import COLUMN_TERMS
from halfpenny.files.orders import Orders
from halfpenny.files.writer import Sheet, listed, write

PORTFOLIOS_SHOWN = 20

Sums = NDArray[Any]  # of money, so 64 bits only where they are enough


@dataclass(frozen=True)
class FileResults:
    orders: Orders
    filled: Ints
    price: Ints  # the reference price, filled or not; 0 where it is unknown
    reason: Column[str | None]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()  # lines for the summary

    def write(self, output: Path | None, json: bool, residual: Path | None) -> None:
        """Neither file is given up because the other could not be written."""
        sheets = {"orders": self.fills()}
        if json or (output and output.suffix.lower() in (".json", ".xlsx")):
            sheets["portfolios"] = self.portfolios()
            sheets["warnings"] = {"warning": listed(self.warnings)}
        try:
            write(sheets, output, json)
        finally:
            if residual:
                write({"orders": self.residual()}, residual)

    def fills(self) -> Sheet:
        orders = self.orders
        return {
            "id": orders.id,
            "user": orders.user,
            "symbol": orders.written_symbol,
            "side": orders.side.map(str),
            "qty": orders.qty,
            "filled": from_ints(self.filled),
            "price": from_ints(self.price * (self.filled > 0)).map(lambda p: as_decimal(p or None)),
            "reason": self.reason,
        }

    def portfolios(self) -> Sheet:
        """One row for each, oldest first. Net cash is what it raised, less what it spent."""
        firsts, portfolio = self.orders.portfolios
        sent, crossed, spent = self._money
        sheet: dict[str, Column[Any]] = {
            "user": self.orders.user.take(firsts),
            "portfolio": self.orders.portfolio.take(firsts),
            "orders": from_ints(np.bincount(portfolio)),
            "value_sent": from_ints(sent).map(as_decimal),
            "value_crossed": from_ints(crossed).map(as_decimal),
            "net_cash": from_ints(-spent).map(as_decimal),
            "unpriced": from_ints(self._count(self.price == 0)),
        }
        for reason, rows in self._by_reason():
            sheet[reason] = from_ints(self._count(rows))
        return sheet

    def residual(self) -> Sheet:
        """What did not trade, as an order file whose cash limits allow for what did."""
        orders, left = self.orders, self._quantity - self.filled
        firsts, portfolio = orders.portfolios
        minimum, spent = orders.min_qty.ints(int), self._money[2].tolist()

        def moved(limits: Column[int | None], sign: int) -> Column[Any]:
            amounts = (
                residual_cash_limit(limit, sign * cash)
                for limit, cash in zip(limits.take(firsts), spent, strict=True)
            )
            return Column(list(map(as_decimal, amounts)), portfolio)

        sheet: dict[str, Column[Any]] = {
            "id": self._distinct_ids(),
            "user": orders.user,
            "portfolio": orders.portfolio,
            "symbol": orders.symbol,
            "side": orders.side.map(str),
            "qty": from_ints(left),
            "min_qty": from_ints(residual_minimum(minimum, left)).map(lambda least: least or None),
            "limit": orders.limit.map(as_decimal),
            "internal": orders.internal.map(partial(_as_cell, TERM["internal"])),
            "net_buy": moved(orders.net_buy, 1),
            "net_sell": moved(orders.net_sell, -1),
        }
        for term in COLUMN_TERMS:  # any others are as they were
            if term.column not in sheet:
                sheet[term.column] = orders.columns[term.column].map(partial(_as_cell, term))
        rows = np.flatnonzero(left)
        return {heading: column.take(rows) for heading, column in sheet.items()}

    def summary(self) -> Iterator[str]:
        some = int(np.count_nonzero(self.filled))
        full = int(np.count_nonzero(self.filled == self._quantity))
        yield orders_line(len(self.orders), some, full)
        yield from self.notes
        firsts, _ = self.orders.portfolios
        sent, crossed, spent = self._money
        unpriced = self._count(self.price == 0)
        reasons = [(reason, self._count(rows)) for reason, rows in self._by_reason()]
        for each in range(min(len(firsts), PORTFOLIOS_SHOWN)):
            without = f" (and {unpriced[each]:,} with no price)" if unpriced[each] else ""
            yield (
                f"{portfolio_name(self.orders, firsts[each])}: "
                f"sent {in_words(int(sent[each]))}{without}, "
                f"crossed {in_words(int(crossed[each]))}, net cash {in_words(-int(spent[each]))}"
            )
            if why := [f"{reason} {counts[each]:,}" for reason, counts in reasons if counts[each]]:
                yield f"  not traded: {', '.join(why)}"
        if (more := len(firsts) - PORTFOLIOS_SHOWN) > 0:
            yield f"and {more:,} more portfolios; --json and xlsx output have them all"

    @cached_property
    def _quantity(self) -> Ints:
        return self.orders.qty.ints(int)

    @cached_property
    def _money(self) -> tuple[Sums, Sums, Sums]:
        """Each portfolio's value sent, value crossed and net cash spent."""
        firsts, portfolio = self.orders.portfolios

        def worth(shares: Ints) -> Sums:
            return sum_values(portfolio, len(firsts), shares, self.price)

        return worth(self._quantity), worth(self.filled), worth(self.filled * self.orders.signs)

    def _count(self, rows: Flags) -> Ints:
        firsts, portfolio = self.orders.portfolios
        return np.bincount(portfolio[rows], minlength=len(firsts))

    def _by_reason(self) -> Iterator[tuple[str, Flags]]:
        for reason in sorted(filter(None, set(self.reason.values))):
            if (rows := self.reason.flags({reason}.__contains__)).any():
                yield reason, rows

    def _distinct_ids(self) -> Column[str]:
        """Rows' numbers recur across files, but an id that is written out must not (O8)."""
        ids = self.orders.id
        if len(set(ids.values)) == len(ids):
            return ids
        firsts, _ = group(self.orders.user.numbers(), ids.numbers())
        codes = np.full(len(ids), len(ids.values))
        codes[firsts] = ids.codes[firsts]
        return Column([*ids.values, ""], codes)


def orders_line(total: int, some: int, full: int) -> str:
    """Of the `total`, `some` have a fill, and `full` of those are filled in full."""
    return (
        f"Orders: {total:,} ({full:,} filled in full, {some - full:,} in part, "
        f"{total - some:,} not at all)"
    )


def _as_cell(term: Term, value: Any) -> object:
    if term.is_money:
        return as_decimal(value)
    return "yes" if value is True else value or None


def portfolio_name(orders: Orders, row: int) -> str:
    name, user = orders.portfolio[row] or f"order {orders.id[row]}", orders.user[row]
    return name if name == user else f"{name} (user {user})"
