"""Reads MessagePack into the journal's records. Each reader knows one type, and takes no other.

msgspec writes the records, and could read them. But it gives every order its own copy of its user,
symbol, session, portfolio and size. Sharing those saves a third of the memory that a restart fills.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from cpython.ref cimport Py_DECREF, Py_INCREF, Py_XDECREF
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_New, PyTuple_SET_ITEM
from cpython.unicode cimport PyUnicode_1BYTE_DATA, PyUnicode_DecodeUTF8
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy

from msgspec import DecodeError


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    object PyObject_Vectorcall(object call, PyObject** values, size_t count, PyObject* names)


cdef enum:
    MOST_FIELDS = 64
    SHORT_TEXT = 7  # bytes, which with their count make one 64-bit number
    SHARED_BITS = 15
    RECENT_BITS = 8
    NIL = 0xC0


cdef enum Family:
    FAILED, NOTHING, FLAG, WHOLE, NEGATIVE, TEXT, BYTES, ARRAY, MAP


cdef struct Input:
    const unsigned char* at
    const unsigned char* end


cdef struct SharedText:
    uint64_t key
    PyObject* text


# Short texts that were read lately, each in the one place that its bytes give it.
cdef SharedText shared_texts[1 << SHARED_BITS]
# Eight bytes from anywhere in the first half of this are a mask, in either byte order.
cdef const char* LEADING_ONES = b"\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0"


cdef class ValueReader:
    cdef bint optional, is_scalar
    # The last scalar of eight bytes or fewer, which most fields repeat from record to record.
    cdef uint64_t last_bytes, last_mask
    cdef Py_ssize_t last_size
    cdef object last_value

    def __cinit__(self):
        self.last_bytes = 1  # no bytes match until there is a mask
        self.is_scalar = isinstance(self, (FlagReader, IntReader, TextReader, EnumReader))

    def or_none(self):
        self.optional = True
        return self

    def decode(self, const unsigned char[::1] stored not None):
        if not len(stored):
            raise DecodeError("it is empty")
        cdef Input source = Input(&stored[0], &stored[0] + len(stored))
        value = read_value(self, &source)
        if source.at != source.end:
            raise DecodeError("more follows its end")
        return value

    cdef object read(self, Input* source):
        raise NotImplementedError


@cython.final
cdef class FlagReader(ValueReader):
    cdef object read(self, Input* source):
        return expect(source, FLAG, "a flag") != 0


@cython.final
cdef class IntReader(ValueReader):
    # The field's recent values, each in the one place that its hash gives it.
    cdef uint64_t numbers[1 << RECENT_BITS]
    cdef list recent

    def __cinit__(self):
        self.recent = [0] * (1 << RECENT_BITS)

    cdef object read(self, Input* source):
        cdef uint64_t number = 0
        cdef Family family = read_head(source, &number)
        if family == WHOLE and number >> 63:
            return number
        if family != WHOLE and family != NEGATIVE:
            raise DecodeError("a whole number was expected")
        cdef size_t place = place_of(number, RECENT_BITS)
        if self.numbers[place] != number:
            self.recent[place] = <int64_t>number
            self.numbers[place] = number
        return self.recent[place]


@cython.final
cdef class BytesReader(ValueReader):
    cdef object read(self, Input* source):
        cdef uint64_t size = expect(source, BYTES, "a string of bytes")
        return PyBytes_FromStringAndSize(<const char*>take(source, size), size)


@cython.final
cdef class TextReader(ValueReader):
    cdef str last  # the field's last long text in ASCII, which the next record often repeats

    def __cinit__(self):
        self.last = ""

    cdef object read(self, Input* source):
        cdef Py_ssize_t size = expect(source, TEXT, "text")
        cdef const unsigned char* start = take(source, size)
        if size <= SHORT_TEXT:
            return short_text(start, size) if size else ""
        if size == len(self.last) and not memcmp(start, PyUnicode_1BYTE_DATA(self.last), size):
            return self.last
        text = PyUnicode_DecodeUTF8(<const char*>start, size, NULL)
        if PyUnicode_IS_ASCII(text):
            self.last = text
        return text


@cython.final
cdef class EnumReader(ValueReader):
    cdef ValueReader values
    cdef object kind
    cdef dict members

    def __cinit__(self, kind, ValueReader values not None):
        self.kind, self.values, self.members = kind, values, {each.value: each for each in kind}

    cdef object read(self, Input* source):
        value = self.values.read(source)
        if (member := self.members.get(value)) is None:
            raise DecodeError(f"{value!r} is no {self.kind.__name__}")
        return member


@cython.final
cdef class TupleReader(ValueReader):
    cdef tuple items
    cdef bint repeats

    def __cinit__(self, items, *, bint repeats):
        self.items, self.repeats = readers(items), repeats

    cdef object read(self, Input* source):
        cdef Py_ssize_t place, count = expect(source, ARRAY, "an array")
        if not self.repeats and count != len(self.items):
            raise DecodeError(f"an array of {len(self.items)} was expected")
        values = PyTuple_New(count)
        for place in range(count):
            value = read_value(<ValueReader>self.items[0 if self.repeats else place], source)
            Py_INCREF(value)
            PyTuple_SET_ITEM(values, place, value)
        return values


@cython.final
cdef class DictReader(ValueReader):
    cdef ValueReader keys, values

    def __cinit__(self, ValueReader keys not None, ValueReader values not None):
        self.keys, self.values = keys, values

    cdef object read(self, Input* source):
        cdef dict pairs = {}
        for _ in range(expect(source, MAP, "a map")):
            key = read_value(self.keys, source)
            pairs[key] = read_value(self.values, source)
        return pairs


@cython.final
cdef class StructReader(ValueReader):
    cdef object kind
    cdef tuple fields

    def __cinit__(self, kind, fields):
        self.kind, self.fields = kind, readers(fields)
        if len(self.fields) > MOST_FIELDS:
            raise TypeError(f"{kind.__name__} has more than {MOST_FIELDS} fields")

    cdef object read(self, Input* source):
        return self.read_fields(source, expect(source, ARRAY, "a record"))

    cdef object read_fields(self, Input* source, Py_ssize_t stored):
        """Those that an earlier release left out get their defaults. A later one's are skipped."""
        cdef PyObject* values[MOST_FIELDS]
        cdef Py_ssize_t place, count = 0, known = min(stored, len(self.fields))
        try:
            while count < known:
                values[count] = read_owned(PyTuple_GET_ITEM(self.fields, count), source)
                count += 1
            skip(source, stored - known)
            return PyObject_Vectorcall(self.kind, values, count, NULL)
        except TypeError as error:  # a field with no default is missing
            raise DecodeError(f"{self.kind.__name__}: {error}") from None
        finally:
            for place in range(count):
                Py_DECREF(<object>values[place])


