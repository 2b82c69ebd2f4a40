"""Why an order got the fill that it got, step by step.

A `Case` holds only what the order's owner may know (A9, R1), and `for_owner` is told nothing else.
`in_full` adds the allocation's arithmetic, which tells of others' orders.
"""

import numpy as np

from halfpenny.engine.core.cross.allocation.columns import Columns, Ints
from halfpenny.engine.core.cross.allocation.trace import trace
from halfpenny.engine.posttrade.explanation import arithmetic, terms
from halfpenny.engine.posttrade.explanation.terms import Case, Step

__all__ = ["Case", "NotReproduced", "Step", "for_owner", "in_full"]


class NotReproduced(Exception):
    """Running the allocation again does not give the fills that were recorded."""


def for_owner(case: Case) -> list[Step]:
    hidden = Step("R1", "How the lots were shared depends on other orders, which are not shown.")
    return [*terms.before(case), *([hidden] if case.takes_part else []), *terms.after(case)]


def in_full(case: Case, columns: Columns, row: int, passes: int, filed: Ints) -> list[Step]:
    """`filed` is what A1-A8 gave each order, which the steps must come to."""
    traced = trace(columns, passes, row)
    if not np.array_equal(traced.filled, filed):
        raise NotReproduced("this version's allocation does not give the fills that were recorded")
    steps = [step for stage in traced.stages for step in arithmetic.stage(case, stage, passes)]
    return [
        *terms.before(case),
        *steps,
        *arithmetic.top_up(case, int(filed[row])),
        *terms.after(case),
    ]
