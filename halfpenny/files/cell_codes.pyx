"""Gives the texts of a table's cells their codes, so that a column holds each text once.

It is compiled because these are the loops that see every cell of a large file.
"""

cimport cython
from cpython cimport array
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.unicode cimport PyUnicode_1BYTE_DATA, PyUnicode_1BYTE_KIND, PyUnicode_KIND
from libc.stdint cimport int64_t, uint64_t

from halfpenny.engine.model.text cimport valid_text

from array import array as new_array

# A column that has repeated nothing in this many rows holds ids: there are fewer symbols than this.
# Looking up the rest of it would find nothing, and take as long as all the other columns.
ROWS_TO_TELL_IDS = 30_000

cdef enum:
    SHORT_TEXT = 7  # characters, which with their count make one 64-bit number
    FIRST_BITS = 4
    MOST_DIGITS = 18

# Python salts its hashes, so no file can be made of numbers that crowd together in a table.
cdef uint64_t MULTIPLIER = <uint64_t><int64_t>hash(__name__) | 1


cdef packed struct NumberCode:
    uint64_t number
    int code  # 0 in a free slot


@cython.final
cdef class NumberCodes:
    """A code for each of some numbers. To find one reads one place in memory, not three."""

    cdef NumberCode* slots  # a number has the first free one from its hash on
    cdef int bits
    cdef Py_ssize_t count

    def __cinit__(self):
        self.resize(FIRST_BITS)

    def __dealloc__(self):
        PyMem_Free(self.slots)

    cdef inline NumberCode* find(self, uint64_t number) noexcept:
        cdef uint64_t mixed = number * MULTIPLIER
        cdef size_t at = ((mixed ^ mixed >> 32) * MULTIPLIER) >> (64 - self.bits)
        while self.slots[at].code and self.slots[at].number != number:
            at = (at + 1) & ((<size_t>1 << self.bits) - 1)
        return self.slots + at

    cdef int add(self, uint64_t number, int code) except -1:
        self.count += 1
        if (2 * self.count) >> self.bits:
            self.resize(self.bits + 1)
        self.find(number)[0] = NumberCode(number, code)
        return code

    cdef int resize(self, int bits) except -1:
        cdef NumberCode* old = self.slots
        cdef NumberCode* slots = <NumberCode*>PyMem_Calloc(<size_t>1 << bits, sizeof(NumberCode))
        cdef size_t at, old_size = <size_t>1 << self.bits if old else 0
        if slots is NULL:
            raise MemoryError
        self.slots, self.bits = slots, bits
        for at in range(old_size):
            if old[at].code:
                self.find(old[at].number)[0] = old[at]
        PyMem_Free(old)
        return 0


@cython.final
cdef class ColumnCoder:
    """One column's codes for the table's texts."""

    cdef list texts
    cdef NumberCodes short_codes
    cdef dict long_codes
    cdef bint holds_ids
    cdef str last_text  # of the long ones
    cdef int last_code

    def __cinit__(self, list texts):
        self.texts, self.short_codes, self.long_codes = texts, NumberCodes(), {}
        self.last_text = ""

    cdef inline int code(self, str text) except -1:
        cdef Py_ssize_t length = len(text)
        if not length:
            return 0
        if self.holds_ids:
            return self.new_code(text)
        if length <= SHORT_TEXT and PyUnicode_KIND(text) == PyUnicode_1BYTE_KIND:
            return self.code_short(text, length)
        if text != self.last_text:  # most are the same, and to compare is cheaper than to hash
            if (code := self.long_codes.get(text)) is None:
                code = self.long_codes[text] = self.new_code(text)
            self.last_text, self.last_code = text, code
        return self.last_code

    cdef inline int code_short(self, str text, Py_ssize_t length) except -1:
        cdef const unsigned char* characters = PyUnicode_1BYTE_DATA(text)
        cdef uint64_t number = length
        cdef Py_ssize_t at
        for at in range(length):
            number = number << 8 | characters[at]
        cdef int code = self.short_codes.find(number).code
        if not code:
            code = self.new_code(text)
            if code:
                self.short_codes.add(number, code)
        return code

    cdef int new_code(self, str text) except -1:
        if text[0].isspace() or text[len(text) - 1].isspace():
            text = text.strip()
            if not text:
                return 0
        self.texts.append(text)
        return len(self.texts) - 1


