"""`halfpenny.cross`: one session."""

import datetime
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from halfpenny._api.arguments import TableLike, reading_options, sources
from halfpenny._api.frames import AsFrames, FrameColumns, by_column, by_row
from halfpenny._api.notebook import ROWS_SHOWN, InNotebook, Synopsis


class Fill(NamedTuple):
    """What became of one order."""

    id: str
    user: str
    symbol: str
    side: str
    qty: int
    filled: int
    price: Decimal | None  # None with no fill
    reason: str | None  # None with a full one


class Portfolio(NamedTuple):
    user: str
    name: str
    value_sent: Decimal
    value_crossed: Decimal
    net_cash: Decimal  # raised, less spent
    reasons: dict[str, int]  # how many orders each kept from a full fill


class _ResultFields(NamedTuple):
    fills: list[Fill]  # in the orders' order
    portfolios: list[Portfolio]
    residual: list[dict[str, object]]  # rows of orders for the next session
    warnings: list[str]


class Result(AsFrames, InNotebook, _ResultFields):
    """What one session did. Its tables are `fills`, `portfolios` and `residual`."""

    __slots__ = ()

    def _tables(self) -> Mapping[str, Callable[[], FrameColumns]]:
        return {
            "fills": lambda: by_column(Fill._fields, self.fills),
            "portfolios": self._portfolio_columns,
            "residual": self._residual_columns,
        }

    def _portfolio_columns(self) -> FrameColumns:
        """Each reason that occurs has a column of counts."""
        reasons = sorted({reason for each in self.portfolios for reason in each.reasons})
        counts = {name: [each.reasons.get(name, 0) for each in self.portfolios] for name in reasons}
        return {**by_column(Portfolio._fields[:-1], self.portfolios), **counts}

    def _residual_columns(self) -> FrameColumns:
        from halfpenny.files.order_cells import COLUMN_TERMS

        cl_ord_id, *terms = (term.column for term in COLUMN_TERMS)
        headings = [cl_ord_id, "user", *terms]
        return {name: [row[name] for row in self.residual] for name in headings}

    def _synopsis(self) -> Synopsis:
        from halfpenny.engine.model.money import DOLLAR, in_words
        from halfpenny.offline.results import orders_line

        def row(each: Portfolio) -> list[str]:
            amounts = (each.value_sent, each.value_crossed, each.net_cash)
            dollars = [in_words(int(amount * DOLLAR)) for amount in amounts]
            why = ", ".join(f"{reason} {count:,}" for reason, count in each.reasons.items())
            return [each.user, each.name, *dollars, why]

        some = sum(fill.filled > 0 for fill in self.fills)
        full = sum(fill.filled == fill.qty for fill in self.fills)
        return Synopsis(
            lines=[orders_line(len(self.fills), some, full)],
            headings=["User", "Portfolio", "Sent", "Crossed", "Net cash", "Not traded"],
            rows=list(map(row, self.portfolios[:ROWS_SHOWN])),
            row_count=len(self.portfolios),
            warnings=self.warnings,
        )


def cross(
    orders: TableLike,
    prices: TableLike,
    *,
    top_up: bool = False,
    top_up_budget: float | None = None,
    columns: Mapping[str, str] | None = None,
    symbols: TableLike | None = None,
    date: datetime.date | str | None = None,
) -> Result:
    """Run one session. Each table is a file or a frame, several of those, or rows by column name.

    The top-up adds the trades that the filed rule leaves undone, within a budget in seconds.
    `columns`, `symbols` and `date` are the command line's --column, --symbols and --date.
    Raises InputError, which names the file or the row and the cause.
    """
    from halfpenny.files.orders import read_orders
    from halfpenny.files.prices import read_prices
    from halfpenny.offline import cross as cross_job
    from halfpenny.offline.top_up_budget import read_budget

    budget_s = read_budget(top_up, top_up_budget, "top_up_budget")
    reading = reading_options(columns, symbols, date)
    quoted = read_prices(sources("prices", prices), reading)
    order_list = read_orders(sources("orders", orders), reading=reading)
    reading.check_columns()
    outcome = cross_job.cross(order_list, quoted, budget_s)
    portfolios = [
        Portfolio(
            row["user"],
            row["portfolio"],
            row["value_sent"],
            row["value_crossed"],
            row["net_cash"],
            {reason: row[reason] for reason in outcome.reason.values if reason and row.get(reason)},
        )
        for row in by_row(outcome.portfolios())
    ]
    fills = list(map(Fill._make, zip(*outcome.fills().values(), strict=True)))
    return Result(fills, portfolios, by_row(outcome.residual()), list(outcome.warnings))
