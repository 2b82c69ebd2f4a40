"""The research libraries are loaded only on demand, and a missing one is named."""

import subprocess
import sys

import pytest

from halfpenny._extras import research_library
from harness.shared import ROOT

LIBRARIES = {"dask", "databento_dbn", "distributed", "pandas", "polars", "pyarrow"}


def test_a_missing_library_is_named_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError) as raised:
        research_library("polars", "a Polars frame")
    assert str(raised.value) == (
        "a Polars frame needs polars, which is not installed; "
        'install it with: pip install "halfpenny[research]"'
    )


def test_a_library_that_lacks_a_part_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "half_installed.py").write_text("import its_other_half")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match=r"cannot be loaded \(No module named 'its_other_half'"):
        research_library("half_installed", "this")


def test_crossing_files_and_simulating_on_json_lines_load_no_research_library():
    program = (
        "import sys, halfpenny\n"
        "halfpenny.cross('examples/orders.csv', 'examples/prices.csv')\n"
        "halfpenny.simulate('examples/day-orders.csv', 'examples/day.jsonl').rows()\n"
        "from halfpenny.cli import main\n"
        "sys.argv[1:] = 'cross examples/orders.csv --prices examples/prices.csv'.split()\n"
        "try: main()\n"
        "finally: print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert done.returncode == 0 and "halfpenny.offline.cross" in loaded
    assert not loaded & LIBRARIES
