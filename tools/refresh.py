"""Run chapters and store their text outputs, which nbval then compares on every test.

Usage: python3 run.py refresh [NOTEBOOK ...]
"""

import os
import re
import sys

import nbformat

from fractalnb.core.progress import NO_PROGRESS_VARIABLE
from tools import arrival, navigation, notebooks

STORED_TYPES = {"text/plain", "text/html", "text/markdown"}
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
FIGURE = re.compile(r'fn\.explore\(\s*draw_(\w+)|guess_the_dimension\("(\w+)|\.(workbench)\(')


def cell_metadata(cell):
    """Derive from a cell's tags what folds it, in the built book and in a live notebook."""
    tags = set(cell.metadata.get("tags", []))
    metadata = {}
    if cell.cell_type == "code" and "solution" in tags:
        tags.add("hide-cell")
        metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
        metadata["mystnb"] = {
            "code_prompt_show": "Show the solution's code",
            "code_prompt_hide": "Hide the solution's code",
        }
    elif cell.cell_type == "code" and tags & {"hide-input", "remove-input", "remove-cell"}:
        metadata["jupyter"] = {"source_hidden": True}
    if metadata:
        metadata["cellView"] = "form"  # Colab's way to fold code
    return {**metadata, "tags": sorted(tags)} if tags else {}


def stored_form(notebook):
    """Drop pictures, widget state and timings, which are large or differ from run to run."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict(cell_metadata(cell))
        # A link can lead to a cell by its id, so a figure's id is its name.
        if cell.cell_type == "code" and (found := FIGURE.search(cell.source)):
            cell.id = f"figure-{found[found.lastindex].replace('_', '-')}"
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {
                    kind: text
                    for kind, text in output.data.items()
                    if kind in STORED_TYPES and "<img" not in text
                }
                output.metadata = {}
    return notebook


if __name__ == "__main__":
    os.environ[NO_PROGRESS_VARIABLE] = "1"
    for chapter in notebooks.chapters(sys.argv[1:]):
        print(f"Running {chapter}", flush=True)
        notebook = notebooks.execute(arrival.with_start(nbformat.read(chapter, 4)), chapter.parent)
        notebook = navigation.with_links(notebook, chapter)
        nbformat.write(stored_form(notebook), chapter)
