"""Each vendor's files: a real day written out again, and real samples."""

import csv
import struct
from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import databento_dbn as dbn
import pyarrow as pa
import pytest

from halfpenny._errors import InputError
from halfpenny.replay import QuoteRecord, StatusRecord, TradeRecord, read_files
from halfpenny.replay.days import Volume, split_days
from harness import market_formats as formats
from harness.lean import lean_files
from harness.shared import shared

ORDERS = "user,symbol,side,qty,time\n" + "".join(
    f"A,IBM,buy,{100 * hour},{hour}:05\nB,IBM,sell,{70 * hour},{hour}:10\n" for hour in range(9, 17)
)


def read_day(*paths):
    (day,) = split_days(paths)
    records, summary = day.read()
    return list(records), summary


@pytest.mark.parametrize("write", formats.FORMATS)
def test_a_real_day_gives_the_same_fills_in_every_format(halfpenny, tmp_path, write):
    def simulate(*market):
        ran = halfpenny("simulate", "day.csv", "--runs", 3, "--market", *market, day=ORDERS)
        assert ran.code == 0, ran.err
        return {path.name: path.read_text() for path in tmp_path.glob("simulation/*.csv")}

    from_lean = simulate(*(path for path in lean_files("20131007") if path.parent.name == "ibm"))
    assert "09:45" in from_lean["fills.csv"]
    assert "16:45" in from_lean["fills.csv"]
    (folder := tmp_path / "market").mkdir()
    write(folder, *formats.lean_day("IBM"))
    assert simulate(folder) == from_lean


