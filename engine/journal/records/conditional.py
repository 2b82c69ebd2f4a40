"""How the commands, events and values of conditional orders are stored."""

from halfpenny.engine.core.conditional.commands import (
    RestoreFirm,
    SendInvitations,
    SpoilInvitations,
)
from halfpenny.engine.core.conditional.events import (
    FirmRestored,
    FirmScored,
    InvitationsBegan,
    InvitationsSpoiled,
    Invited,
    OrdersScreened,
)
from halfpenny.engine.core.slices.work import InviteConditionals, ScoreFirms, ScreenOrders
from halfpenny.engine.journal.records.layout import RecordLayout
from halfpenny.engine.model.conditional import ConditionalTerms, Invitation, Score

COMMANDS = {
    "SendInvitations": RecordLayout(SendInvitations, "at_us session snapshots"),
    "SpoilInvitations": RecordLayout(SpoilInvitations, "at_us session"),
    "RestoreFirm": RecordLayout(RestoreFirm, "at_us operator why firm"),
}

EVENTS = {
    "InvitationsBegan": RecordLayout(InvitationsBegan, "at_us session references"),
    "OrdersScreened": RecordLayout(OrdersScreened, "at_us session firms"),
    "Invited": RecordLayout(Invited, "at_us session firm index cause"),
    "InvitationsSpoiled": RecordLayout(InvitationsSpoiled, "at_us session"),
    "FirmScored": RecordLayout(FirmScored, "at_us session firm outcomes score"),
    "FirmRestored": RecordLayout(FirmRestored, "at_us operator why firm"),
}

VALUES = (
    RecordLayout(ConditionalTerms, "conditional invites firm_up"),
    RecordLayout(Invitation, "id deadline_us"),
    RecordLayout(Score, "answers excluded"),
    RecordLayout(ScreenOrders, "sessions indexes"),
    RecordLayout(InviteConditionals, "sessions indexes"),
    RecordLayout(ScoreFirms, "sessions firms"),
)
