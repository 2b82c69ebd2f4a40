"""From a session's orders and prices to each order's fill, and the reason for the rest (A1-A9)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.cross.columns import UNLIMITED, Columns, Flags, Ints
from engine.core.reasons import Reason

# What `Allocation.reason_codes` index, in A9's order. None is a full fill.
REASONS = (
    None,
    Reason.ODD_LOT,
    Reason.LIMIT_PRICE,
    Reason.SHORT_RESTRICTED,
    Reason.MINIMUM_NOT_MET,
    Reason.CASH_LIMIT,
    Reason.NO_MATCH,
)

# A sum of values, or lots times lots, that stays under this fits 64 bits with a cash limit added.
_NARROW = 2.0**62


@dataclass(frozen=True)
class Allocation:
    filled: Ints  # shares, by order
    reason_codes: NDArray[np.uint8]  # meaningless for a barred order or an unpriced security
    passes_ran_out: bool
    takes_part: Flags  # A1
    extra: Ints  # the shares of `filled` that the top-up added (T1)


def allocate(columns: Columns, passes: int) -> Allocation:
    session = _Session(columns, passes)
    ran_out = [session.run_stage(internal=True), session.run_stage(internal=False)]  # A2
    filled = session.filled_lots * columns.lot[columns.security]
    session.check_a8()
    extra = np.zeros(len(filled), np.int64)
    return Allocation(filled, session.reason_codes(filled), any(ran_out), session.takes_part, extra)


def with_extra(columns: Columns, filed: Allocation, extra: Ints) -> Allocation:
    """Add the top-up's shares, and work out A9's reasons from the fills as they then stand."""
    session, filled = _Session(columns, 0), filed.filled + extra
    session.take_fills(filled)
    session.check_a8()
    codes = session.reason_codes(filled)
    return Allocation(filled, codes, filed.passes_ran_out, filed.takes_part, extra)


def warm_up() -> None:
    """Compile the allocation, or load it from the cache, so that no session has to."""
    zero, one, no = np.zeros(2, np.int64), np.ones(2, np.int64), np.zeros(2, np.bool_)
    buys = np.array([True, False])
    allocate(
        Columns(zero, zero, zero, buys, no, one, zero, zero, no, no, one, one, one, one, no), 1
    )


class _Session:
    def __init__(self, columns: Columns, passes: int) -> None:
        from engine.core.cross import visits  # numba takes a second to import

        self.visits, self.columns, self.passes = visits, columns, passes
        price, lot = columns.price[columns.security], columns.lot[columns.security]
        self.lots = columns.quantity // lot
        self.minimum = -(-columns.minimum // lot)
        self.filled_lots = np.zeros_like(self.lots)

        limit = columns.limit
        self.beyond_limit = (limit > 0) & np.where(columns.buys, price > limit, price < limit)
        self.restricted = columns.short & columns.short_barred[columns.security]
        self.takes_part: Flags = (  # A1
            (price > 0)
            & (self.lots >= np.maximum(self.minimum, 1))
            & ~(self.beyond_limit | self.restricted | columns.barred)
        )

        self.lot_value = columns.price * columns.lot  # by security; at most 10^12 x 10^6
        self.integer: type = np.int64 if self._fits_64_bits() else object
        self.cash = visits.Cash(
            self._widen(columns.net_buy),
            self._widen(columns.net_sell),
            spent=self._zeros(len(columns.net_buy)),
            offered=self._zeros(len(columns.net_buy)),
        )
        self.rank = self._rank_securities()

    def run_stage(self, internal: bool) -> bool:
        columns, unfilled = self.columns, self.lots - self.filled_lots
        rows = np.flatnonzero(self.takes_part & (columns.internal if internal else unfilled > 0))
        if not len(rows):
            return False
        keys = [~columns.buys[rows], self.rank[columns.security[rows]]]
        if internal:
            keys.append(columns.user[rows])
        rows, edges = _lay_out(rows, keys)
        minimum = self.minimum[rows]
        stage = self.visits.Stage(
            edges,
            self._widen(self.lot_value[columns.security[rows[edges[:-1:2]]]]),
            columns.portfolio[rows],
            weight=self._widen(unfilled[rows]),
            minimum=np.where((minimum > 1) & (self.filled_lots[rows] == 0), minimum, 0),
            unfilled=self._widen(unfilled[rows]),
            dropped=np.zeros(len(rows), np.bool_),
        )
        offer, given = self._zeros(len(rows)), self._zeros(len(rows))
        slate = self.visits.Slate(offer, given, np.empty(len(rows), np.int64))
        ran_out = self._call(self.visits.run_passes, stage, self.cash, slate, self.passes)
        self.filled_lots[rows] = self.lots[rows] - stage.unfilled
        return bool(ran_out)

    def take_fills(self, filled: Ints) -> None:
        """In place of the stages."""
        columns = self.columns
        self.filled_lots = filled // columns.lot[columns.security]
        bought = self._widen(np.where(columns.buys, filled, -filled))
        np.add.at(self.cash.spent, columns.portfolio, bought * columns.price[columns.security])

    def reason_codes(self, filled: Ints) -> NDArray[np.uint8]:
        """A9: the first reason that applies."""
        columns, cash, portfolio = self.columns, self.cash, self.columns.portfolio
        limit = np.where(columns.buys, cash.net_buy[portfolio], cash.net_sell[portfolio])
        spent = np.where(columns.buys, cash.spent[portfolio], -cash.spent[portfolio])
        applies = [
            filled == columns.quantity,
            self.filled_lots == self.lots,
            self.beyond_limit,
            self.restricted,
            (self.minimum > 1) & (filled == 0),
            (limit != UNLIMITED) & (limit - spent < self.lot_value[columns.security]),
        ]
        codes = np.arange(len(REASONS), dtype=np.uint8)
        return np.select(applies, list(codes[:-1]), codes[-1])

    def check_a8(self) -> None:
        """A broken invariant stops trading, before anyone hears of a fill."""
        columns, cash = self.columns, self.cash
        net = np.zeros(len(columns.price), np.int64)
        np.add.at(net, columns.security, np.where(columns.buys, 1, -1) * self.filled_lots)
        overspent = (cash.net_buy != UNLIMITED) & (cash.spent > cash.net_buy)
        oversold = (cash.net_sell != UNLIMITED) & (-cash.spent > cash.net_sell)
        under_minimum = (self.filled_lots > 0) & (self.filled_lots < self.minimum)
        if net.any() or overspent.any() or oversold.any() or under_minimum.any():
            raise AssertionError("the allocation broke rule A8")

    def _rank_securities(self) -> Ints:
        """A6: each security's place in a pass."""
        columns, rows = self.columns, np.flatnonzero(self.takes_part)
        security, portfolio = columns.security[rows], columns.portfolio[rows]
        value = self._widen(self.lots[rows]) * self._widen(self.lot_value)[security]
        size = self._zeros(len(columns.net_buy))
        oldest = np.zeros(len(columns.net_buy), np.int64)
        leader = np.full(len(columns.price), -1, np.int64)
        self._call(self.visits.find_leaders, security, portfolio, value, size, oldest, leader)
        leaders = sorted(
            leader[leader >= 0].tolist(),
            key=lambda row: (-size[portfolio[row]], oldest[portfolio[row]], -value[row], row),
        )
        rank = np.zeros(len(columns.price), np.int64)
        rank[security[leaders]] = np.arange(len(leaders))
        return rank

    def _fits_64_bits(self) -> bool:
        """Floats only bound the sums here, with a margin far wider than their error."""
        columns, lots = self.columns, self.lots * self.takes_part.astype(float)
        sizes = np.bincount(columns.portfolio, lots * self.lot_value[columns.security])
        volumes = np.bincount(columns.security, lots)
        return bool(
            max(sizes.max(initial=0), volumes.max(initial=0) * lots.max(initial=0)) < _NARROW
        )

    def _zeros(self, length: int) -> Ints:
        return np.zeros(length, self.integer)

    def _widen(self, column: Ints) -> Ints:
        return column.astype(self.integer, copy=False)

    def _call(self, kernel: Any, *arguments: Any) -> Any:
        return (kernel if self.integer is np.int64 else kernel.py_func)(*arguments)


def _lay_out(rows: Ints, keys: list[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Sort rows into visits, and find `Stage.edges`. The first key is the side; age breaks ties."""
    keys = [key.astype(np.min_scalar_type(int(key.max()))) for key in keys]  # for a radix sort
    order = np.lexsort(keys)
    sells, *visit_keys = (key[order] for key in keys)
    begins = np.zeros(len(rows), np.bool_)
    begins[0] = True
    for key in visit_keys:
        begins[1:] |= key[1:] != key[:-1]
    starts = np.flatnonzero(begins)
    edges = np.empty(2 * len(starts) + 1, np.int64)
    edges[:-1:2], edges[-1] = starts, len(rows)
    edges[1::2] = edges[2::2] - np.add.reduceat(sells, starts, dtype=np.int64)
    return rows[order], edges
