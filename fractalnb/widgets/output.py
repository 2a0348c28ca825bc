"""Sending a widget to a notebook, or its stand-in to a page of the built book."""

import base64
import hashlib
import json
import os
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from fractalnb.core.installation import require_book_extra
from fractalnb.widgets.rendering.frames import Frame

#: Set by the book's Sphinx extension; the kernels that it starts inherit it.
STATIC_VARIABLE = "FRACTALNB_STATIC"
#: Set for each chapter's kernel: the folder for its frames, and that folder as seen from its page.
FRAMES_FOLDER_VARIABLE, FRAMES_ADDRESS_VARIABLE = "FRACTALNB_FRAMES", "FRACTALNB_FRAMES_ADDRESS"

#: Keeps MathJax away from text that may come from a user's file.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def is_static() -> bool:
    """Return whether output is for a built page, which has no kernel behind it."""
    return os.environ.get(STATIC_VARIABLE) == "1"


def ipywidgets() -> Any:
    """Return the ipywidgets module, or say how to install it."""
    require_book_extra("ipywidgets")
    return import_module("ipywidgets")


def display(data: dict[str, Any]) -> None:
    """Display one thing, given in several forms by MIME type."""
    require_book_extra("IPython")
    import_module("IPython.display").display(data, raw=True)


def publish(summary: str, data: dict[str, Any], caption: str = "") -> None:
    """Display `data`, with plain text that is the same on every run for nbval to compare."""
    # By these first words, commands/lab_settings/extensions knows a widget for one of ours.
    display({**data, "text/plain": f"[Run this cell to see: {summary}]\n{caption}".strip()})


def widget_data(widget: Any) -> dict[str, Any]:
    """Return what tells a notebook to show an ipywidget."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def publish_widget(summary: str, widget: Any) -> None:
    """Display an ipywidget."""
    publish(summary, widget_data(widget))


def data_address(frame: Frame) -> str:
    """Return an address that holds the frame itself."""
    return "data:image/svg+xml;base64," + base64.b64encode(frame.svg).decode()


def frame_address(frame: Frame) -> str:
    """Store a frame beside the page that is being built, and return its address from that page.

    Where the build has named no folder, the address holds the frame itself.
    """
    folder = os.environ.get(FRAMES_FOLDER_VARIABLE)
    if not folder:
        return data_address(frame)
    # Named by its content, a frame is stored once, and a browser never keeps an old one.
    name = f"{hashlib.sha256(frame.svg).hexdigest()[:12]}.svg"
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, name).write_bytes(frame.svg)
    return f"{os.environ[FRAMES_ADDRESS_VARIABLE]}/{name}"


def image_html(frame: Frame, address: str, description: str) -> str:
    """Return the image element of a frame, which holds its place while the frame loads."""
    width, height = (round(96 * side) for side in frame.inches)
    size = f'width="{width}" height="{height}" style="width:{frame.css_width}"'
    return f'<img src="{escape(address)}" {size} alt="{escape(description)}">'


def text_block(text: str, *, error: bool = False) -> str:
    """Return HTML that shows `text` as it is, line breaks included, in a live widget."""
    style = "white-space:pre-wrap;line-height:1.4;overflow-wrap:anywhere"
    if error:
        style += ";border-left:4px solid #D55E00;padding-left:8px"
    role = "alert" if error else "status"
    return f'<div role="{role}" class="{NO_MATHS}" style="{style}">{escape(text)}</div>'


def embedded_json(data: Any) -> str:
    """Return a script element that carries `data` and that no text inside it can end."""
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json">{payload}</script>'
