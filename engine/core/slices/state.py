"""Each owner's unfinished work, and the requests that wait."""

from collections import deque
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.slices.work import AnyWork, Cancels, OrderSearch, SessionWork

W = TypeVar("W", bound=AnyWork, covariant=True)


@dataclass(slots=True)
class Job(Generic[W]):
    """Work, and how far it has got. It enters the state only if its first slice leaves some."""

    owner: str
    work: W
    is_recorded: bool = False
    orders: int = 0
    lists: int = 0
    # The books that it has still to cancel orders in, and how many it has dealt with in each.
    books: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        work = self.work
        if isinstance(work, Cancels):
            self.books = dict.fromkeys(work.in_books, 0)
        else:
            self.books = dict.fromkeys(work.books if isinstance(work, OrderSearch) else (), 0)


@dataclass(slots=True)
class HeldRequest:
    number: int  # in order of arrival, among everyone's
    command: Command
    books: list[str] = field(default_factory=list)  # that it has found busy


@dataclass(slots=True)
class WorkBacklog:
    """One owner's. Its jobs come before its held requests."""

    jobs: list[Job[AnyWork]] = field(default_factory=list)  # the last is in hand
    held: deque[HeldRequest] = field(default_factory=deque)


@dataclass(slots=True)
class SliceState:
    backlogs: dict[str, WorkBacklog] = field(default_factory=dict)  # by owner; none is empty
    requests_held: int = 0
    # By symbol, the numbers of the held requests that wait for the book, ascending.
    awaited_books: dict[str, list[int]] = field(default_factory=dict)
    charged_books: set[str] = field(default_factory=set)  # whose unfinished work is a user's job

    def has_jobs(self, owner: str) -> bool:
        return owner in self.backlogs and bool(self.backlogs[owner].jobs)

    def has_work_in(self, session: str) -> bool:
        """Whether some job has still to cancel or value orders in it, so that it cannot match."""
        return any(self.has_work_of(owner, session) for owner in self.backlogs)

    def has_work_of(self, owner: str, session: str) -> bool:
        return owner in self.backlogs and any(
            isinstance(job.work, SessionWork) and session in job.work.sessions
            for job in self.backlogs[owner].jobs
        )
