"""`halfpenny.simulate` is the command, with frames in and out."""

import csv
import datetime
import inspect
import shutil
from decimal import Decimal
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from IPython.core.formatters import DisplayFormatter

import halfpenny as api
from halfpenny.cli.simulate import simulate as command
from harness.shared import ROOT
from harness.simulation import write_days

ORDERS, MARKET = ROOT / "examples/day-orders.csv", ROOT / "examples/day.jsonl"


@pytest.fixture(scope="module")
def result():
    return api.simulate(ORDERS, MARKET, roll=True)


def test_it_has_every_option_of_the_command():
    flags = {max(each.opts, key=len).lstrip("-").replace("-", "_") for each in command.params}
    assert flags ^ set(inspect.signature(api.simulate).parameters) == {"column", "columns"}


def test_its_tables_and_its_folder_are_the_commands(halfpenny):
    Path("next.jsonl").write_text(MARKET.read_text().replace("2025-11-05", "2025-11-06"))
    words = "--carry --runs 2 --seed 7 --sessions 30m --sessions 13:00,15:00 -o command"
    assert halfpenny("simulate", ORDERS, "--market", MARKET, "next.jsonl", *words.split()).code == 0
    options = {"carry": True, "runs": 2, "seed": 7, "sessions": ["30m", "13:00,15:00"]}
    result = api.simulate(ORDERS, [MARKET, "next.jsonl"], output="python", **options)
    written = {path.name: path.read_bytes() for path in Path("command").iterdir()}
    assert written == {path.name: path.read_bytes() for path in Path("python").iterdir()}
    assert len(written) >= 8
    for path in Path("command").glob("*.csv"):
        rows = result.rows(path.stem)
        texts = [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
        assert texts == list(csv.DictReader(path.read_text().splitlines()))
        for row, framed in zip(rows, result.to_polars(path.stem).to_dicts(), strict=True):
            units = "_bp", "_percent", "_minutes"
            ratios = {k: v and float(v) for k, v in row.items() if k.endswith(units)}
            assert framed == row | ratios
    assert result.rows()[0]["date"] == datetime.date(2025, 11, 5)
    assert {type(row["side"]) for row in result.rows()} == {str}


def test_money_is_a_decimal_and_a_ratio_is_a_float(result):
    portfolios = result.to_pandas("portfolios")
    assert {type(each) for each in portfolios["net_cash"]} == {Decimal}
    assert (portfolios["net_cash"].sum(), portfolios["fill_percent"].dtype) == (0, "float64")


@pytest.mark.parametrize(
    "dated",
    [
        lambda orders, days: orders.set_index(days),
        lambda orders, days: orders.assign(date=days.to_period("D")),
    ],
    ids=["index", "periods"],
)
def test_orders_in_a_frame_with_typed_dates(dated, tmp_path):
    write_days(["2025-11-05", "2025-11-06"], tmp_path / "market")
    orders = pd.DataFrame(
        {"user": ["A", "B"], "symbol": "IBM", "qty": [100, -100], "time": "10:30"}
    )
    days = pd.DatetimeIndex(["2025-11-06"] * 2)
    fills = api.simulate(dated(orders, days), tmp_path / "market").rows()
    assert [(row["date"].day, row["filled"]) for row in fills] == [(6, 100)] * 2


NEW_YORK = ["2025-11-05 09:30:01"] * 2 + ["2025-11-05 10:20:00", "2025-11-05 12:40:00"]
TIMES = pd.to_datetime(NEW_YORK).as_unit("ns")


@pytest.mark.parametrize(
    "with_times",
    [
        lambda orders: orders.assign(time=TIMES + pd.Timedelta(1, "ns")),
        lambda orders: orders.assign(time=TIMES.tz_localize("America/New_York").tz_convert("UTC")),
        lambda orders: orders.assign(time=TIMES.time),
        lambda orders: orders.assign(time=TIMES - TIMES.normalize()),
        lambda orders: orders.set_index(TIMES),
        lambda orders: pl.from_pandas(orders).with_columns(time=pl.Series(TIMES).dt.time()),
    ],
    ids=["nanoseconds", "UTC", "times of day", "durations", "index", "polars"],
)
def test_orders_in_a_frame_with_typed_times(with_times, result):
    orders = with_times(pd.read_csv(ORDERS).drop(columns="time"))
    assert api.simulate(orders, MARKET, roll=True).rows() == result.rows()


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("time").rename_axis(None).tz_localize("America/New_York"),
        lambda frame: frame.set_index(["symbol", "time"]).sort_index(),
        lambda frame: pl.from_pandas(frame).cast({pl.Float64: pl.Float32}),
        lambda frame: pl.from_pandas(frame).cast({"symbol": pl.Categorical}).lazy(),
        lambda frame: pa.table(frame).to_reader(max_chunksize=7),
    ],
    ids=["pandas", "by time", "by symbol", "polars", "lazy", "arrow"],
)
def test_a_market_in_a_frame_gives_the_fills_of_its_file(convert, result):
    lines = pd.read_json(MARKET, lines=True, precise_float=True).query("type == 'quote'")
    quotes = lines[["symbol", "bid", "ask"]].assign(time=pd.to_datetime(lines["time"]))

    def before_the_close(simulated):
        return [row for row in simulated.rows() if row["session"] < "16:00"]

    fills = before_the_close(api.simulate(ORDERS, convert(quotes), roll=True))
    assert fills == before_the_close(result) and any(row["filled"] for row in fills)


def test_securities_in_a_frame():
    lots = pa.table({"symbol": ["IBM", "F"], "lot": [7000, 7000]})
    filled = {row["filled"] for row in api.simulate(ORDERS, MARKET, securities=lots).rows()}
    assert filled == {0}
    orders = [{"user": s, "symbol": "F", "side": s, "qty": 10_000} for s in ("buy", "sell")]
    assert api.simulate(orders, MARKET, securities=lots).rows()[0]["filled"] == 7000


def test_no_orders_give_empty_tables_of_the_same_types(result):
    empty = api.simulate([], MARKET)
    for table in ("fills", "portfolios", "runs"):
        assert empty.to_arrow(table) == result.to_arrow(table).slice(0, 0)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"market": []}, api.InputError, "market: it is empty, or a list of rows"),
        ({"market": None}, TypeError, "market must be a file, a frame, .* not NoneType"),
        ({"runs": 0}, api.InputError, "0 is not in the range 1 to 10,000"),
        ({"seed": 1.0}, TypeError, "'float' object cannot be interpreted as an integer"),
        ({"sessions": "often"}, api.InputError, "'often': .* an interval such as 5m"),
        ({"output": ORDERS}, api.InputError, "it must be a folder"),
    ],
)
def test_a_bad_argument_is_named(options, error, message):
    with pytest.raises(error, match=message):
        api.simulate(**{"orders": ORDERS, "market": MARKET} | options)


def test_its_output_never_replaces_its_input(tmp_path):
    orders = shutil.copy(ORDERS, tmp_path / "fills.csv")
    with pytest.raises(api.InputError, match="writing it would lose what it holds"):
        api.simulate(orders, MARKET, output=tmp_path)


def test_a_notebook_shows_the_headlines(result):
    shown, _ = DisplayFormatter().format(result)
    for kind in ("text/plain", "text/html"):
        assert "83.81%" in shown[kind] and "Remainders roll into the next session" in shown[kind]
