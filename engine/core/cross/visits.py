"""Passes and visits: the part of the allocation that is compiled (A3-A7). Sizes are in lots.

Every function here also runs as plain Python, on arrays of Python's unbounded integers. That is
how a session too large for 64 bits stays exact.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from engine.core.cross.columns import UNLIMITED, Flags, Ints

# A5 usually ends within a few rounds. If not, the orders are sorted by weight, so that a round
# can stop at the first one that gets nothing; else one large order makes it quadratic.
ROUNDS_BEFORE_SORTING = 6


class Stage(NamedTuple):
    """A stage's orders, laid out visit by visit: each visit's buys, then its sells, by age."""

    edges: Ints  # visit v has buys from edges[2v] and sells from edges[2v + 1] to edges[2v + 2]
    lot_value: Ints  # by visit
    portfolio: Ints
    weight: Ints
    minimum: Ints  # 0 once the order has traded, or if it is one lot or less
    unfilled: Ints
    dropped: Flags


class Cash(NamedTuple):
    """By portfolio."""

    net_buy: Ints
    net_sell: Ints
    spent: Ints
    offered: Ints  # by its older orders, on the side in hand


class Slate(NamedTuple):
    """What one visit works on."""

    offer: Ints  # by order
    given: Ints  # by order
    hungry: Ints  # the rows that are not yet at their offer


@register_jitable
def make_offers(
    stage: Stage, cash: Cash, slate: Slate, start: int, end: int, sign: int, lot_value: int
) -> int:
    """A3: what each order on one side offers. Return the total. `sign` is 1 for buys."""
    limits = cash.net_buy if sign > 0 else cash.net_sell
    total = 0
    for row in range(start, end):
        offer = 0 if stage.dropped[row] else stage.unfilled[row]
        portfolio = stage.portfolio[row]
        if offer and limits[portfolio] != UNLIMITED:
            room = limits[portfolio] - sign * cash.spent[portfolio] - cash.offered[portfolio]
            if offer * lot_value > room:
                offer = room // lot_value
            if offer < stage.minimum[row]:
                offer = 0
            cash.offered[portfolio] += offer * lot_value
        slate.offer[row] = offer
        total += offer
    for row in range(start, end):
        cash.offered[stage.portfolio[row]] = 0
    return total


@register_jitable
def give_first_shares(stage: Stage, slate: Slate, start: int, end: int, volume: int) -> int:
    """A4: share the volume by weight, and drop those under their minimum. Return their offers."""
    total_weight = 0
    for row in range(start, end):
        if slate.offer[row]:
            total_weight += stage.weight[row]
    withdrawn = 0
    for row in range(start, end):
        given = 0
        if slate.offer[row]:
            given = min(slate.offer[row], volume * stage.weight[row] // total_weight)
            if given < stage.minimum[row]:
                stage.dropped[row] = True
                withdrawn += slate.offer[row]
                slate.offer[row] = given = 0
        slate.given[row] = given
    return withdrawn


@register_jitable
def give_leftovers(stage: Stage, slate: Slate, start: int, end: int, volume: int) -> None:
    """A5: share what is left by weight, round after round, and then by age."""
    offer, given, hungry = slate
    left, total_weight, first, last = volume, 0, 0, 0
    for row in range(start, end):
        left -= given[row]
        if given[row] < offer[row]:
            total_weight += stage.weight[row]
            hungry[last] = row
            last += 1

    rounds = 0
    while left:
        if rounds == ROUNDS_BEFORE_SORTING:
            rows = hungry[first:last]
            hungry[first:last] = rows[np.argsort(-stage.weight[rows])]
        pool, pool_weight, reached = left, total_weight, first
        while reached < last:
            row = hungry[reached]
            share = min(offer[row] - given[row], pool * stage.weight[row] // pool_weight)
            if not share and rounds >= ROUNDS_BEFORE_SORTING:
                break
            given[row] += share
            left -= share
            reached += 1
        if left == pool:
            break
        kept = reached
        for place in range(reached - 1, first - 1, -1):
            row = hungry[place]
            if given[row] < offer[row]:
                kept -= 1
                hungry[kept] = row
            else:
                total_weight -= stage.weight[row]
        first = kept
        rounds += 1

    for row in range(start, end):
        if left and given[row] < offer[row]:
            given[row] += 1
            left -= 1


@register_jitable
def trade(stage: Stage, cash: Cash, lots: Ints, start: int, end: int, lot_cost: int) -> None:
    for row in range(start, end):
        if lots[row]:
            stage.unfilled[row] -= lots[row]
            stage.minimum[row] = 0
            cash.spent[stage.portfolio[row]] += lots[row] * lot_cost


@register_jitable
def visit(stage: Stage, cash: Cash, slate: Slate, number: int) -> bool:
    """A3-A5: match one security. Return whether anything traded."""
    buys, sells, end = stage.edges[2 * number : 2 * number + 3]
    lot_value = stage.lot_value[number]
    bid = make_offers(stage, cash, slate, buys, sells, 1, lot_value)
    asked = make_offers(stage, cash, slate, sells, end, -1, lot_value) if bid else 0
    while bid > 0 and asked > 0:
        bought = slate.given if bid > asked else slate.offer
        sold = slate.given if asked > bid else slate.offer
        if bid != asked:
            volume = min(bid, asked)
            start, stop = (buys, sells) if bid > asked else (sells, end)
            remaining = max(bid, asked) - give_first_shares(stage, slate, start, stop, volume)
            if remaining < volume:
                bid, asked = (remaining, asked) if bid > asked else (bid, remaining)
                continue
            give_leftovers(stage, slate, start, stop, volume)
        trade(stage, cash, bought, buys, sells, lot_value)
        trade(stage, cash, sold, sells, end, -lot_value)
        return True
    return False


@register_jitable
def both_sides_remain(stage: Stage, number: int) -> bool:
    for side in range(2 * number, 2 * number + 2):
        row, end = stage.edges[side], stage.edges[side + 1]
        while row < end and (stage.dropped[row] or not stage.unfilled[row]):
            row += 1
        if row == end:
            return False
    return True


@njit(cache=True, nogil=True)
def run_passes(stage: Stage, cash: Cash, slate: Slate, passes: int) -> bool:
    """A7: visit every security until a pass trades nothing. Return whether the passes ran out."""
    alive = np.ones(len(stage.lot_value), np.bool_)
    for _ in range(passes):
        traded = False
        for number in range(len(alive)):
            if alive[number]:
                alive[number] = both_sides_remain(stage, number)
                if alive[number] and visit(stage, cash, slate, number):
                    traded = True
        if not traded:
            return False
    return True


@njit(cache=True, nogil=True)
def find_leaders(
    security: Ints, portfolio: Ints, value: Ints, size: Ints, oldest: Ints, leader: Ints
) -> None:
    """A6: fill in each portfolio's size and oldest order, and each security's leading order."""
    for row in range(len(value) - 1, -1, -1):
        size[portfolio[row]] += value[row]
        oldest[portfolio[row]] = row
    for row in range(len(value)):
        best = leader[security[row]]
        if best >= 0:
            ours, theirs = portfolio[row], portfolio[best]
            if (size[ours], -oldest[ours], value[row]) <= (
                size[theirs],
                -oldest[theirs],
                value[best],
            ):
                continue
        leader[security[row]] = row
