"""Data frames into `halfpenny.cross` and out of it, and its summary in a notebook."""

import datetime
import pickle
import sys
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from IPython.core.formatters import DisplayFormatter

import halfpenny

ORDERS = {
    "user": ["ALPHA", "ALPHA", "BRAVO", "BRAVO"],
    "symbol": ["IBM", "F", "IBM", "F"],
    "side": ["buy", "sell", "sell", "buy"],
    "qty": [2000, 10050, 5000, 20000],
    "min_qty": [None, None, 200, None],
    "limit": [182.47, None, None, 13.02],
}
PRICES = {"symbol": ["IBM", "F"], "bid": [182.44, 13.01], "ask": [182.5, 13.02]}
MONEY = pa.decimal128(38, 5)


def rows(columns):
    return pa.table(columns).to_pylist()


@pytest.fixture(scope="module")
def result():
    return halfpenny.cross(rows(ORDERS), rows(PRICES))


KINDS = {
    "pandas": pd.DataFrame,
    "pandas, nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "pandas, objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "pandas, categories": lambda columns: pd.DataFrame(columns).astype("category"),
    "pandas, by symbol": lambda columns: pd.DataFrame(columns).set_index("symbol"),
    "pandas, filtered": lambda columns: pd.DataFrame(columns).rename(index=lambda row: 9 - row * 2),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "polars, narrow": lambda columns: pl.DataFrame(columns).cast(
        {pl.Float64: pl.Float32, pl.String: pl.Categorical, pl.Int64: pl.UInt16}
    ),
    "arrow": pa.table,
    "arrow, in batches": lambda columns: pa.table(columns).to_reader(max_chunksize=1),
    "arrow, bytes": lambda c: pa.table(c | {"symbol": [each.encode() for each in c["symbol"]]}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_frame_crosses_as_its_rows_do(kind, result):
    assert [fill.filled for fill in result.fills] == [2000, 10000, 2000, 10000]
    assert halfpenny.cross(KINDS[kind](ORDERS), KINDS[kind](PRICES)) == result


def test_a_column_of_mixed_objects_is_read_cell_by_cell(result):
    limits = [Decimal("182.47"), pd.NA, "", 13.02]
    orders = pd.DataFrame(ORDERS | {"qty": [2000, "10,050", 5000.0, 20000], "limit": limits})
    assert halfpenny.cross(orders, pd.DataFrame(PRICES)) == result


def test_dates_in_the_index_and_columns_of_lists(result):
    days = pd.to_datetime(["2025-11-04"] * 2 + ["2025-11-05"] * 2).rename("date")
    prices = pd.DataFrame({"symbol": ["IBM", "F"] * 2, "price": [1, 2, 182.47, 13.015]}, days)
    orders = pl.DataFrame(ORDERS | {"tags": [["a"], [], None, ["b", "c"]]})
    crossed = halfpenny.cross(orders, prices, date=datetime.date(2025, 11, 5))
    assert crossed.fills == result.fills
    assert "tags" in crossed.warnings[0]


def test_frames_and_files_in_one_list_are_different_users(tmp_path):
    (tmp_path / "a.csv").write_text("symbol,side,qty\nF,buy,300")
    sale = {"symbol": ["F"], "side": ["sell"], "qty": [100]}
    orders = [tmp_path / "a.csv", pd.DataFrame(sale), pl.DataFrame(sale)]
    fills = halfpenny.cross(orders, pa.table(PRICES)).fills
    assert [(f.user, f.filled) for f in fills] == [("a", 200), ("orders2", 100), ("orders3", 100)]


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (pd.DataFrame(ORDERS | {"qty": [1, 2, None, 4]}), "orders, line 3: qty '': bad_quantity"),
        (pd.DataFrame(ORDERS | {"qty": [1, 2**70, 3, 4]}), "orders, line 2: qty '1180591"),
        (pl.DataFrame(ORDERS | {"limit": [float("inf")] * 4}), "orders, line 1: limit 'Infinity'"),
        (pl.DataFrame(ORDERS).drop("qty"), "orders: no qty column among: user, symbol"),
        (pd.DataFrame(ORDERS)[["symbol", "side", "qty", "qty"]], "orders: .*qty"),
        (pd.Series([100], ["IBM"]), "orders: this Series is not a table with named columns"),
        (pl.Series([100]), "orders: this Series is not a table with named columns"),
        (pa.table({str(n): [1] for n in range(257)}), "orders: more than 256 columns"),
    ],
)
def test_a_bad_frame_is_named(orders, message):
    with pytest.raises(halfpenny.InputError, match=message):
        halfpenny.cross(orders, rows(PRICES))


