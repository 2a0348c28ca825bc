"""A rehearsal of Colab: a plain install from git on top of its libraries, then the live widgets."""

import sys
from pathlib import Path

import nbformat
import pytest

from tests.install.environments import find_python, installed, new_environment, pip_install, run

pytestmark = pytest.mark.slow

#: What Colab had on Python 3.13 in October 2026, by its repository googlecolab/backend-info.
BASE = {
    "charset-normalizer==3.4.9",
    "ipykernel==6.17.1",
    "ipython==7.34.0",
    "ipywidgets==7.7.1",
    "jupyter-client==7.4.9",
    "matplotlib==3.10.0",
    "nbclient==0.10.4",
    "notebook==6.5.7",
    "numpy==2.1.3",
    "openpyxl==3.1.5",
    "pandas==2.2.3",
    "pillow==11.3.0",
    "scipy==1.16.3",
    "tqdm==4.67.3",
    "traitlets==5.7.1",
}


def test_the_live_widgets_work_after_a_plain_install(repository, tmp_path):
    python = find_python("3.13") or sys.executable
    tools = new_environment(tmp_path / "env", *BASE, "pip", python=python)
    pip_install(tools, f"git+{repository.as_uri()}", cwd=tmp_path)
    # Colab has loaded some of these already, and would ask for a restart if one were replaced.
    assert BASE - installed(tools) == set()

    script = Path(__file__).with_name("colab_reader.py").read_text(encoding="utf-8")
    cells = [nbformat.v4.new_code_cell(code) for code in script.split("# %%\n")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "reader.ipynb")
    run(tools / "jupyter-execute", "--inplace", "reader.ipynb", cwd=tmp_path)

    outputs = [
        o for cell in nbformat.read(tmp_path / "reader.ipynb", 4).cells for o in cell.outputs
    ]
    assert [output for output in outputs if output.output_type != "display_data"] == []
    view = "application/vnd.jupyter.widget-view+json"
    assert [view in output.data for output in outputs] == [True] * 4 + [False] * 2
    assert "<td>−0.031</td>" in outputs[4].data["text/html"]
    assert "image/png" in outputs[5].data
