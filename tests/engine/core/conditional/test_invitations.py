"""Which conditionals are invited."""

from random import Random

import pytest

from halfpenny.engine.core.admin.commands import AwaitStatuses, Halt
from halfpenny.engine.core.cross.commands import BeginSession, PriceSession
from halfpenny.engine.core.machine import apply, new_state
from halfpenny.engine.core.orders.commands import EnterList, MassCancel
from halfpenny.engine.core.risk.commands import SetSponsorLimits
from halfpenny.engine.model.mass_cancel_request import MassCancelRequest
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import Role
from harness.conditionals import CONDITIONAL, INVITES, MARKET, ConditionalCore, to_users
from harness.core import fragment, mark, order_from
from harness.engine import USERS, at, member

rule = pytest.mark.rule
MANY = tuple(Security(f"S{letter}") for letter in "ABCDEFGHIJKLMNOPQRSTUV")


@rule("C2")
@pytest.mark.parametrize(
    ("user", "words", "terms", "invited"),
    [
        ("BRAVO", "sell 5000 IBM", INVITES, "a"),
        ("BRAVO", "sell 5000 IBM", CONDITIONAL, "ab"),
        ("BRAVO", "short 90000 IBM", CONDITIONAL | {"minimum": 9000, "limit": "10.01"}, "ab"),
        ("BRAVO", "sell 90000 IBM", {}, ""),
        ("BRAVO", "sell 4999 IBM", INVITES, ""),
        ("BRAVO", "sell 90000 IBM", CONDITIONAL | {"minimum": 9001}, ""),
        ("BRAVO", "sell 5050 IBM", CONDITIONAL | {"minimum": 5050}, ""),  # only round lots trade
        ("BRAVO", "sell 9000 IBM", CONDITIONAL | {"limit": "10.02"}, ""),
        ("BRAVO", "buy 9000 IBM", CONDITIONAL, ""),
        ("BRAVO", "sell 9000 F", CONDITIONAL, ""),
        ("BRAVO", "sell 9000 IBM", INVITES | {"session": "10:00"}, ""),
        ("ALPHA2", "sell 9000 IBM", INVITES, ""),
    ],
)
def test_what_causes_an_invitation(user, words, terms, invited):
    core = ConditionalCore((*USERS, member("ALPHA2", firm="ALPHA")))
    core.show("ALPHA", "a buy 9050 IBM", limit="10.01")
    assert core.enter(user, f"b {words}", **terms) == ["b accepted"]
    assert core.invite() == [f"{each} invited" for each in invited]


@rule("C2")
def test_orders_do_not_add_up_to_a_minimum():
    core = ConditionalCore()
    core.show("ALPHA", "a buy 9000 IBM")
    core.offer("BRAVO", "b sell 3000 IBM")
    core.offer("CHARLIE", "c sell 3000 IBM")
    assert core.invite() == []


@rule("C2", "H5")
@pytest.mark.parametrize(
    ("upset", "market"),
    [
        (lambda core: core.do(Halt, "OPS", "why", "*"), "10.00 10.02"),
        (lambda core: core.condition("IBM", halted=True), "10.00 10.02"),
        (lambda core: core.do(AwaitStatuses, True), "10.00 10.02"),
        (lambda core: core.condition("IBM", band_high=10 * DOLLAR), "10.00 10.02"),
        (lambda core: core.condition("IBM", short_restricted=True), "10.00 10.00"),
        (lambda core: None, "10.02 10.00"),
        (lambda core: None, "10.00 -"),
        (lambda core: core.move("09:44:55.000001"), "10.00 10.02"),
    ],
)
def test_nobody_is_invited_to_what_could_not_trade(upset, market):
    core = ConditionalCore()
    core.show("ALPHA", "a buy 9000 IBM")
    core.show("BRAVO", "b short 9000 IBM")
    upset(core)
    assert core.invite(IBM=market) == []
    assert to_users(core.begin()) == ["a no_match", "b no_match"]


@rule("C1", "U2", "U4", "R1")
@pytest.mark.parametrize("has_contra", [True, False])
def test_a_conditional_that_its_user_cannot_afford_ends_whatever_else_there_is(has_contra):
    fund = member("FUND", role=Role.SPONSORED, sponsor="ALPHA", traders=("ann",))
    core = ConditionalCore((*USERS, fund))
    core.show("FUND", "a buy 9000 IBM", trader="ann")
    if has_contra:
        core.show("BRAVO", "b sell 9000 IBM")
    core.do(SetSponsorLimits, "ALPHA", "why", "FUND", credit_limit=90_089 * DOLLAR)
    assert core.invite() == ["a credit_exceeded"]


@rule("C2", "G4")
def test_a_firm_gets_twenty_invitations_oldest_first():
    core = ConditionalCore((*USERS, member("ALPHA2", firm="ALPHA")), MANY)
    for number, security in enumerate(MANY):
        core.show(("ALPHA", "ALPHA2")[number % 2], f"{number} buy 9000 {security.symbol}")
        core.offer("BRAVO", f"{number} sell 9000 {security.symbol}")
    core.replace("ALPHA", "0", "raised buy 9900 SA", **CONDITIONAL)
    core.replace("ALPHA", "2", "lowered buy 8000 SC", **CONDITIONAL)
    assert core.invite() == [f"{each} invited" for each in (1, "lowered", *range(3, 21))]