def test_money_is_exact_in_every_library():
    """No float holds the value, $9,999,998,975,000,002.50."""
    orders = [{"symbol": "A", "user": s, "side": s, "qty": 999_999_900} for s in ("buy", "sell")]
    result = halfpenny.cross(orders, [{"symbol": "A", "bid": "9999999.97", "ask": "9999999.98"}])
    price = Decimal("9999999.975")
    cash = [-999_999_900 * price, 999_999_900 * price]
    assert result.to_arrow("portfolios")["net_cash"].to_pylist() == cash
    assert result.to_polars("portfolios")["net_cash"].to_list() == cash
    assert result.to_pandas("portfolios")["net_cash"].tolist() == cash
    for fills in (result.to_pandas(), result.to_polars()):
        assert list(fills["filled"] * fills["price"]) == [cash[1]] * 2


def test_the_tables_hold_what_the_result_holds(result):
    assert result.to_polars().rows() == result.fills
    assert result.to_arrow("residual").to_pylist() == result.residual
    assert result.to_polars("portfolios").select("user", "no_match", "odd_lot").rows() == [
        ("ALPHA", 0, 1),
        ("BRAVO", 2, 0),
    ]
    assert result.to_pandas("residual")["min_qty"].dtype == "Int64"
    with pytest.raises(ValueError, match="no table 'fill'; there are fills, portfolios, residual"):
        result.to_pandas("fill")


@pytest.mark.parametrize("method", ["to_pandas", "to_polars", "to_arrow"])
def test_a_residual_frame_goes_into_the_next_session(method, result):
    residual = getattr(result, method)("residual")
    assert halfpenny.cross(residual, rows(PRICES)) == halfpenny.cross(result.residual, rows(PRICES))


def test_an_empty_table_has_the_same_columns_and_types(result):
    empty = halfpenny.cross(pd.DataFrame(), pd.DataFrame(PRICES).head(0))
    for table in ("fills", "residual"):
        assert empty.to_arrow(table).schema == result.to_arrow(table).schema
    assert empty.to_arrow().schema.field("price").type == MONEY


def test_a_result_is_still_a_named_tuple(result):
    fills, _, _, _ = copy = pickle.loads(pickle.dumps(result))
    assert (copy, fills) == (result, result.fills)
    assert result._replace(fills=[]).to_arrow().num_rows == 0


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_a_missing_library_is_named(library, result, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"needs {library}, .*halfpenny\[research\]"):
        getattr(result, f"to_{library.removeprefix('py')}")()


def test_a_notebook_shows_a_short_summary_in_which_text_stays_text():
    order = {"symbol": "F", "side": "buy", "qty": 100, "<i>": "x"}
    orders = [order | {"portfolio": f"<b>{number}"} for number in range(1000)]
    orders.append(order | {"symbol": "<script>", "currency": "EUR"})
    shown, _ = DisplayFormatter().format(halfpenny.cross(orders, rows(PRICES)))
    for text in shown["text/plain"], shown["text/html"]:
        assert "Orders: 1,000 (0 filled in full, 0 in part, 1,000 not at all)" in text
        assert "$1,301.50" in text and "and 980 more rows" in text and "foreign (EUR)" in text
        assert len(text) < 4000
    assert "&lt;b&gt;19<" in shown["text/html"] and "<script>" not in shown["text/html"]
