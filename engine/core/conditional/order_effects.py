"""What the entry or the replace of an order with conditional terms does to the state.

`orders/` calls these, since a row in the table of effects would slow every order.
"""

from halfpenny.engine.core.conditional.state import SessionInvitations
from halfpenny.engine.core.state import State
from halfpenny.engine.model.order import Order


def add(state: State, order: Order) -> None:
    terms, sessions = order.terms.conditional_terms, state.conditional.sessions
    assert terms
    found = sessions.get(order.session)
    if found is None:
        found = sessions[order.session] = SessionInvitations()
    if terms.conditional:
        if not found.conditionals:  # so the session's invitations are a new step
            state.working.schedule_changes += 1
        found.conditionals[order.index] = None
        found.latest.setdefault(order.symbol, {})[state.risk.users[order.user].firm] = order.index
    elif terms.firm_up:
        state.conditional.firm_ups[terms.firm_up] = order.index
    elif terms.invites:
        found.inviting.append(order.index)


def requeue(state: State, order: Order) -> None:
    """A replace has cost the order its time priority."""
    conditionals = state.conditional.sessions[order.session].conditionals
    if order.index in conditionals:
        conditionals[order.index] = conditionals.pop(order.index)
