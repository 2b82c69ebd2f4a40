"""The further checks on a conditional, a firm-up and a replace of either (C1, C2, C4)."""

from msgspec.structs import replace

from halfpenny.engine.core.conditional import eligibility
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.core.state import State
from halfpenny.engine.model.conditional import ConditionalTerms, Invitation
from halfpenny.engine.model.order import Order
from halfpenny.engine.model.order_terms import NewOrder
from halfpenny.engine.model.parameters import SECOND_US, SessionKind
from halfpenny.engine.model.reason import Reason, RejectError

_SUFFIX = "-I"  # makes an invitation's id of its conditional's, which counts no other user's (R1)
_PLAIN = ConditionalTerms()


def invitation_for(order: Order, session: CrossSession) -> Invitation:
    return Invitation(order.id + _SUFFIX, session.begins_us)


def invitations_due_us(state: State, session: CrossSession) -> int:
    return session.begins_us - state.rules.invite_seconds * SECOND_US


def session_name(state: State, at_us: int, user: str, terms: NewOrder) -> str:
    """The session that the order is for, or nothing if that is for O3 to say."""
    asked = terms.conditional_terms or _PLAIN
    if asked.firm_up:
        session = state.cross.sessions[_invited(state, user, asked.firm_up).session]
        if session.has_begun(at_us):
            raise _bad_firm_up(f"the invitation ended when the {session.name} session began")
        if terms.session not in ("", session.name):
            raise _bad_firm_up(f"the invitation is for the {session.name} session")
        return session.name
    if not asked.conditional:
        return terms.session
    if terms.session:
        _check_takes_conditionals(state, at_us, state.cross.session_named(terms.session))
        return terms.session
    for session in state.cross.sessions.values():
        if session.kind is SessionKind.REGULAR and not _is_closed(state, at_us, session):
            return session.name
    raise RejectError(Reason.SESSION_CLOSED, "today has no regular session left for a conditional")


def admit(state: State, order: Order) -> Order:
    """For a new order that has passed every other check. Return it as it will be held."""
    asked = order.terms.conditional_terms or _PLAIN
    if asked.firm_up:
        _check_firm_up(state, order, asked.firm_up)
    if not asked.conditional:
        return order
    _check_only_one(state, order)
    return _as_conditional(state, order)


def admit_replace(state: State, at_us: int, order: Order, asked: ConditionalTerms | None) -> Order:
    """`order` is what the replace would make. The replace may repeat `asked`, or leave it out."""
    held = order.terms.conditional_terms or _PLAIN
    if held.firm_up:
        raise RejectError(Reason.CANNOT_REPLACE, "a firm-up can be cancelled, but not replaced")
    if asked not in (None, held):
        detail = "a replace cannot change whether an order is conditional, firms up or invites"
        raise RejectError(Reason.CANNOT_REPLACE, detail)
    if not held.conditional:
        return order
    _check_takes_conditionals(state, at_us, state.cross.sessions[order.session])
    return _as_conditional(state, order)


def _is_closed(state: State, at_us: int, session: CrossSession) -> bool:
    return at_us >= invitations_due_us(state, session) or session.has_begun(at_us)


def _check_takes_conditionals(state: State, at_us: int, session: CrossSession) -> None:
    if session.kind is not SessionKind.REGULAR:
        raise RejectError(Reason.UNSUPPORTED_ORDER, "a conditional is for a regular session")
    if _is_closed(state, at_us, session):
        seconds = state.rules.invite_seconds
        detail = f"a session takes conditionals until {seconds} seconds before it begins"
        raise RejectError(Reason.SESSION_CLOSED, detail)


def _check_only_one(state: State, order: Order) -> None:
    found = state.conditional.sessions.get(order.session)
    by_firm = found.latest.get(order.symbol, {}) if found else {}
    if by_firm.get(state.risk.users[order.user].firm) in state.cross.sessions[order.session].orders:
        raise RejectError(Reason.DUPLICATE_CONDITIONAL)


def _as_conditional(state: State, order: Order) -> Order:
    """Its value has been checked against its user's limits, but is not held."""
    if order.terms.minimum < (block := state.rules.block_shares):
        detail = f"a conditional needs a minimum of {block:,} shares or more"
        raise RejectError(Reason.BAD_MINIMUM, detail)
    if _is_constrained(state, order):
        detail = "a conditional cannot have a cash limit or the internal match flag"
        raise RejectError(Reason.UNSUPPORTED_ORDER, detail)
    return replace(order, value=0, unpriced=False)


def _is_constrained(state: State, order: Order) -> bool:
    limits = state.cross.cash_limits(order)
    return order.terms.internal or limits.net_buy is not None or limits.net_sell is not None


def _invited(state: State, user: str, invitation: str) -> Order:
    """The conditional. Another user's invitation gets the same answer as an unknown one (R1)."""
    order = state.order_with_id(user, invitation.removesuffix(_SUFFIX))
    if not (order and order.invitation and order.invitation.id == invitation):
        raise _bad_firm_up("the user has had no invitation with that id today")
    return order


def _check_firm_up(state: State, order: Order, invitation: str) -> None:
    conditional = _invited(state, order.user, invitation)
    terms, shown = order.terms, conditional.terms
    if invitation in state.conditional.firm_ups:
        raise _bad_firm_up("the invitation has had its firm-up")
    if order.symbol != conditional.symbol or terms.side is not shown.side:
        raise _bad_firm_up(
            f"the invitation is for {conditional.symbol}, with the side {shown.side}"
        )
    if terms.quantity < shown.minimum:
        raise _bad_firm_up(f"the quantity must be {shown.minimum:,} or more")
    if terms.minimum > shown.minimum:
        raise _bad_firm_up(f"the minimum must be {shown.minimum:,} or less")
    if not eligibility.meets_own_minimum(state, order):  # it would score, and could never trade
        raise _bad_firm_up("only round lots trade, and they must meet the order's own minimum")
    if terms.limit and not (shown.limit and eligibility.limit_allows(order, shown.limit)):
        raise _bad_firm_up("the limit must be no stricter than the conditional's")
    if _is_constrained(state, order):
        raise _bad_firm_up("a firm-up cannot have a cash limit or the internal match flag")


def _bad_firm_up(detail: str) -> RejectError:
    return RejectError(Reason.BAD_FIRM_UP, detail)
