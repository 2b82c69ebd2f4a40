"""The steps for a conditional and a firm-up (C1-C5)."""

from collections.abc import Iterator

from halfpenny.engine.calendar import clock_time
from halfpenny.engine.core.conditional import eligibility
from halfpenny.engine.core.state import State
from halfpenny.engine.model.conditional import MAX_INVITATIONS
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.reason import SENTENCES, Reason
from halfpenny.engine.posttrade.explanation.terms import Step, money


def conditional_steps(state: State, order: Order | RejectedOrder) -> Iterator[Step]:
    """They tell the order's owner no more than its reports have (R1)."""
    terms = order.terms.conditional_terms
    if terms is None or isinstance(order, RejectedOrder):
        return
    if terms.firm_up:
        yield Step("C4", f"It is the firm-up of invitation {terms.firm_up}.")
    if not terms.conditional:
        return
    yield Step("C1", "It is a conditional, so it never trades and holds no credit.")
    if order.invitation:
        yield from _invited(state, order)
    elif order.cancel_reason is Reason.NO_MATCH:
        yield Step("C2", f"It was not invited: {_why_not(state, order)}.")


def steps_tell_its_end(order: Order | RejectedOrder) -> bool:
    if not (isinstance(order, Order) and order.is_conditional):
        return False
    return order.cancel_reason in (Reason.INVITED, Reason.NO_MATCH)


def _invited(state: State, order: Order) -> Iterator[Step]:
    assert order.invitation
    name, deadline = order.invitation.id, clock_time(order.invitation.deadline_us)
    yield Step("C3", f"It ended with invitation {name}, to firm up before {deadline}.")
    if (index := state.conditional.firm_ups.get(name)) is None:
        yield Step("C5", "The invitation has had no firm-up.")
    else:
        terms = state.order(index).terms
        yield Step("C4", f"Its firm-up is order {terms.cl_ord_id}, for {terms.quantity:,} shares.")


def _why_not(state: State, order: Order) -> str:
    found = state.conditional.sessions[order.session]
    reference = (found.references or {}).get(order.symbol)
    if reference is None or reference.reason:
        reason = reference.reason if reference and reference.reason else Reason.NO_PRICE
        return f"when invitations went out, {SENTENCES[reason]} ({reason})"
    if not eligibility.limit_allows(order, reference.price):
        return f"its limit did not allow the midpoint of {money(reference.price)}"
    if eligibility.is_short_barred(order, reference):
        return SENTENCES[Reason.SHORT_RESTRICTED]
    if not eligibility.meets_own_minimum(state, order):
        return "its round lots were fewer than its minimum"
    if (firm := found.screened.get(order.index)) is None:
        return "its firm was excluded (C5), its list was not ready, or the venue was late"
    if len(found.invited.get(firm, ())) >= MAX_INVITATIONS:
        return f"its firm had the {MAX_INVITATIONS} invitations that a session allows"
    return "no single order that may cause an invitation could trade with it"
