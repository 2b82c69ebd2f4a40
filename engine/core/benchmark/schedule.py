"""When indicative fills get their final prices, or are busted (V2, V3)."""

from collections.abc import Iterator

from halfpenny.engine.core.benchmark import final_prices
from halfpenny.engine.core.benchmark.commands import SetFinalPrices
from halfpenny.engine.core.due_step import DueStep
from halfpenny.engine.core.slices.commands import VENUE
from halfpenny.engine.core.slices.work import FinalPricing
from halfpenny.engine.core.state import State


def due_steps(state: State) -> Iterator[DueStep]:
    """Work that is under way takes in whatever comes due, or else leaves it to a new step."""
    backlog = state.slices.backlogs.get(VENUE)
    if not (backlog and any(isinstance(job.work, FinalPricing) for job in backlog.jobs)):
        for each in final_prices.awaited(state):
            yield DueStep(each.due_us(state), lambda around, at_us: SetFinalPrices(at_us))
