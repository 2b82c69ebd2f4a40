"""Entering, replacing and cancelling conditionals and firm-ups."""

import pytest

from halfpenny.engine.core.admin.commands import Delist, OperatorCancel, SuspendUser
from halfpenny.engine.core.orders.commands import Connect, Disconnect, EnterOrder, MassCancel
from halfpenny.engine.model.conditional import ConditionalTerms
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.money import DOLLAR
from harness.conditionals import CONDITIONAL, INVITES, MARKET, ConditionalCore, to_users
from harness.core import order_from, standing
from harness.engine import USERS, member

rule = pytest.mark.rule
SMALL = member("SMALL", credit_limit=100_000 * DOLLAR, max_order_value=90_000 * DOLLAR)
COLLEAGUE = member("ALPHA2", firm="ALPHA")


@rule("C1", "C3")
def test_a_conditional_holds_no_credit_and_never_trades():
    core = ConditionalCore()
    assert core.show("ALPHA", "a buy 9000 IBM", limit="11") == ["a accepted"]
    core.enter("BRAVO", "b sell 9000 IBM")
    assert core.state.orders.of("ALPHA").credit_used == 0
    assert core.invite() == []
    assert to_users(core.begin()) == ["a no_match"]
    core.price(IBM=MARKET)
    assert core.finish() == ["b no_match"]
    assert standing(core, "ALPHA", "a") == ("cancelled", 9000, 0, 0, 0)


@rule("C1")
@pytest.mark.parametrize(
    ("terms", "answer"),
    [
        ({"minimum": 0}, "refused bad_minimum"),
        ({"minimum": 4_999}, "refused bad_minimum"),
        ({"minimum": 9_000}, "accepted"),
        ({"limit": "10.01"}, "refused order_too_large"),
        ({"internal": True}, "refused unsupported_order"),
        ({"net_sell": 0}, "refused unsupported_order"),
        ({"portfolio": "tight"}, "refused unsupported_order"),
        ({"portfolio": "free"}, "accepted"),
        ({"session": "16:45"}, "refused unsupported_order"),
        ({"session": "25:00"}, "refused unknown_session"),
    ],
)
def test_a_conditionals_terms(terms, answer):
    core = ConditionalCore((*USERS, SMALL))
    core.enter("SMALL", "first buy 100 F", portfolio="tight", net_buy="5000")
    assert core.show("SMALL", "a buy 9000 IBM", **terms) == [f"a {answer}"]


@rule("C1", "G5")
def test_the_block_and_the_notice_are_configured():
    core = ConditionalCore(block_shares=200, invite_seconds=60)
    core.move("09:44")
    assert core.show("ALPHA", "a buy 200 IBM", minimum=200) == ["a accepted"]
    assert core.state.find_order("ALPHA", "a").session == "10:00"


@rule("C1")
def test_a_firm_has_one_conditional_in_a_security_for_a_session():
    core = ConditionalCore((*USERS, COLLEAGUE))
    core.show("ALPHA", "a buy 9000 IBM")
    assert core.show("ALPHA2", "b sell 9000 IBM") == ["b refused duplicate_conditional"]
    assert core.show("ALPHA2", "c sell 9000 F") == ["c accepted"]
    assert core.show("ALPHA2", "d sell 9000 IBM", session="10:00") == ["d accepted"]
    assert core.show("BRAVO", "e sell 9000 IBM") == ["e accepted"]
    core.cancel("ALPHA", "a")
    assert core.show("ALPHA2", "f sell 9000 IBM") == ["f accepted"]


@rule("C2")
@pytest.mark.parametrize(
    ("day", "time", "named", "session"),
    [
        ("2025-11-05", "09:44:49.999999", "", "09:45"),
        ("2025-11-05", "09:44:50", "", "10:00"),
        ("2025-11-05", "09:44:50", "09:45", None),
        ("2025-11-05", "14:59:50", "", None),
        ("2025-11-28", "11:59:49", "", "12:00"),  # the market closes early
        ("2025-11-28", "11:59:50", "", None),
    ],
)
def test_a_late_conditional_is_for_the_next_regular_session(day, time, named, session):
    core = ConditionalCore(day=day)
    core.move(time)
    answer = core.show("ALPHA", "a buy 9000 IBM", session=named)
    assert answer == ["a accepted" if session else "a refused session_closed"]
    assert not session or core.state.find_order("ALPHA", "a").session == session


