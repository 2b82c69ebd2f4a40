"""A row is a holding only if it is known to be a US-listed stock that is held now."""

from collections import Counter
from datetime import date
from fractions import Fraction

import pytest

from halfpenny._errors import InputError
from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.order_terms import Side
from halfpenny.files.holdings import read_holdings
from halfpenny.files.orders import Sideless, read_orders
from halfpenny.files.reading import Reading
from halfpenny.files.sections import NOTE
from halfpenny.files.sources import Upload
from halfpenny.files.stocks import may_be_us_stock


def read(text, **options):
    """The shares by symbol, and why each other row but the notes was set aside."""
    holdings, aside, *_ = read_holdings(Upload("h.csv", text.encode()), Reading(**options))
    shares = Counter()
    for holding in holdings:
        shares[holding.symbol] += holding.shares
    return dict(shares), [f"{row.symbol}: {row.reason}" for row in aside if row.reason != NOTE]


SCHWAB = """\
"Positions for All-Accounts as of 04:10 PM ET, 2025/07/21"

"Joint_Tenant ...410"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Cost Basis","Asset Type"
"KO","COCA-COLA CO","1,000","$70.00","$70,000.00","$60,000.00","Equity"
"KO 09/19/2025 75.00 C","CALL COCA-COLA","-10","$0.50","-$500.00","-$700.00","Option"
"Cash & Cash Investments","--","--","--","$900.00","--","Cash and Money Market"
"Account Total","--","--","--","$70,400.00","$59,300.00","--"

"Roth_IRA ...522"
"Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","Cost Basis","Asset Type"
"KO","COCA-COLA CO","200","$70.00","$14,000.00","$9,000.00","Equity"
"SPY","SPDR S&P 500","40","$600.00","$24,000.00","$20,000.00","ETFs & Closed End Funds"
"SWPPX","SCHWAB S&P 500 INDEX","50","$16.00","$800.00","$700.00","Mutual Fund"
"Account Total","--","--","--","$38,800.00","$29,700.00","--"
"""
FIDELITY = """\
\ufeffAccount,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Cost Basis,Type
Z10,Trust,FDRXX**,HELD IN MONEY MARKET,,,$900.00,,Cash,
Z10,Trust,KO,COCA-COLA CO,1200,$70.00,$84000.00,$60000.00,Margin,
Z10,Trust,SPY,SPDR S&P 500,40.125,$600.00,$24075.00,$20000.00,Cash,
Z10,Trust, -KO250919C75,KO SEP 19 2025 $75 CALL,-10,$0.50,-$500.00,$700.00,Margin,
Z10,Trust,Pending activity,,,,-$35.00,,

"The data in this spreadsheet is for your own use, and is not for distribution."

"Date downloaded Jul-21-2025 4:10 p.m ET"
"""
VANGUARD = """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
77,COCA-COLA CO,KO,1200,70,84000,
77,SPDR S&P 500,SPY,40,600,24000,


Account Number,Trade Date,Settlement Date,Transaction Type,Investment Name,Symbol,Shares,Price,
77,2025-07-01,2025-07-02,Buy,COCA-COLA CO,KO,200.00000,69.5,
"""
ETRADE = """\
Account Summary
Account,Net Account Value,Total Gain $,Cash Purchasing Power
"Brokerage -4410",108400.00,28000.00,900.00

View Summary - All Positions
Filters applied:
Symbol,Security type(s),Sort by,Sort order,
,All,Symbol,Asc,

Symbol,Last Price $,Change $,Change %,Quantity,Price Paid $,Total Gain $,Value $
KO,70.00,0.10,0.14,1200.0000,50.00,24000.0000,84000.0000
     03/04/2021,70.00,0.10,0.14,1200.0000,50.00,24000.0000,84000.0000
KO Sep 19 '25 $75 Call,0.50,0.00,0.00,-10.0000,0.70,200.0000,-500.0000
SPY,600.00,1.00,0.17,40.0000,500.00,4000.0000,24000.0000
CASH,,,,,,,900.00,
TOTAL,,,,,80000.00,28200.00,108400.00,

Generated at Jul 21 2025 04:10 PM ET
"""
INTERACTIVE_BROKERS = (
    "Statement,Header,Field Name,Field Value\nStatement,Data,Title,Activity Statement\n"
    "Mark-to-Market Performance Summary,Header,Asset Category,Symbol,Current Quantity\n"
    + "Mark-to-Market Performance Summary,Data,Stocks,KO,1200\n" * 120
    + """\
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Value
Open Positions,Data,Summary,Stocks,USD,KO,"1,200",1,84000
Open Positions,Data,Lot,Stocks,USD,KO,700,,49000
Open Positions,Data,Lot,Stocks,USD,KO,500,,35000
Open Positions,Data,Summary,Stocks,USD,SPY,40,1,24000
Open Positions,Total,,Stocks,USD,,,,108000
Open Positions,Data,Summary,Stocks,CAD,T,300,1,6600
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Value
Open Positions,Data,Summary,Equity and Index Options,USD,KO 19SEP25 75 C,-10,100,-500
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity
Trades,Data,Order,Stocks,USD,KO,"2025-07-01, 10:00:00",200
"""
)
FLEX_QUERY = """\
"CurrencyPrimary","AssetClass","Symbol","ListingExchange","Put/Call","ReportDate","Quantity","Side","LevelOfDetail"
"USD","STK","KO","NYSE","","20250721","1200","Long","SUMMARY"
"USD","STK","KO","NYSE","","20250721","1200","Long","LOT"
"USD","STK","SPY","ARCA","","20250721","40","Long","SUMMARY"
"USD","STK","SMSN","LSEIOB1","","20250721","5","Long","SUMMARY"
"""
INVESCO = """\
Fund Ticker,CUSIP,Holding Ticker,Shares/Par Value,MarketValue,Name,Class of Shares,Date
XYZ,191216100,KO ,"1,200","84,000.00",Coca-Cola Co/The,Common Stock,07/21/2025
XYZ,78462F103,SPY ,40,"24,000.00",SPDR S&P 500,Exchange Traded Fund,07/21/2025
XYZ,825252885,AGPXX ,900,900.00,Government Portfolio,"Money Market Fund, Taxable",07/21/2025
"""
NEWER_INVESCO = """\
Ticker,Company,Share/ Par,% TNA,Class of shares,CUSIP,Market value
"KO","Coca-Cola Co/The","1,200.00","77.13%","Common Stock","191216100","$84,000"
"SPY","SPDR S&P 500","40.00","22.04%","ETF","78462F103","$24,000"
"USD","Dollars","900.00","0.83%","Currency","--","$900"

# as of 2025-07-21
"""
EXPORTS = {
    "Schwab": (
        SCHWAB,
        "KO 09/19/2025 75.00 C: not a stock (Option)",
        "Cash & Cash Investments: not a stock (Cash and Money Market)",
        "SWPPX: not a stock (Mutual Fund)",
    ),
    "Vanguard": (VANGUARD, "KO: in a section of trades or lots"),
    "E*TRADE": (ETRADE, "KO Sep 19 '25 $75 Call: an option", "CASH: not a stock (cash)"),
    "Interactive Brokers": (
        INTERACTIVE_BROKERS,
        "T: foreign (CAD)",
        "KO 19SEP25 75 C: not a stock (Equity and Index Options)",
    ),
    "a Flex query": (FLEX_QUERY, "SMSN: not a US exchange (LSEIOB1)"),
    "Invesco": (INVESCO, "AGPXX: not a stock (Money Market Fund, Taxable)"),
    "Invesco, newer": (NEWER_INVESCO, "USD: not a stock (Currency)"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_as_downloaded_and_alike_as_orders(name):
    text, *aside = EXPORTS[name]
    assert read(text) == ({"KO": 1200, "SPY": 40}, aside)
    with pytest.raises(Sideless):
        read_orders([Upload("h.csv", text.encode())])
    orders, sold = read_orders([Upload("h.csv", text.encode())], Side.SELL), Counter()
    for symbol, qty in zip(orders.symbol, orders.qty, strict=True):
        sold[symbol] += qty
    assert sold == {"KO": 1200, "SPY": 40}


def test_fidelity_gives_shares_to_three_decimals():
    assert read(FIDELITY) == (
        {"KO": 1200, "SPY": Fraction("40.125")},
        ["FDRXX**: not a stock (cash)", "-KO250919C75: an option", "Pending activity: no shares"],
    )
    orders = read_orders([Upload("h.csv", FIDELITY.encode())], Side.SELL)
    assert list(orders.qty) == [1200, 40]
    assert "a fraction of a share (of 40.125, 40 can trade)" in str(orders.set_aside)


@pytest.mark.parametrize(
    ("heading", "kept", "other", "reason"),
    [
        ("Market Currency", "USD", "EUR", "foreign (EUR)"),
        ("CCY", "usd", "GBp", "foreign (GBp)"),
        ("Exchange", "New York Stock Exchange Inc.", "Xetra", "not a US exchange (Xetra)"),
        ("Exchange", "NASDAQ", "Nasdaq Omx Nordic", "not a US exchange (Nasdaq Omx Nordic)"),
        ("Exchange", "Cboe BZX", "Cboe Canada", "not a US exchange (Cboe Canada)"),
        ("MIC", "XNYS", "XPAR", "not a US exchange (XPAR)"),
        ("Country", "US", "DE", "foreign (DE), and no exchange or currency shows a US listing"),
        ("ISIN", "US58933Y1055", "DE0006599905", "foreign (DE0006599905), and no exchange"),
        ("Put/Call", "", "Put", "an option"),
        ("Anything", "", "Call", "an option"),
        ("Denominated In", "USD", "EUR", "foreign (EUR)"),
        ("Venue", "NYSE", "Frankfurt", "not a US exchange (Frankfurt)"),
        ("Kind", "Stock", "Option", "not a stock (Option)"),
        ("SH/PRN", "SH", "PRN", "not a stock (PRN)"),
        ("Multiplier", "1", "100", "not a stock (its multiplier is 100)"),
        ("Sec Type", "Common Stock", "Structured note", "not a stock (Structured note)"),
        ("Type", "Stock", "Cash", "not a stock (Cash)"),
        ("Long/Short", "Long", "Boxed", "neither long nor short (Boxed)"),
        ("Status", "Open", "Closed", "its status is Closed"),
    ],
)
def test_a_column_that_could_change_a_row_is_heeded(heading, kept, other, reason):
    text = f"Ticker,Shares,{heading}\nMRK,300,{kept}\nMRK,1000,{other}"
    shares, (aside,) = read(text)
    assert shares == {"MRK": 300}
    assert aside.startswith(f"MRK: {reason}")
    assert read(text, columns=(("ignore", heading),)) == ({"MRK": 1300}, [])


@pytest.mark.parametrize(
    ("heading", "cell"), [("Exchange", "NYSE"), ("Local Currency", "USD"), ("Name", "SAP SE ADR")]
)
def test_a_foreign_company_may_be_listed_in_the_us(heading, cell):
    assert read(f"Ticker,Shares,Location,{heading}\nSAP,5,Germany,{cell}") == ({"SAP": 5}, [])


def test_the_currency_that_a_fund_reports_in_shows_no_listing():
    assert read("Ticker,Shares,Country,Currency\nMC,5,France,USD\nF,1,US,USD")[0] == {"F": 1}


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Long/Short,Quantity\nIBM,Long,100\nF,Short,1000",
        "Symbol,Side,Quantity\nIBM,L,100\nF,S,-1000",
        "Symbol,Book,Quantity\nIBM,LONG,100\nF,SHORT,1000",
        "Symbol,Type,Quantity\nIBM,Margin,100\nF,Short,-1000",
        "Symbol,Quantity\nIBM,100\nSHORT POSITIONS\nAutos and parts\nF,1000",
        "Shorts\nSymbol,Quantity\nF,1000\n\nLongs (2.5%)\nSymbol,Quantity\nIBM,100",
    ],
)
def test_a_short_position_is_negative_however_it_is_marked(text):
    assert read(text) == ({"IBM": 100, "F": -1000}, [])
    with pytest.raises(InputError):
        read_orders([Upload("h.csv", text.encode())], Side.SELL)


