"""Price files of several days, and prices that a program has written."""

from datetime import date

import pytest

from halfpenny._errors import InputError
from halfpenny.engine.model.money import as_text
from halfpenny.files.prices import read_prices
from halfpenny.files.reading import Reading
from halfpenny.files.sources import Upload

HISTORIES = {
    "long": "date,symbol,close\n2025-07-21,KO,70\n2025-07-18,KO,69\n"
    "2025-07-18,F,11\n2025-07-21,F,12",
    "US dates": "Ticker,Date,Close,Adj Close\nKO,7/18/2025,69,1\nKO,7/21/2025,70,1\n"
    "F,7/18/2025,11,1\nF,07/21/2025,12,1",
    "wide": "Closes\nDate,KO,F\n2025-07-18 00:00:00-04:00,69,11\n2025-07-21 00:00:00-04:00,70,12",
    "wide, with no heading for dates": ";KO US Equity;F.N\n21.07.2025;70,0;12\n18.07.2025;69,0;11",
    "wide, with decimal commas": "KO;F;Date\n69,0;11,0;2025-07-18\n70,0;12,0;2025-07-21",
    "Bloomberg": ",KO UN Equity,F UN Equity\nDates,PX_LAST,PX_LAST\n7/18/25,69,11\n7/21/25,70,12",
    "days across": "Symbol,18-Jul-2025,21-Jul-2025\nKO,69,70\nF,11,12",
    "pandas": "Price,Close,Close,Open,Open\nTicker,KO,F,KO,F\nDate,,,,\n"
    "2025-07-18,69,11,1,1\n2025-07-21,70,12,1,1",
}


def read(text, day=None):
    prices = read_prices([Upload("p.csv", text.encode())], Reading(date=day))
    return {s: as_text(each.snapshot.bid) for s, each in prices.items()}, prices.warnings()


@pytest.mark.parametrize("shape", HISTORIES)
def test_the_latest_day_is_taken_and_told_unless_one_is_chosen(shape):
    told = "p.csv: the prices are those of 2025-07-21, the latest of 2 dates; --date picks another"
    assert read(HISTORIES[shape]) == ({"KO": "70.00", "F": "12.00"}, [told])
    assert read(HISTORIES[shape], date(2025, 7, 18)) == ({"KO": "69.00", "F": "11.00"}, [])
    with pytest.raises(InputError, match="nothing is dated 2025-07-19; it has 2025-07-18 and"):
        read(HISTORIES[shape], date(2025, 7, 19))


def test_an_older_price_does_not_stand_in_for_a_missing_one():
    prices, (told,) = read(HISTORIES["long"] + "\n2025-07-18,GONE,4")
    assert "GONE" not in prices
    assert told.endswith("there is no price of 2025-07-21 for GONE")


def test_one_row_for_each_symbol_is_no_history():
    text = "symbol,date,last\nKO,2025-07-21,70\nTHIN,2025-07-02,4"
    assert read(text) == ({"KO": "70.00", "THIN": "4.00"}, [])
    assert "not all are of 2025-07-21" in read(text, date(2025, 7, 21))[1][0]


def test_a_wide_history_may_have_a_whole_market():
    symbols = [f"S{number}" for number in range(600)]
    assert list(read(f"Date,{','.join(symbols)}\n2025-07-21{',5' * 600}")[0]) == symbols


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,symbol,close\n1/2/2025,F,1\n2/1/2025,F,2", "could have its day or its month first"),
        ("date,symbol,close\n2025-07-21,F,1\nMonday,F,2", "'Monday' is not a date"),
        ("Date,Open,High,Low,Close\n2025-07-21,1,2,1,2", "no symbol column"),
        ("Date,KO,F\n2025-07-21,1,200,12", "line 2: 4 cells under 3 headings"),
        ("symbol,price\nF,1.234567", "line 2: price '1.234567'"),
    ],
)
def test_what_could_give_a_wrong_price_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_floating_point_noise_is_dropped_and_other_rounding_is_told():
    text = "symbol,close\nA,$650000.099999999977\nB,70.12999725341797\nC,0.123400002\nD,13.020000"
    assert read(text) == ({"A": "650000.10", "B": "70.13", "C": "0.1234", "D": "13.02"}, [])
    assert read("symbol,close\nE,8.123456789012") == (
        {"E": "8.1235"},
        ["p.csv: prices such as 8.123456789012 were rounded to four decimals"],
    )
    assert read("symbol,close\nE,123456e-9") == (
        {"E": "0.0001"},
        ["p.csv: prices such as 0.000123456 were rounded to four decimals"],
    )


def test_a_foreign_price_is_not_a_us_securitys():
    prices, (told,) = read("symbol,price,currency\nMRK,130,EUR\nMRK,80,USD")
    assert (prices, told) == ({"MRK": "80.00"}, "set aside p.csv, line 2: 'MRK': foreign (EUR)")
