"""What the live workbench shows of a measurement: a picture, and text above and below it."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import PurePath

from matplotlib.figure import Figure

from fractalnb import plots
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.notes import is_doubt
from fractalnb.core.record import Record
from fractalnb.measure import Measurement
from fractalnb.plots import scaling
from fractalnb.report import pages
from fractalnb.widgets.output import NO_MATHS

_TEXT = "line-height:1.35;overflow-wrap:anywhere"


def draw(fig: Figure, record: Record, estimate: Estimate | None) -> None:
    """Draw the three panels side by side, or the data alone if they have no estimate."""
    fig.set_size_inches(11, 3.1)
    if estimate is None:
        plots.record(record, fig.subplots(), level=True)
    else:
        scaling.overview(fig, record, estimate, "ABC")


def _block(inner: str, role: str = "status") -> str:
    return f'<div role="{role}" class="{NO_MATHS}" style="{_TEXT}">{inner}</div>'


def _folded(title: str, inner: str) -> str:
    return f'<details><summary style="cursor:pointer">{escape(title)}</summary>{inner}</details>'


def headline(done: Measurement) -> str:
    """Return the answer, and under it the most serious note."""
    summary = summary_of(done.estimate)
    lines = [f"<b>{escape(summary.sentence(done.record))}</b>"]
    for note in summary.notes[:1]:
        bar = "border-left:4px solid #D55E00;padding-left:8px" if is_doubt(note) else ""
        lines.append(f'<div style="{bar}">{escape(note)}</div>')
    return _block("".join(lines))


def further_notes(record: Record, notes: Sequence[str]) -> str:
    """Return what was read, and the notes that do not lead, folded."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    title = f"{len(notes)} more note{'s' * (len(notes) > 1)}"
    folded = _folded(title, f"<ul>{items}</ul>") if notes else ""
    return _block(f"Read {escape(record._summary())}.{folded}", "group")


def python(code: str) -> str:
    """Return the lines that repeat a measurement."""
    style = "white-space:pre-wrap;font-family:monospace;margin:0"
    lines = f'<pre style="{style}">{escape(code)}</pre>'
    return _block(_folded("To repeat this in Python", lines), "group")


def download(done: Measurement) -> str:
    """Return a link that holds the whole report, so that saving it needs no server."""
    page = pages.page([pages.section(*done)], done.record.name).encode(errors="replace")
    name = escape(f"{PurePath(done.record.name).stem or 'fractalnb'}-report.html")
    address = "data:text/html;base64," + base64.b64encode(page).decode()
    style = (
        "color:var(--jp-content-link-color,#0b57d0);text-decoration:underline;white-space:nowrap"
    )
    return f'<a download="{name}" href="{address}" style="{style}">Download the report</a>'
