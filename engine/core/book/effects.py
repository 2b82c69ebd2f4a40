# cython: annotation_typing=False, wraparound=True
"""What the books' events do to the state."""

from halfpenny.engine.core.book.events import (
    AwayQuoteSet,
    BooksClosed,
    OrderRested,
    PlanExtended,
    QuotesQueued,
    SliceRun,
    StepQueued,
    Traded,
)
from halfpenny.engine.core.book.order_book import OrderBook
from halfpenny.engine.core.book.state import UnfinishedWork
from halfpenny.engine.core.state import Effects, State
from halfpenny.engine.model.security import WHOLE_MARKET


def open_book(state: State, symbol: str) -> OrderBook:
    books = state.books
    if (book := books.by_symbol.get(symbol)) is None:
        book = books.by_symbol[symbol] = books.empty_book(state.directory.securities[symbol])
    return book


def mark_dirty(state: State, symbol: str) -> OrderBook:
    """Return a book that is about to change. Its triggers run once the command is done."""
    state.working.dirty_books.add(symbol)
    return state.books.by_symbol[symbol]


def mark_market_dirty(state: State, symbol: str) -> None:
    """For a change in the status of a security, or of the whole market."""
    books, opened = state.books, state.books.by_symbol.keys()
    symbols = opened if symbol == WHOLE_MARKET else opened & {symbol}
    state.working.dirty_books.update(symbols)
    books.interrupted.update(filter(state.admin.is_halted, books.unfinished.keys() & symbols))


def begin_cancels(state: State, symbol: str) -> None:
    """Until `end_cancels`, the book begins nothing that could trade."""
    work = _work_of(state, symbol)
    work.cancels += 1
    _note_progress(state, symbol, work)


def end_cancels(state: State, symbol: str) -> None:
    work = state.books.unfinished[symbol]
    work.cancels -= 1
    _note_progress(state, symbol, work)


def note_request_released(state: State, symbol: str) -> None:
    """The book runs the triggers that have waited, once no request before its quote is left."""
    before_quote, waiting = state.books.requests_before_quote, state.slices.awaited_books
    if symbol in before_quote and not (
        symbol in waiting and waiting[symbol][0] <= before_quote[symbol]
    ):
        del before_quote[symbol]
        mark_dirty(state, symbol)


def _rest(state: State, event: OrderRested) -> None:
    order = state.orders.entered[event.index]
    mark_dirty(state, order.symbol).rest(order, event.shown)


def _trade(state: State, event: Traded) -> None:
    state.prints.append(event.print)


def _set_away_quote(state: State, event: AwayQuoteSet) -> None:
    open_book(state, event.symbol)
    mark_dirty(state, event.symbol).away = event.quote
    state.books.queued_quotes.pop(event.symbol, None)
    if waiting := state.slices.awaited_books.get(event.symbol):
        state.books.requests_before_quote.setdefault(event.symbol, waiting[-1])


def _close(state: State, event: BooksClosed) -> None:
    state.books.closed = True


def _run_slice(state: State, event: SliceRun) -> None:
    work = _work_of(state, event.symbol)
    work.steps[len(work.steps) - event.taken :] = event.added
    for _ in range(event.dequeued):
        work.queued.popleft()
    _note_progress(state, event.symbol, work)


def _extend_plan(state: State, event: PlanExtended) -> None:
    work = state.books.unfinished[event.symbol]
    work.looks += event.looks
    work.planned += event.steps
    if event.is_whole:
        work.steps[-1:] = work.planned[::-1]
        work.forget_plan()
        _note_progress(state, event.symbol, work)


def _queue_step(state: State, event: StepQueued) -> None:
    for symbol in event.symbols:
        work = _work_of(state, symbol)
        work.queued.append(event.step)
        _note_progress(state, symbol, work)


def _queue_quotes(state: State, event: QuotesQueued) -> None:
    for symbol in event.quotes:
        open_book(state, symbol)
    state.books.queued_quotes |= event.quotes
    state.working.dirty_books.update(event.quotes)


def _work_of(state: State, symbol: str) -> UnfinishedWork:
    books = state.books
    if (work := books.unfinished.get(symbol)) is None:
        work = books.unfinished[symbol] = UnfinishedWork()
        books.parity.pause_timer(symbol)
    return work


def _note_progress(state: State, symbol: str, work: UnfinishedWork) -> None:
    """A book that has finished runs its triggers, and its timers run again."""
    books = state.books
    if work.steps or (work.queued and not work.cancels):
        books.to_continue[symbol] = None
    else:
        books.to_continue.pop(symbol, None)
        state.slices.charged_books.discard(symbol)
    if work.steps or work.queued or work.cancels:
        books.by_symbol[symbol].uncrossed_at = None  # since a restart could not know it
    else:
        del books.unfinished[symbol]
        books.interrupted.discard(symbol)
        books.parity.resume_timer(symbol)
        state.working.schedule_changes += 1
        mark_dirty(state, symbol)


BOOK_EFFECTS: Effects = {
    OrderRested: _rest,
    Traded: _trade,
    AwayQuoteSet: _set_away_quote,
    BooksClosed: _close,
    SliceRun: _run_slice,
    PlanExtended: _extend_plan,
    StepQueued: _queue_step,
    QuotesQueued: _queue_quotes,
}
