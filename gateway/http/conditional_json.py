"""The part that an order takes in invitations, as JSON (C1-C4)."""

from typing import Any

from msgspec import Struct

from halfpenny.engine import calendar
from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.text import safe_text

_NOT_IN_A_BOOK = Reject(Reason.UNSUPPORTED_ORDER, "invitations are for the cross, not a book")
_BOTH = Reject(Reason.BAD_FIRM_UP, "a firm-up cannot be conditional")
_NO_ID = Reject(Reason.BAD_FIRM_UP, "`firm_up` is the id of an invitation")


class InvitationJson(Struct):
    """Send `id` as a new order's `firm_up`, before `deadline`."""

    id: str
    deadline: str


def read_terms(
    *,
    conditional: bool | None,
    invites: bool | None,
    firm_up: str | None,
    for_book: bool,
    is_replace: bool,
) -> tuple[ConditionalTerms | None, Reject | None]:
    """The terms, if the order has any, and what is wrong with them."""
    if not (conditional or invites or firm_up is not None):
        # A replace keeps the terms that it leaves out, so the core must hear of a `false`.
        says_no = is_replace and not for_book and False in (conditional, invites)
        return ConditionalTerms() if says_no else None, None
    terms = ConditionalTerms(bool(conditional), bool(invites), safe_text(firm_up or ""))
    if for_book:
        return terms, _NOT_IN_A_BOOK
    if firm_up == "":
        return terms, _NO_ID
    return terms, _BOTH if conditional and firm_up else None


def row_fields(order: Order | RejectedOrder) -> dict[str, Any]:
    """Those that an `OrderRow` leaves at their defaults for most orders."""
    if (terms := order.terms.conditional_terms) is None:
        return {}
    invitation = order.invitation if isinstance(order, Order) else None
    return {
        "conditional": terms.conditional,
        "invites": terms.invites,
        "firm_up": terms.firm_up or None,
        "invitation": invitation
        and InvitationJson(invitation.id, calendar.iso(invitation.deadline_us)),
    }
