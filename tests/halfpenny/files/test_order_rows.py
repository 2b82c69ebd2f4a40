"""An order that a cross cannot take as it is meant does not trade, by any way in."""

import pytest

import halfpenny as api
from halfpenny._errors import InputError
from halfpenny.engine.model.order_terms import Side
from halfpenny.files.limits import LIMITS
from halfpenny.files.orders import read_orders
from halfpenny.files.sources import Upload
from halfpenny.server.uploads.basket import read_basket
from halfpenny.server.uploads.messages import ReadJob

PRICES = "symbol,price\nKO,70\nF,10\nBF.B,30"
CONTRA = "symbol,side,qty\nKO,sell,900\nF,sell,900\nBF.B,sell,900"
UNKNOWN = "Symbol\tTrade Type\tQty\tWorst Price\nKO\tBUY\t100\t69.00\nF\tBUY\t200\t10.10"


def read(text, side=None):
    return read_orders([Upload("o.csv", text.encode())], side)


@pytest.fixture
def cross(halfpenny):
    def run(orders, *words, **files):
        words = ("cross", "o.csv", "contra.csv", "--prices", "prices.csv", *words)
        return halfpenny(*words, o=orders, contra=CONTRA, prices=PRICES, **files)

    return run


@pytest.mark.parametrize(
    ("headings", "kept", "other", "reason"),
    [
        ("SecType,Strike,Right", "STK,0,", "OPT,75,P", "not a stock (OPT)"),
        ("Strike,Right", ",", "75,P", "an option"),
        ("Exchange,Currency", "SMART/NYSE,USD", "SMART,MXN", "foreign (MXN)"),
        ("Exchange", "SMART", "IBIS", "not a US exchange (IBIS)"),
        ("OrderType,AuxPrice", "MKT,0", "STP,72", "not a market or limit order (STP)"),
        ("Type", "Market", "MOC", "not a market or limit order (MOC)"),
        ("How", "MKT", "STP", "not a market or limit order (STP)"),
        ("Stop Price", "", "72", "a stop order"),
        ("TimeInForce", "DAY", "OPG", "a cross has no such time in force (OPG)"),
        ("ParentOrderId", "0", "17", "it has a condition that a cross cannot keep"),
        ("Conditional", "no", "yes", "it has a condition that a cross cannot keep"),
        ("ConditionalType", "", "C", "it has a condition that a cross cannot keep"),
        ("Tag 23012", "", "C", "it has a condition that a cross cannot keep"),
        ("23012", "", "C", "it has a condition that a cross cannot keep"),
        ("OrderType", "MKT", "Conditional", "not a market or limit order (Conditional)"),
        ("Status", "Unfilled", "Cancelled", "its status is Cancelled"),
    ],
)
def test_a_row_that_is_no_plain_order_is_named(headings, kept, other, reason):
    orders = read(f"Action,Quantity,Symbol,{headings}\nBUY,100,KO,{kept}\nBUY,500,KO,{other}")
    assert list(orders.qty) == [100]
    assert [(row.line, row.reason) for row in orders.set_aside] == [(3, reason)]


def test_sides_come_from_titles_and_from_long_or_short():
    assert " ".join(read("Buys\nSymbol,Qty\nKO,1\nSells\nF,1").side) == "buy sell"
    text = "Symbol,Side,Qty,Long/Short\nKO,sell,1,Long\nF,sell,1,Short\nT,buy,1,Short"
    assert " ".join(read(text).side) == "sell short buy"


def test_a_brokers_short_position_is_not_taken_for_a_sale():
    with pytest.raises(InputError, match=r"line 3: F is held short.* halfpenny basket"):
        read("Symbol,Quantity,Cost Basis\nKO,100,5000\nF,-50,600")


def test_a_list_of_changes_keeps_its_whole_shares():
    orders = read("symbol,qty\nKO,+100.75\nF,-0.5\nT,-299.99999999999994")
    assert list(zip(orders.side, orders.qty, strict=True)) == [(Side.BUY, 100), (Side.SELL, 300)]
    assert [row.symbol for row in orders.set_aside] == ["KO", "F"]


def test_what_looks_like_a_side_or_a_limit_is_asked_about(cross):
    with pytest.raises(
        InputError, match="is 'Trade Type' the side, and is 'Worst Price' the limit"
    ):
        read(UNKNOWN, Side.BUY)
    ran = cross(UNKNOWN, "--column", "side=trade type", "--column", "limit=Worst Price")
    assert ran.column("symbol", "filled")[:2] == ["KO 0", "F 200"]


def test_a_chosen_heading_takes_the_place_of_the_usual_one(cross):
    orders = "Symbol,Side,Shares,Left,Price\nKO,buy,500,200,71\nF,buy,500,100,9"
    ran = cross(orders, "--column", "qty=Left", "--column", "limit=Price")
    assert ran.column("qty", "filled")[:2] == ["200 200", "100 0"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--column limit=Prize", "--column: no file has the heading 'Prize' for limit"),
        ("--column lmit=Price", "--column: 'lmit' is not one of the columns: "),
        ("--column ignore=Symbol", "line 1: no symbol column"),
        ("--column limit", "--column: 'limit' is not NAME=HEADING"),
        ("--date 7/8/25", "--date: '7/8/25' is not a date such as"),
        ("--symbols s.csv -o s.csv", "s.csv: it is named twice"),
    ],
)
def test_a_mistaken_option_stops_the_command(cross, words, message):
    ran = cross("Symbol,Side,Qty,Price\nKO,buy,100,69", *words.split(), s="cusip,symbol\n1,KO")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_fills_keep_the_files_symbols_from_the_command_line_and_from_python(cross):
    orders = "Ticker,Side,Owed\nKO US Equity,Buy,100\nBF/B UN,Buy,100\n345370860,Buy,100"
    ran = cross(orders, "--symbols", "s.csv", "--column", "qty=Owed", s="cusip,symbol\n345370860,F")
    expected = ["KO US Equity 100", "BF/B UN 100", "345370860 100"]
    assert ran.column("symbol", "filled")[:3] == expected
    result = api.cross(
        ["o.csv", "contra.csv"], "prices.csv", columns={"qty": "Owed"}, symbols="s.csv"
    )
    assert [f"{fill.symbol} {fill.filled}" for fill in result.fills[:3]] == expected


def test_the_page_says_that_it_has_no_options():
    job = ReadJob("o.tsv", UNKNOWN.encode(), side=None, max_orders=9, limits=LIMITS, caps=None)
    assert "here, change the file itself" in str(read_basket(job))


def test_a_fraction_does_not_refuse_a_file_with_sides():
    orders = read("symbol,side,qty\nKO,sell,100.5\nF,buy,0.25\nT,buy,7")
    assert (list(orders.symbol), list(orders.qty)) == (["KO", "T"], [100, 7])
    assert [row.symbol for row in orders.set_aside] == ["KO", "F"]


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [("Filled", "0", "60"), ("Stop Loss", "", "9.50"), ("Qty Type", "Shares", "Dollars")],
)
def test_a_quantity_that_is_not_wanted_now_is_set_aside(heading, kept, other):
    orders = read(f"symbol,side,qty,{heading}\nKO,sell,100,{kept}\nF,sell,100,{other}")
    assert (list(orders.symbol), [row.symbol for row in orders.set_aside]) == (["KO"], ["F"])
