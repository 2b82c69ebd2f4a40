"""Every term of an order goes through every way in, and comes back from every record of it.

All is driven by TERMS, so a new term is tried as soon as it has a row there.
"""

import csv
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import count
from pathlib import Path

import pytest
from msgspec.structs import fields

from halfpenny.engine.core.orders.commands import EnterOrder, ReplaceOrder
from halfpenny.engine.core.orders.events import OrderAccepted, OrderReplaced
from halfpenny.engine.model.money import CENT, DOLLAR
from halfpenny.engine.model.order_list import NewList
from halfpenny.engine.model.order_terms import (
    TERM,
    TERMS,
    BookOrder,
    CrossOrder,
    InvalidOrder,
    OnReplace,
    Side,
    TermType,
)
from halfpenny.engine.model.security import Security
from halfpenny.engine.model.user import Capacity
from halfpenny.files.orders import read_orders
from halfpenny.gateway.http.handlers.trader.portfolios import NewPortfolio
from halfpenny.gateway.http.order_json import OrderLine
from harness.core import Core, order_request
from harness.fix import raw_client
from harness.journal_reader import stored_events
from harness.send import configure
from harness.venue import USERS, VenueProcess, wait_for

SECURITIES = tuple(map(Security, ("BRK", "BRK.A", "BRK.B", "IBM.B")))
# Execution reports have these whatever the table says.
IN_EVERY_REPORT = {"cl_ord_id", "symbol", "side", "quantity", "limit", "capacity", "session"}
_numbers = count()


def two_values(term):
    """The first is not the default, nor that of another term. Of numbers, it is the lower."""
    place = TERMS.index(term)
    by_name = {
        "symbol": ("BRK", "IBM"),
        "suffix": ("B", "A"),
        "session": ("10:00", "11:00"),
        "quantity": (50_000, 60_000),
    }
    by_type = {
        TermType.TEXT: (f"{term.name} 1", f"{term.name} 2"),
        TermType.SIDE: (Side.SHORT, Side.SELL),
        TermType.SHARES: (100 * place, 100 * place + 100),
        TermType.PRICE: (place * DOLLAR + CENT, place * DOLLAR + 2 * CENT),
        TermType.DOLLARS: (place * 1_000 * DOLLAR + CENT, place * 2_000 * DOLLAR),
        TermType.FLAG: (True, False),
        TermType.CAPACITY: (Capacity.PRINCIPAL, Capacity.AGENCY),
    }
    return by_name.get(term.name) or by_type[term.type]


def sample(way=None):
    """A value for each term that has a name in that field of the table, under fresh ids."""
    values = {term.name: two_values(term)[0] for term in TERMS if not way or getattr(term, way)}
    number = next(_numbers)
    return values | {"cl_ord_id": f"order {number}", "portfolio": f"portfolio {number}"}


def earlier(values):
    """An order that a replace can change to `values`, in every term that may change."""
    changing = (name for name in values if TERM[name].on_replace is not OnReplace.CANNOT_CHANGE)
    changes = {name: two_values(TERM[name])[1] for name in changing}
    return values | changes | {"cl_ord_id": f"before {values['cl_ord_id']}"}


def as_json(term, value):
    return str(Decimal(value) / DOLLAR) if term.is_money else value


def as_fix(term, value):
    if term.type is TermType.SIDE:
        return {Side.SELL: "2", Side.SHORT: "5"}[value]
    if term.type is TermType.FLAG:
        return "Y" if value else "N"
    return str(as_json(term, value))


def as_cell(term, value):
    return "yes" if value is True else str(as_json(term, value))


def written(values, way, write):
    """By the names that they have in that field of the table."""
    named = ((TERM[name], value) for name, value in values.items())
    return {getattr(term, way): write(term, value) for term, value in named if getattr(term, way)}


# The ways in. Each sends an order, and returns the terms that the venue should then hold.


def fix_fields(values):
    """The header and the body. No tag says that an order is pegged: its type does."""
    body = written(values, "fix_tag", as_fix)
    body |= {"40": "P", "18": "M"} if values["pegged"] else {"40": 2}
    return {50: body.pop("50")}, body


def fix_single(venue, kind, values, more=()):
    header, body = fix_fields(values)
    body = {"386": 1, "336": body.pop("336")} | body | {21: 1, 60: "20251105-14:00:00"}
    venue.fix.send(kind, body | dict(more), header)
    (answer,) = venue.fix.drain()
    assert answer.get(150) in ("0", "5"), answer
    return values


