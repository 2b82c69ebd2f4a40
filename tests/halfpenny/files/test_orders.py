"""However an order file was saved, it gives the clean file's orders or a message."""

import csv
import io
import tracemalloc
import zipfile
from decimal import Decimal

import pytest

from halfpenny._errors import InputError
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.order_terms import Side
from halfpenny.files.limits import Limits, read_past
from halfpenny.files.orders import read_orders
from halfpenny.files.sources import Rows, Upload
from harness.core import order_request
from harness.shared import shared

CLEAN = "symbol,side,qty,limit,portfolio\nNA,buy,1200,182.01,Café\nTRUE,sell,500,,Café\n"
CLEAN_TERMS = [
    order_request("1", "NA", Side.BUY, 1200, 18_201_000, "Café"),
    order_request("2", "TRUE", Side.SELL, 500, None, "Café"),
]


def terms_of(orders):
    return [orders.terms(row) for row in range(len(orders))]


def read(data, **options):
    return read_orders([Upload("o.csv", data.encode() if type(data) is str else data)], **options)


def workbook(*sheets):
    """Each sheet is rows of cells; a cell that begins with a space is the XML after its place."""

    def cell(place, value):
        if type(value) is not str:
            return f'<c r="{place}" t="{"b" if value is True else "n"}"><v>{value + 0}</v></c>'
        inside = value if value[:1] == " " else f' t="inlineStr"><is><t>{value}</t></is>'
        return f'<c r="{place}"{inside}</c>'

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as book:
        names = links = ""
        for n, rows in enumerate(sheets, 1):
            names += f'<sheet name="S{n}" sheetId="{n}" r:id="r{n}"/>'
            links += f'<Relationship Id="r{n}" Target="worksheets/{n}.xml" Type="x/worksheet"/>'
            xml = "".join(
                f"<row>{''.join(cell(f'{chr(c)}{r}', v) for c, v in enumerate(row, 65))}</row>"
                for r, row in enumerate(rows, 1)
            )
            book.writestr(
                f"xl/worksheets/{n}.xml", f"<worksheet><sheetData>{xml}</sheetData></worksheet>"
            )
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="r"><sheets>{names}</sheets></workbook>'
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        book.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Id="r" Target="xl/workbook.xml" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        )
    return packed.getvalue()


SHEET = [
    ["Rebalance"],
    [],
    ["Ticker", "Action", "Shares", "Limit Price", "Basket"],
    ["NA", "B", 1200, 182.01000000000002, "Café"],
    [True, "S", 500.0, "", "Café"],
]
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": CLEAN.replace(",", "\t").replace("1200", "1,200"),
    "pipes": CLEAN.replace(",", " | ").replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": f"Orders, for today\nAccount:,12\n\n{CLEAN}\n,,\nTotal,,1700\nEnd of report",
    "headings again": CLEAN.replace("\nTRUE", "\nsymbol,side,qty,limit,portfolio\nTRUE"),
    "sections": CLEAN.replace(
        "TRUE,sell,500,,Café", "Sells\nqty,basket,side,ticker\n500,Café,s,TRUE"
    ),
    "trailing commas": CLEAN.replace("Café", "Café,,"),
    "signs": 'Ticker,Quantity,Limit ($),Basket\nNA,"1,200.00",$182.01,Café\nTRUE,(500),MKT,Café',
    "side and sign": CLEAN.replace("500", "\u2212500").replace("1200", "1.2E3"),
    "xlsx": workbook([["Read me"]], SHEET),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_is_the_same_however_it_was_saved(how):
    assert terms_of(read(SAVED[how])) == CLEAN_TERMS


def test_mappings_meet_the_same_rules():
    rows = [
        {"Ticker": "NA", "qty": 1200, "portfolio": "Café", "limit": Decimal("182.010")},
        {"portfolio": "Café", "qty": -500.0, "Ticker": "TRUE", "limit": float("nan")},
    ]
    assert terms_of(read_orders([Rows("rows", rows)])) == CLEAN_TERMS
    with pytest.raises(InputError, match=r"rows, line 3: qty 'some': bad_quantity"):
        rows = [row | {"side": "sell"} for row in (*rows, {"Ticker": "F", "qty": "some"})]
        read_orders([Rows("rows", rows)])


def test_sides():
    orders = read(
        "symbol,side,qty\nNAN,B,1\nSUM,s,1\nF,SS,1\nF,Sell Short,1\nF,sell-short exempt,1"
    )
    assert " ".join(orders.side) == "buy sell short short short_exempt"
    assert list(read("symbol,qty\nF,+1").side) == [Side.BUY]
    assert list(read("symbol,qty\nF,1", side=Side.SELL).side) == [Side.SELL]
    with pytest.raises(InputError, match=r"line 3: qty '-1'.* could be a buy or a sale"):
        read("symbol,qty\nF,1\nT,-1", side=Side.SELL)


