"""Measurements as one page of HTML, which needs no other file."""

import base64
import io
import os
import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import compress, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fractalnb import __version__, wording
from fractalnb.core.estimate import Estimate, half_width
from fractalnb.core.points import short
from fractalnb.measure import Measurement
from fractalnb.plots import overview
from fractalnb.plots.style import drawing

# How a report, a table in CSV and a table in JSON begin. Only such files are overwritten.
_OUR_OWN = re.compile(
    rb"<!doctype html>\s*<!-- fractalnb|\W*file\W+kind\W+dimension\W+low\W"
    rb'|\[\s*\{\s*"file": ".*",\s*"kind": (null,\s*"error"|"\w+",\s*"size": "[\d x]+",\s*"spacing")'
)
_CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 50em;
  margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.5em } h2 { font-size: 1.1em; margin: 1.6em 0 .4em }
section + section, .scroll + section { border-top: 2px solid #ccc; margin-top: 3em }
.answer { font-size: 1.25em; font-weight: 600; margin: .4em 0 }
.doubt { border-left: 4px solid #D55E00; padding-left: .7em }
.scroll { overflow-x: auto } .scroll td { white-space: nowrap }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0 }
th { overflow-wrap: normal } thead th { border-bottom: 1px solid #888 }
img { width: 100%; height: auto } figure { margin: 1em 0 }
figcaption, .references, footer { font-size: .9em; color: #444 } footer { margin-top: 2em }
pre { background: #f4f4f4; padding: .7em; white-space: pre-wrap }
@media print { section + section { break-before: page; border: 0 } h2 { break-after: avoid } }
"""


def writable(target: str | os.PathLike[str], inputs: Iterable[Any]) -> Path:
    """Return a path for a report or a table, once it is certain that no data would be lost."""
    if not isinstance(target, str | os.PathLike):
        raise ValueError(f"A report needs the path of a file, such as 'scan.html'; got {target!r}.")
    path = Path(target).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"Cannot write {path}: name a file in a folder that exists.")
    sources = [Path(source).expanduser() for source in inputs]
    if any(source.resolve() == path.resolve() for source in sources) or (
        path.exists() and any(source.exists() and path.samefile(source) for source in sources)
    ):
        raise ValueError(f"{path} is an input, and is never overwritten. Name another file.")
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(10_000)
        if start and not _OUR_OWN.match(start):
            raise ValueError(
                f"{path} exists, and is no earlier result of fractalnb. Name another file, or "
                "delete that one."
            )
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: permission is denied.")
    return path


def write(path: Path, text: str) -> None:
    """Write a text in UTF-8. The name of a file may hold bytes that are no characters."""
    path.write_bytes(text.encode(errors="replace"))


def page(sections: Sequence[str], about: str) -> str:
    """Return a whole page round some pieces of HTML."""
    title = f"Fractal dimension: {about}" if about else "Fractal dimension"
    return (
        f"<!doctype html>\n<!-- fractalnb {__version__} -->\n"
        '<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_CSS}</style></head>\n<body><main>\n"
        + "\n".join(sections)
        + f"\n</main><footer>Made by fractalnb {__version__}.</footer></body></html>\n"
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return rows of text as a table."""
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in row)}</tr>" for row in rows)
    whole = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll" tabindex="0">{whole}</div>'


def failure(name: str, message: str) -> str:
    """Return the section on a file that has no estimate."""
    return f'<section><h1>{escape(name)}</h1><p class="doubt">{escape(message)}</p></section>'


def section(done: Measurement) -> str:
    """Return the section on one measurement."""
    record, estimate, code = done
    if estimate.shape:
        raise ValueError("A report is for one series, map or train; for a batch use to_frame().")
    doubts = [note for note in estimate.notes if wording.is_doubt(note)]
    facts = {
        "data": record._summary(),
        **({"values in": record.value_unit} if record.value_unit else {}),
        "fitted over": wording.scales(estimate, record),
        **estimate._extra_rows(),
        **({"credit": record.credit} if record.credit else {}),
    }
    sentence, references = wording.methods(estimate, record)
    rows = (
        f'<tr><th scope="row">{escape(k)}</th><td>{escape(v)}</td></tr>' for k, v in facts.items()
    )
    parts = [
        f"<h1>{escape(record.name or 'Fractal dimension')}</h1>",
        f'<p class="answer">{escape(wording.answer(estimate))}</p>',
        *(f'<p class="doubt">{escape(note)}</p>' for note in doubts[:1]),
        f"<table>{''.join(rows)}</table>",
        _figure(done),
        "<h2>Notes</h2>",
        _bullets(estimate.notes) or "<p>There are none.</p>",
        "<h2>D by scale</h2>",
        _by_scale(estimate),
        f"<h2>Methods</h2><p>{escape(sentence)}</p>",
        f'<div class="references">{_bullets(references)}</div>',
        f"<h2>To repeat this in Python</h2><pre>{escape(code)}</pre>",
    ]
    return "<section>\n" + "\n".join(parts) + "\n</section>"


def _bullets(texts: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>" if texts else ""


def _figure(done: Measurement) -> str:
    picture = io.BytesIO()
    with drawing():
        figure = Figure(figsize=(8, 7), layout="constrained")
        overview.overview(figure, done.record, done.estimate)
        figure.savefig(picture, format="png", dpi=180)
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    caption = f"<figcaption>{overview.DESCRIPTION}</figcaption>"
    return f'<figure><img src="{source}" alt="The data and the fit.">{caption}</figure>'


def _by_scale(estimate: Estimate) -> str:
    """Return the slopes of the log-log plot, which assume no model."""
    lead = "These are the plain slopes of the log-log plot, with nothing allowed for."
    points = estimate.points._pooled() if overview.needs_pooling(estimate) else estimate.points
    dimensions = points.local_dimensions()[1]
    columns = {
        points.scale_label: [f"{short(a)} to {short(b)}" for a, b in pairwise(points.scales)],
        "D": [f"{dimension:.2f}" for dimension in dimensions],
    }
    if points.local_stderr is None:
        lead += " They scatter more than the estimate does, most of all at the longest scales."
    else:
        ends = zip(dimensions, points.local_stderr[:-1] * half_width(1.0, 0.95), strict=True)
        columns["95% interval"] = [f"{d - reach:.2f} to {d + reach:.2f}" for d, reach in ends]
    rows = compress(zip(*columns.values(), strict=True), np.isfinite(dimensions))
    return f"<p>{lead}</p>{table(list(columns), rows)}"
