import subprocess
import sys
from decimal import Decimal

import pytest

import halfpenny
from harness.shared import ROOT

PRICES = [{"symbol": "F", "price": 10.1}]


@pytest.mark.parametrize(
    ("page", "heading"),
    [
        ("offline", "The Python API"),
        ("offline", "Data frames"),
        ("research", "Simulating from Python"),
    ],
)
def test_the_manuals_example(page, heading, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    section = (ROOT / f"docs/{page}.md").read_text().partition(f"## {heading}")[2]
    blocks = section.split("```")[1:4:2]
    code, printed = (block.partition("\n")[2] for block in blocks)
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_importing_it_loads_no_engine():
    code = "import sys, halfpenny; print({'engine', 'numpy', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_files_and_then_their_residual(tmp_path):
    (tmp_path / "a.csv").write_text("symbol,side,qty\nF,buy,300")
    (tmp_path / "b.csv").write_text("symbol,side,qty\nF,sell,100")
    first = halfpenny.cross([tmp_path / "a.csv", str(tmp_path / "b.csv")], PRICES)
    assert first.fills[0] == ("1", "a", "F", "buy", 300, 100, Decimal("10.10"), "no_match")
    more = {"user": "c", "symbol": "F", "side": "sell", "qty": 200}
    second = halfpenny.cross([*first.residual, more], iter(PRICES))
    assert [(fill.user, fill.filled) for fill in second.fills] == [("a", 200), ("c", 200)]
    assert halfpenny.cross(second.residual, []) == ([], [], [], [])


def test_a_bad_row_is_named():
    rows = [{"symbol": "F", "side": "buy", "qty": qty} for qty in (100, "some")]
    with pytest.raises(halfpenny.InputError, match="orders, line 2: qty 'some': bad_quantity"):
        halfpenny.cross(rows, PRICES)
