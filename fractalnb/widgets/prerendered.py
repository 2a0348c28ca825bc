"""An explorer for a built page: every frame is drawn beforehand, and `book.js` swaps them."""

import itertools
import math
import sys
from html import escape
from typing import Any

from fractalnb.widgets import output
from fractalnb.widgets.controls import Control, Slider
from fractalnb.widgets.frames import Frame, Painter, error_text

MAX_FRAMES = 200


def control_html(control: Control) -> str:
    """Return a labelled input whose value is an index into the control's values."""
    if isinstance(control, Slider):
        text = escape(control.texts[control.start])
        field = (
            f'<input type="range" min="0" max="{len(control.values) - 1}" value="{control.start}" '
            f'aria-valuetext="{text}">'
            f'<span class="fractalnb-readout" aria-hidden="true">{text}</span>'
        )
    else:
        options = "".join(
            f'<option value="{index}"{" selected" * (index == control.start)}>'
            f"{escape(text)}</option>"
            for index, text in enumerate(control.texts)
        )
        field = f"<select>{options}</select>"
    return f'<label class="fractalnb-control"><span>{escape(control.label)}</span>{field}</label>'


def image_html(frame: Frame, description: str) -> str:
    """Return an image element that holds the frame itself."""
    width, height = frame.picture.size
    size = f'width="{width}" height="{height}"'
    return f'<img src="{frame.data_uri()}" {size} alt="{escape(description)}">'


def _all_frames(painter: Painter, controls: dict[str, Control]) -> dict[str, Any]:
    """Draw every combination, the last control changing fastest. Equal pictures are kept once."""
    pictures: dict[str, int] = {}
    frames: list[tuple[int | None, str]] = []
    for combination in itertools.product(*(control.values for control in controls.values())):
        values = dict(zip(controls, combination, strict=True))
        try:
            frame = painter.paint(**values)
        except Exception as error:
            frames.append((None, error_text(error)))
            print(f"At {values}: {error_text(error)}", file=sys.stderr)
        else:
            frames.append((pictures.setdefault(frame.data_uri(), len(pictures)), frame.caption))
    texts = [control.texts for control in controls.values()]
    return {"texts": texts, "pictures": list(pictures), "frames": frames}


def prerendered_explorer(painter: Painter, controls: dict[str, Control]) -> str:
    """Return the HTML of an explorer, or of a still figure if there are no controls."""
    count = math.prod(len(control.values) for control in controls.values())
    if count > MAX_FRAMES:
        raise ValueError(
            f"These controls have {count} combinations, and a built page holds at most "
            f"{MAX_FRAMES} for one explorer. Offer fewer values, or split the explorer."
        )
    first = painter.paint(**{name: c.values[c.start] for name, c in controls.items()})
    parts = [
        *map(control_html, controls.values()),
        image_html(first, painter.description),
        f'<p class="fractalnb-caption" role="status">{escape(first.caption)}</p>',
    ]
    if controls:
        parts.append(output.embedded_json(_all_frames(painter, controls)))
    kind = "fractalnb-explorer" if controls else "fractalnb-figure"
    return f'<div class="fractalnb {kind} {output.NO_MATHS}">{"".join(parts)}</div>'
