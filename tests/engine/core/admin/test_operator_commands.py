"""The core checks the sender of every operator's command, whatever a gateway has let through."""

import pytest
from msgspec.structs import fields

from halfpenny.engine.core.admin.commands import (
    Configure,
    MoveClock,
    RecordAccess,
    RecordArchive,
    RecordReload,
    SuspendUser,
)
from halfpenny.engine.core.machine import HANDLERS
from halfpenny.engine.core.messages import OperatorCommand
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.user import Role, User
from harness.core import Core

pytestmark = pytest.mark.rule("H4", "U1")

KINDS = [kind for kind in HANDLERS if issubclass(kind, OperatorCommand)]
USERS = (
    *(User(role, role, role) for role in Role),
    *(User(name, "OPS", Role.OPERATOR) for name in ("suspended", "demoted", "removed")),
)


def answer(kind, sender):
    """The reason for which the command is rejected, if it is."""
    core = Core(USERS)
    core.do(SuspendUser, "operator", "a test", "suspended")
    core.do(Configure, core.rules, (*USERS[:-2], User("demoted", "OPS", Role.MONITOR)))
    own = fields(kind)[len(fields(OperatorCommand)) :]
    text = "clearing" if kind is RecordAccess else "IBM"  # which an operator may see too
    values = [text if each.type is str else 1 for each in own if each.required]
    try:
        core.do(kind, sender, "a test", *values)
    except RejectError as error:
        assert core.state.working.decided == []
        return error.reject.reason


def test_every_command_that_names_an_operator_is_checked():
    named = {kind for kind in HANDLERS if "operator" in kind.__struct_fields__}
    # The runtime does these before the core is told, so it makes the check itself.
    assert named - {MoveClock, RecordArchive, RecordReload} == set(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_only_an_active_operator_may_send_it(kind):
    allowed = {Role.OPERATOR, Role.COMPLIANCE} if kind is RecordAccess else {Role.OPERATOR}
    for sender in allowed:
        assert answer(kind, sender) not in ("not_permitted", "user_suspended")
    for sender in (*sorted(set(Role) - allowed), "demoted", "removed", "unknown", ""):
        assert answer(kind, sender) == "not_permitted", sender
    assert answer(kind, "suspended") == "user_suspended"
