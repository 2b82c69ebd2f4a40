"""What the events of invitations do to the state, and what a halt does to invitations."""

from halfpenny.engine.core.admin.events import Delisted, Halted, SecurityStatusSet
from halfpenny.engine.core.conditional.contra_sizes import ContraSizes
from halfpenny.engine.core.conditional.eligibility import size_of
from halfpenny.engine.core.conditional.events import (
    FirmRestored,
    FirmScored,
    InvitationsBegan,
    InvitationsSpoiled,
    Invited,
    OrdersScreened,
)
from halfpenny.engine.core.state import Effects, State
from halfpenny.engine.model.security import WHOLE_MARKET


def _begin(state: State, event: InvitationsBegan) -> None:
    state.conditional.sessions[event.session].references = event.references


def _screen(state: State, event: OrdersScreened) -> None:
    found = state.conditional.sessions[event.session]
    for index, firm in event.firms.items():
        order = state.orders.entered[index]
        by_firm = found.sizes.setdefault((order.symbol, order.terms.sign), {})
        by_firm.setdefault(firm, ContraSizes()).add(size_of(state, order))
        if index in found.conditionals:
            found.screened[index] = firm


def _invite(state: State, event: Invited) -> None:
    state.conditional.sessions[event.session].invited.setdefault(event.firm, []).append(event.index)


def _spoil(state: State, event: InvitationsSpoiled) -> None:
    state.conditional.sessions[event.session].spoiled.add(WHOLE_MARKET)


def _score(state: State, event: FirmScored) -> None:
    state.conditional.scores[event.firm] = event.score


def _restore(state: State, event: FirmRestored) -> None:
    del state.conditional.scores[event.firm]


def _spoil_if_stopped(state: State, event: Halted | SecurityStatusSet | Delisted) -> None:
    """A firm need not answer in a security that stops trading, even if it soon trades again."""
    if state.admin.has_halt(event.symbol) or event.symbol in state.admin.delisted:
        for name, found in state.conditional.sessions.items():
            if found.references is not None and state.cross.sessions[name].began is None:
                found.spoiled.add(event.symbol)


CONDITIONAL_EFFECTS: Effects = {
    InvitationsBegan: _begin,
    OrdersScreened: _screen,
    Invited: _invite,
    InvitationsSpoiled: _spoil,
    FirmScored: _score,
    FirmRestored: _restore,
    Halted: _spoil_if_stopped,
    SecurityStatusSet: _spoil_if_stopped,
    Delisted: _spoil_if_stopped,
}
