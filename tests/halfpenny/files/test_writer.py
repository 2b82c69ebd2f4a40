import csv
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from halfpenny._errors import InputError
from halfpenny.engine.spreadsheet import csv_bytes, unguard
from halfpenny.files import writer
from halfpenny.files.writer import listed, write


@settings(max_examples=60)
@given(st.lists(st.text("a é'\"=+-@,;\t\n", max_size=5), max_size=4))
def test_any_text_comes_back_and_is_no_formula(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "texts.csv"
    write({"rows": {"text": listed(texts), "n": listed([-1] * len(texts))}}, path)
    assert path.read_bytes() == b"".join(csv_bytes([("text", "n"), *((t, -1) for t in texts)]))
    with path.open(newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    assert [(unguard(text), n) for text, n in rows] == [(text, "-1") for text in texts]
    assert not any(text.lstrip().startswith(tuple("=+-@")) for text, _ in rows)


def test_json_of_many_rows(tmp_path):
    write({"rows": {"n": listed(map(Decimal, range(9_000)))}}, tmp_path / "a.json")
    rows = [{"n": str(n)} for n in range(9_000)]
    assert json.loads((tmp_path / "a.json").read_text()) == {"rows": rows}


def test_a_file_that_cannot_be_finished_leaves_the_old_one(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MAX_XLSX_ROWS", 1)
    (tmp_path / "a.xlsx").write_text("old")
    with pytest.raises(InputError, match="at most 1 rows"):
        write({"rows": {"n": listed([1, 2])}}, tmp_path / "a.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_each_character_is_written_as_one_cell_at_a_time_would_be(tmp_path):
    texts = [form.format(chr(code)) for code in range(1, 256) for form in ("{}", "{}a", "a{}")]
    cells = [*texts, "", None, 7, -7, Decimal("1E+3"), Decimal("-0.50")]
    write({"rows": {"a": listed(cells), "b": listed(cells)}}, tmp_path / "a.csv")
    expected = csv_bytes([("a", "b"), *zip(cells, cells, strict=True)])
    assert (tmp_path / "a.csv").read_bytes() == b"".join(expected)


def test_a_zero_is_left_out_and_hides_no_formula(tmp_path):
    write({"rows": {"a": listed(["a\0b", "\0=1", "c"])}}, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == 'a\nab\n"\'=1"\nc\n'
