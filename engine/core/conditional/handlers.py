"""The decision that each command about invitations leads to."""

from halfpenny.engine.core.conditional import invitations, scores
from halfpenny.engine.core.conditional.commands import (
    RestoreFirm,
    SendInvitations,
    SpoilInvitations,
)
from halfpenny.engine.core.state import Handlers

CONDITIONAL_HANDLERS: Handlers = {
    SendInvitations: invitations.send,
    SpoilInvitations: scores.spoil,
    RestoreFirm: scores.restore,
}
