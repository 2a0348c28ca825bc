"""How long the book takes to build on the clock, beside release 1.0.0 in the same environment."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from benchmarks import release
from tools.notebooks import ROOT


def _first_build_and_rebuild(project):
    """Return the seconds to build a new copy of a project's book, and again with one more word."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fractalnb", "book", folder, "--no-browser"]
        environment = {**os.environ, "PYTHONPATH": str(project)}
        chapter = Path(folder, "book", "fbm", "exact.ipynb")
        for _ in range(2):
            began = time.monotonic()
            subprocess.run(command, cwd=project, env=environment, check=True, capture_output=True)
            seconds.append(time.monotonic() - began)
            notebook = nbformat.read(chapter, 4)
            notebook.cells[0].source += " Edited."
            nbformat.write(notebook, chapter)
    return seconds


def measure():
    with release.unpacked() as released:
        theirs = _first_build_and_rebuild(released)
    ours = _first_build_and_rebuild(ROOT)
    yield ["Build", "Now", "Release 1.0.0", "Ratio", "Target"]
    rows = {"The first": "1.5", "After editing one chapter's prose": "0.25"}
    for (name, target), now, then in zip(rows.items(), ours, theirs, strict=True):
        yield [name, f"{now:.0f} s", f"{then:.0f} s", f"{now / then:.2f}", target]