@pytest.mark.parametrize(
    ("section", "reason"),
    [
        ("Options\nSymbol,Shares\nIBM,5", "not a stock (Options)"),
        ("Corporate Bonds:\nIBM,5", "not a stock (Corporate Bonds)"),
        ("Pending Orders\nSymbol,Shares\nIBM,5", "in a section of Pending Orders"),
        ("Symbol,Shares,Date Acquired\nIBM,5,1/2/2020", "in a section of trades or lots"),
    ],
)
def test_a_later_section_is_not_added_to_the_stocks(section, reason):
    text = f"Symbol,Shares\nIBM,100\n{section}\nEquities\nSymbol,Shares\nF,7"
    assert read(text) == ({"IBM": 100, "F": 7}, [f"IBM: {reason}"])


def test_a_line_about_cash_is_no_title():
    assert read("Cash: $900\nSymbol,Shares\nIBM,100\nCash,\nF,7") == ({"IBM": 100, "F": 7}, [])
    assert read("Symbol,Shares\nF,7\nCash\nSymbol,Shares\nUSD,900")[0] == {"F": 7}


def test_two_days_positions_are_never_added_up():
    text = "As Of,Symbol,Position\n6/30/2025,IBM,100\n7/31/2025,IBM,70\n7/31/2025,F,5"
    with pytest.raises(InputError, match="2025-06-30 and 2025-07-31; choose one with --date"):
        read(text)
    assert read(text, date=date(2025, 6, 30)) == ({"IBM": 100}, [])
    with pytest.raises(InputError, match="nothing is dated 2025-05-30"):
        read(text, date=date(2025, 5, 30))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Symbol,Shares,Transaction Type\nF,5,Buy\nF,5,Dividend",
            "side column .'Transaction Type'",
        ),
        ("Symbol,Shares\nF,5\nSells\nIBM,5", "side column"),
        ("Symbol,Shares\nF,5\nIBM,", "line 3: qty ''"),
        ("Symbol,Shares,Value\nF,5,60\nIBM,n/a,900", "line 3: qty 'n/a'"),
        ("Symbol,Shares,Value,Note\nF,1,200,$9,", "5 cells under 4 headings"),
        ("Symbol,Owned\nF,5", "no qty column among: symbol, owned; .* --column qty=HEADING"),
        ("CUSIP,Shares\n345370860,5", "'CUSIP' but no symbol column; .* --symbols FILE"),
        ("Trades,Header,Symbol,Quantity\nTrades,Data,F,5", "no Open Positions section"),
        ('{"data": {"rows": []}}', "one JSON object, with the keys data; give an array"),
        ('<?xml version="1.0"?><Workbook/>', "a web page or XML; save its table"),
    ],
)
def test_a_refusal_says_what_was_found_and_what_to_do(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_json_lines_and_a_programs_rounding():
    text = '{"symbol": "F", "shares": 99.99999999999999}\n{"symbol": "T", "shares": 2.5}\n'
    assert read(text) == ({"F": 100, "T": Fraction(5, 2)}, [])


def test_cash_is_told_from_the_stock_of_that_symbol():
    text = "Symbol,Name,Shares,Price\nCASH,Pathward Financial,10,80\nCASH,Cash,900,\nUSD,,5,1.00"
    assert read(text)[0] == {"CASH": 10}


def test_what_is_set_aside_has_its_value_in_dollars_or_none():
    _, aside, *_ = read_holdings(Upload("h.csv", INTERACTIVE_BROKERS.encode()))
    assert [row.value for row in aside if row.reason != NOTE] == [None, -500 * DOLLAR]
    assert {row.value for row in aside if row.reason == NOTE} == {None}


def test_a_file_whose_rows_are_all_set_aside_says_why(halfpenny):
    files = {"held": "Symbol,Shares,Location\nF,5,Vault", "prices": "symbol,price\nF,10"}
    words = ("basket", "--from", "held.csv", "--prices", "prices.csv")
    ran = halfpenny(*words, **files)
    assert ran.code == 2
    assert "line 2: it holds no stocks" in ran.err and "foreign (Vault)" in ran.err
    assert halfpenny(*words, "--column", "ignore=Location").column("symbol", "qty") == ["F 5"]


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [
        ("Listing", "New York", "Xetra"),
        ("Ctry", "US", "DE"),
        ("Country,ISIN", "US,IE00B4BNMY34", ",DE0006599905"),
        ("ISIN Code", "US1912161007", "DE0006599905"),
        ("Identifier", "BBG000BMX289", "DE0006599905"),
        ("SEDOL", "2206657", "4741844"),
        ("Bloomberg Ticker", "KO US Equity", "MRK GY Equity"),
        ("RIC", "KO.N", "MRCG.DE"),
        ("Price", "USD 70.00", "€130.00"),
        ("Market Value", "$700.00", "130.00 €"),
        ("Price", "#DIV/0!", "27.00 CAD"),
        ("Market Value", "700.00", "(800.00)"),
        ("Price Currency ISO", "USD", "THB"),
        ("Description", "NASDAQ 100 COVERED CALL ETF", "MRK JAN 16 2026 80 PUT"),
        ("P/C", "", "P"),
        ("Expiration Date", "", "2026-01-16"),
        ("Maturity", "", "2030-01-16"),
        ("Instrument", "Equity", "Bond"),
        ("Security Type Description", "Common Stock", "Corporate Debt"),
        ("Asset Class", "Equity", "Equity Linked Note"),
        ("Short Qty", "0", "10"),
    ],
)
def test_a_second_identifier_or_an_unusual_heading_is_heeded(heading, kept, other):
    shares, aside = read(f"Ticker,Shares,{heading}\nKO,10,{kept}\nMRK,10,{other}")
    assert (shares, [row[:4] for row in aside]) == ({"KO": 10}, ["MRK:"])


