"""Measurements as one page of HTML, which needs no other file."""

import base64
import io
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from fractalnb import __version__
from fractalnb.core.estimate import Estimate, summary_of
from fractalnb.core.fit import local_intervals
from fractalnb.core.points import short
from fractalnb.core.record import Record
from fractalnb.plots import scaling
from fractalnb.plots.style import drawing
from fractalnb.report import paragraph
from fractalnb.report.saving import SEAL

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
#: The macros of the template. They escape all that they are given, except what one of them made.
_MACROS: Any = _TEMPLATES.get_template("report.html").module


def page(
    pieces: Sequence[str], about: str, summaries: Sequence[tuple[Sequence[str], str | None]] = ()
) -> str:
    """Return a whole page round pieces that `failure` and `section` made.

    With the cells and the error of each, it opens with a table that links to them.
    """
    contents = _MACROS.contents(f"Fractal dimension: {about}", summaries) if summaries else ""
    return str(_MACROS.page(pieces, about, contents, __version__, SEAL))


def failure(name: str, message: str) -> str:
    """Return the section on a file that has no estimate."""
    return _MACROS.failure(name, message)


def section(record: Record, estimate: Estimate, code: str, name: str = "") -> str:
    """Return the section on one measurement, which these lines of `code` repeat."""
    if estimate.shape:
        raise ValueError("A report is for one series, map or train; for a batch use to_frame().")
    summary = summary_of(estimate)
    facts = {"data": record._summary(), "values in": record.value_unit}
    facts |= {"fitted over": summary.scales(record), **summary.facts, "credit": record.credit}
    methods, references = paragraph.methods(estimate, record)
    return _MACROS.section(
        name=name or record.name,
        summary=summary,
        facts=facts,
        picture=_picture(record, estimate),
        caption=scaling.OVERVIEW,
        by_scale=_by_scale(estimate),
        methods=methods,
        references=references,
        code=code,
    )


def _picture(record: Record, estimate: Estimate) -> str:
    """Return the data and the fit as a PNG in base 64."""
    picture = io.BytesIO()
    with drawing():
        figure = Figure(figsize=(8, 7), layout="constrained")
        scaling.overview(figure, record, estimate)
        figure.savefig(picture, format="png", dpi=180)
    return base64.b64encode(picture.getvalue()).decode()


def _by_scale(estimate: Estimate) -> dict[str, Any]:
    """Return the table of the slopes of the log-log plot, which assume no model."""
    points, is_curved = estimate.points._readable(), scaling.shows_slopes(estimate)
    name, has_intervals = "Slope" if is_curved else "D", points.local_stderr is not None
    values = scaling.as_shown(estimate, points.local_dimensions()[1])
    columns = {
        points.scale_label: [f"{short(a)} to {short(b)}" for a, b in pairwise(points.scales)],
        name: [f"{value:.2f}" for value in values],
    }
    if has_intervals:
        ends = np.sort(scaling.as_shown(estimate, np.transpose(local_intervals(points))))
        columns["95% interval"] = [f"{low:.2f} to {high:.2f}" for low, high in ends]
    rows = list(compress(zip(*columns.values(), strict=True), np.isfinite(values)))
    return {"name": name, "headings": list(columns), "rows": rows, "has_intervals": has_intervals}