def fix_sample():
    return sample("fix_tag") | {"pegged": True}


def fix_order(venue):
    return fix_single(venue, "D", fix_sample())


def fix_replace(venue):
    values = fix_sample()
    first = fix_single(venue, "D", earlier(values))
    return fix_single(venue, "G", values, {41: first["cl_ord_id"]})


def fix_list(venue, of_the_list=()):
    values = fix_sample()
    header, order = fix_fields(values)
    own = {66: values["portfolio"], 394: 3}
    own |= {TERM[name].fix_tag: order.pop(TERM[name].fix_tag) for name in of_the_list}
    first = {"11": order.pop("11"), "67": 1}
    if "336" in order:
        first |= {"386": 1, "336": order.pop("336")}
    venue.fix.send("E", [*own.items(), (68, 1), (73, 1), *(first | order).items()], header)
    answers = venue.fix.drain()
    assert [answer.get(39) for answer in answers] == ["0", "0"], answers
    return values


def fix_list_with_its_own_terms(venue):
    return fix_list(venue, TERM.keys() & NewList.__struct_fields__)


def post(venue, path, body):
    answer = venue.http("POST", path, body, "ALPHA")
    assert answer.status == 200, answer


def web_order(venue):
    values = sample("json_key")
    post(venue, "/api/orders", written(values, "json_key", as_json))
    return values


def web_replace(venue):
    values = sample("json_key")
    first, second = (written(each, "json_key", as_json) for each in (earlier(values), values))
    post(venue, "/api/orders", first)
    post(venue, "/api/orders", second | {"replaces": first["client_id"]})
    return values


def web_portfolio(venue, of_the_line=OrderLine.__struct_fields__):
    values = sample("json_key")
    body = written(values, "json_key", as_json)
    line = {key: body.pop(key) for key in body.keys() & of_the_line}
    post(venue, "/api/portfolios", {"name": body.pop("portfolio"), "orders": [line]} | body)
    return values | {"cl_ord_id": f"{values['cl_ord_id']}-1"}


def web_portfolio_with_its_own_terms(venue):
    return web_portfolio(venue, {*OrderLine.__struct_fields__} - {*NewPortfolio.__struct_fields__})


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    users = [*USERS, {"id": "COPY", "role": "drop_copy", "firm": "ALPHA"}]
    users.append({"id": "SENDER", "firm": "ALPHA", "credit_limit": 10**9})
    with (
        VenueProcess(tmp_path_factory.mktemp("terms"), users, SECURITIES) as venue,
        raw_client(venue, "ALPHA") as venue.fix,
        raw_client(venue, "COPY") as venue.copy,
    ):
        yield venue


def assert_comes_back(venue, user, values):
    """From the journal, the web's row, and the drop copy's execution report."""
    order = stored_events(venue.journal, (OrderAccepted, OrderReplaced))[-1].order
    assert {name: getattr(order.terms, name) for name in values} == values

    shown = written(values, "json_key", as_json)
    if "suffix" in values:
        shown["symbol"] += f".{values['suffix']}"
    row = venue.get("/api/orders", user)["orders"][-1]
    assert {key: row.get(key) for key in shown} == shown

    reported = written({k: v for k, v in values.items() if k in IN_EVERY_REPORT}, "fix_tag", as_fix)
    reported |= written(values, "report_tag", as_fix)
    if values.get("pegged"):
        reported |= {"40": "P", "18": "M"}
    report = venue.copy.drain()[-1]
    assert {tag: report.get(int(tag)) for tag in reported} == reported


@pytest.mark.rule("O2")
@pytest.mark.parametrize(
    "send",
    [
        *(fix_order, fix_replace, fix_list, fix_list_with_its_own_terms),
        *(web_order, web_replace, web_portfolio, web_portfolio_with_its_own_terms),
    ],
)
def test_every_term_comes_back_from_a_gateway(venue, send):
    assert_comes_back(venue, "ALPHA", send(venue))


def order_file(values):
    cells = written(values, "column", as_cell)
    return cells, f"{','.join(cells)}\n{','.join(cells.values())}\n"


def assert_left_over(cells):
    (row,) = csv.DictReader(Path("rest.csv").read_text().splitlines())
    assert {heading: row.get(heading) for heading in cells} == cells