def code_cells(rows, path, limits):
    """Return a Grid's texts, cells, starts and lines. An empty cell's code is 0."""
    cdef list row, texts = [""], coders = []
    cdef array.array cells = new_array("i"), starts = new_array("i", [0]), lines = new_array("i")
    cdef Py_ssize_t most_rows = limits.rows, most_columns = limits.columns
    cdef Py_ssize_t most_cells = limits.cells, telling_row = ROWS_TO_TELL_IDS, start = 0, place
    cdef ColumnCoder coder
    cdef int* codes
    for line, row in rows:
        row = row or [""]
        if len(lines) >= most_rows or len(row) > most_columns or start + len(row) > most_cells:
            limits.check(path, rows=len(lines) + 1, columns=len(row), cells=start + len(row))
        while len(coders) < len(row):
            coders.append(ColumnCoder(texts))
        if len(lines) == telling_row:
            for coder in coders:
                coder.holds_ids = coder.short_codes.count + len(coder.long_codes) == telling_row
        array.resize_smart(cells, start + len(row))
        codes = cells.data.as_ints + start
        for place in range(len(row)):
            codes[place] = (<ColumnCoder>PyList_GET_ITEM(coders, place)).code(
                <str?>PyList_GET_ITEM(row, place)
            )
        start += len(row)
        append(starts, start)
        append(lines, line)
    return texts, cells, starts, lines


def code_ints(const int64_t[:] ints):
    """Return the distinct numbers, in the order that they first come, and each one's place."""
    cdef NumberCodes known = NumberCodes()
    cdef array.array codes = array.clone(new_array("i"), len(ints), zero=False)
    cdef list values = []
    cdef Py_ssize_t at
    cdef int code
    for at in range(ints.shape[0]):
        code = known.find(ints[at]).code
        if not code:
            values.append(ints[at])
            code = known.add(ints[at], len(values))
        codes.data.as_ints[at] = code - 1
    return values, codes


def map_to_ints(number, list values):
    cdef array.array ints = array.clone(new_array("q"), len(values), zero=False)
    cdef Py_ssize_t at
    for at in range(len(ints)):
        ints.data.as_longlongs[at] = values[at] if number is int else number(values[at])
    return ints


def rows_having(const int[::1] cells, const int[::1] starts, const unsigned char[::1] wanted):
    """The rows with a cell whose code is wanted."""
    cdef array.array rows = array.clone(new_array("q"), len(starts), zero=False)
    cdef Py_ssize_t row, cell, count = 0
    for row in range(starts.shape[0] - 1):
        for cell in range(starts[row], starts[row + 1]):
            if wanted[cells[cell]]:
                rows.data.as_longlongs[count] = row
                count += 1
                break
    array.resize(rows, count)
    return rows


def codes_at(const int[::1] cells, const int[::1] starts, const long long[:] rows, int place):
    """The code of one cell of each of the rows. It is 0 if the row stops short of that place."""
    cdef array.array codes = array.clone(new_array("i"), len(rows), zero=True)
    cdef Py_ssize_t at, row, cell
    for at in range(rows.shape[0]):
        row = rows[at]
        cell = starts[row] + place
        if cell < starts[row + 1]:
            codes.data.as_ints[at] = cells[cell]
    return codes


def without_unused(list values, const int[::1] codes):
    """Return the values that the codes name, in the order that they first come, and new codes."""
    cdef int[::1] numbers = array.clone(new_array("i"), len(values) + 1, zero=True)  # from 1
    cdef array.array new_codes = array.clone(new_array("i"), len(codes), zero=False)
    cdef list used = []
    cdef Py_ssize_t at
    cdef int code
    for at in range(codes.shape[0]):
        code = codes[at]
        if not numbers[code]:
            used.append(values[code])
            numbers[code] = len(used)
        new_codes.data.as_ints[at] = numbers[code] - 1
    return used, new_codes


def all_plain(list texts):
    """Whether reading would change or reject none. A million ids are seldom worth reading."""
    cdef str text
    for text in texts:
        if not valid_text(text) or <Py_UCS4>"'" in text:
            return False
    return True


def all_digits(list texts):
    """Whether each is empty or a whole number, with no sign or mark."""
    for text in texts:
        if digits_value(<str?>text) < 0:
            return False
    return True


cpdef int64_t digits_value(str text) except -2:
    """The number that up to 18 digits make, or else -1."""
    cdef int64_t value = 0
    if len(text) > MOST_DIGITS:
        return -1
    for digit in text:
        if not "0" <= digit <= "9":
            return -1
        value = 10 * value + <int>digit - ord("0")
    return value


def hashes_of(list values):
    cdef array.array hashes = array.clone(new_array("q"), len(values), zero=False)
    cdef Py_ssize_t at
    for at in range(len(hashes)):
        hashes.data.as_longlongs[at] = hash(values[at])
    return hashes


def codes_in_any_case(list texts, set words):
    """The codes of the texts that are one of these lower-case words."""
    cdef Py_ssize_t shortest = max(1, min(map(len, words))), longest = max(map(len, words))
    cdef Py_ssize_t code
    cdef str initials = "".join([word[0] + word[0].upper() for word in words])
    cdef list found = []
    cdef str text
    for code, text in enumerate(texts):
        if PyUnicode_KIND(text) == PyUnicode_1BYTE_KIND:  # and so keeps its length in lower case
            if not shortest <= len(text) <= longest or text[0] not in initials:
                continue
        if text.lower() in words:
            found.append(code)
    return found


cdef inline int append(array.array numbers, int number) except -1:
    array.resize_smart(numbers, len(numbers) + 1)
    numbers.data.as_ints[len(numbers) - 1] = number
    return 0
