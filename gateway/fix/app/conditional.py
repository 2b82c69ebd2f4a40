"""The tags of conditional orders, in a request and in its owner's reports (C1-C4)."""

from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.order import Order, RejectedOrder
from halfpenny.engine.model.reason import Reason, Reject
from halfpenny.engine.model.text import safe_text
from halfpenny.engine.model.user import Channel
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.field_list import FieldList
from halfpenny.gateway.fix.codec.message import Message
from halfpenny.gateway.fix.codec.timestamps import transact_time
from halfpenny.gateway.fix.codec.values import NO, YES, ConditionalType

TAGS = (tags.CONDITIONAL_TYPE, tags.CONDITIONAL_INTERACTION, tags.INVITATION_ID)
# By tag, the only values that are taken.
IN_THE_CROSS: dict[str, tuple[str, ...]] = {
    tags.CONDITIONAL_TYPE: (ConditionalType.CONDITIONAL, ConditionalType.FIRM_UP),
    tags.CONDITIONAL_INTERACTION: (YES, NO),
}
IN_A_BOOK: dict[str, tuple[str, ...]] = {
    tags.CONDITIONAL_TYPE: (),
    tags.CONDITIONAL_INTERACTION: (NO,),
    tags.INVITATION_ID: (),
}
_HALF_A_FIRM_UP = Reject(Reason.BAD_FIRM_UP, "a firm-up has both 23012=F and an id in tag 23014")


def read_terms(fields: Message) -> tuple[ConditionalTerms, Reject | None]:
    kind, invitation = fields.get(tags.CONDITIONAL_TYPE), fields.get(tags.INVITATION_ID, "")
    terms = ConditionalTerms(
        conditional=kind == ConditionalType.CONDITIONAL,
        invites=fields.get(tags.CONDITIONAL_INTERACTION) == YES,
        firm_up=safe_text(invitation),
    )
    return terms, None if (kind == ConditionalType.FIRM_UP) == bool(invitation) else _HALF_A_FIRM_UP


def add_terms(fields: FieldList, order: Order | RejectedOrder) -> None:
    """Only for the order's owner, and if it sent these tags: a stock dictionary lacks them."""
    terms = order.terms.conditional_terms
    if terms is None or order.terms.channel is not Channel.FIX:
        return
    if isinstance(order, Order) and order.invitation:
        fields[tags.CONDITIONAL_TYPE] = ConditionalType.INVITATION
        fields[tags.INVITATION_ID] = order.invitation.id
        fields[tags.EXPIRE_TIME] = transact_time(order.invitation.deadline_us)
    elif terms.conditional:
        fields[tags.CONDITIONAL_TYPE] = ConditionalType.CONDITIONAL
    elif terms.firm_up:
        fields[tags.CONDITIONAL_TYPE] = ConditionalType.FIRM_UP
        fields[tags.INVITATION_ID] = terms.firm_up
    if terms.invites:
        fields[tags.CONDITIONAL_INTERACTION] = YES
