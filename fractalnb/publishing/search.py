"""The paragraphs that `search.js` shows under the results of a search.

Sphinx would fetch each page and cut a piece from its text. That shows formulas as raw TeX, and a
page that was opened from disk may not fetch another.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_SCRIPT = "paragraphs.js"


def _text(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.raw):
        return ""
    return node.astext() if isinstance(node, nodes.Text) else "".join(map(_text, node.children))


def _paragraphs(parent: nodes.Element, section: str = "") -> Iterator[tuple[str, str]]:
    """Yield the id of the section that holds each paragraph, and the paragraph's text."""
    for node in parent.children:
        if isinstance(node, nodes.paragraph):
            yield section, " ".join(_text(node).split())
        elif isinstance(node, nodes.Element):
            yield from _paragraphs(
                node, node["ids"][0] if isinstance(node, nodes.section) else section
            )


def _add_scripts(app: Sphinx, page: str, _template: str, _context: Any, _tree: Any) -> None:
    if page != "search":
        return
    texts = {
        app.builder.get_target_uri(name): list(
            dict.fromkeys(_paragraphs(app.env.get_doctree(name)))
        )
        for name in sorted(app.env.found_docs)
    }
    file = Path(app.outdir, "_static", _SCRIPT)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"const FRACTALNB_PARAGRAPHS = {json.dumps(texts)};", encoding="utf-8")
    for script in (_SCRIPT, "search.js", getattr(app.config, "mathjax_path", "")):
        if script:
            app.add_js_file(script, loading_method="defer")


def _turn_off_summaries(_app: Sphinx, config: Any) -> None:
    config.html_show_search_summary = False


def setup(app: Sphinx) -> None:
    """Have the page of results show these paragraphs in place of Sphinx's."""
    app.connect("config-inited", _turn_off_summaries)
    app.connect("html-page-context", _add_scripts)
