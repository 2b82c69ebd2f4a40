import re
from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from halfpenny.config.fees import read_fees
from halfpenny.config.reading import parse_document
from halfpenny.config.schema import BadKey
from halfpenny.engine.calendar import Calendar
from halfpenny.engine.core.admin.commands import BustTrade, CorrectTrade
from halfpenny.engine.core.admin.events import DayOpened
from halfpenny.engine.core.orders.events import FillBusted, OrderFilled
from halfpenny.engine.model.money import CENT
from halfpenny.engine.posttrade import clearing
from halfpenny.engine.posttrade.fees.invoice import InvoiceLine, invoices
from halfpenny.engine.posttrade.fees.request_text import GROUPINGS, read_month, read_quarter
from halfpenny.engine.posttrade.fees.schedule import Charge, rate_in_force
from halfpenny.engine.posttrade.fees.volume import volumes
from halfpenny.engine.posttrade.replay import DayReplay
from halfpenny.engine.posttrade.rows import encoded
from halfpenny.engine.posttrade.selection import Selection
from harness.records import BOOK, IBM, columns, firms
from harness.shared import ROOT
from tests.engine.core.book.parity import test_random_days

pytestmark = pytest.mark.rule("R8")

PAGE = (ROOT / "docs/fees.md").read_text("utf-8")
MANUALS = re.search(r"(?s)```toml\n(.*?)```", PAGE)[1]
TABLE = "[[fees]]\nfirst_day = 2025-11-01\n"


def rates(text):
    return read_fees(parse_document(text).fees)


