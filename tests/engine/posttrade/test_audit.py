import ast
import json
import re

import pytest

from halfpenny.engine.calendar import iso
from halfpenny.engine.core.admin.commands import (
    BustTrade,
    Configure,
    CorrectTrade,
    Delist,
    EnterPrices,
    Halt,
    MoveClock,
    OperatorCancel,
    RecordAccess,
    Resume,
    SetClose,
    SetCollar,
    SuspendUser,
    WithdrawSecurity,
)
from halfpenny.engine.core.book.commands import CloseBooks, SetAwayQuote
from halfpenny.engine.core.cross.commands import BeginSession, SnapshotSession
from halfpenny.engine.core.machine import EFFECTS
from halfpenny.engine.core.orders.commands import CancelList, Connect, EnterList, RequestOrderStatus
from halfpenny.engine.core.risk.commands import SetSponsorLimits
from halfpenny.engine.model.order import OrderReference
from halfpenny.engine.model.quote import Quote
from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.security import Security
from halfpenny.engine.posttrade.audit import AuditLine, trail
from halfpenny.engine.posttrade.audit.line import RULES
from halfpenny.engine.posttrade.rows import encoded
from harness.core import dollars, fragment, order_from
from harness.records import BOOK, FIRMS, IBM, columns, day_of, firms, rows
from harness.shared import ROOT


def written(core, form, **only):
    return b"".join(encoded(AuditLine, trail(day_of(core), **only), form)).decode()


