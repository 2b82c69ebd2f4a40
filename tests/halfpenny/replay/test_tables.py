"""Tables of quotes and trades: their spellings, their days and their faults."""

import bz2
import gzip
import lzma
import pickle
import random
import sys
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

from halfpenny._errors import Failure, InputError
from halfpenny.engine import calendar
from halfpenny.replay import QuoteRecord, TradeRecord, read_files
from halfpenny.replay.days import Volume, split_days
from halfpenny.replay.tables import pieces, sampling

DAY = date(2025, 7, 31)
TEN_US = calendar.at(DAY, time(10, 0, 0, 250_000))
QUOTE = QuoteRecord(TEN_US, "IBM", 18_244_000, 18_250_000)
QUOTES, TRADES = "time,symbol,bid,ask\n", "time,symbol,price,size,market,conditions,correction\n"
GOOD = "2025-07-31 10:00:00.25,IBM,182.44,182.50\n"


def write(folder, text, name="q.csv"):
    (path := folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def read(*sources, moments=None):
    (day,) = split_days(sources)
    records, summary = day.read(moments)
    return list(records), summary


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_CHARS", 1000)
    monkeypatch.setattr(pieces, "BATCH_ROWS", 40)
    monkeypatch.setattr(sampling, "_MIN_ROWS_TO_THIN", 20)


@pytest.mark.parametrize(
    "written",
    [
        "2025-07-31T10:00:00.25",
        "2025-07-31T14:00:00.250Z",
        "2025-07-31 14:00:00.25 UTC",
        "2025-07-31 09:00:00.25-05:00",
        "2025-07-31T10:00:00.249999001",
        "7/31/2025 10:00:00.25 AM",
        "7/31/2025 10:00:00.249999001",
        "10:00:00.25",
        "10:00:00.25 AM",
        f"{TEN_US // 10**6}.25",
        TEN_US // 1000,
        TEN_US,
        TEN_US * 1000 - 999,
    ],
)
def test_spellings_of_a_time(tmp_path, written):
    path = write(tmp_path, f"{QUOTES}{written},IBM,182.44,182.5", "quotes_20250731.csv")
    assert read(path)[0] == [QUOTE]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("q.csv.gz", gzip.compress((QUOTES + GOOD).encode())),
        ("q.csv.bz2", bz2.compress((QUOTES + GOOD).encode())),
        ("q.csv.xz", lzma.compress((QUOTES + GOOD).encode())),
        ("q.csv.zst", pa.compress((QUOTES + GOOD).encode(), "zstd", asbytes=True)),
        ("q.txt", (QUOTES + GOOD).replace(",", "\t").replace("\n", "\r\n").encode("utf-16")),
        ("q.csv", f"Quotes\n\n{QUOTES},,,\n \n{GOOD}\x1a"),
        ("q.csv", "Ticker;Date;Time;Ask Price;Bid Price\nIBM;31.07.2025;10:00:00,25;182,5;182,44"),
        ("q.csv", ',time, symbol, bid, ask\n0,2025-07-31 10:00:00.25, "IBM", $182.44 , 182.5'),
        ("q.csv", "DATE,TIME_M,SYM_ROOT,BEST_BID,BEST_ASK\n31JUL2025,36000.25,IBM,182.44,182.5"),
    ],
    ids=lambda each: each if len(each) < 12 else "",
)
def test_spellings_of_a_file(tmp_path, name, text):
    assert read(write(tmp_path, text, name))[0] == [QUOTE]


def test_frames_keep_their_prices_exact():
    columns = {
        "time": [datetime(2025, 7, 31, 10, 0, 0, 250_000)] * 2,
        "symbol": ["IBM", "NVR"],
        "bid": [182.44, None],
        "ask": [182.5, 7000.01],
    }
    for table in (
        pa.table(pd.DataFrame(columns).astype({"symbol": "category", "ask": "float32"})),
        pa.table(pl.DataFrame(columns)),
        pa.table(pl.DataFrame(columns).cast({"symbol": pl.Categorical, "ask": pl.Decimal(9, 2)})),
    ):
        records, summary = read(table)
        assert records == [QUOTE, QuoteRecord(TEN_US, "NVR", None, 700_001_000)]
        assert summary.notes == []


def test_what_is_guessed_or_lacking_is_noted(tmp_path):
    def notes(text):
        return " ".join(read(write(tmp_path, text))[1].notes)

    assert notes(QUOTES + GOOD) == ""
    assert "rounded to four" in notes(QUOTES + GOOD.replace(".44", ".44006"))
    assert "q.csv: its times have no zone" in notes(QUOTES + GOOD.replace(" 10", " 14"))
    assert "not the NBBO, for IBM" in notes(f"exchange,{QUOTES}N,{GOOD}")
    assert "NBBO was built" in notes(f"exchange,{QUOTES}N,{GOOD}P,{GOOD}")
    assert "no closing price" in notes("time,symbol,price,size\n" + GOOD)
    taq = f"Best_Bid_Exchange,time,symbol,Best_Bid_Price,Best_Offer_Price\nN,{GOOD}"
    assert "may leave out a quote" in notes(taq)


