"""Beginning work, and recording what a slice has done. Each slice ends in `advance` or `finish`."""

from collections.abc import Callable

from halfpenny.engine.core.slices.events import SliceDone, WorkBegun, WorkFinished
from halfpenny.engine.core.slices.state import Job, W
from halfpenny.engine.core.slices.work import AnyWork
from halfpenny.engine.core.state import State

# To group or to value an order is this many times less work than to enter or cancel one.
LIGHT_ORDERS_PER_ORDER = 8


def light_slice_size(state: State) -> int:
    return LIGHT_ORDERS_PER_ORDER * state.rules.slice_size


def begin(
    state: State, at_us: int, job: Job[W], run_slice: Callable[[State, int, Job[W]], None]
) -> None:
    """Run its first slice now, unless the command has done a slice of other work already."""
    if len(state.working.decided) > state.rules.slice_size:
        state.record(WorkBegun(at_us, job.owner, job.work))
    else:
        run_slice(state, at_us, job)


def advance(state: State, job: Job[AnyWork], done: SliceDone) -> None:
    if not job.is_recorded:
        state.record(WorkBegun(done.at_us, job.owner, job.work))
    state.record(done)


def finish(state: State, at_us: int, job: Job[AnyWork]) -> None:
    if job.is_recorded:
        state.record(WorkFinished(at_us, job.owner))


def count_done(state: State, at_us: int, job: Job[AnyWork], done: int, *, of: int) -> bool:
    """Record that so many more of the job's items are done. Return whether that finishes it."""
    if job.orders + done < of:
        advance(state, job, SliceDone(at_us, job.owner, done))
        return False
    finish(state, at_us, job)
    return True
