"""Fall-downs, scores and exclusion."""

import pytest

from halfpenny.engine.core import schedule
from halfpenny.engine.core.admin.commands import Delist, Halt, Resume, SuspendUser
from halfpenny.engine.core.conditional.commands import RestoreFirm, SpoilInvitations
from halfpenny.engine.core.cross.commands import BeginSession
from halfpenny.engine.core.orders.commands import EnterList, MassCancel
from halfpenny.engine.model.conditional import ConditionalTerms, InvitationOutcome, Score
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.security import Security
from harness.conditionals import ConditionalCore
from harness.core import fragment, order_from
from harness.engine import at

pytestmark = pytest.mark.rule("C5")
UP, DOWN, SPOILED = InvitationOutcome
TEN = tuple(Security(f"S{letter}") for letter in "ABCDEFGHIJ")


def on_a_held_list(core):
    order = order_from("f buy 20000 IBM", conditional_terms=ConditionalTerms(firm_up=INVITATION))
    assert "f accepted" in core.do(EnterList, "ALPHA", *fragment("list", 1, [order], [1], True))


INVITATION = "ALPHA-251105-1-I"


@pytest.mark.parametrize(
    ("shares", "then", "firmed_up"),
    [
        (10_000, None, True),
        (9_999, None, False),
        (0, None, False),
        (20_000, lambda core: core.cancel("ALPHA", "f"), False),
        (20_000, lambda core: core.do(SuspendUser, "OPS", "why", "ALPHA"), False),
        (0, on_a_held_list, False),
    ],
)
def test_a_firm_up_must_stand_for_half_the_size(shares, then, firmed_up):
    core = ConditionalCore().invited_pair()
    if shares:
        assert core.firm_up("ALPHA", "a", f"f buy {shares} IBM") == ["f accepted"]
    if then:
        then(core)
    assert core.answers("ALPHA") == ()
    core.begin()
    assert (core.answers("ALPHA"), core.answers("BRAVO")) == ((firmed_up,), (False,))


def test_a_firm_up_that_a_mass_cancel_has_yet_to_reach_does_not_stand():
    core = ConditionalCore(slice_size=4).invited_pair()
    for number in range(40):
        core.enter("ALPHA", f"{number} buy 100 F")
    core.firm_up("ALPHA", "a", "f buy 20000 IBM")
    assert "f cancelled" not in core.start(MassCancel, "ALPHA", MassCancelRequest("m"))
    assert "f cancelled" in core.begin()
    assert core.answers("ALPHA") == (False,)


def test_a_firm_up_whose_cancel_waits_for_a_halt_earns_nothing():
    core = ConditionalCore().invited_pair()
    core.firm_up("ALPHA", "a", "f buy 20000 IBM")
    core.do(Halt, "OPS", "why", "IBM")
    core.do(MassCancel, "ALPHA", MassCancelRequest("m"))
    core.begin()
    assert core.answers("ALPHA") == ()


def brief_halt(core):
    core.do(Halt, "OPS", "why", "IBM")
    core.do(Resume, "OPS", "why", "IBM")


def restart(core):
    for command in schedule.after_restart(core.state, core.now):
        core.do(SpoilInvitations, command.session)


@pytest.mark.parametrize(
    ("upset", "is_spoiled"),
    [
        (brief_halt, True),
        (lambda core: core.condition("*", halted=True), True),
        (restart, True),
        (lambda core: core.condition("F", halted=True), False),
        (lambda core: core.condition("IBM", short_restricted=True), False),
    ],
)
def test_a_halt_or_a_restart_excuses_a_fall_down_and_leaves_a_firm_up(upset, is_spoiled):
    core = ConditionalCore().invited_pair()
    core.firm_up("ALPHA", "a", "f buy 20000 IBM")
    upset(core)
    core.begin()
    assert core.answers("ALPHA") == (True,)
    assert core.answers("BRAVO") == (() if is_spoiled else (False,))


