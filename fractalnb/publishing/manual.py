"""The parts of the manual that only a built book shows.

JupyterLab would show a Sphinx directive as raw text. So a page keeps its directives in a comment
that starts with ``<!-- api``, which JupyterLab hides and a build expands.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

from fractalnb.studies import scoreboard, scoreboard_page

_API_COMMENT = re.compile(r"^<!-- api\n(.*?)^-->$", re.MULTILINE | re.DOTALL)
# In a folder that release 1.0.0 made, this stands in place of the scoreboard's tables.
_SCOREBOARD_MARKER = "<!-- scoreboard -->"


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
        source[0] = source[0].replace(_SCOREBOARD_MARKER, scoreboard_page.markdown(board))


def setup(app: Sphinx) -> None:
    """Have each page's comments expanded as Sphinx reads it."""
    app.connect("source-read", _expand_api)
    app.connect("source-read", _fill_scoreboard)
