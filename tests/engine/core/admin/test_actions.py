import pytest

from halfpenny.engine.core.admin.commands import (
    BustTrade,
    Configure,
    Delist,
    Halt,
    RecordAccess,
    Resume,
    SetCollar,
    SuspendUser,
    WithdrawSecurity,
)
from halfpenny.engine.core.risk.commands import CutOff, SetSponsorLimits
from halfpenny.engine.model.book_terms import BookTerms
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.user import Role, User
from harness.core import Core, dollars
from harness.engine import USERS, member

rule = pytest.mark.rule
OPS, SPONSOR = ("OPS", "a reason"), ("ALPHA", "a reason")
ANN = {"trader": "ann", "limit": "10"}


def participant(sponsor="ALPHA"):
    limits = {"credit_limit": dollars("9000"), "max_order_value": dollars("5000")}
    return member("FUND", role=Role.SPONSORED, sponsor=sponsor, traders=("ann",), **limits)


@pytest.fixture
def core():
    return Core((*USERS, participant(), User("AUDIT", "AUDIT", Role.COMPLIANCE)))


@rule("H3")
def test_a_withdrawn_security_sits_out_that_days_after_hours_session_alone(core):
    for symbol in ("ibm", "F"):
        core.do(WithdrawSecurity, *OPS, symbol)
    core.do(WithdrawSecurity, *OPS, "F", False)
    assert core.pair().cross(IBM="10 10") == ["b 100 at 10.00", "s 100 at 10.00"]
    for symbol in ("IBM", "F"):
        core.enter("ALPHA", f"{symbol} buy 100 {symbol}", session="16:45")
        core.enter("BRAVO", f"{symbol} sell 100 {symbol}", session="16:45")
    told = core.cross("16:45", IBM="- - 10 10", F="- - 5 5")
    assert told == ["IBM after_hours_news", "F 100 at 5.00"] * 2
    with pytest.raises(RejectError, match=r"^session_closed"):
        core.do(WithdrawSecurity, *OPS, "F")
    core.next_day("2025-11-06")
    assert core.pair(session="16:45").cross("16:45", IBM="- - 10 10")[0] == "b 100 at 10.00"


@rule("H3")
def test_delisting_cancels_all_but_priced_orders_and_lasts_until_undone(core):
    core.pair().begin()
    core.price(IBM="10 10")
    core.enter("ALPHA", "next buy 100 IBM")
    core.enter("ALPHA", "book buy 100 IBM", limit="9", book=BookTerms())
    core.enter("ALPHA", "other buy 100 F", limit="9", book=BookTerms())
    core.do(Halt, *OPS, "IBM")
    assert core.do(Delist, *OPS, "ibm") == ["Delisted", "next delisted", "book delisted"]
    assert core.finish() == ["b 100 at 10.00", "s 100 at 10.00"]
    core.next_day("2025-11-06")
    assert core.enter("ALPHA", "a buy 100 IBM") == ["a refused delisted"]
    core.do(Delist, *OPS, "IBM", False)
    assert core.enter("ALPHA", "a buy 100 IBM") == ["a accepted"]


@rule("H3")
def test_a_delisting_can_be_undone_after_the_security_has_left_the_file(core):
    core.do(Delist, *OPS, "IBM")
    core.securities = core.securities[1:]
    core.next_day("2025-11-06")
    core.do(Delist, *OPS, "IBM", False)
    assert not core.state.admin.delisted


@rule("H4")
@pytest.mark.parametrize(
    ("kind", "subject"),
    [
        *((kind, "IBM") for kind in (Halt, Resume, WithdrawSecurity, Delist)),
        *((kind, "FUND") for kind in (SuspendUser, SetSponsorLimits, CutOff)),
        (SetCollar, 300),
        (BustTrade, "251105-1"),
        (RecordAccess, "open_orders"),
    ],
)
def test_every_action_needs_a_reason_and_records_it(core, kind, subject):
    core.pair().cross(IBM="10 10")
    core.do(Halt, *OPS, "IBM")
    sender = {SetSponsorLimits: "ALPHA", CutOff: "ALPHA", RecordAccess: "AUDIT"}.get(kind, "OPS")
    for why in ("", " ", "two\nlines", "x" * 501):
        with pytest.raises(RejectError, match=r"^bad_text"):
            core.do(kind, sender, why, subject)
    core.do(kind, sender, "because", subject)
    action = core.events[-1]
    assert (action.at_us, action.operator, action.why) == (core.now, sender, "because")


@rule("U2", "U4")
def test_a_sponsors_limits_lie_within_the_venues_and_outlast_the_night(core):
    for limit in (dollars("9000.01"), -1):
        with pytest.raises(RejectError, match=r"^bad_limit: credit_limit is from 0 to 9000\.00"):
            core.do(SetSponsorLimits, *SPONSOR, "FUND", limit)
    core.do(SetSponsorLimits, *SPONSOR, "FUND", dollars("3000"), dollars("2000"))
    core.next_day("2025-11-06")
    core.do(Configure, core.rules, core.users)
    assert core.enter("FUND", "a buy 300 IBM", **ANN) == ["a refused order_too_large"]
    assert core.enter("FUND", "b buy 200 IBM", **ANN) == ["b accepted"]
    assert core.enter("FUND", "c buy 200 IBM", **ANN) == ["c refused credit_exceeded"]
    core.do(SetSponsorLimits, *SPONSOR, "FUND")
    assert core.enter("FUND", "d buy 500 IBM", **ANN) == ["d accepted"]


@rule("U1", "U2")
def test_a_cut_off_and_a_suspension_are_each_their_own_makers_to_lift(core):
    refused = ["a refused user_suspended"]
    core.enter("FUND", "a buy 100 IBM", **ANN)
    assert core.do(CutOff, *SPONSOR, "FUND") == ["SponsorLimitsSet", "a user_suspended"]
    core.next_day("2025-11-06")
    assert core.do(SuspendUser, *OPS, "FUND", False) == []
    assert core.enter("FUND", "a buy 100 IBM", **ANN) == refused
    core.do(SuspendUser, *OPS, "FUND")
    core.do(CutOff, *SPONSOR, "FUND", False)
    assert core.enter("FUND", "a buy 100 IBM", **ANN) == refused
    core.do(SuspendUser, *OPS, "FUND", False)
    assert core.enter("FUND", "a buy 100 IBM", **ANN) == ["a accepted"]


@rule("U2")
@pytest.mark.parametrize("kind", [SetSponsorLimits, CutOff])
def test_a_sponsor_has_no_hold_on_anyone_else(core, kind):
    pairs = [("BRAVO", "FUND"), ("FUND", "FUND"), ("OPS", "FUND")]
    for who, whom in pairs + [("ALPHA", other) for other in ("ALPHA", "BRAVO", "NOBODY")]:
        with pytest.raises(RejectError, match=r"^not_permitted: the firm sponsors no participant"):
            core.do(kind, who, "a reason", whom)


@rule("U2")
def test_a_new_sponsor_is_not_bound_by_the_old(core):
    core.do(SetSponsorLimits, *SPONSOR, "FUND", 0)
    core.do(CutOff, *SPONSOR, "FUND")
    core.do(Configure, core.rules, (*USERS, participant("BRAVO")))
    assert core.enter("FUND", "a buy 100 IBM", **ANN) == ["a accepted"]
