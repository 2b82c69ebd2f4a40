# cython: cdivision=True
"""A visit, which matches one security (A3-A5). Sizes are in lots."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport qsort

from halfpenny.engine.core.cross.allocation.cash cimport (
    BUY, SELL, Portfolio, Side, int128, move_room, value_of
)

import numpy as np

# A5 usually ends within a few rounds. If not, the orders are sorted by weight, so that a round
# can stop at the first one that gets nothing; else one large order makes it quadratic.
# It waits so long because sorting costs as much as many rounds.
ROUNDS_BEFORE_SORTING = 20
cdef int UNSORTED_ROUNDS = ROUNDS_BEFORE_SORTING

# The struct Order, as a watcher is shown it.
ORDER = np.dtype(
    [("row", np.int32), ("portfolio", np.int32)]
    + [(name, np.int64) for name in ("weight", "unfilled", "minimum", "offer", "given")]
)


cdef bint visit(Visit *here, Context *context, object watcher) except -1 nogil:
    """Return whether anything traded. A watcher is shown the orders after each step."""
    cdef int64_t offered[2]
    cdef int64_t volume
    cdef int side, larger
    cdef bint watched = watcher is not None
    # Late in a stage most visits end here, without a look at the side that has many orders left.
    if not (watched or (can_offer(here, BUY, context) and can_offer(here, SELL, context))):
        return False

    fetch(here)
    offered[<int>BUY] = make_offers(here, BUY, context)
    offered[<int>SELL] = make_offers(here, SELL, context)
    if watched:
        with gil:
            watcher.offers_made(*copy_of(here))

    while True:
        larger = BUY if offered[<int>BUY] > offered[<int>SELL] else SELL
        volume = offered[1 - larger]
        if volume == 0 or volume == offered[larger]:
            break
        offered[larger] -= give_first_shares(here.sides[larger], volume)
        if watched:
            with gil:
                watcher.first_shares_given(*copy_of(here))
        if offered[larger] >= volume:
            give_leftovers(here.sides[larger], volume, context.chosen)
            break

    if volume:
        for side in range(2):
            trade(here, <Side>side, offered[side] == volume, context)
    return volume > 0


cdef bint can_offer(Visit *here, Side side, Context *context) noexcept nogil:
    """Whether any order on one side has a lot, and cash room for it."""
    cdef Orders orders = here.sides[<int>side]
    cdef Order *order
    for order in orders.first[:orders.count]:
        if order.unfilled and context.portfolios[order.portfolio].room[<int>side] >= here.lot_value:
            return True
    return False


cdef inline void fetch(Visit *here) noexcept nogil:
    """Ask for all the orders' memory at once, so that the waits for it overlap."""
    cdef Orders orders
    cdef Order *order
    for orders in here.sides:
        for order in orders.first[:orders.count]:
            prefetch(order)


cdef int64_t make_offers(Visit *here, Side side, Context *context) noexcept nogil:
    """A3: what each order on one side offers. Return the total."""
    cdef Orders orders = here.sides[<int>side]
    cdef Portfolio *portfolios = context.portfolios
    cdef int64_t lot_value = here.lot_value, total = 0, offer
    cdef int128 *room
    cdef Order *order
    for order in orders.first[:orders.count]:
        room = &portfolios[order.portfolio].room[<int>side]
        offer = order.unfilled
        if value_of(offer, lot_value) > room[0]:
            offer = quotient(room[0], lot_value)
        if offer < order.minimum:
            offer = 0
        room[0] -= value_of(offer, lot_value)  # its portfolio's younger orders have the rest
        order.offer = offer
        total += offer
    for order in orders.first[:orders.count]:
        portfolios[order.portfolio].room[<int>side] += value_of(order.offer, lot_value)
    return total


cdef int64_t give_first_shares(Orders orders, int64_t volume) noexcept nogil:
    """A4: share the volume by weight, and drop those under their minimum. Return their offers."""
    cdef int64_t total_weight = 0, withdrawn = 0
    cdef Order *order
    for order in orders.first[:orders.count]:
        total_weight += (order.offer > 0) * order.weight
    for order in orders.first[:orders.count]:
        order.given = min(order.offer, pro_rata(volume, order.weight, total_weight))
        if order.given < order.minimum and order.offer:
            withdrawn += order.offer
            order.unfilled = order.offer = order.given = 0
    return withdrawn


