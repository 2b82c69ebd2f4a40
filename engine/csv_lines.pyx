"""CSV in bulk. It is compiled, since an audit trail or a file of fills has millions of cells.

It copies only the cells that plainly need no care, and leaves every other to `csv_cell`.
"""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_GET_SIZE, PyByteArray_Resize
from cpython.unicode cimport PyUnicode_1BYTE_DATA
from libc.string cimport memcpy

from decimal import Decimal
from functools import lru_cache

from msgspec.structs import astuple

from halfpenny.engine.spreadsheet import csv_cell


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)


cdef enum Place:  # where a character needs no care
    NOWHERE, AFTER_FIRST, ANYWHERE


cdef Place PLAIN[128]
PLAIN[:] = [
    NOWHERE if each == "\0" or csv_cell(f"a{each}") != f"a{each}"
    else ANYWHERE if csv_cell(each) == each
    else AFTER_FIRST
    for each in map(chr, range(128))
]


def csv_lines(rows):
    """The same bytes as `csv_bytes` gives for the rows' fields."""
    cdef Lines lines = Lines()
    for row in rows:
        lines.add(astuple(row))
    return lines.written()


def csv_cells(values):
    """Each value's cell, ended by a zero. A zero is no text, so a value's own are left out."""
    cdef Lines lines = Lines()
    for value in values:
        if isinstance(value, str) and <Py_UCS4>0 in <str>value:
            value = value.replace("\0", "")
        lines.write_cell(value)
        lines.take(1)[0] = 0
    return lines.written()


@cython.final
cdef class Lines:
    cdef bytearray buffer
    cdef Py_ssize_t size  # of the part that is written

    def __cinit__(self):
        self.buffer = bytearray()

    cdef bytes written(self):
        return PyByteArray_AS_STRING(self.buffer)[:self.size]

    cdef int add(self, tuple cells) except -1:
        for value in cells:
            if value is not None:
                self.write_cell(value)
            self.take(1)[0] = c","
        self.size -= 1
        self.take(1)[0] = c"\n"

    cdef inline int write_cell(self, value) except -1:
        if isinstance(value, str):
            if is_plain(value):
                return self.write_ascii(value)
            return self.write_bytes(_careful_text(value))
        if type(value) is int:
            return self.write_ascii(str(value))
        if type(value) is Decimal and "E" not in (text := <str>str(value)):
            return self.write_ascii(text)
        return self.write_bytes(csv_cell(value).encode())

    cdef inline int write_ascii(self, text) except -1:
        cdef Py_ssize_t size = len(<str>text)
        if size:
            memcpy(self.take(size), PyUnicode_1BYTE_DATA(text), size)

    cdef int write_bytes(self, bytes cell) except -1:
        memcpy(self.take(len(cell)), <const char*>cell, len(cell))

    cdef inline char* take(self, Py_ssize_t size) except NULL:
        """Room for that many more bytes."""
        self.size += size
        if self.size > PyByteArray_GET_SIZE(self.buffer):
            if PyByteArray_Resize(self.buffer, 2 * self.size):
                raise MemoryError
        return PyByteArray_AS_STRING(self.buffer) + self.size - size


cdef inline bint is_plain(text) except -1:
    if not PyUnicode_IS_ASCII(text):
        return False
    cdef const unsigned char* letters = PyUnicode_1BYTE_DATA(text)
    cdef Py_ssize_t at, size = len(<str>text)
    for at in range(size):
        if PLAIN[letters[at]] == NOWHERE:
            return False
    return not size or PLAIN[letters[0]] == ANYWHERE


@lru_cache(maxsize=256)  # most are the sentences of a few reasons
def _careful_text(text):
    return csv_cell(text).encode(errors="replace")
