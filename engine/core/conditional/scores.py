"""What becomes of conditionals and invitations as their session begins (C3, C5)."""

from msgspec.structs import asdict

from halfpenny.engine.core.conditional import eligibility, invitations
from halfpenny.engine.core.conditional.commands import RestoreFirm, SpoilInvitations
from halfpenny.engine.core.conditional.events import FirmRestored, FirmScored, InvitationsSpoiled
from halfpenny.engine.core.conditional.state import SessionInvitations
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.orders import cancels
from halfpenny.engine.core.slices import jobs
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.state import Job
from halfpenny.engine.core.slices.work import Cancels, ScoreFirms
from halfpenny.engine.core.state import State
from halfpenny.engine.model.conditional import MAX_INVITATIONS, InvitationOutcome
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.security import WHOLE_MARKET


def end_invitations(state: State, at_us: int, session: CrossSession) -> None:
    """The session waits for both jobs, so no conditional is in it when it is matched."""
    if (found := state.conditional.sessions.get(session.name)) is None:
        return
    if found.invited:
        if at_us - session.begins_us > invitations.half_the_notice_us(state):
            state.record(InvitationsSpoiled(at_us, session.name))  # the venue was not listening
        work = ScoreFirms((session.name,), tuple(found.invited))
        jobs.begin(state, at_us, Job(VENUE, work), score_slice)
    uninvited = invitations.still_open(session, found.conditionals)
    cancels.begin(state, at_us, VENUE, Cancels((session.name,), uninvited, reason=Reason.NO_MATCH))


def score_slice(state: State, at_us: int, job: Job[ScoreFirms]) -> None:
    session = job.work.sessions[0]
    found = state.conditional.sessions[session]
    count = max(state.rules.slice_size // MAX_INVITATIONS, 1)
    firms = job.work.firms[job.orders : job.orders + count]
    for firm in firms:
        outcomes = {i: _outcome(state, found, state.order(i)) for i in found.invited[firm]}
        score = state.conditional.score(firm).after(list(outcomes.values()))
        state.record(FirmScored(at_us, session, firm, outcomes, score))
    jobs.count_done(state, at_us, job, len(firms), of=len(job.work.firms))


def spoil(state: State, command: SpoilInvitations) -> None:
    state.record(InvitationsSpoiled(command.at_us, command.session))


def restore(state: State, command: RestoreFirm) -> None:
    if not state.conditional.score(command.firm).excluded:
        raise RejectError(Reason.NOTHING_TO_UNDO, "no firm of that name is excluded")
    state.record(FirmRestored(**asdict(command)))


def _outcome(state: State, found: SessionInvitations, conditional: Order) -> InvitationOutcome:
    assert conditional.invitation
    index = state.conditional.firm_ups.get(conditional.invitation.id)
    firm_up = None if index is None else state.order(index)
    if (
        firm_up
        and 2 * firm_up.leaves >= conditional.terms.quantity
        and not eligibility.may_be_leaving(state, firm_up)
    ):
        return InvitationOutcome.FIRMED_UP
    if found.spoiled.isdisjoint((conditional.symbol, WHOLE_MARKET)):
        return InvitationOutcome.FELL_DOWN
    return InvitationOutcome.SPOILED
