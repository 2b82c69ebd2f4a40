"""The search for the top-up: the linear relaxation, a repair, and then an integer program.

Few of the relaxation's lots are split, so a large session's repaired answer is usually close
enough to its bound to stop at. The integer program is for the rest.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.core.cross.columns import Ints
from engine.core.cross.problem import Problem, sums
from engine.runtime.top_up.program import Floats, Program
from engine.runtime.top_up.repair import repair

# Up to this many claims the search goes on to the very best. Beyond, it stops this near its bound.
EXACT_CLAIMS = 100
GAP = 0.0025
# A vast session's largest securities are solved first, so that there is an answer in time.
FIRST_CLAIMS = 15_000
# A claim that the relaxation gives this much of its minimum is tried with all of it.
LIFTED_FROM = 0.3

_TOLERANCE = 1e-6


def search(problem: Problem, tell: Callable[[Ints, int], None]) -> None:
    """Tell the best valid answer and the bound, whenever either may have changed."""
    gap = GAP if len(problem) > EXACT_CLAIMS else 0.0
    best, bound = np.zeros(len(problem), np.int64), math.inf

    def hear(split: Floats, new_bound: float) -> None:
        nonlocal best, bound
        bound = min(bound, new_bound)
        lots = repair(problem, _rounded(problem, split))
        if problem.allows(lots) and problem.value(lots) > problem.value(best):
            best = lots
        tell(best, max(round(bound), 0) if math.isfinite(bound) else 0)

    def unfinished() -> bool:
        return problem.value(best) < bound * (1 - gap)

    if len(problem) > 3 * FIRST_CLAIMS:
        hear(_relaxed(_largest_securities(problem))[0], math.inf)
    hear(*_relaxed(problem))
    if unfinished() and gap and problem.least.any():
        Program(problem).branch(best, gap / 2, hear, whole_lots=False)
    if unfinished():
        Program(problem).branch(best, gap, hear, whole_lots=True)


def _largest_securities(problem: Problem) -> Problem:
    worth = np.bincount(problem.security, problem.most * problem.lot_value.astype(float))
    order = np.argsort(-worth, kind="stable")
    kept = order[np.cumsum(np.bincount(problem.security)[order]) <= FIRST_CLAIMS]
    chosen = np.isin(problem.security, kept)
    return replace(problem, least=problem.least * chosen, most=problem.most * chosen)


def _relaxed(problem: Problem) -> tuple[Floats, float]:
    """Split lots that keep the minimums, and the bound. Each claim that is short is decided."""
    program, nothing = Program(problem), np.zeros(len(problem))
    split, bound = program.relax() or (nothing, math.inf)
    while len(short := np.flatnonzero((split > _TOLERANCE) & (split < problem.least - _TOLERANCE))):
        lifted = short[split[short] >= LIFTED_FROM * problem.least[short]]
        program.decide(short, trade=False)
        program.decide(lifted, trade=True)
        if not (relaxed := program.relax()):
            program.decide(lifted, trade=False)
            relaxed = program.relax()
        split = relaxed[0] if relaxed else nothing
    return split, bound


def _rounded(problem: Problem, split: Floats) -> Ints:
    """Whole lots, with each security in balance: round down, then up on the side that is short."""
    lots: Ints = np.clip(np.floor(split + _TOLERANCE), 0, problem.most).astype(np.int64)
    excess = sums(problem.security, problem.sign * lots, len(problem))
    cut = np.flatnonzero((split > lots) & (problem.sign * excess[problem.security] < 0))
    for claim in cut[np.argsort((lots - split)[cut], kind="stable")].tolist():
        if excess[problem.security[claim]]:
            excess[problem.security[claim]] += problem.sign[claim]
            lots[claim] += 1
    return lots
