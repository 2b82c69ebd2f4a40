"""The record of each look at what is otherwise secret (R4, H4)."""

from msgspec.structs import asdict

from halfpenny.engine.core.admin.commands import RecordAccess
from halfpenny.engine.core.admin.events import AccessRecorded
from halfpenny.engine.core.risk.entitlements import check_operator
from halfpenny.engine.core.state import State
from halfpenny.engine.model.reason import Reason, RejectError
from halfpenny.engine.model.text import MAX_WHY
from halfpenny.engine.model.user import Role

# Operators settle and bill trades, so they may see both sides. All else is for compliance alone.
_OPEN_TO_OPERATORS = frozenset({"clearing", "contract_sheet", "invoice", "volume"})


def record_access(state: State, command: RecordAccess) -> None:
    if command.kind not in _OPEN_TO_OPERATORS:
        check_operator(state, command.operator, frozenset({Role.COMPLIANCE}))
    if len(command.about) > MAX_WHY or not command.about.isprintable():
        raise RejectError(Reason.BAD_TEXT, f"name the subject in at most {MAX_WHY} characters")
    state.record(AccessRecorded(**asdict(command)))
