import csv

import pytest

from halfpenny._errors import InputError
from halfpenny.engine import calendar
from halfpenny.replay import read_files
from halfpenny.replay.summary import MarketSummary
from harness.shared import shared


def play(folder, *rows, summary=None):
    path = folder / "halts.csv"
    headings = "Halt Date,Halt Time,Symbol,Resume Date,NYSE Resume Time"
    path.write_text("\n".join([headings, *rows]))
    return [
        (f"{calendar.from_us(each.at_us):%d %H:%M}", each.symbol, each.changes["halted"])
        for each in read_files([path], summary=summary)
    ]


@pytest.mark.rule("H2")
def test_halts_are_played_oldest_first_and_end_with_the_last_that_overlaps(tmp_path):
    assert play(
        tmp_path,
        "12/16/2024,11:00:00,WEL U,,",
        "12/16/2024,09:40:00,NA,2024-12-16,09:50:00",
        "12/16/2024,09:30:00,NA,2024-12-16,09:45:00",
        "12/13/2024,15:00:00,NA,See Subsequent Halt,See Subsequent Halt",
    ) == [
        ("13 15:00", "NA", True),
        ("16 09:30", "NA", True),
        ("16 09:40", "NA", True),
        ("16 09:50", "NA", False),
        ("16 11:00", "WEL U", True),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("16/12/2024,09:30:00,F,,", "halt_date '16/12/2024': it must be written as 12/16/2024"),
        ("12/16/2024,09:30:00,F,2024-12-16,", "needs a date and a time"),
        ("12/16/2024,09:30:00,F,2024-12-15,10:00:00", "resumes before"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        play(tmp_path, row)


def test_a_year_as_published():
    path = shared("market-data") / "halts/historical_trade_halts.csv"
    with path.open(encoding="utf-8") as file:
        symbols = [row["Symbol"].strip() for row in csv.DictReader(file)]
    records = list(read_files([path]))
    assert sorted(each.symbol for each in records if each.changes["halted"]) == sorted(symbols)
    records += read_files([path.with_name("current_trade_halts.csv")])
    last = {each.symbol: each.changes["halted"] for each in records}
    assert (last["SVA"], last["CKPT"]) == (True, False)


def test_a_footer_is_reported(tmp_path):
    summary, rows = MarketSummary(), ("12/16/2024,11:00:00,NA,,", "# All times are Eastern")
    assert len(play(tmp_path, *rows, summary=summary)) == 1
    [note] = summary.notes
    assert "halts.csv, line 3: '# All times are Eastern': a note" in note