def test_every_column_comes_back_from_cross(halfpenny):
    values = sample("column")
    cells, text = order_file(values)
    words = ("cross", "orders.csv", "--prices", "prices.csv", "--residual", "rest.csv")
    assert halfpenny(*words, orders=text, prices="symbol,price\nBRK,10.00\n").code == 0
    assert read_orders([Path("orders.csv")]).terms(0) == CrossOrder(**values)
    assert_left_over(cells)


def test_every_column_comes_back_from_send(venue, halfpenny):
    def cancel_once_entered():
        """That ends the command, which would otherwise wait for the session."""
        (row,) = wait_for(lambda: venue.get("/api/orders", "SENDER")["orders"], deadline_s=20)
        venue.http("POST", "/api/suspensions", {"user": "SENDER", "why": "a test"}, "OPS")
        return row

    values = sample("column")
    cells, text = order_file(values)
    configure(venue.fix_port, "SENDER", venue.password("SENDER"))
    with ThreadPoolExecutor() as pool:
        entered = pool.submit(cancel_once_entered)
        halfpenny("send", "orders.csv", "--residual", "rest.csv", orders=text)
    # It sends under ids of its own.
    cl_ord_id = entered.result()["client_id"]
    run = cl_ord_id.partition("-")[0]
    ids = {
        "cl_ord_id": f"{run}-{values['cl_ord_id']}",
        "portfolio": f"{values['portfolio']}-{run}-1",
    }
    assert_comes_back(venue, "SENDER", values | ids)
    assert_left_over(cells)


@pytest.mark.rule("O7", "G4")
@pytest.mark.parametrize("raised", [True, False], ids=["raised", "lowered"])
@pytest.mark.parametrize("term", TERMS, ids=TERM)
def test_a_replace_does_as_the_table_says(term, raised):
    old, new = two_values(term) if raised else reversed(two_values(term))
    first = sample() | {term.name: old}
    second = first | {"cl_ord_id": "replace", term.name: new}
    core = Core(securities=SECURITIES)
    core.do(EnterOrder, "ALPHA", order_request(**first))
    core.do(EnterOrder, "BRAVO", order_request(**first))
    (answer,) = core.do(ReplaceOrder, "ALPHA", order_request(**second), first["cl_ord_id"])

    queue = core.state.cross.sessions[first["session"]].orders.values()
    held = {order.user: order.terms for order in queue}
    if term.on_replace is OnReplace.CANNOT_CHANGE:
        assert answer.endswith(("unchanged cannot_replace", "unchanged cash_limits_differ"))
    assert held["ALPHA"] == CrossOrder(
        **first if term.on_replace is OnReplace.CANNOT_CHANGE else second
    )
    loses = term.on_replace is OnReplace.LOSES_PRIORITY or (
        term.on_replace is OnReplace.LOSES_PRIORITY_IF_RAISED and raised
    )
    assert list(held) == (["BRAVO", "ALPHA"] if loses else ["ALPHA", "BRAVO"])


@pytest.mark.rule("O7")
def test_the_table_says_what_the_rulebook_does():
    for names, on_replace in {
        "quantity": OnReplace.LOSES_PRIORITY_IF_RAISED,
        "limit minimum internal": OnReplace.LOSES_PRIORITY,
        "symbol suffix side session portfolio account capacity": OnReplace.CANNOT_CHANGE,
    }.items():
        assert {TERM[name].on_replace for name in names.split()} == {on_replace}, names


def test_the_table_and_the_structs_have_the_same_terms():
    valid = {*CrossOrder.__struct_fields__, *BookOrder.__struct_fields__}
    assert valid == {*TERM, "channel", "book", "echo", "conditional_terms"}
    assert set(InvalidOrder.__struct_fields__) == valid | {"reject"}


@pytest.mark.parametrize("kind", [CrossOrder, BookOrder, InvalidOrder])
def test_the_structs_agree_on_each_terms_type_and_default(kind):
    defaults = {field.name: field.default for field in fields(InvalidOrder)}
    for field in fields(kind):
        if field.name in TERM:
            assert isinstance(two_values(TERM[field.name])[0], field.type), field.name
            assert field.default == defaults[field.name], field.name


@pytest.mark.parametrize("way", ["name", "fix_tag", "report_tag", "json_key", "column"])
def test_no_two_terms_share_a_name(way):
    names = [getattr(term, way) for term in TERMS if getattr(term, way)]
    assert len(names) == len(set(names))


def test_every_term_has_a_way_in():
    assert {t.name for t in TERMS if not (t.fix_tag or t.json_key or t.column)} == {"pegged"}
