"""Each day begins with empty books."""

from typing import Any

from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.book.state import BookState
from halfpenny.engine.core.state import State


def carry(state: State) -> dict[str, Any]:
    return {}


def open_day(state: State, event: DayOpened) -> None:
    state.books = BookState(closed=not event.timetable.sessions)
    state.books.set_users(event.users)
    state.working.dirty_books.clear()
    state.working.changed_books.clear()
    state.working.changed_since_break.clear()
