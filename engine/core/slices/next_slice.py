"""Running the next slice of each kind of work."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.book.commands import ContinueBook
from halfpenny.engine.core.book.slices import continue_book
from halfpenny.engine.core.conditional import invitations, scores
from halfpenny.engine.core.cross import revaluation
from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.orders import (
    cancel_portfolio,
    cancels,
    fragments,
    mass_cancel,
    requested_mass_cancel,
    unready_lists,
)
from halfpenny.engine.core.slices import holding, jobs
from halfpenny.engine.core.slices.commands import RunSlice
from halfpenny.engine.core.slices.events import HeldRequestRejected, WorkBegun
from halfpenny.engine.core.slices.held_commands import owner_of
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import (
    AnswerFragment,
    BookWork,
    Cancels,
    CancelUnreadyLists,
    EnterFragment,
    FinalPricing,
    InviteConditionals,
    RejectFragment,
    ScoreFirms,
    ScreenOrders,
    SearchForPortfolio,
    SearchForRequest,
    SearchForVenue,
    ValueOrders,
    Work,
)
from halfpenny.engine.core.state import State
from halfpenny.engine.model.reason import RejectError


def run_slice(state: State, command: RunSlice, decide: Callable[[State, Command], None]) -> None:
    """`decide` is the machine's, and runs a request that was held."""
    backlog = state.slices.backlogs[command.owner]
    if backlog.jobs:
        job: Job[Any] = backlog.jobs[-1]
        if isinstance(job.work, EnterFragment):
            fragments.enter_slice(state, command.at_us, job, command.prices)
        else:
            _SLICES[type(job.work)](state, command.at_us, job)
    elif request := holding.release(state, command):
        try:
            decide(state, request)
        except RejectError as error:
            state.record(HeldRequestRejected(command.at_us, command.owner, error.reject))


def charge_books(state: State, command: Command, earlier: int) -> None:
    """Books that a trader's command has left in the middle of their steps are its own work.

    `earlier` is how many were unfinished before the command.
    """
    owner = command.owner if isinstance(command, RunSlice) else owner_of(command)
    user = state.risk.users.get(owner or "")
    if user and user.trades:
        unfinished = state.books.to_continue
        for symbol in islice(reversed(unfinished), max(len(unfinished) - earlier, 0)):
            if state.books.unfinished[symbol].steps and symbol not in state.slices.charged_books:
                state.record(WorkBegun(command.at_us, user.id, BookWork(symbol)))


def next_command(state: State, at_us: int) -> Command | None:
    """For a tool with no feed and nobody to be fair to. None once all work is finished."""
    for owner in state.slices.backlogs:
        if holding.can_go_on(state, owner):
            return RunSlice(at_us, owner)
    symbol = next(iter(state.books.to_continue), None)
    return ContinueBook(at_us, symbol) if symbol else None


def _continue_book(state: State, at_us: int, job: Job[BookWork]) -> None:
    continue_book(state, ContinueBook(at_us, job.work.symbol))
    if job.work.symbol not in state.books.to_continue:
        jobs.finish(state, at_us, job)


_SLICES: Mapping[type[Work], Callable[[State, int, Any], None]] = {
    RejectFragment: fragments.reject_slice,
    AnswerFragment: fragments.answer_slice,
    SearchForRequest: requested_mass_cancel.search,
    SearchForVenue: mass_cancel.search,
    SearchForPortfolio: cancel_portfolio.search,
    Cancels: cancels.run_slice,
    CancelUnreadyLists: unready_lists.run_slice,
    ValueOrders: revaluation.run_slice,
    ScreenOrders: invitations.screen_slice,
    InviteConditionals: invitations.invite_slice,
    ScoreFirms: scores.score_slice,
    FinalPricing: final_prices.run_slice,
    BookWork: _continue_book,
}
