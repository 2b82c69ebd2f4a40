"""The audit trail's lines for invitations and scores."""

from collections.abc import Iterator
from typing import assert_never

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.conditional.events import (
    ConditionalEvent,
    FirmRestored,
    FirmScored,
    InvitationsBegan,
    InvitationsSpoiled,
    Invited,
    OrdersScreened,
)
from halfpenny.engine.model.money import as_decimal
from halfpenny.engine.posttrade.audit.line import AuditLine, key_values
from halfpenny.engine.posttrade.audit.orders import order_line
from halfpenny.engine.posttrade.replay import DayReplay


def conditional_lines(day: DayReplay, event: ConditionalEvent) -> Iterator[AuditLine]:
    time = iso(event.at_us)
    match event:
        case InvitationsBegan():
            for symbol, reference in event.references.items():
                line = AuditLine(time, "invitations_priced", "C2", session=event.session)
                line.symbol, line.price = symbol, as_decimal(reference.price or None)
                yield line.quoted(reference.snapshot).because(reference.reason)
        case OrdersScreened():
            pass
        case Invited():
            order, cause = day.state.orders_at([event.index, event.cause])
            assert order.invitation
            line = order_line(day, event.at_us, "invited", "C3", order)
            line.detail = key_values(invitation=order.invitation.id, cause=cause.id)
            yield line
        case InvitationsSpoiled():
            yield AuditLine(time, "invitations_spoiled", "C5", session=event.session)
        case FirmScored():
            for index, outcome in event.outcomes.items():
                yield order_line(day, event.at_us, outcome, "C5", day.state.order(index))
            answers, excluded = event.score.answers, event.score.excluded
            line = AuditLine(time, "firm_scored", "C5", firm=event.firm, session=event.session)
            line.detail = key_values(firmed_up=sum(answers), of=len(answers), excluded=excluded)
            yield line
        case FirmRestored():
            line = AuditLine(time, "firm_restored", "C5", by=event.operator, firm=event.firm)
            line.detail = event.why
            yield line
        case _:
            assert_never(event)
