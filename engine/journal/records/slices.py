"""How unfinished work and held requests are stored."""

from halfpenny.engine.core.slices.commands import RunSlice
from halfpenny.engine.core.slices.events import (
    BooksAwaited,
    HeldRequestRejected,
    RequestHeld,
    RequestReleased,
    SliceDone,
    WorkBegun,
    WorkFinished,
)
from halfpenny.engine.core.slices.held_commands import HELD_FORMS
from halfpenny.engine.core.slices.work import (
    AnswerFragment,
    BookWork,
    Cancels,
    CancelUnreadyLists,
    EnterFragment,
    FinalPricing,
    RejectFragment,
    SearchForPortfolio,
    SearchForRequest,
    SearchForVenue,
    ValueOrders,
)
from halfpenny.engine.journal.records.layout import RecordLayout

COMMANDS = {
    "RunSlice": RecordLayout(RunSlice, "at_us owner prices"),
}

EVENTS = {
    "WorkBegun": RecordLayout(WorkBegun, "at_us owner work"),
    "SliceDone": RecordLayout(SliceDone, "at_us owner orders in_books lists"),
    "WorkFinished": RecordLayout(WorkFinished, "at_us owner"),
    "RequestHeld": RecordLayout(RequestHeld, "at_us owner held"),
    "BooksAwaited": RecordLayout(BooksAwaited, "at_us owner symbols"),
    "RequestReleased": RecordLayout(RequestReleased, "at_us owner"),
    "HeldRequestRejected": RecordLayout(HeldRequestRejected, "at_us owner reject"),
}

VALUES = (
    RecordLayout(EnterFragment, "fragment header repeats"),
    RecordLayout(RejectFragment, "fragment reject"),
    RecordLayout(AnswerFragment, "fragment list_index"),
    RecordLayout(SearchForRequest, "sessions books request symbol"),
    RecordLayout(SearchForVenue, "sessions books reason"),
    RecordLayout(SearchForPortfolio, "sessions books name cl_ord_id"),
    RecordLayout(
        Cancels,
        "sessions in_sessions in_books lists reason defers was_deferred ends_emptied cl_ord_id "
        "status_type echo",
    ),
    RecordLayout(CancelUnreadyLists, "sessions lists"),
    RecordLayout(ValueOrders, "sessions indexes"),
    RecordLayout(FinalPricing, ""),
    RecordLayout(BookWork, "symbol"),
    *(RecordLayout(form, "command") for form in HELD_FORMS.values()),
)
