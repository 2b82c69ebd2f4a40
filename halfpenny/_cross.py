"""One session from files: the venue's own prices and allocation, with no server around them."""

from collections.abc import Mapping

import numpy as np

from engine.core.cross.allocation import REASONS, allocate
from engine.core.rules import Rules
from halfpenny._files.column import Column
from halfpenny._files.orders import Orders
from halfpenny._files.prices import Quoted
from halfpenny._outcome import Outcome
from halfpenny._priced import cash_warnings, priced, reading_warnings

_PASSES = Rules().passes


def cross(orders: Orders, prices: Mapping[str, Quoted]) -> Outcome:
    columns, references = priced(orders, prices)
    allocation = allocate(columns, _PASSES)

    # A9: the security's reason comes first.
    reasons = list(dict.fromkeys([*REASONS, *(reference.reason for reference in references)]))
    blocked = Column(references, columns.security).ints(lambda each: reasons.index(each.reason))
    reason = Column(
        [reason and str(reason) for reason in reasons],
        np.where(blocked > 0, blocked, allocation.reason_codes),
    )
    warnings = [*reading_warnings(orders), *cash_warnings(orders, columns)]
    if allocation.passes_ran_out:
        warnings.append(f"all {_PASSES} passes ran out; wider cash limits would let more trade")
    return Outcome(orders, allocation.filled, columns.price[columns.security], reason, warnings)
