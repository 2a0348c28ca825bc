"""How long the book takes to build on the clock."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from tools.notebooks import ROOT


def _seconds_to_build(folder):
    command = [sys.executable, "-m", "fractalnb", "book", folder, "--no-browser"]
    began = time.monotonic()
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return time.monotonic() - began


def _add_a_word(chapter):
    notebook = nbformat.read(chapter, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "markdown").source += " Edited."
    nbformat.write(notebook, chapter)


def measure():
    yield ["Build", "Time"]
    with tempfile.TemporaryDirectory() as folder:
        yield ["The first", f"{_seconds_to_build(folder):.0f} s"]
        _add_a_word(Path(folder, "book", "fbm", "exact.ipynb"))
        yield ["After editing one chapter's prose", f"{_seconds_to_build(folder):.0f} s"]