@cython.final
cdef class TaggedStructReader(ValueReader):
    cdef dict by_tag

    def __cinit__(self, dict by_tag not None):
        self.by_tag = by_tag

    cdef object read(self, Input* source):
        cdef Py_ssize_t stored = expect(source, ARRAY, "a record")
        reader = self.by_tag.get(expect(source, WHOLE, "a tag")) if stored else None
        if reader is None:
            raise DecodeError("a record is of a kind that cannot be there")
        return (<StructReader?>reader).read_fields(source, stored - 1)


@cython.final
cdef class RecordListReader(ValueReader):
    cdef object reader_of
    cdef TextReader tags

    def __cinit__(self, reader_of):
        self.reader_of, self.tags = reader_of, TextReader()

    cdef object read(self, Input* source):
        cdef list records = []
        cdef ValueReader reader = None
        last_tag = None
        for _ in range(expect(source, ARRAY, "a list of records")):
            if expect(source, ARRAY, "a tag and a record") != 2:
                raise DecodeError("a tag and a record were expected")
            tag = self.tags.read(source)
            if tag is not last_tag:
                last_tag, reader = tag, self.reader_of(tag)
            if reader is None:
                raise DecodeError(f"no record has the tag {tag!r}")
            records.append(reader.read(source))
        return records


cdef tuple readers(given):
    """Checked once, so that the loops need not check."""
    return tuple([<ValueReader?>each for each in given])


cdef inline object read_value(ValueReader reader, Input* source):
    cdef uint64_t ahead = 0
    if source.end - source.at >= <Py_ssize_t>sizeof(ahead):
        memcpy(&ahead, source.at, sizeof(ahead))
        if ahead & reader.last_mask == reader.last_bytes:
            source.at += reader.last_size
            return reader.last_value
    return read_new_value(reader, source, ahead)


cdef inline PyObject* read_owned(PyObject* reader, Input* source) except NULL:
    value = read_value(<ValueReader>reader, source)
    Py_INCREF(value)
    return <PyObject*>value


