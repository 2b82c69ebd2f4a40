import pytest

from engine.core.securities import Security
from halfpenny._errors import InputError
from halfpenny._files import table
from halfpenny._files.securities import read_securities


def read(folder, *texts):
    paths = [folder / f"{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return read_securities(paths)


@pytest.mark.rule("G3")
def test_what_is_left_out_has_its_default_and_the_later_file_wins(tmp_path):
    later = "symbol,primary,lot,book\nAAPL,q,40,parity\nNA,,,"
    assert read(tmp_path, "symbol\nIBM\nAAPL", later) == (
        Security("IBM", "N", 100, "price-time"),
        Security("AAPL", "Q", 40, "parity"),
        Security("NA", "N", 100, "price-time"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name\nIBM", "line 1: no symbol column"),
        ("symbol", "lists no securities"),
        ("symbol\nIBM\n=F", "line 3: symbol '=F'"),
        ("symbol,lot\nIBM,0", "line 2: lot '0'"),
        ("symbol,lot\nIBM,1000001", "line 2: lot '1000001'"),
        ("symbol,primary\nIBM,NYSE", "line 2: primary 'NYSE'"),
        ("symbol,book\nIBM,dark", "line 2: book 'dark'"),
        ("symbol,lot\nIBM,100\nIBM,10", "line 3: IBM is listed twice"),
    ],
)
def test_a_bad_file_is_refused_by_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"0.csv.*{message}"):
        read(tmp_path, text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: No such file"):
        read_securities([tmp_path / "gone.csv"])


@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_BYTES", 19), ("MAX_ROWS", 2), ("MAX_COLUMNS", 2)]
)
def test_a_file_may_reach_a_limit_but_not_pass_it(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(table, limit, most)
    assert len(read(tmp_path, "symbol,lot\nA,1\nB,10")) == 2
    monkeypatch.setattr(table, limit, most - 1)
    with pytest.raises(InputError, match=f"than {most - 1} "):
        read(tmp_path, "symbol,lot\nA,1\nB,10")
