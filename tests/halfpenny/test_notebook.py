"""The example notebook runs in a real kernel, and its figures bear out its last paragraph."""

import base64
import json

import nbformat
from nbclient import NotebookClient

from harness.shared import ROOT


def test_the_notebook_answers_its_question_with_a_chart(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/five-minutes-or-an-hour.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(answer.to_json(orient='index'))"))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    # On a new machine, matplotlib also says on stderr that it is looking for fonts.
    summary, chart, _, printed = (each for each in outputs if each.get("name") != "stderr")
    assert "[5m] Filled" in summary.data["text/html"]
    assert "no adverse selection" in summary.data["text/html"]
    assert base64.b64decode(chart.data["image/png"]).startswith(b"\x89PNG")
    answer = json.loads(printed.text)
    often, hourly = answer["5m"], answer["1h"]
    assert often["fill_percent"] == hourly["fill_percent"] == 100
    assert abs(often["saved_bp"] - hourly["saved_bp"]) < 0.02
    assert 25 <= hourly["minutes_waited"] - often["minutes_waited"] <= 35
