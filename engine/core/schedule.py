"""The one table from which the scheduler and `simulate` take each package's next step.

Steps are worked out from the state. An effect that makes one due sooner than it was adds one to
`state.working.schedule_changes`, so that the scheduler looks again.
"""

from collections.abc import Callable, Iterable
from operator import attrgetter

from halfpenny.engine.core.cross import schedule as cross
from halfpenny.engine.core.due_step import DueStep
from halfpenny.engine.core.state import State

# Of steps that are due together, the first here goes first.
SCHEDULES: tuple[Callable[[State], Iterable[DueStep]], ...] = (cross.due_steps,)


def next_step(state: State) -> DueStep | None:
    steps = (step for due_steps in SCHEDULES for step in due_steps(state))
    return min(steps, key=attrgetter("due_us"), default=None)