@rule("C2", "O9")
@pytest.mark.parametrize(("total", "held", "invited"), [(2, False, 2), (2, True, 0), (3, False, 0)])
def test_a_list_takes_part_only_if_it_is_ready(total, held, invited):
    core = ConditionalCore()
    orders = order_from("a buy 9000 IBM", **CONDITIONAL), order_from("f buy 9000 F", **INVITES)
    core.do(EnterList, "ALPHA", *fragment("list", total, orders, (1, 2), held))
    core.offer("BRAVO", "b sell 9000 IBM")
    core.show("BRAVO", "c sell 9000 F")
    assert core.invite() == ["a invited", "c invited"][:invited]


@rule("C2", "G6")
def test_an_order_whose_cancel_is_under_way_causes_none():
    core = ConditionalCore(slice_size=1)
    core.show("ALPHA", "a buy 9000 IBM")
    for number in range(20):
        core.offer("BRAVO", f"{number} sell 9000 IBM")
    core.start(MassCancel, "BRAVO", MassCancelRequest("m"))
    core.invite(run=core.start)
    core.state.slices.backlogs["BRAVO"] = core.state.slices.backlogs.pop("BRAVO")  # it goes last
    assert "a invited" not in core.run_slices()


def random_session(seed, slice_size):
    """Return the core, and the ids that a look at every pair would invite."""
    draw, firms = Random(seed), ("ALPHA", "BRAVO", "CHARLIE")
    core, orders = ConditionalCore(securities=MANY[:3], slice_size=slice_size, block_shares=1), []
    for number in range(40):
        lots = draw.randint(1, 40)
        least = draw.randint(max(lots - 4, 1), lots)
        user, side, symbol = draw.choice(firms), draw.choice(("buy", "sell")), draw.choice(MANY[:3])
        terms = draw.choice((CONDITIONAL, INVITES, INVITES)) | {"minimum": 100 * least}
        (answer,) = core.enter(user, f"{number} {side} {100 * lots} {symbol.symbol}", **terms)
        if answer.endswith("accepted"):
            orders.append(core.state.orders.entered[-1])

    def could_trade(one, other):
        a, b = one.terms, other.terms
        fits = a.minimum <= b.quantity and b.minimum <= a.quantity
        return fits and one.user != other.user and a.side != b.side and a.symbol == b.symbol

    invited = (o for o in orders if o.is_conditional and any(could_trade(o, c) for c in orders))
    return core, [f"{order.terms.cl_ord_id} invited" for order in invited]


@rule("C2", "G6")
@pytest.mark.parametrize("slice_size", [1, 3, 256])
def test_the_invitations_are_those_of_a_plain_search_though_each_slice_meets_a_restart(slice_size):
    total = 0
    for seed in range(20):
        core, expected = random_session(seed, slice_size)
        reports = core.invite(run=core.start)
        while core.state.slices.backlogs:
            if seed < 3:
                core.state = new_state()
                apply(core.state, core.events)
            some = to_users(core.run_slice())
            assert len(some) <= slice_size
            reports += some
        assert reports == expected
        total += len(expected)
    assert total > 30


@rule("C3", "G6")
def test_a_session_waits_for_its_conditionals_to_leave_and_invites_no_more():
    core = ConditionalCore(securities=MANY, slice_size=1)
    for security in MANY[:4]:
        core.show("ALPHA", f"a{security.symbol} buy 9000 {security.symbol}")
        core.show("BRAVO", f"b{security.symbol} sell 9000 {security.symbol}")
    assert core.invite(run=core.start) == []
    core.now = at("09:45")
    reports = to_users(core.begin())
    assert len(reports) == 8 and all(each.endswith("no_match") for each in reports)
    core.price()
    assert core.finish() == []


@rule("C1", "G6")
def test_a_conditional_that_is_still_in_a_priced_session_does_not_trade():
    core = ConditionalCore(securities=MANY, slice_size=1)
    symbols = [each.symbol for each in MANY[:4]]
    for symbol in symbols:
        core.show("ALPHA", f"a{symbol} buy 9000 {symbol}")
        core.enter("BRAVO", f"b{symbol} sell 9000 {symbol}")
    core.invite()
    core.move("09:45")
    core.start(BeginSession, "09:45", bytes(32))
    session = core.state.cross.sessions["09:45"]
    core.now = session.instant_us
    core.start(PriceSession, "09:45", dict.fromkeys(symbols, mark(MARKET)), False, False)
    assert any(each.is_conditional for each in session.orders.values())
    assert core.state.slices.has_work_in("09:45")  # which the matching waits for
    core.run_slices()
    assert core.finish() == [f"b{symbol} no_match" for symbol in symbols]
    assert core.state.orders.of("ALPHA").credit_used == 0
