"""From a session's orders and prices to each order's fill, and the reason for the rest (A1-A9).

Every loop over the orders is compiled, and runs without the GIL.
"""

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from halfpenny.engine.core.cross.allocation.cash import Cash
from halfpenny.engine.core.cross.allocation.columns import Columns, Flags, Ints
from halfpenny.engine.core.cross.allocation.order_rules import REASONS, OrderRules
from halfpenny.engine.core.cross.allocation.stage import Stage
from halfpenny.engine.core.cross.allocation.visit_order import rank_securities

__all__ = ["REASONS", "Allocation", "Allocator", "allocate", "with_extra"]

NO_VISIT = -1


class Allocation(Struct, frozen=True):
    filled: Ints  # shares, by order
    reason_codes: NDArray[np.uint8]  # meaningless for a barred order or an unpriced security
    passes_ran_out: bool
    takes_part: Flags  # A1
    extra: Ints  # the shares of `filled` that the top-up added (T1)


def allocate(columns: Columns, passes: int) -> Allocation:
    return Allocator(columns, passes).allocate()


def with_extra(columns: Columns, filed: Allocation, extra: Ints) -> Allocation:
    """Add the top-up's shares, and work out A9's reasons from the fills as they then stand."""
    filled = filed.filled + extra
    return Allocation(
        filled=filled,
        reason_codes=_check_and_give_reasons(columns, filled),
        passes_ran_out=filed.passes_ran_out,
        takes_part=filed.takes_part,
        extra=extra,
    )


class Allocator:
    """One run of the allocation."""

    def __init__(self, columns: Columns, passes: int) -> None:
        self.columns, self.passes = columns, passes
        self.lots = OrderRules(columns).lots_taking_part()  # A1
        self.filled: Ints = np.zeros(len(self.lots), np.int64)  # shares
        self.ranked = rank_securities(columns, self.lots)  # A6
        self.rank = np.full(len(columns.price), NO_VISIT)
        self.rank[self.ranked] = np.arange(len(self.ranked))

    def allocate(self) -> Allocation:
        ran_out = [self.run_stage(internal=True), self.run_stage(internal=False)]  # A2
        return Allocation(
            filled=self.filled,
            reason_codes=_check_and_give_reasons(self.columns, self.filled),
            passes_ran_out=any(ran_out),
            takes_part=self.lots > 0,
            extra=np.zeros(len(self.lots), np.int64),
        )

    def run_stage(self, internal: bool) -> bool:
        """Return whether its passes ran out."""
        visit_of, security_of = self._internal_visits() if internal else self._main_visits()
        if not len(security_of):
            return False
        stage = Stage(self.columns, self.lots, self.filled, visit_of, security_of)
        return self.run_passes(stage, visit_of, internal)

    def run_passes(self, stage: Stage, visit_of: Ints, internal: bool) -> bool:
        """A trace overrides this."""
        return stage.run_passes(self.passes)

    def _main_visits(self) -> tuple[Ints, Ints]:
        """Each order's visit, and each visit's security."""
        return self.rank.take(self.columns.security), self.ranked

    def _internal_visits(self) -> tuple[Ints, Ints]:
        """Each user's flagged orders in a security are a visit of their own (A3)."""
        columns, securities = self.columns, len(self.ranked)
        rows = np.flatnonzero(columns.internal & (self.lots > 0))
        by_user = columns.user[rows] * securities + self.rank[columns.security[rows]]
        visit_of = np.full(len(self.lots), NO_VISIT)
        visits, visit_of[rows] = np.unique(by_user, return_inverse=True)
        return visit_of, self.ranked[visits % securities]


def _check_and_give_reasons(columns: Columns, filled: Ints) -> NDArray[np.uint8]:
    """The cash is counted again from the fills, so the check takes nothing on the stages' word."""
    rules, cash = OrderRules(columns), Cash(columns, filled)
    if not rules.keeps_a8(filled, cash):
        # A broken invariant stops trading, before anyone hears of a fill.
        raise AssertionError("the allocation broke rule A8")
    return rules.reason_codes(filled, cash)
