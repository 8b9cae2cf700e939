"""Notebooks, in a real kernel."""

import json
import sys
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tour.ipynb"

nbclient, nbformat, _ = map(pytest.importorskip, ("nbclient", "nbformat", "ipykernel"))


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "this-python"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    return kernel.name


def test_the_tour(kernel):
    pytest.importorskip("matplotlib")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.NotebookClient(notebook, kernel_name=kernel).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    shown = [output.get("data", {}) for output in outputs]
    typeset = "".join(data.get("text/latex", "") for data in shown)
    assert "14060489925985310384…41512407713629184000, 6036 digits" in printed
    assert "least order" in printed and "lattice reduction" in printed and r"\sqrt" in typeset
    assert "order 5, degree 215, guessed" in typeset and r"\frac{(m_{1} + m_{2})" in typeset
    assert any("image/png" in data for data in shown)


def test_a_job_shows_one_line_that_renews_itself(kernel):
    shown = []

    class Recording(nbclient.NotebookClient):
        def process_message(self, message, *cell):
            shown.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *cell)

    cell = nbformat.v4.new_code_cell(
        "import geode_dist\nx = geode_dist.submit(dim=4, n=12000, method='crt', workers=1)"
    )
    Recording(nbformat.v4.new_notebook(cells=[cell]), kernel_name=kernel).execute()
    assert any("residues" in x and '<a href="http://127.0.0.1:' in x for x in shown)
    (line,) = cell.outputs
    assert line["data"]["text/html"].startswith('<progress value="1">')
