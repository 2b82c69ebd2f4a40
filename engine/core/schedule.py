"""The one table from which the scheduler and `simulate` take each package's next step.

Steps are worked out from the state. An effect that makes one due sooner than it was adds one to
`state.working.schedule_changes`, so that the scheduler looks again.
"""

from collections.abc import Callable, Iterable
from operator import attrgetter

from halfpenny.engine.core.benchmark import schedule as benchmark
from halfpenny.engine.core.conditional import schedule as conditional
from halfpenny.engine.core.cross import schedule as cross
from halfpenny.engine.core.due_step import DueStep
from halfpenny.engine.core.messages import Command
from halfpenny.engine.core.state import State

# Of steps that are due together, the first here goes first.
SCHEDULES: tuple[Callable[[State], Iterable[DueStep]], ...] = (
    conditional.due_steps,
    cross.due_steps,
    benchmark.due_steps,
)
# The commands that a package needs when a venue starts again, before any step that is due.
RESTARTS: tuple[Callable[[State, int], Iterable[Command]], ...] = (conditional.after_restart,)


def next_step(state: State) -> DueStep | None:
    steps = (step for due_steps in SCHEDULES for step in due_steps(state))
    return min(steps, key=attrgetter("due_us"), default=None)


def after_restart(state: State, at_us: int) -> list[Command]:
    return [command for commands in RESTARTS for command in commands(state, at_us)]
