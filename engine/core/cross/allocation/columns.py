"""A session's orders as columns, which is how the allocation reads them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.quote import ReferencePrice

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNLIMITED = -1

# Given an order term's name and a way to make a number of its value, it gives each order's number.
TermReader = Callable[[str, Callable[[Any], int]], Ints]

_SIDE_NUMBERS = {side: number for number, side in enumerate(Side)}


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

    @classmethod
    def of_orders(
        cls,
        term: TermReader,
        *,
        user: Ints,
        portfolio: Ints,
        security: Ints,
        barred: Flags,
        net_buy: Ints,
        net_sell: Ints,
        references: Sequence[ReferencePrice],
        lots: Sequence[int],
    ) -> Self:
        """The one place where an order's terms become columns, from a venue or from a file."""
        side = term("side", _SIDE_NUMBERS.__getitem__)
        return cls(
            user=user,
            portfolio=portfolio,
            security=security,
            buys=side == _SIDE_NUMBERS[Side.BUY],
            short=side == _SIDE_NUMBERS[Side.SHORT],
            quantity=term("quantity", int),
            minimum=term("minimum", int),
            limit=term("limit", lambda limit: limit or 0),
            internal=term("internal", int).astype(np.bool_),
            barred=barred,
            net_buy=net_buy,
            net_sell=net_sell,
            price=np.array([each.price for each in references], np.int64),
            lot=np.array(lots, np.int64),
            short_barred=np.array([each.short_barred for each in references], np.bool_),
        )

    @classmethod
    def of_one_portfolio(
        cls,
        *,
        security: Ints,
        buys: Flags,
        quantity: Ints,
        price: Ints,
        lot: Ints,
        net_buy: int | None = None,
        net_sell: int | None = None,
    ) -> Self:
        """Plain orders, with no terms but a side and a size."""
        zeros, no = np.zeros(len(security), np.int64), np.zeros(len(security), np.bool_)
        return cls(
            user=zeros,
            portfolio=zeros,
            security=security,
            buys=buys,
            short=no,
            quantity=quantity,
            minimum=zeros,
            limit=zeros,
            internal=no,
            barred=no,
            net_buy=np.array([cash_limit_code(net_buy)]),
            net_sell=np.array([cash_limit_code(net_sell)]),
            price=price,
            lot=lot,
            short_barred=np.zeros(len(price), np.bool_),
        )


def cash_limit_code(limit: int | None) -> int:
    return UNLIMITED if limit is None else limit


def sums(groups: Ints, values: Ints, length: int) -> Ints:
    """Each group's total, in the values' own type."""
    totals = np.zeros(length, values.dtype)
    np.add.at(totals, groups, values)
    return totals


def sum_values(group: Ints, groups: int, shares: Ints, price: Ints) -> NDArray[Any]:
    """Each group's shares x price, exactly: in Python's integers if 64 bits might not hold it."""
    gross = np.einsum("i,i", np.abs(shares), price, dtype=float)
    kind = np.int64 if gross < 2.0**62 else object
    return sums(group, shares.astype(kind, copy=False) * price, groups)
