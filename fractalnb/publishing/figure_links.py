"""Links to single figures, which work both in JupyterLab and in the built book.

JupyterLab follows ``chapter.ipynb#cell-id=figure-name`` to the cell with that id. For a built
page, the cell gets a label and the link is pointed at it.
"""

import json
import posixpath
import re

from sphinx.application import Sphinx

_LINK = re.compile(r"\]\(([\w./-]+)\.ipynb#cell-id=(figure-[\w-]+)\)")


def _label(page: str, cell_id: str) -> str:
    return f"{page.removeprefix('book/').replace('/', '-')}-{cell_id}"


def _with_labels(page: str, source: str) -> str:
    notebook, cells = json.loads(source), []
    for cell in notebook["cells"]:
        if (name := cell.get("id", "")).startswith("figure-"):
            label = {"id": f"at-{name}"[:64], "source": f"({_label(page, name)})="}
            cells.append({"cell_type": "markdown", "metadata": {}, **label})
        cells.append(cell)
    return json.dumps({**notebook, "cells": cells})


def link_figures(app: Sphinx, page: str, source: list[str]) -> None:
    """Label the figures of a page as Sphinx reads it, and point its links at such labels."""

    def to_label(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[1]))
        return f"](#{_label(target, link[2])})"

    source[0] = _LINK.sub(to_label, source[0])
    if str(app.env.doc2path(page)).endswith(".ipynb"):
        source[0] = _with_labels(page, source[0])