def test_a_delisting_or_a_venue_that_stalls_excuses_it_too():
    core = ConditionalCore().invited_pair()
    core.firm_up("ALPHA", "a", "f buy 20000 IBM")
    core.do(Delist, "OPS", "why", "IBM")
    core.begin()
    assert core.answers("ALPHA") == core.answers("BRAVO") == ()

    core = ConditionalCore().invited_pair()
    core.move("09:45:06")
    core.do(BeginSession, "09:45", bytes(32))
    assert core.answers("ALPHA") == ()


@pytest.mark.parametrize(("time", "answers"), [("09:43:49", (False,)), ("09:43:50", ())])
def test_only_a_restart_shortly_before_an_invitation_spoils_it(time, answers):
    core = ConditionalCore()
    core.show("ALPHA", "a buy 9000 IBM")
    core.offer("BRAVO", "b sell 9000 IBM")
    core.move(time)
    brief_halt(core)
    restart(core)
    core.invite()
    core.begin()
    assert core.answers("ALPHA") == answers


def test_a_firm_is_excluded_under_70_percent_of_its_last_twenty_once_it_has_had_ten():
    assert not Score().after([DOWN] * 9 + [SPOILED]).excluded
    assert not Score().after([DOWN] * 3 + [UP] * 7).excluded
    assert Score().after([DOWN] * 4 + [UP] * 6).excluded
    good = Score().after([UP] * 20).after([UP] * 20).after([DOWN] * 6)
    assert (len(good.answers), good.excluded) == (20, False)
    assert good.after([DOWN]).excluded
    assert good.after([DOWN]).after([UP] * 20).excluded


@pytest.mark.parametrize("slice_size", [1, 256])
def test_an_excluded_firm_takes_no_part_on_later_days_until_it_is_restored(slice_size):
    core = ConditionalCore(securities=TEN, slice_size=slice_size)
    for security in TEN:
        core.show("ALPHA", f"{security.symbol} buy 9000 {security.symbol}")
        core.show("BRAVO", f"{security.symbol} sell 9000 {security.symbol}")
    assert len(core.invite()) == 20
    for security in TEN[:7]:
        core.firm_up("BRAVO", security.symbol, f"f{security.symbol} sell 9000 {security.symbol}")
    core.next_day("2025-11-06")
    assert core.state.conditional.score("ALPHA") == Score((False,) * 10, excluded=True)

    def invitations(session):
        core.show("ALPHA", f"a{session} buy 9000 SA", session=session)
        core.offer("ALPHA", f"o{session} buy 9000 SB", session=session)
        core.show("BRAVO", f"b{session} sell 9000 SA", session=session)
        core.show("CHARLIE", f"c{session} sell 9000 SB", session=session)
        return len(core.invite(session))

    assert invitations("09:45") == 0
    with pytest.raises(RejectError, match="not_permitted"):
        core.do(RestoreFirm, "ALPHA", "why", "ALPHA")
    with pytest.raises(RejectError, match="nothing_to_undo"):
        core.do(RestoreFirm, "OPS", "why", "BRAVO")
    core.do(RestoreFirm, "OPS", "why", "ALPHA")
    assert core.answers("ALPHA") == ()
    assert invitations("10:00") == 3


def test_a_session_with_no_conditional_has_no_further_step():
    core = ConditionalCore()
    core.offer("BRAVO", "b sell 9000 IBM")
    assert schedule.next_step(core.state).due_us == at("09:45")
    assert schedule.after_restart(core.state, at("09:44:55")) == []
    core.show("ALPHA", "a buy 9000 IBM")
    assert schedule.next_step(core.state).due_us == at("09:44:50")


def test_only_a_sessions_first_conditional_makes_the_scheduler_plan_again():
    core, changes = ConditionalCore(), []
    for number, enter in enumerate((core.offer, core.show, core.show, core.offer)):
        before = core.state.working.schedule_changes
        enter("ALPHA", f"{number} buy 9000 {('IBM', 'F')[number % 2]}")
        changes.append(core.state.working.schedule_changes - before)
    assert changes == [0, 1, 0, 0]
