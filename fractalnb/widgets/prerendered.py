"""An explorer for a built page: its frames are drawn beforehand, and `explorer.js` swaps them."""

import itertools
import math
import sys
from html import escape
from typing import Any

from fractalnb.widgets import output
from fractalnb.widgets.controls import Control, Sample, Slider
from fractalnb.widgets.rendering.frames import Frame, Painter, error_text

MAX_FRAMES = 600
#: Sliders lose stops until a sample after the first has no more frames than this.
FRAMES_PER_FURTHER_SAMPLE = 13
_FEWEST_STOPS = 3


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


def _row(control: Control) -> str:
    play = (
        '<button type="button" class="fractalnb-play" aria-pressed="false" '
        f'aria-label="Play: {escape(control.label)}" title="Play"></button>'
    )
    inner = control_html(control) + (play if isinstance(control, Slider) else "")
    return f'<div class="fractalnb-row">{inner}</div>'


def _toolbar(sample: Control | None) -> str:
    buttons = '<button type="button" class="fractalnb-enlarge">Full screen</button>'
    if sample:
        buttons = (
            f'<button type="button" class="fractalnb-sample">{sample.label}</button>'
            f'<span class="fractalnb-count">1 of {len(sample.values)}</span>{buttons}'
        )
    return f'<div class="fractalnb-toolbar">{buttons}</div>'


def coarse_stops(controls: list[Control]) -> list[list[int]]:
    """Return the stops of each control at which the samples after the first are drawn.

    A choice keeps all of its values. A slider keeps its ends, its start, and evenly spaced others.
    """

    def every(stride: int, control: Control) -> list[int]:
        last = len(control.values) - 1
        spaced = range(control.start % stride, last, stride)
        inner = [stop for stop in spaced if stride / 2 <= stop <= last - stride / 2]
        return sorted({0, control.start, *inner, last})

    strides = [1] * len(controls)
    while True:
        stops = list(map(every, strides, controls))
        spare = [
            (len(kept), index)
            for index, kept in enumerate(stops)
            if isinstance(controls[index], Slider) and len(kept) > _FEWEST_STOPS
        ]
        if not spare or math.prod(map(len, stops)) <= FRAMES_PER_FURTHER_SAMPLE:
            return stops
        strides[max(spare)[1]] += 1


def _frames(
    painter: Painter, controls: dict[str, Control], settings: list[tuple[int, ...]]
) -> dict[str, tuple[str | None, str]]:
    """Return the address and the caption of each setting's picture, under a key such as "3,0"."""
    frames: dict[str, tuple[str | None, str]] = {}
    for setting in settings:
        values = {name: c.values[i] for (name, c), i in zip(controls.items(), setting, strict=True)}
        key = ",".join(map(str, setting))
        try:
            frame = painter.paint(**values)
        except Exception as error:
            frames[key] = None, error_text(error)
            print(f"At {values}: {error_text(error)}", file=sys.stderr)
        else:
            frames[key] = output.frame_address(frame), frame.caption
    return frames


def _data(painter: Painter, controls: dict[str, Control], sample: Control | None) -> dict[str, Any]:
    inputs = [control for control in controls.values() if control is not sample]
    coarse, samples = coarse_stops(inputs), len(sample.values) if sample else 1
    every: list[Any] = [range(len(control.values)) for control in inputs]
    count = math.prod(map(len, every)) + (samples - 1) * math.prod(map(len, coarse))
    if count > MAX_FRAMES:
        raise ValueError(
            f"These controls have {count} combinations, and a built page holds at most "
            f"{MAX_FRAMES} for one explorer. Offer fewer values, or split the explorer."
        )
    settings = list(itertools.product(*every))
    if sample:
        further = itertools.product(range(1, samples), itertools.product(*coarse))
        settings = [(*stops, 0) for stops in settings] + [(*stops, k) for k, stops in further]
    return {
        "texts": [control.texts for control in inputs],
        "samples": samples,
        "coarse": coarse,
        "frames": _frames(painter, controls, settings),
    }


def prerendered_explorer(painter: Painter, controls: dict[str, Control], first: Frame) -> str:
    """Return the HTML of an explorer, or of a still figure if there are no controls."""
    sample = next((control for control in controls.values() if isinstance(control, Sample)), None)
    parts = [
        *(_row(control) for control in controls.values() if control is not sample),
        _toolbar(sample),
        output.image_html(first, output.frame_address(first), painter.description),
        f'<p class="fractalnb-caption" role="status">{escape(first.caption)}</p>',
    ]
    if controls:
        parts.append(output.embedded_json(_data(painter, controls, sample)))
    kind = "fractalnb-explorer" if controls else "fractalnb-figure"
    return f'<div class="fractalnb {kind} {output.NO_MATHS}">{"".join(parts)}</div>'
