"""From FIX fields to a validated request. A value that cannot be read makes it an invalid one.

It is compiled, since every request needs it.
"""

cimport cython

from halfpenny.engine.model.text cimport valid_text
from halfpenny.gateway.fix.codec.message cimport NOT_FOUND, Message, TagTable

from msgspec.structs import replace

from halfpenny.engine.model.book_terms import PLAIN_TERMS
from halfpenny.engine.model.money import TooPrecise
from halfpenny.engine.model.order import OrderReference
from halfpenny.engine.model.order_list import NewList
from halfpenny.engine.model.order_terms import TERMS, InvalidOrder, TermType
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.user import Destination
from halfpenny.engine.model.validation import validate_order
from halfpenny.gateway.fix.app import book_terms, conditional
from halfpenny.gateway.fix.app.echo import ECHOED_TAGS, read_echo
from halfpenny.gateway.fix.app.instructions import (
    asks_for_nothing,
    honoured_for,
    objection_in_the_cross,
)
from halfpenny.gateway.fix.app.term_values import DIRECTIONS, READERS, read_amount, read_shares
from halfpenny.gateway.fix.app.versions import DIFFERENCES
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.values import (
    NO_SYMBOL,
    YES,
    ExDestination,
    MsgType,
    OrdType,
    TimeInForce,
)

NOT_UTF8 = Reject(Reason.BAD_TEXT, "the message has bytes that are not UTF-8")
TWO_SESSIONS = Reject(Reason.UNSUPPORTED_ORDER, "an order is for one session")

cdef object CROSS = Destination.CROSS, BOOK = Destination.BOOK
cdef str MARKET = OrdType.MARKET, LIMIT = OrdType.LIMIT, PEGGED = OrdType.PEGGED
cdef str DAY = TimeInForce.DAY
cdef dict TERMS_BY_TAG = {term.fix_tag: term for term in TERMS if term.fix_tag}
cdef tuple ORDER_TERMS = tuple(map(_TermReader, TERMS_BY_TAG.values()))
cdef tuple LIST_TERMS = tuple(
    _TermReader(term) for term in TERMS_BY_TAG.values() if term.name in NewList.__struct_fields__
)
cdef tuple SECURITY_TAGS = (tags.SYMBOL, tags.SYMBOL_SFX)

# The tags that every request is searched for, as numbers.
cdef int CL_ORD_ID = int(tags.CL_ORD_ID), EX_DESTINATION = int(tags.EX_DESTINATION)
cdef int EXEC_INST = int(tags.EXEC_INST), LIST_ID = int(tags.LIST_ID), SIDE = int(tags.SIDE)
cdef int ORD_TYPE = int(tags.ORD_TYPE), TIME_IN_FORCE = int(tags.TIME_IN_FORCE)
cdef int POSS_DUP_FLAG = int(tags.POSS_DUP_FLAG), POSS_RESEND = int(tags.POSS_RESEND)
cdef int SYMBOL = int(tags.SYMBOL), SYMBOL_SFX = int(tags.SYMBOL_SFX)
cdef TagTable ECHOED = TagTable(dict.fromkeys(ECHOED_TAGS, True))
cdef TagTable BOOK_INSTRUCTIONS = TagTable(dict.fromkeys(book_terms.INSTRUCTIONS, True))
cdef TagTable OF_CONDITIONALS = TagTable(dict.fromkeys(conditional.TAGS, True))


def is_resend(Message message not None):
    return _is_yes(message, POSS_DUP_FLAG) or _is_yes(message, POSS_RESEND)


def unreadable(Message message not None):
    if not message.utf8:
        return NOT_UTF8
    if message.has_repeats and message.msg_type != MsgType.NEW_ORDER_LIST:
        return TWO_SESSIONS if message.has_two_values(tags.TRADING_SESSION_ID) else None
    return None


@cython.final
cdef class OrderRules:
    cdef readonly object dictionary, book_of, differences
    cdef dict destinations
    cdef TagTable in_cross, in_book
    cdef bint since_4_3

    def __init__(self, dictionary, destinations, book_of):
        self.dictionary, self.book_of = dictionary, book_of
        self.differences = DIFFERENCES[dictionary.version]
        self.since_4_3 = self.differences.since_4_3
        self.destinations = {ExDestination.CROSS: CROSS, ExDestination.BOOK: BOOK, **destinations}
        self.in_cross = TagTable(honoured_for(dictionary, CROSS))
        self.in_book = TagTable(honoured_for(dictionary, BOOK))


