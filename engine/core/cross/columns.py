"""A session's orders as columns, which is how the allocation reads them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNLIMITED = -1


@dataclass(frozen=True)
class Columns:
    """Users, portfolios and securities are numbered from 0. No number breaks a tie (G4)."""

    # By order, oldest first
    user: Ints
    portfolio: Ints
    security: Ints
    buys: Flags
    short: Flags  # and not exempt
    quantity: Ints
    minimum: Ints
    limit: Ints  # 0 for none
    internal: Flags
    barred: Flags  # takes no part, for a reason that the caller knows
    # By portfolio
    net_buy: Ints  # or UNLIMITED
    net_sell: Ints
    # By security
    price: Ints  # 0 if it does not trade
    lot: Ints
    short_barred: Flags