@pytest.mark.parametrize("write", [None, formats.daily_taq, formats.massive])
def test_volume_is_of_regular_hours_with_each_auction_once(tmp_path, write):
    _, trades = formats.lean_day("IBM")
    counted = [
        trade
        for trade in trades
        if "6" in trade.letters
        or (34_200_000 <= trade.ms < 57_600_000 and not {"Q", "M"} & {*trade.letters})
    ]
    if write:
        write(tmp_path, [], trades)
    _, summary = read_day(tmp_path if write else shared("market-data/lean/ibm/20131007_trade.zip"))
    value = sum(trade.size * trade.price * 10 for trade in counted)
    assert summary.volumes == {"IBM": Volume(sum(trade.size for trade in counted), value)}
    assert summary.quarters["IBM"] == {(trade.ms - 34_200_000) // 900_000 for trade in counted}


def test_real_daily_taq_trades():
    path = shared("market-data/taq/EQY_US_ALL_TRADE_20260401.psv")
    expected, shares = [], Counter()
    for row in csv.DictReader(path.read_text().splitlines(), delimiter="|"):
        moment = datetime.strptime("20260401" + row["Time"][:12], "%Y%m%d%H%M%S%f")
        seconds = moment.replace(microsecond=0, tzinfo=ZoneInfo("America/New_York")).timestamp()
        at_us = int(seconds) * 10**6 + moment.microsecond + (row["Time"][12:] != "000")
        codes, size = {*row["Sale Condition"]}, int(Decimal(row["Trade Volume"]))
        if codes & {*"6M"} or not codes & {*"IQ9"}:
            price = int(Decimal(row["Trade Price"]) * 100_000)
            is_close = bool(codes & {*"6M"})
            expected.append(
                TradeRecord(at_us, row["Symbol"], price, size, row["Exchange"], is_close)
            )
        if not codes & {*"MQ9"}:
            shares[row["Symbol"]] += size
    records, summary = read_day(path)
    assert len(records) == 16
    assert sorted(records, key=repr) == sorted(expected, key=repr)
    assert [each.at_us for each in records] == sorted(each.at_us for each in records)
    assert {symbol: each.shares for symbol, each in summary.volumes.items()} == shares
    assert summary.volumes["ZOOZ W"] == Volume(528, 321 * 3_220 + 207 * 3_200)


def raw_dbn(path):
    """Each record's bytes, by the published layout and without Databento's library."""
    data = pa.input_stream(path).read()
    place = 8 + int.from_bytes(data[4:8], "little")
    while place < len(data):
        yield data[place : place + 4 * data[place]]
        place += 4 * data[place]


@pytest.mark.parametrize(
    ("name", "symbol"),
    [
        ("EQUS.MINI.mbp-1", "QQQ"),
        ("EQUS.MINI.bbo-1s", "QQQ"),
        ("cmbp-1.v3", "ESH1"),
        ("mbp-1.v1", "ESH1"),
    ],
)
def test_real_dbn_quotes(name, symbol):
    path, expected = shared(f"market-data/dbn/{name}.dbn.zst"), []
    for record in raw_dbn(path):
        at_ns, *sides = struct.unpack_from("<Q8xqq", record, 32)
        bid, ask = (None if side == 2**63 - 1 else side // 10_000 for side in sides)
        expected.append(QuoteRecord((at_ns + 999) // 1000, symbol, bid, ask))
    records, summary = read_day(path)
    assert records == expected != []
    assert f"one market's quotes, which are not the NBBO, for {symbol}" in summary.notes[-1]


@pytest.mark.parametrize(
    ("name", "symbol", "market"), [("EQUS.MINI", "QQQ", None), ("XNAS.ITCH", "NVDA", "Q")]
)
def test_real_dbn_trades(name, symbol, market):
    path = shared(f"market-data/dbn/{name}.trades.dbn.zst")
    fields = [struct.unpack_from("<qI4xQ", record, 16) for record in raw_dbn(path)]
    assert len(fields) == 4
    assert read_day(path)[0] == [
        TradeRecord((at_ns + 999) // 1000, symbol, price // 10_000, size, market)
        for price, size, at_ns in fields
    ]


def test_real_dbn_statuses():
    first = next(read_files([shared("market-data/dbn/status.v3.dbn.zst")]))
    at_us = int(datetime(2020, 12, 28, tzinfo=UTC).timestamp()) * 10**6
    assert first == StatusRecord(at_us, "ESH1", {"halted": False})


def test_dbn_of_two_markets_and_two_days_with_a_halt(tmp_path):
    ten, day = 36_000_000, 86_400_000

    def write(dataset, schema, *messages):
        path = tmp_path / f"{dataset}.{schema}.dbn"
        formats.write_dbn(path, dataset, schema, ["IBM"], messages, days=2)

    sale = formats.dbn_quote(ten + 1, 100, 400, action=dbn.Action.TRADE, price=300, size=7)
    write("XNYS.PILLAR", "mbp-1", sale, formats.dbn_quote(ten + day, 100, 900))
    write("XNYS.PILLAR", "trades", formats.dbn_trade(ten + 1, 300, 7))
    write("XNAS.ITCH", "mbp-1", formats.dbn_quote(ten, 200, 500))
    halt = dbn.StatusMsg(**formats.dbn_header(ten + 2), action=dbn.StatusAction.HALT)
    write("XNYS.PILLAR", "status", halt)
    first, second = split_days([tmp_path])
    assert (first.day, second.day) == (date(2013, 10, 7), date(2013, 10, 8))
    records, summary = first.read()
    quotes = [(each.bid, each.ask) for each in records if isinstance(each, QuoteRecord)]
    assert quotes == [(2000, 5000), (2000, 4000)]
    assert summary.volumes == {"IBM": Volume(7, 21_000)}
    status, quote = second.read()[0]
    assert (status.changes, quote.bid, quote.ask) == ({"halted": True}, 1000, 9000)


@pytest.mark.parametrize("schema", ["mbp-1", "bbo-1s"])
def test_a_dbn_closing_auction_is_volume_once_and_only_beside_other_trades(tmp_path, schema):
    ten, closed = 36_000_000, 57_600_100
    sales = [
        formats.dbn_quote(ms, 100, 400, action=dbn.Action.TRADE, price=300, size=size)
        for ms, size in ((ten, 7), (closed, 500), (closed + 1, 9))
    ]
    quotes = sales if schema == "mbp-1" else [formats.dbn_quote(ten, 100, 400)]
    close = {"ts_ref": 0, "price": 300 * 100_000, "stat_type": dbn.StatType.CLOSE_PRICE}
    closes = [
        dbn.StatMsg(**formats.dbn_header(closed), **close, quantity=shares)
        for shares in (500, dbn.UNDEF_STAT_QUANTITY)
    ]
    formats.write_dbn(tmp_path / "a.dbn", "XNAS.ITCH", schema, ["IBM"], quotes)
    formats.write_dbn(tmp_path / "b.dbn", "XNAS.ITCH", "statistics", ["IBM"], closes)
    records, summary = split_days([tmp_path])[0].read()
    assert sum(getattr(each, "official_close", 0) for each in records) == 2
    assert summary.volumes == ({"IBM": Volume(507, 1_521_000)} if schema == "mbp-1" else {})


@pytest.mark.parametrize("name", ["days.dbn", "days.dbn.zst", "days.dbn.gz"])
def test_a_day_of_a_long_dbn_file_is_read_without_the_days_before(tmp_path, monkeypatch, name):
    monkeypatch.setattr("halfpenny.replay.dbn._CHUNK_BYTES", 300)  # it cuts records in two
    times = [day * 86_400_000 + 36_000_000 + ms for day in range(3) for ms in range(50)]
    quotes = [formats.dbn_quote(ms, bid, 900) for bid, ms in enumerate(times, 100)]
    formats.write_dbn(tmp_path / name, "XNAS.ITCH", "mbp-1", ["IBM"], quotes, days=3)
    days = split_days([tmp_path])
    assert [each.bid for day in days for each in day.read()[0]] == list(range(1000, 2500, 10))
    (last,) = days[-1].recordings
    assert 50 <= len(list(last._dated())) < 55


def test_a_recorded_live_session_names_its_symbols_and_mixes_schemas(tmp_path):
    ten, raw, side = 36_000_000, dbn.SType.RAW_SYMBOL, dbn.Side.NONE
    trade = {"price": 2 * 10**9, "size": 5, "side": side}
    levels = [dbn.BidAskPair(bid_px=10**9, ask_px=(3 + n) * 10**9) for n in range(10)]
    messages = [
        dbn.Metadata("XNAS.ITCH", 0, None, dbn.SType.INSTRUMENT_ID, None),
        dbn.SymbolMappingMsg(0, 1, 0, raw, "ALL_SYMBOLS", raw, "AMZN", 0, 0),
        dbn.MBP10Msg(
            **formats.dbn_header(ten), **trade, action=dbn.Action.TRADE, depth=0, levels=levels
        ),
        formats.dbn_trade(ten, 20_000, 5),
        dbn.CBBOMsg(dbn.RType.CBBO_1S, **formats.dbn_header(ten), **trade, levels=None),
        dbn.StatusMsg(**formats.dbn_header(ten), is_short_sell_restricted=dbn.TriState.YES),
    ]
    (path := tmp_path / "live.dbn").write_bytes(b"".join(map(bytes, messages)))
    at_us = (formats.MIDNIGHT_MS + ten) * 1000
    assert read_day(path)[0] == [
        QuoteRecord(at_us, "AMZN", 100_000, 300_000),
        TradeRecord(at_us, "AMZN", 200_000, 5, "Q"),
        QuoteRecord(at_us, "AMZN", None, None),
        StatusRecord(at_us, "AMZN", {"short_restricted": True}),
    ]


def test_a_dbn_file_that_cannot_be_used_says_why(tmp_path):
    path = tmp_path / "a.dbn"

    def refuses(message):
        with pytest.raises(InputError, match=f"a.dbn: .*{message}"):
            read_day(path)

    formats.write_dbn(path, "XNAS.ITCH", "ohlcv-1d", ["IBM"], [])
    refuses("the schema ohlcv-1d is not read")
    formats.write_dbn(path, "XNAS.ITCH", "trades", ["IBM"], [formats.dbn_trade(1, 1, 1, 2)])
    refuses("no symbol for instrument 2")
    formats.write_dbn(path, "XNAS.ITCH", "trades", ["IBM"], [formats.dbn_trade(1, 1, 1)])
    path.write_bytes(path.read_bytes()[:-5])
    refuses("cut short")
    path.write_text("time,symbol,bid,ask\n")
    refuses("cannot be read as DBN")
