"""`halfpenny basket`, on small files and on those that issuers publish."""

import csv
import re
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from halfpenny.files.holdings import read_holdings
from harness.cli import orders
from harness.shared import ROOT, shared

PRICES = "symbol,price\nIBM,100\nF,10\nBRK.B,400\nNEW,50\nNA,1"
BOTH = ("--from", "old.csv", "--to", "new.csv")
ACTIONS = "symbol,new_symbol,old_shares,new_shares\n"


@pytest.fixture
def basket(halfpenny):
    def run(*words, **files):
        return halfpenny("basket", "--prices", "prices.csv", *words, prices=PRICES, **files)

    return run


def by_place(path):
    """Each position's shares, and whether it is a listed stock, by its issuer's fixed layout."""
    if path.suffix == ".xlsx":
        book = zipfile.ZipFile(path)
        texts = ["".join(s.itertext()) for s in ElementTree.XML(book.read("xl/sharedStrings.xml"))]
        for row in ElementTree.XML(book.read("xl/worksheets/sheet1.xml")).iterfind(".//{*}row"):
            cells = {c.get("r")[0]: (c.get("t"), c.findtext("{*}v")) for c in row}
            kind, shares = cells.get("G", ("s", None))
            if kind != "s" and shares:
                ticker = texts[int(cells["B"][1])]
                yield shares, ticker != "-" and not ticker.startswith("CASH_")
        return
    for row in csv.reader(path.read_text("utf-8-sig").splitlines(keepends=True)):
        if len(row) == 15 and row[0] != "Ticker":
            listed = row[0] != "-" and not row[10].startswith(("NO MARKET", "Non-Nms"))
            yield row[7], row[3] == "Equity" and listed
        elif path.name.startswith("VTI") and len(row) == 10 and row[3] != "TICKER":
            yield row[9], row[3] != "---"
        elif path.name.startswith("ARKK") and len(row) == 8 and row[0] != "date":
            yield row[5], row[3] != ""


def test_every_published_file_is_read_whole():
    paths = sorted(shared("market-data/baskets").iterdir())
    assert len(paths) >= 9
    for path in paths:
        positions = list(by_place(path))
        stocks = [Decimal(shares.replace(",", "")) for shares, stock in positions if stock]
        holdings, aside, *_ = read_holdings(path)
        assert len(holdings) == len(stocks) > 30, path
        assert sum(holding.shares for holding in holdings) == sum(stocks), path
        others = [row for row in aside if not re.search("note|section", row.reason)]
        assert len(holdings) + len(others) == len(positions), path


def test_the_real_rebalances_split_and_rename_are_held_back_until_confirmed(halfpenny):
    folder = shared("market-data")
    old, new = sorted(folder.glob("baskets/IWM*"))
    words = ("basket", "--from", old, "--to", new, "--prices", *folder.glob("closes/2025-11-05/*"))
    ran = halfpenny(*words)
    assert {"  GMRE,,5,1", "  CSWI,CSW,,"} < set(ran.err.splitlines())
    by_price = set(re.findall(r"Held back: (\w+) .* its price in", ran.err))
    assert ran.err.count("Held back") - len(by_price) < 15
    # These left the fund and then had reverse splits, so their old shares are too many to sell.
    assert {"CHPT", "EAF", "LESL", "LYEL", "NKTR", "STEM"} < by_price
    assert len(by_price) < 30
    assert not {"GMRE", "CSWI", "CSW", "USD"} & set(ran.column("symbol"))
    ran = halfpenny(*words, "--actions", "actions.csv", actions=f"{ACTIONS}GMRE,,5,1\nCSWI,CSW,,")
    expected = {f"GMRE buy {322_089 - 1_572_819 // 5}", f"CSW sell {429_133 - 390_648}"}
    assert expected < set(orders(ran))


def test_the_manuals_example(halfpenny):
    blocks = (ROOT / "docs/files.md").read_text().split("```")[1::2][:6]
    old, new, prices, command, out, err = (block.partition("\n")[2] for block in blocks)
    assert halfpenny(*command.split()[1:], old=old, new=new, prices=prices) == (0, out, err)