@cython.final
cdef class OrderReader:
    cdef OrderRules _rules
    cdef Message _sent
    cdef list _in_groups
    cdef readonly Message fields
    cdef readonly object reject

    def __cinit__(self, OrderRules rules not None, Message sent not None, reject=None, groups=None):
        self._rules, self._sent, self._in_groups, self.reject = rules, sent, groups, reject
        self.fields = sent
        if rules.since_4_3:
            self.fields = Message.of(rules.differences.read(sent.fields))
            if conflict := rules.differences.conflict(sent.fields):
                self._note(Reason.UNSUPPORTED_ORDER, conflict)

    cpdef reference(self):
        symbol = self._text(SYMBOL)
        return OrderReference(
            cl_ord_id=self._text(CL_ORD_ID),
            symbol="" if symbol == NO_SYMBOL else symbol,
            side=DIRECTIONS.get(self._value(SIDE)),
            suffix=self._text(SYMBOL_SFX),
            echo=self._echo(),
        )

    def cancel_reference(self):
        reference = self.reference()
        if self.reject and not all(valid_text(self.fields.get(tag, "")) for tag in SECURITY_TAGS):
            return replace(reference, symbol="\N{REPLACEMENT CHARACTER}")
        return reference

    def order(self, destination):
        cdef dict values
        if (named := self._value(EX_DESTINATION)) is not None:
            destination = self._rules.destinations.get(named) or self._no_such_place()
        ord_type = self._value(ORD_TYPE)
        book = self._book_terms(ord_type) if destination is BOOK else None
        self._check_instructions(destination)
        values = self._read_terms(ORDER_TERMS)
        if self._has(LIST_ID):
            list_id = self._text(LIST_ID)
            values["portfolio"] = values.get("portfolio") or list_id
        limit = values.get("limit")
        if ord_type != (LIMIT if limit else MARKET) or self._has(EXEC_INST) or self._is_timed(book):
            self._check_ord_type(book, limit)
        if book is not None:
            values["book"] = book
        elif ord_type == PEGGED:
            values["pegged"] = True
        if book is None and _has_any(self.fields, OF_CONDITIONALS):
            values["conditional_terms"], reject = conditional.read_terms(self.fields)
            self.reject = self.reject or reject
        if (echo := self._echo()) is not None:
            values["echo"] = echo
        order = validate_order(values, self.reject)
        if type(order) is InvalidOrder:
            return validate_order(self._without_bad_text(values), self.reject)
        return order

    def list_terms(self):
        self.check_instructions()
        terms = {"name": self._text(LIST_ID), "echo": self._echo()}
        return terms | self._without_bad_text(self._read_terms(LIST_TERMS))

    def check_instructions(self):
        self._check_instructions(CROSS)

    def text(self, str tag not None):
        return self._text(int(tag))

    cdef bint _has(self, int tag) noexcept:
        return self.fields.find(tag) != NOT_FOUND

    cdef str _value(self, int tag):
        cdef Py_ssize_t place = self.fields.find(tag)
        return None if place == NOT_FOUND else self.fields.value(place)

    cdef str _text(self, int tag):
        cdef str text = self._value(tag)
        if not text or valid_text(text):
            return text or ""
        own_tag = self._rules.differences.own_tags.get(str(tag), str(tag))
        name = own_tag if own_tag in self._sent else tag
        self._note(Reason.BAD_TEXT, f"tag {name} must be printable UTF-8, of at most 64 characters")
        return ""

    cdef _echo(self):
        return read_echo(self._sent, self._in_groups) if _has_any(self._sent, ECHOED) else None

    cdef dict _read_terms(self, tuple readers):
        cdef dict values = {}
        cdef _TermReader reader
        for reader in readers:
            if (text := self._value(reader.tag)) is not None:
                try:
                    values[reader.name] = text if reader.read is str else reader.read(text)
                except ValueError as error:
                    self._note_unreadable(reader.reason, error)
        return values

    cdef _book_terms(self, ord_type):
        is_limit_for_the_day = ord_type == LIMIT and self._value(TIME_IN_FORCE) in (None, DAY)
        if is_limit_for_the_day and not _has_any(self.fields, BOOK_INSTRUCTIONS):
            return PLAIN_TERMS  # which most orders share
        fields, display, stop = self.fields, None, None
        try:
            if tags.MAX_FLOOR in fields:
                display = read_shares(fields.get(tags.MAX_FLOOR))
        except ValueError:
            self._note(Reason.BAD_QUANTITY)
        try:
            if tags.STOP_PX in fields:
                stop = read_amount(fields.get(tags.STOP_PX))
        except ValueError as error:
            self._note_unreadable(Reason.BAD_PRICE, error)
        return book_terms.read_terms(fields, display, stop)

    cdef bint _is_timed(self, book) except -1:
        """It waits for a price or for the close, which only some OrdTypes can."""
        if book is None or book is PLAIN_TERMS:
            return False
        return book.stop is not None or self._value(TIME_IN_FORCE) == TimeInForce.AT_THE_CLOSE

    cdef _check_instructions(self, destination):
        rules = self._rules
        cdef TagTable honoured = rules.in_book if destination is BOOK else rules.in_cross
        cdef Py_ssize_t place
        cdef tuple values
        for place in range(self._sent.count):
            if (values := honoured.get(self._sent.span(place).tag)) is None:
                continue
            if (value := self._sent.value(place)) not in values:
                if not asks_for_nothing(value, values):
                    tag = str(self._sent.span(place).tag)
                    taken = self._taken(tag, values) if destination is BOOK else values
                    self._note_not_taken(tag, taken)
                    return  # only the first is told, and a group may repeat it without end

    def _without_bad_text(self, values):
        """FIX leaves malformed text out of its reject, and names the tag instead."""
        return values | {
            term.name: self.text(tag)
            for tag, term in TERMS_BY_TAG.items()
            if term.type is TermType.TEXT and not valid_text(values.get(term.name, ""))
        }

    def _check_ord_type(self, book, limit):
        ord_type = self._value(ORD_TYPE)
        if book:
            objection = book_terms.objection(self.fields, book, self._taken)
        else:
            objection = objection_in_the_cross(self.fields)
        if objection:
            self._note(Reason.UNSUPPORTED_ORDER, objection)
        elif limit and ord_type in book_terms.UNPRICED:
            self._note(Reason.UNSUPPORTED_ORDER, "a market order has no price: send 40=2")
        elif not limit and ord_type in book_terms.PRICED:
            self._note(Reason.BAD_PRICE)

    def _no_such_place(self):
        self._note_not_taken(tags.EX_DESTINATION, self._rules.destinations)
        return CROSS

    def _taken(self, tag, values):
        """Those of a book's values that this security's book takes, in the user's version."""
        symbol = ".".join(filter(None, map(self.fields.get, SECURITY_TAGS)))
        return book_terms.taken_by(self._rules.book_of(symbol), tag, values, self._rules.since_4_3)

    def _note_not_taken(self, tag, values):
        taken = " or ".join(values)
        detail = f"tag {tag} can only be {taken}" if taken else f"tag {tag} is not honoured"
        self._note(Reason.UNSUPPORTED_ORDER, detail)

    def _note_unreadable(self, reason, error):
        off_tick = reason is Reason.BAD_PRICE and isinstance(error, TooPrecise)
        self._note(Reason.BAD_TICK if off_tick else reason)

    def _note(self, reason, detail=""):
        # A list must learn that its first order's cash limit is lost, whatever else is wrong.
        if self.reject is None or reason is Reason.BAD_CASH_LIMIT:
            self.reject = Reject(reason, detail)


@cython.final
cdef class _TermReader:
    cdef int tag
    cdef object name, reason, read

    def __init__(self, term):
        self.tag, self.name, self.reason = int(term.fix_tag), term.name, term.reason
        self.read = READERS[term.type]


cdef bint _is_yes(Message message, int tag) except -1:
    cdef Py_ssize_t place = message.find(tag)
    return place != NOT_FOUND and message.value(place) == YES


cdef bint _has_any(Message message, TagTable wanted) except -1:
    cdef Py_ssize_t place
    for place in range(message.count):
        if wanted.get(message.span(place).tag) is not None:
            return True
    return False
