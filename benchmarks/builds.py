"""How long the book takes to build on the clock, beside release 1.0.0 in the same environment."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np

from benchmarks import release
from tools.notebooks import ROOT

ROUNDS = 3


def _seconds_to_build(project, folder):
    command = [sys.executable, "-m", "fractalnb", "book", folder, "--no-browser"]
    environment = {**os.environ, "PYTHONPATH": str(project)}
    began = time.monotonic()
    subprocess.run(command, cwd=project, env=environment, check=True, capture_output=True)
    return time.monotonic() - began


def _add_a_word(chapter):
    notebook = nbformat.read(chapter, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "markdown").source += " Edited."
    nbformat.write(notebook, chapter)


def _one_round():
    """Return the seconds of the release's first build, of ours, and of ours after an edit."""
    with release.unpacked() as released, tempfile.TemporaryDirectory() as folder:
        then = _seconds_to_build(released, folder)
    with tempfile.TemporaryDirectory() as folder:
        now = _seconds_to_build(ROOT, folder)
        _add_a_word(Path(folder, "book", "fbm", "exact.ipynb"))
        return then, now, _seconds_to_build(ROOT, folder)


def measure():
    yield ["Build", "Now", "Release 1.0.0", "Ratio"]
    rounds = [_one_round() for _ in range(ROUNDS)]
    print("Seconds in each round:", np.round(rounds).tolist(), file=sys.stderr)
    then, now, again = np.median(rounds, axis=0)
    yield ["The first", f"{now:.0f} s", f"{then:.0f} s", f"{now / then:.2f}"]
    yield ["After editing one chapter's prose", f"{again:.0f} s", "", ""]
