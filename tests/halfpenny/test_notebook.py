"""The example notebook runs in a real kernel, and its figures bear out its last paragraph."""

import base64
import json

import nbformat
from nbclient import NotebookClient

from harness.shared import ROOT


def test_the_notebook_answers_its_question_with_a_chart(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/five-minutes-or-an-hour.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(answer.T.to_json())"))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    # On a new machine, matplotlib also says on stderr that it is looking for fonts.
    summary, chart, _, printed = (each for each in outputs if each.get("name") != "stderr")
    assert "[5m] Filled" in summary.data["text/html"]
    assert "no adverse selection" in summary.data["text/html"]
    assert base64.b64decode(chart.data["image/png"]).startswith(b"\x89PNG")
    answer = json.loads(printed.text)

    def figures(size, name):
        return [answer[str((size, design))][name] for design in ("5m", "1h")]

    assert figures("small", "fill_percent") == figures("medium", "fill_percent") == [100, 100]
    often, hourly = figures("large", "fill_percent")
    assert max(often, hourly) < 50 and abs(often - hourly) < 2
    often, hourly = figures("large", "saved_bp")
    assert 0 < often - hourly < 0.5
    small, medium, large = (figures(size, "wait_minutes") for size in ("small", "medium", "large"))
    assert all(25 <= hourly - often <= 35 for often, hourly in (small, medium))
    assert small[0] / small[1] < 0.5 and 0.85 < large[0] / large[1] < 1
