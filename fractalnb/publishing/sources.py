"""What a build changes in the text of a page, so that one source serves JupyterLab and the book.

JupyterLab would show a Sphinx directive as raw text. So a page keeps its directives in a comment
that starts with ``<!-- api``, which JupyterLab hides and a build expands.

JupyterLab follows ``chapter.ipynb#cell-id=figure-name`` to the cell with that id. For a built
page, the cell gets a label and the link is pointed at it.
"""

import json
import posixpath
import re
from pathlib import Path

from sphinx.application import Sphinx

from fractalnb.studies import scoreboard

_API_COMMENT = re.compile(r"^<!-- api\n(.*?)^-->$", re.MULTILINE | re.DOTALL)
# In a folder that release 1.0.0 made, this stands in place of the scoreboard's tables.
_SCOREBOARD_MARKER = "<!-- scoreboard -->"

_LINK = re.compile(r"\]\(([\w./-]+)\.ipynb#cell-id=(figure-[\w-]+)\)")


def with_directives(text: str) -> str:
    r"""Return a page's Markdown with each API comment turned into a block that Sphinx reads.

    >>> print(with_directives("<!-- api\n.. autofunction:: fractalnb.measure\n-->"))
    ```{eval-rst}
    .. autofunction:: fractalnb.measure
    ```
    """
    return _API_COMMENT.sub(r"```{eval-rst}\n\1```", text)


def _expand_api(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = with_directives(source[0])


def _fill_scoreboard(app: Sphinx, page: str, source: list[str]) -> None:
    """Put the results stored beside a page in place of its marker."""
    if _SCOREBOARD_MARKER in source[0]:
        board = scoreboard.load(Path(app.srcdir, page).with_suffix(".csv"))
        source[0] = source[0].replace(_SCOREBOARD_MARKER, scoreboard.markdown(board))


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


def _link_figures(app: Sphinx, page: str, source: list[str]) -> None:
    """Label the figures of a page as Sphinx reads it, and point its links at such labels."""

    def to_label(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[1]))
        return f"](#{_label(target, link[2])})"

    source[0] = _LINK.sub(to_label, source[0])
    if str(app.env.doc2path(page)).endswith(".ipynb"):
        source[0] = _with_labels(page, source[0])


def setup(app: Sphinx) -> None:
    """Have each page's text changed as Sphinx reads it."""
    app.connect("source-read", _link_figures)
    app.connect("source-read", _expand_api)
    app.connect("source-read", _fill_scoreboard)
