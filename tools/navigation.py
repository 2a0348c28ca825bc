"""The links from a notebook to the pages before and after it. A built page has its own."""

import os
import re
from pathlib import Path

import nbformat
import yaml

from fractalnb.publishing.handout import GUIDE
from tools.notebooks import ROOT

_CELL_ID = "navigation"


def reading_order():
    """Return the file of every page that students get, in the order of the table of contents."""
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    names = [contents["root"], *(p["file"] for part in contents["parts"] for p in part["chapters"])]
    notebooks = (ROOT / f"{name}.ipynb" for name in names)
    pages = (path if path.exists() else path.with_suffix(".md") for path in notebooks)
    return [page for page in pages if page != ROOT / GUIDE]


def title(page):
    is_notebook = page.suffix == ".ipynb"
    text = nbformat.read(page, 4).cells[0].source if is_notebook else page.read_text("utf-8")
    return re.match("# (.*)", text)[1]


def with_links(notebook, path):
    """Return the notebook of the page at `path` with the links in its last cell."""
    pages, here = reading_order(), Path(path).resolve()
    if here not in pages:
        return notebook
    place = pages.index(here)
    neighbours = {
        "Previous": pages[max(place - 1, 0) : place],
        "Next": pages[place + 1 : place + 2],
    }
    links = [
        f"{word}: [{title(page)}]({Path(os.path.relpath(page, here.parent)).as_posix()})"
        for word, found in neighbours.items()
        for page in found
    ]
    cell = nbformat.v4.new_markdown_cell(" · ".join(links), metadata={"tags": ["remove-cell"]})
    cell.id = _CELL_ID
    notebook.cells = [*(other for other in notebook.cells if other.id != _CELL_ID), cell]
    return notebook