def test_conditions_and_corrections_decide_what_a_trade_counts_as(tmp_path):
    rows = [
        "09:29:59,IBM,1,1,P,T,00",
        "10:00:00,IBM,2,20.7,D,@  I,00",
        "10:00:01,IBM,3,300,NYSE,@F,01",
        "10:00:02,IBM,4,4000,N,@,08",
        "10:00:03,IBM,5,50000,N,@,12",
        "15:00:00,IBM,8,0,EDGX,@,00",
        "16:00:00,IBM,9,1,EDGX,M,00",
        "16:00:01,IBM,6,600000,N,6,00",
        "16:00:02,IBM,6,600000,N,M,00",
        "16:10:00,IBM,7,0,N,9,00",
    ]
    records, summary = read(write(tmp_path, TRADES + "\n".join(rows), "2025-07-31.csv"))
    assert [(each.price // 100_000, each.market, each.official_close) for each in records] == [
        (1, "P", False),
        (3, "N", False),
        (8, None, False),
        (6, "N", True),
        (6, "N", True),
    ]
    assert summary.volumes == {"IBM": Volume(600_320, 3_600_940 * 100_000)}


def test_the_last_sale_before_the_bell_is_kept_and_a_large_value_is_exact(tmp_path):
    rows = [f"2025-07-31 {at},A,9000000,9000000000,N,," for at in ("11:00", "15:59", "16:01")]
    records, summary = read(write(tmp_path, TRADES + "\n".join(rows)), moments=[TEN_US])
    assert [calendar.clock_time(each.at_us)[:5] for each in records] == ["15:59", "16:01"]
    assert summary.volumes == {"A": Volume(18 * 10**9, 162 * 10**20)}


def test_wrds_gives_a_class_in_its_own_column(tmp_path):
    heading = "DATE,TIME_M,SYM_ROOT,SYM_SUFFIX,SIZE,PRICE\n"
    rows = [f"07/01/2025,9:30:00,BRK,{suffix},1,2" for suffix in ("B", "", "A")]
    at_us = calendar.at(date(2025, 7, 1), time(9, 30))
    assert read(write(tmp_path, heading + "\n".join(rows)))[0] == [
        TradeRecord(at_us, symbol, 200_000, 1) for symbol in ("BRK B", "BRK", "BRK A")
    ]


@pytest.mark.parametrize("kind", ["csv", "parquet", "memory"])
@pytest.mark.parametrize("order", ["time", "symbol", "bid"])
def test_each_day_has_the_nbbo_of_its_moments_in_any_order(tmp_path, small_pieces, kind, order):
    draw, days = random.Random(order), [date(2025, 3, 7), date(2025, 3, 10)]  # the clocks change

    def some_time(day):
        return datetime.combine(day, time(9, 30)) + timedelta(minutes=draw.randrange(60))

    rows = [
        {
            "time": some_time(draw.choice(days)),
            "symbol": draw.choice("ABC"),
            "market": draw.choice("NP"),
            "bid": draw.randrange(50),
            "ask": draw.randrange(50, 99),
        }
        for _ in range(400)
    ]
    rows.sort(key=lambda row: row[order])
    source = table = pa.Table.from_pylist(rows)
    if kind == "csv":
        pyarrow.csv.write_csv(table, source := tmp_path / "q.csv")
    elif kind == "parquet":
        pyarrow.parquet.write_table(table, source := tmp_path / "q.parquet", row_group_size=70)
    split = pickle.loads(pickle.dumps(split_days([source])))
    assert [each.day for each in split] == days
    for day in split:
        moments = [some_time(day.day) for _ in range(4)]
        every, sampled = (list(day.read(m)[0]) for m in (None, [*map(calendar.to_us, moments)]))
        assert len(sampled) <= 30 < len(every) == sum(r["time"].date() == day.day for r in rows)
        assert [each.at_us for each in every] == sorted(each.at_us for each in every)
        for moment in moments:
            standing = {
                (row["symbol"], row["market"]): row
                for row in sorted(rows, key=lambda row: row["time"])
                if row["time"].date() == day.day and row["time"] <= moment
            }
            expected = {}
            for (symbol, _), row in standing.items():
                bid, ask = expected.get(symbol, (0, 10**9))
                expected[symbol] = max(bid, row["bid"] * 10**5), min(ask, row["ask"] * 10**5)
            for records in (every, sampled):
                due = (each for each in records if each.at_us <= calendar.to_us(moment))
                assert {each.symbol: (each.bid or 0, each.ask) for each in due} == expected


def test_a_day_of_a_table_in_memory_is_sent_without_the_others(small_pieces):
    first = datetime(2025, 7, 1, 14, tzinfo=UTC)
    times = [first + timedelta(days=n // 400) for n in range(8000)]
    table = pa.table({"time": times, "symbol": ["A"] * 8000, "bid": [1] * 8000, "ask": [2] * 8000})
    assert len(pickle.dumps(split_days([table])[3])) < table.nbytes / 8


def test_a_folder_is_read_at_any_depth_without_what_is_not_data(tmp_path):
    (deep := tmp_path / "2025" / "date=2025-08-01").mkdir(parents=True)
    write(deep, QUOTES + "10:00,IBM,1,2", "part-0.csv")
    for name in ("README.md", "notes.txt", "manifest.json", "_SUCCESS", ".~lock.csv"):
        write(tmp_path, "other", name)
    with zipfile.ZipFile(tmp_path / "july.zip", "w") as archive:
        archive.writestr("q.csv", QUOTES + GOOD)
    assert [each.day for each in split_days([tmp_path])] == [DAY, date(2025, 8, 1)]
    assert len(list(read_files([tmp_path, deep / ".." / deep.name]))) == 2
    (empty := tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="empty: the folder holds no file of market data"):
        split_days([empty])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2025-07-31 10:01,IBM,abc,2", "bid is 'abc': not a number"),
        ('2025-07-31 10:01,IBM,"1,234",2', "bid is '1,234': not a number"),
        ("2025-07-31 10:01,IBM,1,-2", "ask is '-2': not from 0 to under"),
        ("2025-07-31 10:01,IBM,1,inf", "ask is 'inf': not from 0 to under"),
        ("2025-07-31 10:01,,1,2", "symbol is empty: each row needs a symbol"),
        ("2025-07-31 10:01,IBM\0,1,2", "symbol is .*: a symbol is at most 24 plain characters"),
        ("2025-07-31 10:01,IBM,1", "it has 3 cells, under 4 headings"),
        (",IBM,1,2", "time is empty: not a time"),
        ("2025-07-31 25:01,IBM,1,2", "time is '2025-07-31 25:01': not a time"),
        ("1925-07-31 10:01,IBM,1,2", "time is '1925-07-31 10:01': not a time from 1990"),
        ("7/8/2025 10:01,IBM,1,2", "time is '7/8/2025 10:01': it could have its day or its month"),
        ("2025-08-01 10:01,IBM,1,2", "time is .*: not on 2025-07-31, which the file's name gives"),
        ("x" * 70_000, "a line has fewer than"),
    ],
    ids=lambda each: each[:30],
)
def test_a_bad_row_is_named_though_no_moment_needs_it(tmp_path, small_pieces, row, message):
    path = write(tmp_path, f"{QUOTES}{GOOD * 100}\n,,,\n{row}\n{GOOD}", "20250731.csv")
    with pytest.raises(InputError, match=f"20250731.csv, line 104: {message}"):
        read(path, moments=[0])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("q.csv", "time,symbol,mid\n", "it begins 'time,symbol,mid', but needs the headings"),
        ("q.csv", "time,symbol,bid,ask,price,size\n", "both quotes and trades"),
        ("q.csv", "time,symbol,bid,ask,Bid\n", "two columns are headed 'bid'"),
        ("q.csv", QUOTES + "10:00,IBM,1,2", "it has no date"),
        ("q.csv", QUOTES + "34200000,IBM,1,2", "not a time from 1990"),
        ("q.csv", TRADES + "2025-07-31 10:00,IBM,,1,N,,", "a trade needs a price"),
        ("q.csv", TRADES + "2025-07-31 10:00,IBM,1,1,,6,", "an official close needs its market"),
        ("q.csv", TRADES + "2025-07-31 10:00,IBM,1,1,N,37,", "not the tape's sale conditions"),
        ("q.csv.gz", gzip.compress((QUOTES + GOOD).encode())[:-9], "ended before"),
        ("q.parquet", QUOTES + GOOD, "cannot be read as Parquet"),
    ],
    ids=lambda each: "" if isinstance(each, bytes) else each[-20:],
)
def test_a_bad_table_is_named(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(write(tmp_path, text, name))


@pytest.mark.parametrize("hours", [("13:30", "19:59"), ("08:00", "23:59"), ("00:00", "03:00")])
def test_times_with_no_zone_that_miss_the_trading_day_are_refused(tmp_path, hours):
    path = write(tmp_path, QUOTES + "".join(f"{DAY} {each},IBM,1,2\n" for each in hours))
    for reader in (split_days, read_files):
        with pytest.raises(InputError, match=f"q.csv: .* from {hours[0]} to {hours[1]}, which"):
            reader([path])


@pytest.mark.parametrize("heading", ["time", "symbol", "bid"])
@pytest.mark.parametrize("cell", [{"a": 1}, b"\xff", [[1]], timedelta(days=-2)])
def test_a_column_of_the_wrong_type_is_named(heading, cell):
    if heading == "symbol" and isinstance(cell, timedelta):
        cell = None
    row = {"time": datetime(2025, 7, 31, 10), "symbol": "IBM", "bid": 1, "ask": 2, heading: cell}
    with pytest.raises(InputError, match=f"market table 1: row 1: {heading} "):
        read(pa.Table.from_pylist([row]))


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(Failure, match=r"needs pyarrow.*halfpenny\[research\]"):
        read(write(tmp_path, QUOTES + GOOD))