@pytest.mark.rule("G3")
def test_spellings_meet_and_a_symbols_rows_add_up(basket):
    old = "Ticker,Shares\nBRKB,100\nbrk/b,50\nIBM,100\nF,(20)\nNA,7"
    ran = basket(*BOTH, old=old, new="symbol,qty\nBRK B,200\nIBM UN,-30\nF,5.5\nNA,7")
    assert orders(ran) == ["BRK.B buy 50", "F buy 25", "IBM sell 100", "IBM short 30"]


def test_either_side_may_be_left_out_and_both_are_scaled(basket):
    files = {"old": "symbol,shares\nIBM,1\nF,10\nGONE,9", "new": "symbol,shares\nIBM,30\nF,100"}
    assert orders(basket("--from", "old.csv", **files)) == ["F sell 10", "IBM sell 1"]
    assert orders(basket("--to", "new.csv", "--value", "$8,000")) == ["F buy 200", "IBM buy 60"]
    large = "symbol,shares\nIBM,100\nF,1000\nGONE,900"
    ran = basket(*BOTH, "--value", "8000", "--net-buy", "50", old=large)
    assert orders(ran) == ["F sell 200", "IBM buy 20"]
    assert ran.column("net_buy") == ["50.00", "50.00"]
    assert "old.csv, line 4: 'GONE': no price" in ran.err


def test_a_rename_may_hide_a_split(basket):
    old = "symbol,shares,market value,cusip\nOLD,100,20000,123456789"
    new = "symbol,shares,price,cusip\nNEW,410,50,123456789"
    ran = basket(*BOTH, old=old, new=new)
    assert (orders(ran), ran.err.splitlines()[-1]) == ([], "  OLD,NEW,,")

    def given(row):
        return basket(*BOTH, "--actions", "actions.csv", actions=ACTIONS + row)

    ran = given("OLD,NEW,,")
    assert (orders(ran), ran.err.splitlines()[-1]) == ([], "  OLD,NEW,1,4")
    assert orders(given("OLD,NEW,1,4")) == ["NEW buy 10"]
    assert orders(given("OLD,,,")) == ["NEW buy 410"]
    assert "even after its action" in given("OLD,NEW,4,1").err


def test_without_prices_a_round_ratio_stands_out_only_among_many(basket):
    steady = "symbol,shares\n" + "".join(f"S{n},100\n" for n in range(10))
    assert orders(basket(*BOTH, old=f"{steady}F,100", new=f"{steady}F,300")) == []
    assert orders(basket(*BOTH, old="symbol,qty\nF,1", new="symbol,qty\nF,3")) == ["F buy 2"]


@pytest.mark.parametrize(
    ("words", "files", "cause"),
    [
        ("--value 1.000", {}, "--value: '1.000' is not an amount of dollars"),
        ("--value 0", {}, "--value: it must be more than 0"),
        (
            "--value 5",
            {"old": "symbol,qty\nGONE,1"},
            "old.csv: at these prices it is worth nothing",
        ),
        ("", {"old": "symbol,qty\n"}, "old.csv: it holds no stocks"),
        ("", {"old": "symbol,qty\nF,many"}, "old.csv, line 2: qty 'many'"),
        ("", {"old": "symbol,side,qty\nF,sell,1"}, "old.csv, line 1: it has a side column"),
        ("", {"old": "symbol,qty\nF,2000000000"}, "more than an order can hold"),
        ("--actions a.csv", {"a": "symbol,split\nF,2"}, "a.csv, line 1: its columns must be"),
        ("--actions a.csv", {"a": f"{ACTIONS}F,,2,"}, "a.csv, line 2: a split needs both"),
        ("--actions a.csv", {"a": f"{ACTIONS}F,,0,1"}, "a.csv, line 2: old_shares '0'"),
        ("--actions a.csv", {"a": f"{ACTIONS}F,,1,2\nf,,1,2"}, "line 3: F has an earlier row"),
    ],
)
def test_bad_input(basket, words, files, cause):
    ran = basket("--from", "old.csv", *words.split(), **{"old": "symbol,qty\nF,1"} | files)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_a_column_that_is_not_read_is_named(basket):
    ran = basket("--from", "old.csv", old="symbol,shares,currency,Lent Out\nIBM,100,USD,40")
    assert orders(ran) == ["IBM sell 100"]
    assert "old.csv: 1 holdings, 100 shares; columns not read: lent_out\n" in ran.err
