"""The example notebook runs, and shows what its text says."""

import nbformat
from nbclient import NotebookClient
from support import EXAMPLES


def test_the_notebook(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(EXAMPLES / "first_fit.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": EXAMPLES}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    tables = [each["text/html"] for each in shown if "text/html" in each]
    assert "misfit" in tables[1] and "No findings" in tables[2]
    assert sum("image/png" in each for each in shown) == 2
    assert "underdetermined" in shown[-1]["text/plain"]
