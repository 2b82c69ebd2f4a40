"""On a manual clock, giving firms real time in which to answer their invitations (C6)."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from halfpenny.engine.core.conditional import schedule
from halfpenny.engine.core.state import State

WAIT_S = 5.0
_POLL_S = 0.01


async def wait(state: State, now_us: int, move_clock: Callable[[int], Awaitable[None]]) -> None:
    """Send the next session's invitations, and wait until each is answered or `WAIT_S` is up."""
    if not (found := schedule.next_invitations(state)):
        return
    session, due_us = found
    await move_clock(max(due_us, now_us))
    with suppress(TimeoutError):
        async with asyncio.timeout(WAIT_S):
            for _ in schedule.unanswered(state, session):
                await asyncio.sleep(_POLL_S)
