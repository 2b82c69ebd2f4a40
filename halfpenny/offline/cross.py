"""One session from files: the core's own prices and matching, with no server around them."""

from collections.abc import Sequence

from msgspec import Struct

from halfpenny.engine.core.cross.matching import Matching
from halfpenny.engine.model.money import in_words
from halfpenny.files.column import Column
from halfpenny.files.orders import Orders, check_ticks
from halfpenny.files.prices import PriceList, directory_of
from halfpenny.offline.columns import cash_warnings, file_matching, reading_warnings
from halfpenny.offline.results import FileResults


class _TopUp(Struct):
    answer: bytes = b""
    is_solved: bool = False
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def cross(orders: Orders, prices: PriceList, top_up_s: float | None = None) -> FileResults:
    """`top_up_s` is the top-up's budget; without one there is none."""
    check_ticks(orders, directory_of(prices))
    matching = file_matching(orders, prices)
    top_up = _TopUp() if top_up_s is None else _top_up(matching, top_up_s)
    warnings = [*reading_warnings(orders), *prices.warnings(), *top_up.warnings]
    allocation, reasons, reason_codes = matching.finish(top_up.answer)
    columns = matching.columns
    # After a top-up, the fills are no longer bound by the size of a step.
    if not (top_up.is_solved or allocation.extra.any()):
        warnings += cash_warnings(orders, columns)
        if allocation.passes_ran_out:
            passes = matching.passes
            warnings.append(f"all {passes} passes ran out; wider cash limits would let more trade")
    return FileResults(
        orders=orders,
        filled=allocation.filled,
        price=columns.price[columns.security],
        reason=Column([str(reason) if reason else None for reason in reasons], reason_codes),
        warnings=warnings,
        notes=top_up.notes,
    )


def _top_up(matching: Matching, budget_s: float) -> _TopUp:
    from halfpenny.engine.solver.process import SearchOutcome, solve  # slow to import

    search, warnings = solve(matching.statement, budget_s), []
    if search.outcome is SearchOutcome.OUT_OF_TIME:
        warnings.append(f"the top-up used all its {budget_s:g} s; a larger budget may add more")
    elif search.outcome is SearchOutcome.FAILED:
        warnings.append("the top-up's solver failed; the fills are valid, but more may trade")
    return _TopUp(
        answer=search.answer,
        is_solved=search.outcome is SearchOutcome.SOLVED,
        notes=[f"Top-up: added {in_words(search.value)} of trades"],
        warnings=warnings,
    )
