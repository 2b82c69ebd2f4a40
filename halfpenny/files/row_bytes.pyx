"""Joins the cells of a table's columns into rows of bytes, for a file that is being written.

It is compiled because it is the one loop that sees every cell that is written.
"""

cimport cython
from cpython cimport array
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.list cimport PyList_GET_ITEM
from libc.string cimport memcpy

from array import array as new_array


cdef enum:
    # A copy of a fixed size is one instruction, so a short cell is copied with what follows it.
    # Both the cells and the rows have this much room after their ends.
    SHORT_CELL = 16


@cython.final
cdef class EncodedColumn:
    """A column's distinct cells, and each row's code for one of them.

    The cells come as one run of bytes, each ended by a zero, which no cell holds.
    """

    cdef bytes cells  # each after the column's lead
    cdef Py_ssize_t[::1] starts
    cdef const int[::1] codes

    def __init__(self, bytes lead not None, bytes cells not None, codes):
        cdef const char* data = cells
        cdef Py_ssize_t at, code, size = 0, count = 0
        for at in range(len(cells)):
            count += not data[at]
        self.cells = bytes(len(cells) + count * len(lead) + SHORT_CELL)
        self.starts, self.codes = array.clone(new_array("l"), count + 1, zero=True), codes
        cdef char* out = PyBytes_AS_STRING(self.cells)
        for code in range(count):
            for at in range(len(lead)):
                out[size] = PyBytes_AS_STRING(lead)[at]
                size += 1
            while data[0]:
                out[size] = data[0]
                size += 1
                data += 1
            data += 1
            self.starts[code + 1] = size

    @cython.initializedcheck(False)
    cdef Py_ssize_t size_of(self, Py_ssize_t first, Py_ssize_t stop) except -1:
        cdef Py_ssize_t row, code, size = 0
        for row in range(first, stop):
            code = self.codes[row]
            size += self.starts[code + 1] - self.starts[code]
        return size

    @cython.boundscheck(False)
    @cython.initializedcheck(False)
    cdef inline Py_ssize_t copy_cell(self, Py_ssize_t row, char* out) noexcept:
        """Return its size. `size_of` has checked the row and its code."""
        cdef Py_ssize_t start = self.starts[self.codes[row]]
        cdef Py_ssize_t size = self.starts[self.codes[row] + 1] - start
        if size <= SHORT_CELL:
            memcpy(out, PyBytes_AS_STRING(self.cells) + start, SHORT_CELL)
        else:
            memcpy(out, PyBytes_AS_STRING(self.cells) + start, size)
        return size


def join_rows(list columns, Py_ssize_t first, Py_ssize_t stop, bytes end not None):
    """The rows from `first` up to `stop`: each cell after its column's lead, and then `end`."""
    cdef Py_ssize_t row, place, total = (stop - first) * len(end)
    for column in columns:
        total += (<EncodedColumn?>column).size_of(first, stop)
    joined = PyBytes_FromStringAndSize(NULL, total + SHORT_CELL)
    cdef char* out = PyBytes_AS_STRING(joined)
    for row in range(first, stop):
        for place in range(len(columns)):
            out += (<EncodedColumn>PyList_GET_ITEM(columns, place)).copy_cell(row, out)
        for place in range(len(end)):
            out[place] = PyBytes_AS_STRING(end)[place]
        out += len(end)
    return memoryview(joined)[:total]
