"""What the live workbench shows of a measurement: a picture, and text above and below it."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path, PurePath

from matplotlib.figure import Figure

from fractalnb import plots
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.notes import is_doubt
from fractalnb.core.record import Record
from fractalnb.measure import Measurement
from fractalnb.plots import scaling
from fractalnb.report import pages, saving
from fractalnb.widgets.output import NO_MATHS
from fractalnb.widgets.workbench.controls import in_own_words

PANELS = "ABC"
_TEXT = "line-height:1.35;overflow-wrap:anywhere"


def draw(fig: Figure, record: Record, estimate: Estimate | None, panel: str) -> None:
    """Draw one of the three panels. Only the data can be drawn without an estimate."""
    fig.set_size_inches(3.7, 3.1)
    if estimate is None:
        plots.record(record, fig.subplots(), level=True)
    else:
        scaling.overview(fig, record, estimate, panel)


def _block(inner: str, role: str = "status") -> str:
    return f'<div role="{role}" class="{NO_MATHS}" style="{_TEXT}">{inner}</div>'


def _folded(title: str, inner: str) -> str:
    return f'<details><summary style="cursor:pointer">{escape(title)}</summary>{inner}</details>'


def headline(done: Measurement) -> tuple[str, Sequence[str]]:
    """Return the answer over every warning, or else the first note; and the other notes."""
    summary = summary_of(done.estimate)
    lines = [f"<b>{escape(summary.sentence(done.record))}</b>"]
    leading = summary.doubts or summary.notes[:1]
    for note in leading:
        bar = "border-left:4px solid #D55E00;padding-left:8px;margin:2px 0" * is_doubt(note)
        lines.append(f'<div style="{bar}">{escape(in_own_words(note))}</div>')
    return _block("".join(lines)), [note for note in summary.notes if note not in leading]


def further_notes(record: Record, notes: Sequence[str]) -> str:
    """Return what was read, and the notes that do not lead, folded."""
    items = "".join(f"<li>{escape(in_own_words(note))}</li>" for note in notes)
    title = f"{len(notes)} more note{'s' * (len(notes) > 1)}"
    folded = _folded(title, f"<ul>{items}</ul>") if notes else ""
    return _block(f"Read {escape(record._summary())}.{folded}", "group")


def python(code: str) -> str:
    """Return the lines that repeat a measurement."""
    style = "white-space:pre-wrap;font-family:monospace;margin:0"
    lines = f'<pre style="{style}">{escape(code)}</pre>'
    return _block(lines, "group")


def download(done: Measurement, path: Path | None) -> str:
    """Return a link that holds the whole report, so that saving it needs no server."""
    record, estimate, code = done
    if path:  # The report is read elsewhere, so its Python names the file from the root.
        code = code.replace(repr(path.as_posix()), repr(path.resolve().as_posix()), 1)
    page = saving.sealed(pages.page([pages.section(record, estimate, code)], record.name))
    name = escape(f"{PurePath(done.record.name).stem or 'fractalnb'}-report.html")
    address = "data:text/html;base64," + base64.b64encode(page).decode()
    style = (
        "color:var(--jp-content-link-color,#0b57d0);text-decoration:underline;white-space:nowrap"
    )
    return f'<a download="{name}" href="{address}" style="{style}">Download the report</a>'
