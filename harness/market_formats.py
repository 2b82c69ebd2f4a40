"""A LEAN day, written out again as each vendor would have it. None of the product is used."""

import csv
import gzip
import zipfile
from datetime import date, datetime, timedelta
from functools import cache
from itertools import groupby
from types import SimpleNamespace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import databento_dbn as dbn
import pyarrow as pa
import pyarrow.parquet

from harness.shared import shared

DAY = date(2013, 10, 7)
MIDNIGHT_MS = int(datetime(2013, 10, 7, tzinfo=ZoneInfo("America/New_York")).timestamp()) * 1000

# LEAN's bit for each sale condition, with the tape's letter and Massive's number.
CONDITIONS = {
    1: ("C", 7), 2: ("N", 20), 3: ("R", 29), 5: ("F", 14), 6: ("O", 17), 7: ("6", 8), 9: ("4", 10),
    13: ("T", 12), 14: ("Z", 32), 18: ("V", 52), 20: ("B", 2), 21: ("X", 9), 24: ("M", 15),
    25: ("P", 22), 26: ("Q", 16),
}  # fmt: skip
MASSIVE_MARKETS = {"N": 10, "P": 11, "T": 12, "Q": 12, "Z": 19}


class Quote(NamedTuple):
    ms: int
    symbol: str
    bid: int  # in $0.0001
    ask: int


class Trade(NamedTuple):
    ms: int
    symbol: str
    price: int
    size: int
    market: str
    letters: str
    numbers: str


def _rows(symbol, kind):
    path = shared(f"market-data/lean/{symbol.lower()}/{DAY:%Y%m%d}_{kind}.zip")
    with zipfile.ZipFile(path) as archive:
        return list(csv.reader(archive.read(archive.namelist()[0]).decode().splitlines()))


@cache
def lean_day(*symbols):
    """The quotes and the trades, by symbol and then by time."""
    quotes, trades = [], []
    for symbol in symbols:
        bid = ask = 0
        for ms, rows in groupby(_rows(symbol, "quote"), lambda row: row[0]):
            for row in rows:
                if row[7] == "0":  # or else it is suspicious
                    bid, ask = int(row[1]) or bid, int(row[3]) or ask
            quotes.append(Quote(int(ms), symbol, bid, ask))
        for ms, price, size, market, flags, _ in _rows(symbol, "trade"):
            trades.append(Trade(int(ms), symbol, int(price), int(size), market, *_codes(flags)))
    return quotes, trades


@cache
def _codes(flags):
    codes = [each for bit, each in CONDITIONS.items() if int(flags, 16) >> bit & 1]
    return "".join(each[0] for each in codes), ",".join(str(each[1]) for each in codes)


@cache
def _dollars(price):
    return f"{price // 10_000}.{price % 10_000:04d}"


@cache
def _clock(ms):
    return f"{ms // 3_600_000:02d}:{ms // 60_000 % 60:02d}:{ms // 1000 % 60:02d}.{ms % 1000:03d}"


def _ns(ms):
    return (MIDNIGHT_MS + ms) * 1_000_000


def _write(path, heading, lines):
    data = "\n".join([heading, *lines, ""]).encode()
    path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)


def _by_market(quotes):
    """The best bid is NYSE's and the best offer Arca's. Nasdaq's would cross, but is not firm."""
    for number, (ms, symbol, bid, ask) in enumerate(quotes):
        yield ms, symbol, "N", _dollars(bid), _dollars(ask and ask + 100), "R"
        yield ms, symbol, "P", _dollars(bid and bid - 100), _dollars(ask), "R"
        if not number % 100:
            yield ms, symbol, "T", _dollars(ask + 500), _dollars(ask + 600), "N"


def plain_csv(folder, quotes, trades):
    lines = (
        f"{DAY} {_clock(q.ms)},{q.symbol},{_dollars(q.bid)},{_dollars(q.ask)}"
        for q in sorted(quotes, key=lambda quote: quote.ms)
    )
    _write(folder / "quotes.csv", "time,symbol,bid,ask", lines)
    lines = (
        f"{DAY}T{_clock(t.ms)}-04:00,{t.symbol},{_dollars(t.price)},{t.size},{t.market},{t.letters}"
        for t in trades
    )
    _write(folder / "trades.csv.gz", "time,symbol,price,size,market,conditions", lines)


def parquet(folder, quotes, trades):
    def write(name, rows, **columns):
        times = pa.array([_ns(row.ms) for row in rows], pa.timestamp("ns", "UTC"))
        table = pa.table({"time": times, "symbol": [row.symbol for row in rows], **columns})
        pyarrow.parquet.write_table(table, folder / name, row_group_size=20_000)

    bids, asks = [q.bid / 10_000 for q in quotes], [q.ask / 10_000 for q in quotes]
    write("quotes.parquet", quotes, bid=bids, ask=pa.array(asks, pa.float32()))
    write(
        "trades.parquet",
        trades,
        price=pa.array([_dollars(t.price) for t in trades]).cast(pa.decimal128(12, 4)),
        size=[t.size for t in trades],
        exchange=[t.market for t in trades],
        conditions=[list(t.letters) for t in trades],
    )


