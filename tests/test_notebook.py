"""The example notebook runs in a real kernel, and shows what it says."""

import json
import sys
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tour.ipynb"


def test_the_tour(tmp_path, monkeypatch):
    nbclient, nbformat, *_ = map(
        pytest.importorskip, ("nbclient", "nbformat", "ipykernel", "matplotlib")
    )
    kernel = tmp_path / "kernels" / "this-python"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.NotebookClient(notebook, kernel_name=kernel.name).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    shown = [output.get("data", {}) for output in outputs]
    typeset = "".join(data.get("text/latex", "") for data in shown)
    assert "14060489925985310384…41512407713629184000, 6036 digits" in printed
    assert "Proved" in printed and "lattice reduction" in printed
    assert "order 5, degree 215, guessed" in typeset and r"\frac{(m_{1} + m_{2})" in typeset
    assert any("image/png" in data for data in shown)
