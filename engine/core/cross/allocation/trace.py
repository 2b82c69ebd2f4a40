"""One order's way through the allocation, found by running the allocation again and watching it.

The kernel shows the order's own visit after A3 and after A4. A5's rounds are worked out here from
what A4 left, and must come to what the kernel gave.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.allocator import NO_VISIT, Allocator
from halfpenny.engine.core.cross.allocation.columns import UNLIMITED, Columns, Ints
from halfpenny.engine.core.cross.allocation.stage import Stage
from halfpenny.engine.core.cross.allocation.trace_steps import (
    Round,
    Sharing,
    StageTrace,
    Trace,
    VisitTrace,
)

SideOrders = NDArray[Any]  # one side of a visit, as `visits.ORDER`

# Of the orders in the watched visits, added up. Later passes are only totalled.
MAX_WATCHED = 500_000


def trace(columns: Columns, passes: int, row: int) -> Trace:
    tracer = _Tracer(columns, passes, row)
    filled = tracer.allocate().filled
    lots = sum(stage.traded for stage in tracer.stages)
    assert lots * columns.lot[columns.security[row]] == filled[row], "another order was watched"
    return Trace(tracer.stages, filled)


class _Tracer(Allocator):
    """An allocation that has a watcher in each stage that the order is in."""

    def __init__(self, columns: Columns, passes: int, row: int) -> None:
        super().__init__(columns, passes)
        self.row, self.stages = row, list[StageTrace]()

    def run_passes(self, stage: Stage, visit_of: Ints, internal: bool) -> bool:
        security, number = self.columns.security[self.row], int(visit_of[self.row])
        unfilled = self.lots - self.filled // self.columns.lot[security]  # right for its security
        if number == NO_VISIT or not unfilled[self.row]:
            return super().run_passes(stage, visit_of, internal)
        orders = int(np.count_nonzero(unfilled[visit_of == number]))
        watcher = _Watcher(self.columns, self.filled, self.row, max(MAX_WATCHED // orders, 1))
        before = watcher.lots_filled()
        ran_out = stage.run_passes(self.passes, number, watcher)
        seen = StageTrace(
            internal=internal,
            weight=int(unfilled[self.row]),
            place=int(self.rank[security]) + 1,
            securities=len(self.ranked),
            visits=watcher.visits,
            traded=watcher.lots_filled() - before,
            ran_out=ran_out,
        )
        self.stages.append(seen)
        return ran_out


class _Watcher:
    """Notes what one stage's visits do to one order. The kernel adds to `filled` as it goes."""

    def __init__(self, columns: Columns, filled: Ints, row: int, most_visits: int) -> None:
        self.visits: list[VisitTrace] = []
        self._columns, self._filled, self._row = columns, filled, row
        self._most_visits = most_visits
        self._buys, self._portfolio = bool(columns.buys[row]), columns.portfolio[row]
        self._lot = int(columns.lot[columns.security[row]])
        self._lot_value = self._lot * int(columns.price[columns.security[row]])
        # Its portfolio's orders, and what a share of each costs, in integers of any size.
        self._rows = np.flatnonzero(columns.portfolio == self._portfolio)
        prices = columns.price[columns.security[self._rows]]
        self._costs = np.where(columns.buys[self._rows], prices, -prices).astype(object)

    def lots_filled(self) -> int:
        return int(self._filled[self._row]) // self._lot

    def will_watch(self) -> bool:
        if not self.visits:
            return True
        last = self.visits[-1]
        has_lots = last.traded < last.unfilled and not last.dropped
        return has_lots and len(self.visits) < self._most_visits

    def offers_made(self, buys: SideOrders, sells: SideOrders) -> None:
        self._ours, self._theirs = ours, theirs = (buys, sells) if self._buys else (sells, buys)
        self._own = own = int(ours["row"].searchsorted(self._row))
        self._lots_before = self.lots_filled()
        spent = int(self._costs @ self._filled[self._rows])
        seen = VisitTrace(int(ours["unfilled"][own]), int(ours["minimum"][own]), spent)
        self.visits.append(seen)
        # An explanation asks the buys first, and the sells only if the buys offer something.
        if self._buys or _offered(theirs):
            older = ours[:own]
            seen.older = _offered(older[older["portfolio"] == self._portfolio]) * self._lot_value
            seen.offer, seen.own_side = int(ours["offer"][own]), _offered(ours)
        if seen.own_side or not self._buys:
            seen.other_side = _offered(theirs)
        limits = self._columns.net_buy if self._buys else self._columns.net_sell
        if (limit := int(limits[self._portfolio])) != UNLIMITED:
            seen.room = limit - (spent if self._buys else -spent) - seen.older

    def first_shares_given(self, buys: SideOrders, sells: SideOrders) -> None:
        ours, theirs = (buys, sells) if self._buys else (sells, buys)
        seen, here, there = self.visits[-1], _offered(self._ours), _offered(self._theirs)
        before, after = (self._ours, ours) if here > there else (self._theirs, theirs)
        self._ours, self._theirs = ours, theirs
        if seen.dropped:
            return
        offering = before["offer"] > 0
        sharing = Sharing(
            ours=here > there,
            volume=min(here, there),
            total_weight=int(before["weight"][offering].sum()),
            given=int(ours["given"][self._own]) if here > there else 0,
            dropouts=int(np.count_nonzero(after["offer"][offering] == 0)),
            remaining=_offered(after),
        )
        seen.sharings.append(sharing)
        seen.dropped = not ours["unfilled"][self._own]

    def visit_ended(self) -> None:
        seen = self.visits[-1]
        seen.traded = self.lots_filled() - self._lots_before
        if seen.sharings and seen.sharings[-1].ours and self._ours["offer"][self._own]:
            _work_out_leftovers(seen, self._ours, self._own)


def _offered(orders: SideOrders) -> int:
    return int(orders["offer"].sum())


def _work_out_leftovers(seen: VisitTrace, orders: SideOrders, own: int) -> None:
    # Lots times lots can pass 64 bits, which Python's own integers hold.
    offer, weight, given = (orders[name].astype(object) for name in ("offer", "weight", "given"))
    left = seen.sharings[-1].volume - int(given.sum())
    while left and given[own] < offer[own]:
        total_weight = int(weight[given < offer].sum())
        shares = np.minimum(offer - given, left * weight // total_weight)
        if not shares.any():
            seen.last_lots, seen.place = left, int((given < offer)[: own + 1].sum())
            given[own] += seen.place <= left
            break
        if shares[own]:
            seen.rounds.append(Round(left, total_weight, int(shares[own])))
        given += shares
        left -= int(shares.sum())
    if given[own] != seen.traded:
        raise AssertionError("the rounds of A5 do not come to what the allocation gave")
