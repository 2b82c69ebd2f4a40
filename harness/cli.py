"""A command, run in this process as a user would run it."""

import csv
import io
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from halfpenny.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, *headings):
        return [" ".join(row[heading] for heading in headings).strip() for row in self.rows()]


def orders(ran):
    """Those that a command has written, each as its symbol, side and quantity."""
    assert ran.code == 0, ran.err
    return ran.column("symbol", "side", "qty")


@pytest.fixture
def halfpenny(tmp_path, monkeypatch, capsys):
    """Write each `NAME=text` to NAME.csv, in a folder of the test's own, and run the words."""
    monkeypatch.chdir(tmp_path)

    def run(*words, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        monkeypatch.setattr(sys, "argv", ["halfpenny", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    return run