cdef object read_new_value(ValueReader reader, Input* source, uint64_t ahead):
    """`ahead` has the next eight bytes, or is 0 near the end of the input."""
    cdef const unsigned char* start = source.at
    if reader.optional and source.at < source.end and source.at[0] == NIL:
        source.at += 1
        value = None
    else:
        value = reader.read(source)
    cdef Py_ssize_t size = source.at - start
    if ahead and size <= <Py_ssize_t>sizeof(ahead) and (reader.is_scalar or value is None):
        memcpy(&reader.last_mask, LEADING_ONES + sizeof(ahead) - size, sizeof(ahead))
        reader.last_bytes, reader.last_size = ahead & reader.last_mask, size
        reader.last_value = value
    return value


cdef inline size_t place_of(uint64_t number, int bits) noexcept:
    return (number * 0x9E3779B97F4A7C15ULL) >> (64 - bits)


cdef inline object short_text(const unsigned char* start, Py_ssize_t size):
    cdef uint64_t key = size
    cdef Py_ssize_t at
    for at in range(size):
        key = key << 8 | start[at]
    cdef SharedText* shared = shared_texts + place_of(key, SHARED_BITS)
    if shared.key != key:
        text = PyUnicode_DecodeUTF8(<const char*>start, size, NULL)
        Py_INCREF(text)
        Py_XDECREF(shared.text)
        shared[0] = SharedText(key, <PyObject*>text)
    return <object>shared.text


cdef inline int skip(Input* source, Py_ssize_t values) except -1:
    cdef uint64_t number = 0
    while values:
        family = read_head(source, &number)
        values -= 1
        if family == TEXT or family == BYTES:
            take(source, number)
        elif family == ARRAY or family == MAP:
            values += number * (2 if family == MAP else 1)
    return 0


cdef inline int64_t expect(Input* source, Family family, const char* name) except -1:
    """Return the head's number. Each item takes a byte, so no true count is above what is left."""
    cdef uint64_t number = 0
    cdef Family found = read_head(source, &number)
    cdef uint64_t most = source.end - source.at if family >= TEXT else 0xFFFF
    if found != family or number > most:
        unexpected(name)
    return number


cdef int unexpected(const char* name) except -1:
    raise DecodeError(f"{name.decode()} was expected, or it is cut short")


cdef inline Family read_head(Input* source, uint64_t* number) except FAILED:
    """`number` is given the value, or the count of the bytes, items or pairs that follow."""
    cdef unsigned char first = take(source, 1)[0]
    if first < 0x80:
        number[0] = first
        return WHOLE
    if 0xA0 <= first < 0xC0:
        number[0] = first & 0x1F
        return TEXT
    if first == 0xC2 or first == 0xC3:
        number[0] = first & 1
        return FLAG
    return read_other_head(source, first, number)


cdef Family read_other_head(Input* source, unsigned char first, uint64_t* number) except FAILED:
    cdef int unused
    if first < 0xA0:
        number[0] = first & 0x0F
        return MAP if first < 0x90 else ARRAY
    if first >= 0xE0:
        number[0] = <int64_t>first - 0x100
        return NEGATIVE
    if 0xCC <= first <= 0xCF:
        number[0] = read_number(source, 1 << (first - 0xCC))
        return WHOLE
    if 0xDC <= first <= 0xDF:
        number[0] = read_number(source, 2 << (first & 1))
        return ARRAY if first < 0xDE else MAP
    if 0xD9 <= first <= 0xDB:
        number[0] = read_number(source, 1 << (first - 0xD9))
        return TEXT
    if 0xC4 <= first <= 0xC6:
        number[0] = read_number(source, 1 << (first - 0xC4))
        return BYTES
    if 0xD0 <= first <= 0xD3:
        unused = 64 - (8 << (first - 0xD0))
        number[0] = <int64_t>(read_number(source, 1 << (first - 0xD0)) << unused) >> unused
        return NEGATIVE if number[0] >> 63 else WHOLE
    if first == NIL:
        return NOTHING
    raise DecodeError("it holds a kind of value that no record has")


cdef inline uint64_t read_number(Input* source, int size) except? 0:
    cdef const unsigned char* start = take(source, size)
    cdef uint64_t number = 0
    cdef int at
    for at in range(size):
        number = number << 8 | start[at]
    return number


cdef inline const unsigned char* take(Input* source, uint64_t size) except NULL:
    """Every read goes through this, and so stays within the input."""
    if size > <uint64_t>(source.end - source.at):
        unexpected("more")
    source.at += size
    return source.at - size
