"""Run chapters and store their text outputs, which nbval then compares on every test.

Usage: python3 run.py refresh [NOTEBOOK ...]
"""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from fractalnb.studies.scheduling import NO_PROGRESS_VARIABLE

BOOK = Path(__file__).resolve().parents[1] / "book"
STORED_TYPES = {"text/plain", "text/html", "text/markdown"}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def chapters():
    return sorted(path for path in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def cell_metadata(cell):
    """Derive from a cell's tags what folds it, both in the built book and in JupyterLab."""
    tags = set(cell.metadata.get("tags", []))
    metadata = {}
    if cell.cell_type == "code" and "solution" in tags:
        tags.add("hide-cell")
        metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
        metadata["mystnb"] = {
            "code_prompt_show": "Show solution",
            "code_prompt_hide": "Hide solution",
        }
    elif tags & {"hide-input", "remove-input"}:
        metadata["jupyter"] = {"source_hidden": True}
    return {**metadata, "tags": sorted(tags)} if tags else {}


def stored_form(notebook):
    """Drop pictures, widget state and timings, which are large or differ from run to run."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict(cell_metadata(cell))
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {kind: v for kind, v in output.data.items() if kind in STORED_TYPES}
                output.metadata = {}
    return notebook


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        timeout=600,
        kernel_name="python3",
        shutdown_kernel="immediate",
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    nbformat.write(stored_form(notebook), path)


if __name__ == "__main__":
    os.environ[NO_PROGRESS_VARIABLE] = "1"
    for chapter in [Path(name) for name in sys.argv[1:]] or chapters():
        print(f"Running {chapter}", flush=True)
        refresh(chapter)
