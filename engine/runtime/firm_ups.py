"""On a manual clock, giving firms real time in which to answer their invitations (C6)."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from halfpenny.engine.core.conditional.entry import invitations_due_us
from halfpenny.engine.core.state import State

WAIT_S = 5.0
_POLL_S = 0.01


async def wait(state: State, now_us: int, move_clock: Callable[[int], Awaitable[None]]) -> None:
    """Send the next session's invitations, and wait until each is answered or `WAIT_S` is up."""
    session = next((each for each in state.cross.sessions.values() if not each.results), None)
    conditional = state.conditional  # today's, even if someone else moves the clock to tomorrow
    found = conditional.sessions.get(session.name) if session else None
    if not (session and found and found.conditionals):
        return
    entered = state.orders.entered
    await move_clock(max(invitations_due_us(state, session), now_us))
    if session.began:
        return
    invitations = (entered[index].invitation for each in found.invited.values() for index in each)
    unanswered = [each.id for each in invitations if each]
    with suppress(TimeoutError):
        async with asyncio.timeout(WAIT_S):
            while unanswered and session.began is None:
                if unanswered[-1] in conditional.firm_ups:
                    unanswered.pop()
                else:
                    await asyncio.sleep(_POLL_S)
