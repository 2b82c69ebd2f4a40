from libc.stdint cimport int32_t, int64_t

from halfpenny.engine.core.cross.allocation.cash cimport Portfolio

cdef extern from *:
    void prefetch "__builtin_prefetch"(const void *address) nogil

# Sizes are in lots.
cdef struct Order:
    int32_t row  # in the session's columns
    int32_t portfolio
    int64_t weight  # A2
    int64_t unfilled  # 0 once it has dropped out
    int64_t minimum  # 0 once it has traded, or if that is one lot or less
    int64_t offer  # in this visit
    int64_t given  # in this visit

# The orders on one side of a visit that still have lots, oldest first.
cdef struct Orders:
    Order *first
    Py_ssize_t count

cdef struct Visit:
    Orders sides[2]
    int64_t lot, lot_value

# What all the visits of a stage share.
cdef struct Context:
    Portfolio *portfolios
    int64_t *filled  # shares, by row
    Order **chosen  # scratch, with a place for each order of the largest side


cdef bint visit(Visit *here, Context *context, object watcher) except -1 nogil