def days_of(core):
    starts = [place for place, event in enumerate(core.events) if isinstance(event, DayOpened)]
    return [DayReplay(core.events[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True)]


def billed(core, text=MANUALS, **more):
    month = {"first_day": "2025-11-01", "last_day": "2025-11-30"}
    return list(invoices(days_of(core), Selection(kind="", fees=rates(text), **month, **more)))


def test_the_manuals_rates_give_the_manuals_invoice():
    """The sale of Friday the 14th settles on the 17th, when the regulatory rate changes."""
    core = firms(day="2025-11-13")
    for following in ("2025-11-14", None):
        core.enter("ALPHA", "s short 10000 IBM")
        core.enter("BRAVO", "b buy 10000 IBM")
        core.cross(**IBM)
        if following:
            core.next_day(following)
    core.enter("DESK", "d sell 300 IBM", **BOOK)
    core.enter("FUND", "f buy 300 IBM", trader="ann", **BOOK)
    written = b"".join(encoded(InvoiceLine, billed(core, member="ALPHA", is_over=True), "csv"))
    assert f"--member ALPHA\n{written.decode()}```" in PAGE
    assert columns(billed(core)[5:], "member", "charge", "shares", "amount", "status") == [
        "BRAVO cross 20000 20.00 provisional",
        "BRAVO take 300 0.90 provisional",
        "BRAVO total 20300 20.90 provisional",
    ]
    assert set(columns(billed(core, ""), "rate", "amount")) == {"None 0.00"}


def test_a_bust_takes_back_its_fees_and_a_correction_keeps_who_added():
    core = firms().pair()
    core.cross(**IBM)
    core.enter("BRAVO", "b2 buy 100 IBM", **BOOK | {"limit": "10.05"})
    core.enter("ALPHA", "s2 sell 100 IBM", **BOOK)
    core.do(BustTrade, "OPS", "an error", "251105-1")
    core.do(CorrectTrade, "OPS", "an error", "251105-2", 1_002 * CENT)
    assert columns(billed(core), "member", "charge", "shares", "value", "amount") == [
        "ALPHA take 100 1002.00 0.30",
        "ALPHA regulatory None 1002.00 0.02",
        "ALPHA total 100 1002.00 0.32",
        "BRAVO add 100 1002.00 -0.20",
        "BRAVO total 100 1002.00 -0.20",
    ]


def test_a_line_is_rounded_once_with_a_half_away_from_zero():
    core = firms()
    core.move("09:31")
    for number in range(5):  # each fill's fee is less than half a cent
        core.enter("ALPHA", f"s{number} sell 1 IBM", **BOOK)
        core.enter("BRAVO", f"b{number} buy 1 IBM", **BOOK)
    lines = billed(core, TABLE + "add = -0.001\ntake = 0.001")
    assert columns(lines, "amount") == ["-0.01", "-0.01", "0.01", "0.01"]
    lines = billed(core, TABLE + "add = -0.000999\ntake = 0.000999")
    assert set(columns(lines, "amount")) == {"0.00"}


def test_random_days_are_billed_as_their_fills_were_reported():
    seen = set()
    for seed in test_random_days.SEEDS[:4]:
        scene = test_random_days.day(seed)
        members = {user.id: user.member for user in scene.users}
        reported, charges = Counter(), {}
        for event in scene.events:
            if type(event) is OrderFilled:
                charge = "add" if event.added else "take"
                charges[event.order.exec_id] = charge
                reported[members[event.order.user], charge] += event.quantity
            elif isinstance(event, FillBusted) and event.fill_id in charges:
                reported[members[event.order.user], charges[event.fill_id]] -= event.quantity
        shares, value = Counter(), Counter()
        for record in clearing.records(*days_of(scene), Calendar(), lambda fill: True):
            shares[record.member] += record.quantity
            value[record.member] += record.amount

        lines = billed(scene)
        seen |= {line.charge for line in lines}
        in_book = [line for line in lines if line.charge in ("add", "take")]
        assert {(line.member, line.charge): line.shares for line in in_book} == +reported
        totals = {
            line.member: (line.shares, line.value) for line in lines if line.charge == "total"
        }
        assert totals == {member: (shares[member], value[member]) for member in +shares}
        for line in lines:
            if line.charge != "total":
                exact = (line.rate or 0) * (line.shares or line.value / 10**6)
                assert line.amount == Decimal(exact).quantize(Decimal("0.01"), ROUND_HALF_UP)
        (whole,) = volumes(days_of(scene), lambda fill: True, ())
        sold = sum(line.value for line in lines if line.charge == "regulatory")
        assert (2 * whole.shares, whole.dollars) == (reported.total(), sold)
    assert seen == {"add", "take", "routed", "regulatory", "total"}


def test_volume_counts_each_share_once_in_any_grouping():
    core = firms(day="2025-12-31").pair()
    core.enter("DESK", "d sell 100 IBM")
    core.enter("ALPHA", "more buy 100 IBM")
    core.cross(**IBM)
    core.next_day("2026-01-02")
    core.pair("AAPL").cross(AAPL="20.00 20.01")

    def grouped(*by):
        found = volumes(days_of(core), lambda fill: True, by)
        names = "quarter member symbol tape shares dollars shares_bought shares_sold"
        return [" ".join(row.split()) for row in columns(found, *names.split())]

    assert grouped(*GROUPINGS) == [
        "2025-Q4 ALPHA IBM cta 200 2002.00 200 100",
        "2025-Q4 BRAVO IBM cta 100 1001.00 0 100",
        "2026-Q1 ALPHA AAPL utp 100 2000.50 100 0",
        "2026-Q1 BRAVO AAPL utp 100 2000.50 0 100",
    ]
    assert grouped("tape") == ["cta 200 2002.00 200 200", "utp 100 2000.50 100 100"]
    assert grouped("member") == ["ALPHA 300 4002.50 300 100", "BRAVO 200 3001.50 0 200"]


@pytest.mark.parametrize(
    ("charge", "member", "day", "rate"),
    [
        ("cross", "BRAVO", "2025-10-31", None),
        ("cross", "BRAVO", "2025-11-01", "0.0010"),
        ("cross", "BRAVO", "2026-01-01", "0.0012"),
        ("cross", "ALPHA", "2026-10-31", "0.0005"),
        ("cross", "ALPHA", "2026-11-01", "0.0012"),
        ("take", "ALPHA", "2026-01-01", "0.0030"),
        ("regulatory", "ALPHA", "2025-11-16", "20.00"),
        ("regulatory", "ALPHA", "2025-11-17", "25.00"),
    ],
)
def test_each_rate_is_looked_up_by_itself(charge, member, day, rate):
    known = rates("[[fees]]\nfirst_day = 2026-01-01\ncross = 0.0012\n" + MANUALS)
    found = rate_in_force(known, Charge(charge), member, date.fromisoformat(day))
    assert found == (rate and Decimal(rate))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "fees[0]: it has no rate"),
        ("cross = 0.3", "fees[0].cross: expected dollars for each share, from -0.05 to 0.05"),
        ("add = nan", "expected dollars"),
        ("take = 0.0000001", "more than 6 decimals"),
        ("regulatory = 0.0000278", "did you mean 27.8?"),
        ("regulatory = -1", "expected dollars for each million"),
        ("crosss = 0", "did you mean cross?"),
        ('cross = 0\nmember = "*"', "fees[0].member: use 1 to 32"),
        ("cross = 0\nlast_day = 2025-10-31", "it is before first_day"),
        (f"cross = 0\n{TABLE}cross = 0.001", "fees[1].cross: another table gives it"),
    ],
)
def test_a_doubtful_rate_is_refused(text, cause):
    with pytest.raises(BadKey, match=re.escape(cause)):
        rates(TABLE + text)


def test_a_month_and_a_quarter_end_on_their_last_days():
    assert read_month("2028-02") == (date(2028, 2, 1), date(2028, 2, 29))
    assert read_quarter("2025q3") == (date(2025, 7, 1), date(2025, 9, 30))