def daily_taq(folder, quotes, trades):
    def digits(ms):
        return _clock(ms).replace(":", "").replace(".", "") + "000000"

    lines = [
        f"{digits(ms)}|{market}|{symbol}|{bid}|1|{ask}|1|{condition}"
        for ms, symbol, market, bid, ask, condition in _by_market(quotes)
    ]
    _write(
        folder / f"SPLITS_US_ALL_BBO_I_{DAY:%Y%m%d}.gz",
        "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition",
        [*lines, f"END|{DAY:%Y%m%d}|{len(lines)}|||||"],
    )
    lines = [
        f"{digits(t.ms)}|{t.market}|{t.symbol}|{t.letters:>4}|{t.size}|{_dollars(t.price)}|N|00"
        for t in trades
    ]
    _write(
        folder / f"EQY_US_ALL_TRADE_{DAY:%Y%m%d}",
        "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Stop Stock Indicator|"
        "Trade Correction Indicator",
        [*lines, f"END|{DAY:%Y%m%d}|{len(lines)}"],
    )


def wrds(folder, quotes, trades):
    lines = (
        f"{DAY},{_clock(ms).lstrip('0')}000000,{market},{bid},1,{ask},1,{condition},{symbol},"
        for ms, symbol, market, bid, ask, condition in _by_market(quotes)
    )
    heading = "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT,SYM_SUFFIX"
    _write(folder / "cqm.csv", heading, lines)
    lines = (
        f"{DAY:%Y%m%d},{_clock(t.ms).lstrip('0')},{t.market},{t.symbol},,{t.letters},{t.size},"
        f"{_dollars(t.price)},00"
        for t in trades
    )
    heading = "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR"
    _write(folder / "ctm.csv", heading, lines)


def massive(folder, quotes, trades):
    for kind in ("quotes_v1", "trades_v1"):
        (folder / kind).mkdir()
    _write(
        folder / f"quotes_v1/{DAY}.csv.gz",
        "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,"
        "indicators,participant_timestamp,sequence_number,sip_timestamp,tape,trf_timestamp",
        (
            f'{q.symbol},11,{_dollars(q.ask)},1,10,{_dollars(q.bid)},1,"1,81",,0,1,{_ns(q.ms)},1,0'
            for q in quotes
        ),
    )
    _write(
        folder / f"trades_v1/{DAY}.csv.gz",
        "ticker,conditions,correction,exchange,id,participant_timestamp,price,sequence_number,"
        "sip_timestamp,size,tape,trf_id,trf_timestamp",
        (
            f'{t.symbol},"{t.numbers}",0,{MASSIVE_MARKETS.get(t.market, 4)},1,0,'
            f"{_dollars(t.price)},1,{_ns(t.ms)},{t.size},1,0,0"
            for t in trades
        ),
    )


def write_dbn(path, dataset, schema, symbols, messages, days=1):
    """A symbol's instrument is its place in `symbols`, from 1."""
    dates = {"start_date": DAY, "end_date": DAY + timedelta(days + 1)}
    metadata = dbn.Metadata(
        dataset=dataset,
        start=_ns(0),
        end=_ns(days * 86_400_000),
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=dbn.Schema(schema),
        symbols=symbols,
        mappings=[
            SimpleNamespace(raw_symbol=name, intervals=[SimpleNamespace(**dates, symbol=str(n))])
            for n, name in enumerate(symbols, 1)
        ],
    )
    with pa.output_stream(path) as file:  # compressed, if its name says so
        file.write(b"".join(map(bytes, [metadata, *messages])))


def dbn_header(ms, instrument=1):
    return {"publisher_id": 9, "instrument_id": instrument, "ts_event": 0, "ts_recv": _ns(ms)}


def dbn_quote(ms, bid, ask, instrument=1, action=dbn.Action.ADD, price=0, size=0):
    bid_px, ask_px = (each * 100_000 or dbn.UNDEF_PRICE for each in (bid, ask))
    return dbn.MBP1Msg(
        **dbn_header(ms, instrument),
        price=price * 100_000,
        size=size,
        action=action,
        side=dbn.Side.NONE,
        depth=0,
        levels=dbn.BidAskPair(bid_px=bid_px, ask_px=ask_px),
    )


def dbn_trade(ms, price, size, instrument=1):
    return dbn.TradeMsg(
        **dbn_header(ms, instrument),
        price=price * 100_000,
        size=size,
        action=dbn.Action.TRADE,
        side=dbn.Side.NONE,
        depth=0,
    )


def databento(folder, quotes, trades):
    """DBN has no sale conditions, so only the sales are written, and NYSE's closes."""
    symbols = sorted({quote.symbol for quote in quotes})
    number = {symbol: place for place, symbol in enumerate(symbols, 1)}
    quotes, trades = (sorted(rows, key=lambda row: row.ms) for rows in (quotes, trades))
    messages = {
        "mbp-1": (dbn_quote(q.ms, q.bid, q.ask, number[q.symbol]) for q in quotes),
        "trades": (
            dbn_trade(t.ms, t.price, t.size, number[t.symbol])
            for t in trades
            if set(t.letters) <= set("FOTX")
        ),
        "statistics": (
            dbn.StatMsg(
                **dbn_header(t.ms, number[t.symbol]),
                ts_ref=0,
                price=t.price * 100_000,
                quantity=t.size,
                stat_type=dbn.StatType.CLOSE_PRICE,
            )
            for t in trades
            if "6" in t.letters and t.market == "N"
        ),
    }
    for schema, each in messages.items():
        write_dbn(folder / f"{schema}.dbn.zst", "XNYS.PILLAR", schema, symbols, each)


FORMATS = (plain_csv, parquet, daily_taq, wrds, massive, databento)
