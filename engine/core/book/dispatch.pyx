"""Passes each order to its security's kind of book."""

from halfpenny.engine.core.book.order_book cimport OrderBook

from halfpenny.engine.core.book import executions, slices
from halfpenny.engine.core.book.kinds import KINDS, trigger
from halfpenny.engine.model.book_terms import MAX_BOOK_QUANTITY
from halfpenny.engine.model.reason import Reason, RejectError


def admit(state, at_us, order, credit_used):
    """Reject what the order's book would not take. `credit_used` leaves the order itself out."""
    cdef OrderBook book = _opened_book(state, order.symbol) or state.book(order.symbol)
    if order.terms.quantity > MAX_BOOK_QUANTITY:
        raise RejectError(Reason.BAD_QUANTITY, f"a book takes at most {MAX_BOOK_QUANTITY:,} shares")
    if (kind := (<dict>KINDS).get(book.kind)) is None:
        raise RejectError(Reason.UNSUPPORTED_ORDER, "the security has no book")
    state.working.appraisal = kind.admit(state, at_us, book, order, credit_used)


def admit_in_place(state, old, new):
    """Whether an order that a replace only makes smaller stays in place. Raise RejectError."""
    book = state.books.by_symbol[old.symbol]
    check = KINDS[book.kind].admit_in_place
    return check is None or check(state, book, old, new)


def arrive(state, at_us, order):
    cdef OrderBook book = state.books.by_symbol[order.symbol]
    if (appraisal := state.working.appraisal) is not None:
        slices.run(state, at_us, book, (appraisal,))
    elif steps := KINDS[book.kind].arrive(state, at_us, book, order):
        slices.run(state, at_us, book, steps)


def cancel(state, at_us, order, reason, cl_ord_id=""):
    """Cancel any open order. One for the cross is in no book, and is cancelled at once."""
    cdef OrderBook book
    if order.session:
        executions.cancel(state, at_us, order, reason, cl_ord_id)
        return
    books = state.books
    book = books.by_symbol[order.symbol]
    work = (<dict?>books.unfinished).get(book.symbol)
    assert work is None or not work.steps, "a book in the middle of its steps takes no cancel"
    KINDS[book.kind].cancel(state, at_us, order, reason, cl_ord_id)


def run_triggers(state, at_us):
    """After any command, let each book that it has changed do what now follows.

    An unfinished book does so when it finishes.
    """
    cdef set dirty = state.working.dirty_books
    cdef OrderBook book
    books = state.books
    if len(dirty) > 1:
        slices.run_or_queue(state, at_us, sorted(dirty - books.unfinished.keys()), trigger())
        return
    book = books.by_symbol[next(iter(dirty))]
    if book.symbol not in books.unfinished and (kind := (<dict>KINDS).get(book.kind)):
        if steps := kind.run_triggers(state, at_us, book):
            slices.run(state, at_us, book, steps)


cdef inline OrderBook _opened_book(state, symbol):
    return (<dict?>state.books.by_symbol).get(symbol)