cdef void give_leftovers(Orders orders, int64_t volume, Order **short_of_offer) noexcept nogil:
    """A5: share what is left by weight, round after round, and then by age."""
    cdef int64_t left = volume, total_weight = 0, pool, pool_weight, least_weight, share
    cdef Py_ssize_t first = 0, end = 0, reached, rounds = 0
    cdef bint wants_more
    cdef Order *order
    for order in orders.first[:orders.count]:
        left -= order.given
        wants_more = order.given < order.offer  # a branch on it would often be mispredicted
        total_weight += wants_more * order.weight
        short_of_offer[end] = order
        end += wants_more

    while left:
        if rounds == UNSORTED_ROUNDS:
            qsort(short_of_offer + first, end - first, sizeof(Order *), heaviest_first)
        pool, pool_weight, reached = left, total_weight, first
        least_weight = (pool_weight + pool - 1) // pool  # any less, and a share rounds to nothing
        while reached < end:
            order = short_of_offer[reached]
            if order.weight >= least_weight:
                share = min(order.offer - order.given, pro_rata(pool, order.weight, pool_weight))
                order.given += share
                left -= share
                total_weight -= (order.given == order.offer) * order.weight
            elif rounds >= UNSORTED_ROUNDS:
                break
            reached += 1
        if left == pool:
            break
        if total_weight < pool_weight:
            first += keep_short_of_offer(short_of_offer + first, reached - first)
        rounds += 1

    for order in orders.first[:orders.count]:
        if not left:
            break
        wants_more = order.given < order.offer
        order.given += wants_more
        left -= wants_more


cdef inline Py_ssize_t keep_short_of_offer(Order **orders, Py_ssize_t count) noexcept nogil:
    """Move those still short of their offer to the end, in sequence. Return where they begin."""
    cdef Py_ssize_t place, free = count
    for place in reversed(range(count)):
        orders[free - 1] = orders[place]
        free -= orders[place].given < orders[place].offer
    return free


cdef void trade(Visit *here, Side side, bint all_offered, Context *context) noexcept nogil:
    """Fill one side's orders, and keep only those that still have lots."""
    cdef Orders *orders = &here.sides[<int>side]
    cdef Order **trading = context.chosen
    cdef Py_ssize_t count = 0, kept = 0
    cdef int64_t lot = here.lot, lot_value = here.lot_value
    cdef Order *order
    for order in orders.first[:orders.count]:
        if all_offered:
            order.given = order.offer
        trading[count] = order
        count += order.given > 0
    # The fills lie far apart in memory. With no branch in the loop, many are fetched at once.
    for order in trading[:count]:
        context.filled[order.row] += order.given * lot
    for order in trading[:count]:
        move_room(&context.portfolios[order.portfolio], side, value_of(order.given, lot_value))
        order.unfilled -= order.given
        order.minimum = 0
    for order in orders.first[:orders.count]:
        orders.first[kept] = order[0]
        kept += order.unfilled > 0
    orders.count = kept


cdef inline int64_t pro_rata(int64_t lots, int64_t weight, int64_t total_weight) noexcept nogil:
    return quotient(<int128>lots * weight, total_weight)


cdef inline int64_t quotient(int128 dividend, int64_t divisor) noexcept nogil:
    """Neither is negative. The processor divides 64 bits itself, and calls a library for more."""
    if dividend >> 64:
        return <int64_t>(dividend // divisor)
    return <int64_t>(<uint64_t>dividend // <uint64_t>divisor)


cdef int heaviest_first(const void *ours, const void *theirs) noexcept nogil:
    cdef int64_t a = (<Order **>ours)[0].weight, b = (<Order **>theirs)[0].weight
    return (a < b) - (a > b)


cdef list copy_of(Visit *here):
    """The buys and the sells, each as an array of ORDER."""
    cdef Orders orders
    return [
        np.frombuffer((<char *>orders.first)[:orders.count * sizeof(Order)], ORDER)
        for orders in here.sides
    ]
