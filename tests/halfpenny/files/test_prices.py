import json
from decimal import Decimal

import pytest

from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.quote import MarketSnapshot
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.security import Security, SecurityDirectory
from halfpenny.files.prices import Quoted, read_prices
from halfpenny.files.sources import Upload
from harness.shared import shared


def test_a_spreadsheets_prices():
    text = b"Closes\nTicker;Last Price;Round Lot;Tick\nNA;13,015;40,0;0,005\nF;1.200,5;;\nT;N/A;;"
    assert read_prices([Upload("p.csv", text)]) == {
        "NA": Quoted(MarketSnapshot(1_301_500, 1_301_500), 40, 500),
        "F": Quoted(MarketSnapshot(120_050_000, 120_050_000), 100, 1_000),
        "T": Quoted(MarketSnapshot(), 100, 1_000),
    }


@pytest.mark.rule("G3")
def test_nasdaqs_closes_as_published():
    paths = sorted((shared("market-data") / "closes/2025-11-05").iterdir())
    prices = read_prices(paths)
    assert {symbol: quoted.snapshot.bid for symbol, quoted in prices.items()} == {
        row["symbol"].strip(): Decimal(row["lastsale"][1:]) * DOLLAR
        for path in paths
        for row in json.loads(path.read_bytes())
    }
    find = SecurityDirectory(map(Security, prices)).find
    assert [find(s).symbol for s in ("BRKB", "BRK.B", "MET$A", "METpA", "MET PRA", "BCpC")] == [
        *("BRK/B", "BRK/B", "MET^A", "MET^A", "MET^A", "BC^C")
    ]
    with pytest.raises(RejectError, match="unknown_symbol"):
        find("MET.A")


@pytest.mark.parametrize(
    ("words", "report"),
    [
        ("cross held.csv", "prices.csv, line 3: 'Total': a note or a total"),
        ("basket --from held.csv", "Notes and totals, not read: prices.csv, line 3 'Total'"),
    ],
)
def test_a_row_that_is_set_aside_is_reported(halfpenny, words, report):
    files = {"held": "symbol,qty\nF,-100", "prices": "symbol,price\nF,10\nTotal,10"}
    ran = halfpenny(*words.split(), "--prices", "prices.csv", **files)
    assert ran.code == 0
    assert report in ran.err