@rule("C1", "O7")
def test_a_replace_leaves_a_conditional_one_and_a_firm_order_firm():
    core = ConditionalCore((*USERS, SMALL))
    core.show("SMALL", "a buy 8000 IBM", limit="10")
    assert core.replace("SMALL", "a", "b buy 9000 IBM", limit="10", minimum=6000) == ["b replaced"]
    assert core.state.find_order("SMALL", "b").is_conditional
    assert core.state.orders.of("SMALL").credit_used == 0
    assert core.replace("SMALL", "b", "c buy 9000 IBM") == ["b unchanged bad_minimum"]
    too_large = core.replace("SMALL", "b", "c buy 9100 IBM", limit="10", **CONDITIONAL)
    assert too_large == ["b unchanged order_too_large"]
    firm = core.replace("SMALL", "b", "c buy 9000 IBM", minimum=5000, **INVITES)
    assert firm == ["b unchanged cannot_replace"]

    core.enter("ALPHA", "f buy 9000 IBM")
    core.offer("ALPHA", "i buy 9000 IBM")
    silent = {"conditional_terms": ConditionalTerms()}
    for target, terms in (("f", CONDITIONAL), ("f", INVITES), ("i", silent)):
        answer = core.replace("ALPHA", target, "g buy 9000 IBM", **terms)
        assert answer == [f"{target} unchanged cannot_replace"]
    assert core.replace("ALPHA", "f", "g buy 9500 IBM", **silent) == ["g replaced"]

    core.invite()
    late = core.replace("SMALL", "b", "c buy 8000 IBM", **CONDITIONAL)
    assert late == ["b unchanged session_closed"]
    assert core.cancel("SMALL", "b") == ["b cancelled"]


def lose_connection(core):
    core.do(Connect, "AWAY")
    return core.do(Disconnect, "AWAY", logged_out=False)


@rule("C1", "O10", "O11", "U1", "H3", "H6")
@pytest.mark.parametrize(
    ("end", "reason"),
    [
        (lambda core: core.do(MassCancel, "AWAY", MassCancelRequest("m")), "cancelled"),
        (lose_connection, "disconnected"),
        (lambda core: core.do(SuspendUser, "OPS", "why", "AWAY"), "user_suspended"),
        (lambda core: core.do(OperatorCancel, "OPS", "why", "AWAY-251105-1"), "operator_cancel"),
        (lambda core: core.do(Delist, "OPS", "why", "IBM"), "delisted"),
    ],
)
def test_every_kind_of_cancel_finds_a_conditional(end, reason):
    core = ConditionalCore((*USERS, member("AWAY", cancel_on_disconnect=True)))
    core.show("AWAY", "a buy 9000 IBM")
    core.show("BRAVO", "b sell 9000 IBM")
    assert f"a {reason}" in end(core)
    assert core.invite() == []


@rule("C4")
@pytest.mark.parametrize(
    ("words", "terms", "is_taken"),
    [
        ("sell 6000 IBM", {"limit": "10.00"}, True),
        ("sell 90000 ibm", {"limit": "9.99", "minimum": 6000, "session": "09:45"}, True),
        ("sell 6000 IBM", {"portfolio": "free"}, True),
        ("sell 5999 IBM", {}, False),
        ("sell 6000 F", {}, False),
        ("buy 6000 IBM", {}, False),
        ("short 6000 IBM", {}, False),
        ("sell 9000 IBM", {"minimum": 6001}, False),
        ("sell 9000 IBM", {"limit": "10.01"}, False),
        ("sell 9000 IBM", {"net_buy": 0}, False),
        ("sell 9000 IBM", {"portfolio": "tight"}, False),
        ("sell 9000 IBM", {"internal": True}, False),
        ("sell 9000 IBM", {"session": "10:00"}, False),
    ],
)
def test_a_firm_ups_terms(words, terms, is_taken):
    core = ConditionalCore()
    core.enter("ALPHA", "first buy 100 F", portfolio="tight", net_sell="5000")
    core.show("ALPHA", "a sell 20000 IBM", minimum=6000, limit="10.00")
    core.offer("BRAVO", "b buy 6000 IBM")
    core.invite()
    answer = core.firm_up("ALPHA", "a", f"f {words}", **terms)
    assert answer == ["f accepted" if is_taken else "f refused bad_firm_up"]


