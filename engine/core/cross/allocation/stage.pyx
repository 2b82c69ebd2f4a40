"""A stage: its orders, laid out visit by visit, and its passes over them (A2, A7)."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport INT32_MAX, int64_t, uint8_t

from halfpenny.engine.core.cross.allocation.cash cimport Cash, side_of
from halfpenny.engine.core.cross.allocation.visits cimport (
    Context, Order, Orders, Visit, prefetch, visit
)

import numpy as np

cdef enum:
    LOOK_AHEAD = 16  # orders or visits, whose memory is asked for before it is needed


@cython.final
@cython.initializedcheck(False)
cdef class Stage:
    """`visit_of` has each order's visit, and `security_of` each visit's security.

    An order is left out if its visit is -1, or if `filled` leaves none of its `lots`. The passes
    add to `filled`, which is in shares.
    """

    cdef Visit *visits
    cdef Py_ssize_t count
    cdef Context context
    cdef list held  # the memory that the pointers lead to

    def __cinit__(
        self,
        columns,
        const int64_t[:] lots,
        int64_t[::1] filled,
        const int64_t[:] visit_of,
        const int64_t[:] security_of,
    ):
        cdef Cash cash = Cash(columns, filled)
        if not 0 < filled.shape[0] <= INT32_MAX or len(columns.net_buy) > INT32_MAX:
            raise ValueError("a stage takes from one order to 2^31")
        self.held, self.count = [cash, filled], security_of.shape[0]
        self.context.portfolios, self.context.filled = cash.portfolios, &filled[0]
        self.visits = <Visit *>PyMem_Calloc(self.count, sizeof(Visit))
        if not self.visits:
            raise MemoryError
        self.make_places(columns, lots, visit_of, security_of)
        self.lay_out(columns, lots, filled, visit_of)

    def __dealloc__(self):
        PyMem_Free(self.visits)

    def run_passes(self, Py_ssize_t passes, Py_ssize_t watched=-1, watcher=None):
        """A7: visit every security until a pass trades nothing. Return whether the passes ran out.

        A watcher is asked before each visit of the number `watched` whether it will watch it.
        """
        cdef Py_ssize_t number
        cdef bint traded = True
        with nogil:
            while traded and passes:
                traded, passes = False, passes - 1
                for number in range(self.count):
                    if number + LOOK_AHEAD < self.count:
                        prefetch(self.visits[number + LOOK_AHEAD].sides[0].first)
                        prefetch(self.visits[number + LOOK_AHEAD].sides[1].first)
                    if number == watched:
                        with gil:
                            traded |= self.visit_for(watcher, number)
                    else:
                        traded |= visit(&self.visits[number], &self.context, None)
        return traded

    cdef bint visit_for(self, watcher, Py_ssize_t number) except -1:
        cdef object watching = watcher if watcher.will_watch() else None
        cdef bint traded
        with nogil:
            traded = visit(&self.visits[number], &self.context, watching)
        if watching is not None:
            watcher.visit_ended()
        return traded

    cdef make_places(
        self, columns, const int64_t[:] lots, const int64_t[:] visit_of,
        const int64_t[:] security_of,
    ):
        """Give each side of each visit a place for every order that it could have."""
        cdef const int64_t[:] price = columns.price, lot = columns.lot
        cdef const uint8_t[:] buys = columns.buys
        counts = np.zeros((self.count, 2), np.int64)
        cdef int64_t[:, ::1] places = counts
        cdef Py_ssize_t row, number, side
        with nogil:
            for row in range(lots.shape[0]):
                if visit_of[row] >= 0 and lots[row]:
                    places[visit_of[row], <int>side_of(buys[row])] += 1
        cdef Order *free = <Order *>self.memory(counts.sum() * sizeof(Order))
        self.context.chosen = <Order **>self.memory(counts.max(initial=0) * sizeof(Order *))
        with nogil:
            for number in range(self.count):
                self.visits[number].lot = lot[security_of[number]]
                self.visits[number].lot_value = self.visits[number].lot * price[security_of[number]]
                for side in range(2):
                    self.visits[number].sides[side].first = free
                    free += places[number, side]

    cdef lay_out(
        self, columns, const int64_t[:] lots, const int64_t[:] filled, const int64_t[:] visit_of
    ):
        cdef const int64_t[:] portfolio = columns.portfolio, minimum = columns.minimum
        cdef const uint8_t[:] buys = columns.buys
        cdef Py_ssize_t row, later
        cdef int64_t lot
        cdef Orders *orders
        cdef Order order
        order.offer = order.given = 0
        with nogil:
            for row in range(lots.shape[0]):
                later = row + LOOK_AHEAD
                if later < lots.shape[0] and visit_of[later] >= 0 and lots[later]:
                    orders = &self.visits[visit_of[later]].sides[<int>side_of(buys[later])]
                    prefetch(&orders.first[orders.count].given)
                if visit_of[row] < 0 or not lots[row]:
                    continue
                lot = self.visits[visit_of[row]].lot
                order.row, order.portfolio = row, portfolio[row]
                order.weight, order.minimum = lots[row], 0
                if filled[row]:
                    order.weight -= filled[row] // lot  # A2
                elif minimum[row] > lot:
                    order.minimum = (minimum[row] + lot - 1) // lot
                order.unfilled = order.weight
                orders = &self.visits[visit_of[row]].sides[<int>side_of(buys[row])]
                orders.first[orders.count] = order
                orders.count += order.weight > 0

    cdef void *memory(self, Py_ssize_t size) except NULL:
        """From numpy, which asks for huge pages: a large block then costs far fewer page faults."""
        cdef uint8_t[::1] block = np.empty(size + 1, np.uint8)
        self.held.append(block)
        return &block[0]
