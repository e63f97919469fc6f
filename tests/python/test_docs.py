"""The examples in the manual run, and give what their text says."""

import re
import shutil

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient
from pytest import approx
from support import EXAMPLES, ROOT


@pytest.fixture
def follow(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {"__name__": "__main__"}
        for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
            exec(compile(block, page, "exec"), names)
        return names

    yield run
    plt.close("all")


def test_the_readme(follow):
    result = follow("README.md")["result"]
    assert result.findings == []
    assert result.values["X"] == approx(7.85, abs=4 * result.errors["X"])


def test_the_page_on_python(follow, capsys):
    names = follow("docs/python.md")
    assert names["again"].values["X"] == approx(7.5, abs=4 * names["result"].errors["X"])
    printed = [eval(line) for line in capsys.readouterr().out.splitlines() if line[:2] == "{'"]
    truths = [{"a": 2, "V": 0.4}] + [{"X0": 7.5}] * 2 + [{"J": 1, "Jz": 0.3}] * 2
    assert printed == [approx(truth, rel=0.03) for truth in truths]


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