def test_every_kind_of_event_has_lines_and_every_reason_its_rule():
    modules = (ROOT / "engine/posttrade/audit").glob("*.py")
    nodes = [node for path in modules for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    matched = {ast.unparse(node.cls) for node in nodes if isinstance(node, ast.MatchClass)}
    assert {kind.__name__ for kind in EFFECTS} - matched == set()
    assert RULES.keys() == set(Reason)
    page = (ROOT / "docs/rulebook.md").read_text("utf-8")
    for reason, rules in re.findall(r"^\| `(\w+)` \| ([^|]+) \|", page, re.M):
        assert RULES[reason] in re.findall(r"\w+", rules), reason


@pytest.mark.rule("R5", "O7", "S2")
def test_an_orders_life_with_the_quote_behind_its_fill():
    core = firms()
    core.enter("ALPHA", "a buy 300 IBM", account="=1+1")
    core.enter("BRAVO", "s sell 200 IBM")
    core.replace("ALPHA", "a", "a2 buy 250 IBM", account="=1+1")
    core.cross(**IBM)
    core.cancel("ALPHA", "a2")
    core.do(BustTrade, "OPS", "an error", "251105-1")
    lines = list(trail(day_of(core), order="a"))
    assert columns(lines, "event", "rule", "leaves", "reason") == [
        *("accepted O2 300", "replaced O7 250", "filled S2 50", "cancelled O4 0 odd_lot"),
        *("cancel_refused O6 0 too_late", "fill_busted R5 0 busted"),
    ]
    instant = iso(core.state.cross.sessions["09:45"].instant_us)
    assert columns(lines[2:3], "shares", "price", "bid", "ask", "quote_time", "print") == [
        f"200 10.01 10.00 10.02 {instant} 251105-1"
    ]
    assert lines[-1].print == "251105-1"
    assert list(trail(day_of(core), order="ALPHA-251105-1")) == lines
    assert list(trail(day_of(core), user="ALPHA", symbol="IBM")) == lines
    assert list(trail(day_of(core), user="BRAVO", order="a")) == []
    assert {row["account"] for row in rows(written(core, "csv", order="a"))} == {"'=1+1"}
    assert json.loads(written(core, "jsonl", order="a").splitlines()[0])["account"] == "=1+1"


@pytest.mark.rule("H4")
def test_a_day_of_everything_is_told_with_who_and_why():
    core = firms()
    core.do(SetAwayQuote, "IBM", Quote(dollars("10.00"), dollars("10.02")))
    core.enter("NOBODY", "n buy 1 NOTHING")
    core.do(Connect, "ALPHA")
    core.do(EnterList, "ALPHA", *fragment("L", 1, [order_from("l buy 100 F")], [1]))
    core.do(RequestOrderStatus, "ALPHA", OrderReference("l"))
    core.condition("F", halted=True, band_low=dollars("9"))
    core.do(CancelList, "ALPHA", "L")
    core.pair().cross(**IBM)
    core.do(SnapshotSession, "09:45", {})
    core.enter("DESK", "d sell 30 IBM", **BOOK)
    core.enter("CHARLIE", "c buy 70 IBM", **BOOK)
    actions = {
        "print_busted": (BustTrade, "251105-2"),
        "halted": (Halt, "IBM"),
        "resumed": (Resume, "IBM"),
        "prices_entered": (EnterPrices, "IBM", 1000, 2000, None),
        "suspended": (SuspendUser, "DESK"),
        "withdrawn": (WithdrawSecurity, "IBM"),
        "delisted": (Delist, "AAPL"),
        "collar_set": (SetCollar, 300),
        "looked": (RecordAccess, "clearing"),
    }
    for name, (kind, *fields) in actions.items():
        core.do(kind, "OPS", f"why {name}", *fields)
    core.do(SetSponsorLimits, "BRAVO", "risk", "FUND", dollars("1000"))
    core.do(SetClose, "IBM", dollars("10.50"))
    core.do(Configure, core.rules, FIRMS, (Security("NEW"),))
    core.do(MoveClock, "OPS")
    core.do(CloseBooks)

    lines = list(trail(day_of(core)))
    assert len(rows(written(core, "csv"))) == len(lines) == written(core, "jsonl").count("\n")
    assert [line.time for line in lines] == sorted(line.time for line in lines)
    rulebook = (ROOT / "docs/rulebook.md").read_text("utf-8")
    assert {line.rule for line in lines if f"**{line.rule}**" not in rulebook} <= {"B1", "B2", "B3"}
    assert [(line.event, line.detail) for line in lines if line.detail.startswith("why")] == [
        (name, f"why {name}") for name in actions
    ]
    told = columns(lines, "event", "by", "user", "terms")
    assert {"restrained BRAVO FUND credit_limit=1000.00", "suspended OPS DESK"} <= set(told)
    assert {
        "refused  NOBODY",
        "cancel_deferred  ALPHA",
        "status   halted firm band_low=9.00",
    } <= set(told)
    assert columns(trail(day_of(core), order="c"), "event", "shares", "bid", "ask", "print") == [
        *("accepted None None None", "filled 30 10.00 10.02 251105-2", "rested None None None"),
        *("fill_busted 30 None None 251105-2", "cancelled None None None"),
    ]


@pytest.mark.rule("H4", "H6", "R7")
def test_a_cancel_and_a_correction_are_told_with_who_and_why():
    core = firms().pair()
    core.cross(**IBM)
    core.enter("DESK", "d sell 30 IBM", **BOOK)
    core.enter("CHARLIE", "c buy 70 IBM")
    core.enter("CHARLIE", "e buy 70 IBM", book=BOOK["book"], limit="10.05")
    before = len(list(trail(day_of(core))))
    core.do(CorrectTrade, "OPS", "stale", "251105-1", dollars("10.00"))
    core.do(CorrectTrade, "OPS", "late", "251105-2", dollars("10.02"))
    core.do(OperatorCancel, "OPS", "asked", "c", "CHARLIE")
    lines = list(trail(day_of(core)))[before:]
    assert columns(lines, "event", "rule", "by", "client_id", "print", "price", "detail") == [
        "print_corrected R7 OPS  251105-4 10.00 stale",
        "fill_corrected R7  b 251105-4 10.00 fill=ALPHA-251105-1.1 was=10.01",
        "fill_corrected R7  s 251105-4 10.00 fill=BRAVO-251105-1.1 was=10.01",
        "fill_corrected R7  d 251105-6 10.02 fill=DESK-251105-1.1 was=10.01",
        "fill_corrected R7  e 251105-6 10.02 fill=CHARLIE-251105-2.1 was=10.01",
        "print_corrected R7 OPS  251105-6 10.02 late",
        "operator_cancel H6 OPS c  None asked",
        "cancelled H6  c  None an operator of the venue has cancelled the order",
    ]
    assert lines[0].terms == "corrects=251105-1 was=10.01"

    core.do(CorrectTrade, "OPS", "a try", "251105-6", dollars("10.06"))
    last = list(trail(day_of(core)))[-1:]
    assert columns(last, "event", "by", "user", "print", "price", "reason", "detail") == [
        "correction_refused OPS  251105-6 10.06 limit_price a try"
    ]


@pytest.mark.rule("S3")
def test_no_seed_freeze_or_instant_shows_until_its_session_is_over():
    core = firms().pair()
    core.now = core.state.cross.sessions["09:45"].begins_us
    core.do(BeginSession, "09:45", b"freeze".ljust(32))
    core.price(**IBM)
    session = core.state.cross.sessions["09:45"]
    secrets = (session.seed.hex(), session.began.freeze.hex(), iso(session.instant_us))
    core.now += 1
    core.enter("CHARLIE", "later buy 100 IBM")
    before = written(core, "csv")
    core.finish()
    after = written(core, "csv")
    assert [(secret in before, secret in after) for secret in secrets] == [(False, True)] * 3
    assert "later" in before
    assert core.state.cross.sessions["10:00"].seed.hex() not in after
