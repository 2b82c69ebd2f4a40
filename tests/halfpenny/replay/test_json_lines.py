"""A file of JSON lines that holds several days."""

import json

import pyarrow as pa
import pytest

from halfpenny._errors import InputError
from halfpenny.replay.days import split_days

QUOTES_A_DAY = 1200


def write(path, encoding="utf-8", spoilt=None):
    items = [{"type": "status", "time": "2025-11-03T09:00:00", "halted": True}]
    for day in (3, 4, 5):
        quote = {"type": "quote", "time": f"2025-11-0{day}T10:00:00"}
        items += [quote | {"bid": str(number + 1)} for number in range(QUOTES_A_DAY)]
    if spoilt:
        items[spoilt - 1]["bid"] = "none"
    text = "\r\n".join(json.dumps(item | {"symbol": "IBM"}) for item in items)
    with pa.output_stream(path) as file:  # compressed, if its name says so
        file.write(text.encode(encoding))
    return split_days([path])


@pytest.mark.rule("H2")
@pytest.mark.parametrize(
    ("suffix", "encoding"), [("", "utf-8-sig"), ("", "utf-16"), (".gz", "utf-8"), (".zst", "utf-8")]
)
def test_each_day_has_its_own_lines_and_the_halts_before(tmp_path, suffix, encoding):
    days = write(tmp_path / f"days.jsonl{suffix}", encoding)
    assert len(days) == 3
    for day in days:
        halt, *quotes = day.read()[0]
        assert halt.changes == {"halted": True}
        assert [each.bid // 100_000 for each in quotes] == list(range(1, QUOTES_A_DAY + 1))


def test_a_day_is_read_without_the_days_before_and_still_knows_its_lines(tmp_path):
    *_, last = write(tmp_path / "days.jsonl", spoilt=1500)
    assert len(list(last.read()[0])) == 1 + QUOTES_A_DAY
    *_, last = write(tmp_path / "days.jsonl", spoilt=3000)
    with pytest.raises(InputError, match="line 3000"):
        list(last.read()[0])