@rule("C4", "A1")
def test_a_firm_up_that_could_never_trade_is_refused():
    """Otherwise a firm could be invited again and again at no risk, and keep a full score."""
    core = ConditionalCore()
    core.show("ALPHA", "a buy 10000 IBM", minimum=5001)
    core.offer("BRAVO", "b sell 9000 IBM")
    core.invite()
    assert core.firm_up("ALPHA", "a", "f buy 5099 IBM", minimum=5001) == ["f refused bad_firm_up"]
    assert core.firm_up("ALPHA", "a", "g buy 5099 IBM", minimum=5000) == ["g accepted"]


@rule("C4", "O5")
def test_a_firm_ups_portfolio_cannot_gain_a_cash_limit():
    core = ConditionalCore().invited_pair()
    core.firm_up("ALPHA", "a", "f buy 20000 IBM", portfolio="p")
    (answer,) = core.enter("ALPHA", "g buy 100 F", portfolio="p", net_buy=0)
    assert answer.startswith("g refused")


@rule("C1", "O12")
def test_a_conditional_is_not_resubmitted_as_a_firm_order():
    core = ConditionalCore()
    core.show("ALPHA", "a buy 9000 IBM")
    core.cross()
    again = core.do(EnterOrder, "ALPHA", order_from("b buy 9000 IBM"), resubmits="ALPHA-251105-1")
    assert again == ["b refused bad_quantity"]


@rule("C4", "O8")
def test_an_invitation_has_one_firm_up_which_is_then_an_ordinary_order():
    core = ConditionalCore().invited_pair()
    assert core.firm_up("ALPHA", "a", "x buy 9000 IBM", limit="99") == ["x refused bad_firm_up"]
    assert core.firm_up("ALPHA", "a", "f buy 9000 IBM", price="10") == ["f accepted"]
    assert core.state.orders.of("ALPHA").credit_used == 90_000 * DOLLAR
    assert core.firm_up("ALPHA", "a", "f buy 9000 IBM", resend=True) == ["f is open"]
    assert core.firm_up("ALPHA", "a", "g buy 9000 IBM") == ["g refused bad_firm_up"]
    assert core.replace("ALPHA", "f", "g buy 9900 IBM") == ["f unchanged cannot_replace"]
    core.firm_up("BRAVO", "b", "s sell 9000 IBM")
    assert core.cancel("BRAVO", "s") == ["s cancelled"]
    assert core.firm_up("BRAVO", "b", "t sell 9000 IBM") == ["t refused bad_firm_up"]
    core.enter("CHARLIE", "c sell 300 IBM")
    assert core.cross(IBM=MARKET) == ["f 300 at 10.01", "f no_match", "c 300 at 10.01"]


@rule("C4")
def test_a_late_firm_up_does_not_go_to_the_next_session():
    core = ConditionalCore().invited_pair()
    core.move("09:45")
    assert core.firm_up("ALPHA", "a", "f buy 9000 IBM") == ["f refused bad_firm_up"]


@rule("C4", "R1")
def test_anothers_invitation_is_answered_as_one_that_never_was():
    core = ConditionalCore().invited_pair()
    core.show("CHARLIE", "c buy 9000 F")
    rejects = set()
    for name in ("ALPHA-251105-1-I", "ALPHA-251105-9-I", "CHARLIE-251105-1-I", "CHARLIE-251105-1"):
        core.enter("CHARLIE", "f buy 9000 IBM", conditional_terms=ConditionalTerms(firm_up=name))
        rejects.add(str(core.events[-1].order.reject))
    assert rejects == {"bad_firm_up: the user has had no invitation with that id today"}
