"""When invitations are due (C2), which a restart spoils (C5), and which await an answer (C6).

A session with no conditional has no step here, and journals nothing.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from halfpenny.engine.core.conditional.commands import SendInvitations, SpoilInvitations
from halfpenny.engine.core.conditional.entry import invitations_due_us
from halfpenny.engine.core.conditional.state import SessionInvitations
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.due_step import DueStep, Surroundings
from halfpenny.engine.core.state import State
from halfpenny.engine.model.parameters import MINUTE_US


def due_steps(state: State) -> Iterator[DueStep]:
    for session, found in _to_come(state):
        if found.references is None:
            yield DueStep(invitations_due_us(state, session), partial(_send, session, found))


def after_restart(state: State, at_us: int) -> Iterator[SpoilInvitations]:
    """A client may take a minute to log on again."""
    for session, _ in _to_come(state):
        if invitations_due_us(state, session) <= at_us + MINUTE_US:
            yield SpoilInvitations(at_us, session.name)


def _to_come(state: State) -> Iterator[tuple[CrossSession, SessionInvitations]]:
    """The sessions that have had a conditional, and have not begun."""
    for name, found in state.conditional.sessions.items():
        if found.conditionals and (session := state.cross.sessions[name]).began is None:
            yield session, found


def next_invitations(state: State) -> tuple[CrossSession, int] | None:
    """The next session to be run and when its invitations are due, if it has had a conditional."""
    session = next((each for each in state.cross.sessions.values() if not each.results), None)
    if session and state.conditional.conditionals_in(session.name):
        return session, invitations_due_us(state, session)
    return None


def unanswered(state: State, session: CrossSession) -> Iterator[str]:
    """Give the id of an invitation that has no firm-up, again and again, while there is one."""
    if session.began:  # so it may be yesterday's
        return
    invited = list(chain(*state.conditional.sessions[session.name].invited.values()))
    for invitation in filter(None, [state.order(index).invitation for index in invited]):
        while session.began is None and invitation.id not in state.conditional.firm_ups:
            yield invitation.id


def _send(
    session: CrossSession, found: SessionInvitations, around: Surroundings, at_us: int
) -> SendInvitations:
    snapshots = {} if around.stale_feed else around.snapshots(found.latest, at_us)
    return SendInvitations(at_us, session.name, snapshots)