@pytest.mark.parametrize(
    ("text", "dollars"),
    [
        ('symbol,qty,net_buy\nF,-1,"1,200"', "1200"),
        ("symbol,qty,net_buy\nF,-1,1.200", "1.2"),
        ("symbol;qty;net_buy;net_sell\nF;-1;1,200;0,5", "1.2"),
        ("symbol;qty;net_buy;net_sell\nF;-1;1.200;0,5", "1200"),
        ("symbol;qty;net_buy\nF;-1;1\xa0200,5 $", "1200.5"),
        ("symbol;qty;net_buy\nF;-1;1'200.5", "1200.5"),
    ],
)
def test_the_file_shows_its_decimal_mark(text, dollars):
    assert read(text).net_buy[0] == Decimal(dollars) * DOLLAR


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("symbol;side;qty\nF;buy;1,200", "line 2: qty '1,200': it could be 1.2 or 1200"),
        ("symbol\tqty\tlimit\nF\t-1\t13,010", "line 2: limit '13,010': it could be"),
        ("symbol;qty;limit\nF;-1;1.5\nF;1;1,5\nF;1;2.000", "line 4: limit '2.000': it could be"),
        ("symbol,side,qty\nF,buy,1.23E+05", "line 2: qty .* may have rounded"),
        ('symbol,side,qty\nF,buy,"1,20,0"', "line 2: qty .* bad_quantity"),
        ("symbol,side,qty\nF,buy,(500)", "line 2: qty .* the side is buy"),
        ("symbol,qty\nF,500", "line 1: no side column and no negative quantity"),
        ("symbol,side,shares,quantity\nF,buy,1,2", "two columns are named qty"),
        ("symbol,side,qty,limit\nF,buy,1,200,\nT,buy,1,", "line 2: 5 cells under 4 headings"),
        ("symbol,side,qty\nF,buy,100\nIBM", "line 3: qty ''"),
        ("symbol,side,qty\n#N/A,buy,100", "line 2: symbol '#N/A'"),
        (b"symbol,side,qty\n\x81\xe9,buy,1", "not text in UTF-8"),
        (b"\xd0\xcf\x11\xe0", "an xls or password-protected workbook"),
        (workbook(SHEET)[:-30], "the workbook is damaged"),
        (workbook(SHEET, SHEET), "the sheets S1 and S2"),
        (workbook([*SHEET, ["F", "B", 1, ' t="e"><v>#N/A</v>']]), "line 6: limit '#VALUE!'"),
        (workbook([*SHEET, ["F", "B", 1, " ><f>D4</f><v/>"]]), "line 6: limit '#VALUE!'"),
        (workbook([[' ></c><c r="XFD9"><v>1</v>']]), "more than 256 columns"),
    ],
    ids=lambda value: value[:40] if type(value) is str else "bytes",
)
def test_what_could_be_misread_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_every_row_is_an_order_or_is_listed():
    orders = read(
        "Ticker,Asset Class,Exchange,Shares\nCASH,Equity,NASDAQ,5\nUSD,Cash,-,9\n"
        "ADRO,Equity,NO MARKET (E.G. UNLISTED),7\n-,Equity,,3\nF,Equity,,0\nHoldings may change.\n"
        "Ticker,Exchange,Face\nT,,100",
        side=Side.BUY,
    )
    assert list(orders.symbol) == ["CASH"]
    assert [row[1:4] for row in orders.set_aside] == [
        (3, "USD", "not a stock (Cash)"),
        (4, "ADRO", "unlisted"),
        (5, "-", "no symbol"),
        (6, "F", "no shares"),
        (7, "Holdings may change.", "a note or a total"),
        (9, "T", "in a section with no qty column"),
    ]


@pytest.mark.parametrize(
    ("limit", "most"), [("bytes", len(CLEAN.encode())), ("rows", 3), ("columns", 5), ("cells", 15)]
)
def test_a_file_may_reach_a_limit_but_not_pass_it(limit, most):
    assert len(read(CLEAN, limits=Limits(**{limit: most}))) == 2
    with pytest.raises(InputError, match=f"more than {most - 1} {limit}"):
        read(CLEAN, limits=Limits(**{limit: most - 1}))


def test_a_workbook_is_measured_before_it_is_unpacked():
    with pytest.raises(InputError, match="more than 100,000 unpacked bytes"):
        read(workbook([["x" * 100_000]]), limits=Limits(bytes=2_000, unpacked_bytes=100_000))


def test_a_published_fund_is_a_basket_of_the_side_given():
    path = shared("market-data") / "baskets/IVV_holdings_2025-05-08.csv"
    with path.open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if len(row) > 10 and row[3] == "Equity"]
    orders = read_orders([path], Side.SELL)
    assert list(zip(orders.symbol, orders.qty, strict=True)) == [
        (row[0], Decimal(row[7].replace(",", ""))) for row in rows
    ]
    assert set(orders.side) == {Side.SELL}


def test_a_limit_order_never_becomes_a_market_order():
    text = "Symbol,Side,Qty,Order Type,{}\nF,buy,100,MKT,\nF,buy,100,LMT,13.10"
    assert list(read(text.format("Limit Price")).limit) == [None, 1_310_000]
    with pytest.raises(InputError, match="line 3: order_type 'LMT': it has no limit"):
        read(text.format("Price"))


def test_a_small_file_reserves_little_memory(tmp_path):
    (path := tmp_path / "orders.csv").write_text(CLEAN, "utf-8")
    tracemalloc.start()
    try:
        assert len(read_orders([path])) == 2
        assert tracemalloc.get_traced_memory()[1] < Limits().bytes / 50
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("expected", [0, 5, 3 << 20, 4 << 20])
def test_a_file_is_read_whole_up_to_its_limit_whatever_size_it_told(expected):
    data = bytes(range(256)) * (3 << 12)
    assert read_past(len(data), io.BytesIO(data), expected) == data
    assert read_past(len(data) - 9, io.BytesIO(data), expected) == data[:-8]
