import zipfile

import pytest

from halfpenny._errors import InputError
from halfpenny.replay import QuoteRecord, StatusRecord, TradeRecord, read_files
from harness.engine import at
from harness.shared import shared

LINES = """\
{"time":"2025-11-05T09:30:00","type":"quote","symbol":"IBM","bid":182.44,"ask":null}

{"time":"2025-11-05T14:30:02Z","type":"status","symbol":"*","halted":true,"band_low":1}
"""
LEAN_QUOTES, LEAN_TRADES = "20251105_ibm_Quote_Tick.csv", "20251105_ibm_Trade_Tick.csv"
LOBSTER = "AAPL_2025-11-05_34200000_57600000_{}_1.csv"


def read(folder, files, **saving):
    for name, text in files.items():
        (folder / name).write_text(text, **saving)
    return list(read_files(folder / name for name in files))


@pytest.mark.parametrize("saving", [{}, {"encoding": "utf-8-sig"}, {"encoding": "utf-16"}])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_merge_by_time_however_they_were_saved(tmp_path, saving, newline):
    files = {"day.jsonl": LINES, LEAN_TRADES: "34201000,1820100,5,N,1,0\n"}
    assert read(tmp_path, files, newline=newline, **saving) == [
        QuoteRecord(at("09:30"), "IBM", 18_244_000, None),
        TradeRecord(at("09:30:01"), "IBM", 18_201_000, 5, "N"),
        StatusRecord(at("09:30:02"), "*", {"halted": True, "band_low": "1.00"}),
    ]


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", '","'])
def test_a_lean_bid_and_its_ask_are_one_quote(tmp_path, separator):
    rows = "0,0,0,30,3,Q,1,0\n1,40,1,0,0,N,1,0\n1,0,0,50,2,N,1,0\n2,0,0,0,0,N,1,0\n2,0,0,50,2,N,1,0"
    with zipfile.ZipFile(tmp_path / "q.zip", "w") as archive:
        archive.writestr(LEAN_QUOTES, rows.replace(",", separator) + "\n,,,\n")
    quotes = read_files([tmp_path / "q.zip"])
    assert [(each.bid, each.ask) for each in quotes] == [(None, 300), (400, 500), (None, 500)]


def test_a_suspicious_lean_quote_leaves_its_side_as_it_was(tmp_path):
    rows = "1,2700000,1,0,0,Q,1,0\n1,0,0,2700200,1,Q,1,0\n2,1000000,1,0,0,P,1,1\n2,0,0,0,0,Q,1,0\n"
    quotes = read(tmp_path, {LEAN_QUOTES: rows})
    assert [(each.bid, each.ask) for each in quotes] == [
        (27_000_000, 27_002_000),
        (27_000_000, None),
    ]


@pytest.mark.parametrize(
    ("name", "rest"), [(LEAN_QUOTES, "10,1,0,0,Q,1,0"), (LEAN_TRADES, "10,1,Q,1,0")]
)
def test_a_lean_time_may_have_decimals(tmp_path, name, rest):
    times = ("14400009", "14400009.367", "14400009.5", "14400010.0019")
    records = read(tmp_path, {name: "".join(f"{time},{rest}\n" for time in times)})
    assert [each.at_us - at("04:00") for each in records] == [9_000, 9_367, 9_500, 10_001]
    with pytest.raises(InputError, match="line 1: expected ms"):
        read(tmp_path, {name: f"14400009.-1,{rest}\n"})


@pytest.mark.rule("S6", "S7")
def test_lean_rows_that_are_not_sales_are_left_out(tmp_path):
    rows = [
        "N,80,0",
        "Q,1000000,0",
        "P,20002020,0",
        "D,102000,0",
        "Q,4000000,0",
        "D,6004,0",
        "N,1,1",
        "D,80002000,0",
    ]
    trades = read(tmp_path, {LEAN_TRADES: "".join(f"1,10,1,{row}\n" for row in rows)})
    assert [(t.market, t.official_close) for t in trades] == [("N", 1), ("Q", 1), ("P", 0)]


def test_lobster_gives_quotes_trades_and_halts(tmp_path):
    files = {
        LOBSTER.format("orderbook"): "9999999999,0,20,7\n" * 4,
        LOBSTER.format("message"): "34200.0000001,4,1,5,20,1\n"
        + "".join(f"34201,7,0,0,{price},-1\n" for price in (-1, 0, 1)),
    }
    assert read(tmp_path, files) == [
        TradeRecord(at("09:30") + 1, "AAPL", 200, 5, "Q"),
        QuoteRecord(at("09:30") + 1, "AAPL", 200, None, 7, 0),
        *(
            StatusRecord(at("09:30:01"), "AAPL", {"halted": halted})
            for halted in (True, True, False)
        ),
    ]


def test_the_published_lobster_sample():
    records = read_files(shared("market-data/lobster").glob("*.zip"))
    first = next(each for each in records if isinstance(each, QuoteRecord))
    moment = at("09:30:00.017460", "2012-06-21")
    assert first == QuoteRecord(moment, "AMZN", 22_318_000, 22_395_000, 100, 100)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.jsonl", LINES + "{", r"a.jsonl, line 4: .*truncated"),
        ("a.jsonl", LINES * 2, "line 4: its time is before"),
        ("a.jsonl", LINES.replace("182.44", "-1"), "line 1: -1 is not a price"),
        ("a.jsonl", "x" * 70_000, "line 1: a line has fewer than"),
        (LEAN_QUOTES, "1,1.5,1,0,0,N,1,0", "line 1: expected ms,bid"),
        (LEAN_TRADES, "2,1,1,N,1,0\n1,1,1,N,1,0", "line 2: its time is before"),
        (LOBSTER.format("message"), "1,1,1,1,1,1", "orderbook_1.csv: No such file"),
        ("quotes.csv", "", "needs the headings time,symbol,bid,ask for quotes"),
        ("a.zip", "text", "not a zip file"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {name: text})


def test_a_time_with_thousands_separators_is_not_split_into_cells(tmp_path):
    path = tmp_path / "20131007_ibm_Quote_Tick.csv"
    path.write_text('"34200000,1824400,100,0,0,N,1,0"')
    assert [each.bid_size for each in read_files([path])] == [100]
    path.write_text('"34,200,000",1824400,100,0,0,N,1,0')
    with pytest.raises(InputError, match="line 1: expected ms,bid"):
        list(read_files([path]))
