"""Rows as lines of CSV. It is compiled, since a day's audit trail has millions of cells.

It copies only the cells that plainly need no care, and leaves every other to `csv_cell`.
"""

from decimal import Decimal

from msgspec.structs import astuple

from halfpenny.engine.spreadsheet import csv_cell


def csv_lines(rows):
    """The same bytes as `csv_bytes` gives for the rows' fields."""
    cdef list lines = [",".join([_cell(value) for value in <tuple>astuple(row)]) for row in rows]
    lines.append("")
    return "\n".join(lines).encode(errors="replace")


cdef object _cell(value):
    if value is None:
        return ""
    if type(value) is str:
        if _is_plain(<str>value):
            return value
    elif type(value) is int:
        return str(value)
    elif type(value) is Decimal:
        text = str(value)
        if "E" not in <str>text:
            return text
    elif isinstance(value, str) and _is_plain(<str>value):  # a member of an enumeration
        return value
    return csv_cell(value)


cdef bint _is_plain(str text) except -1:
    cdef Py_UCS4 each
    cdef bint begun = False
    for each in text:
        if not (
            "a" <= each <= "z" or "0" <= each <= "9" or "A" <= each <= "Z"
            or (begun and each in "-.:_= ")
        ):
            return False
        begun = True
    return True