def test_a_flag_makes_a_position_short():
    assert read("Ticker,Shares,Short?\nKO,10,Y\nF,20,N") == ({"KO": -10, "F": 20}, [])


def test_a_country_may_be_a_title():
    text = "Ticker,Shares\nGermany (4.1%)\nMRK,10\nUnited States (95.9%)\nKO,10"
    assert read(text)[0] == {"KO": 10}


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,Shares,Run Date\nKO,10,2025-06-30\nKO,20,2025-07-31",
        "Ticker,Shares,Timestamp\nKO,10,2025-06-30 16:00\nKO,20,2025-07-31 16:00",
        "Positions as of 6/30/2025\nTicker,Shares\nKO,10\nAs of 7/31/2025\nTicker,Shares\nKO,20",
    ],
)
def test_two_snapshots_are_not_added_up(text):
    with pytest.raises(InputError, match="2025-06-30 and 2025-07-31; choose one with --date"):
        read(text)
    assert read(text, date=date(2025, 7, 31)) == ({"KO": 20}, [])


@pytest.mark.parametrize(
    ("heading", "cell", "in_doubt"),
    [
        ("Security Type", "Bond", False),
        ("Security Type", "Aktie", True),
        ("Security Type", "Aktie (no multiplier)", True),
        ("Multiplier", "100", False),
        ("Maturity", "2030-01-15", False),
        ("SH/PRN", "PRN", False),
        ("SH/PRN", "Stück", True),
        ("Currency", "EUR", False),
        ("Exchange", "Pink Sheets", False),
        ("Exchange", "Bolsa", True),
        ("Country", "Ireland", True),
        ("Long/Short", "Flat", True),
        ("Status", "Closed", False),
        ("Status", "Closed and no exchange or currency shows a US listing", False),
    ],
)
def test_a_row_may_be_a_us_stock_only_if_a_cell_was_not_understood(heading, cell, in_doubt):
    text = f"Symbol,Shares,{heading}\nIBM,100,\nACN,100,{cell}"
    (row,) = read_holdings(Upload("h.csv", text.encode())).set_aside
    assert (row.symbol, may_be_us_stock(row)) == ("ACN", in_doubt)


def test_only_a_foreign_row_shows_that_the_currency_is_each_rows_own():
    text = "Symbol,Shares,Country,Currency,Security Type\nACN,100,Ireland,USD,Stock\nSAP,100,,"
    assert read(text + "EUR,Stock")[0] == {"ACN": 100}
    assert read(text + "USD,foreign (other)")[0] == {}
