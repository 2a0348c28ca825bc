"""The data, the fit and the dimension by scale, in one figure."""

import textwrap

from matplotlib.figure import Figure

from fractalnb.core.estimate import Estimate
from fractalnb.core.record import Record
from fractalnb.plots import records
from fractalnb.plots.scaling import local_slopes, loglog
from fractalnb.plots.style import simplify_log_ticks

DESCRIPTION = (
    "Three panels. The first shows the data, less any tilt. The second is the log-log plot, with "
    "the fitted points filled in. The third shows the dimension at each scale, from the slope "
    "of that plot, and the estimate as a band."
)
_MOST_UNPOOLED = 20
_ROOM = {"hspace": 0.06, "wspace": 0.04}
_POSSIBLE = {"trace": (1, 2), "noise": (1, 2), "surface": (2, 3), "events": (0, 1)}


def needs_pooling(estimate: Estimate) -> bool:
    """Return whether the points scatter too widely for the slope between neighbours to be read."""
    return estimate.points.local_stderr is None and len(estimate.points.scales) > _MOST_UNPOOLED


def overview(fig: Figure, record: Record, estimate: Estimate, layout: str = "AA;BC") -> None:
    """Draw the three panels of `DESCRIPTION` where A, B and C stand in `layout`."""
    data, line, slopes = fig.subplot_mosaic(layout, gridspec_kw=_ROOM).values()
    records.record(record, data, level=True)
    loglog(estimate, line)
    # In a panel this small, a legend would lie over the points.
    handles, labels = line.get_legend_handles_labels()
    line.set_title(labels[0])
    line.legend().remove()
    if handles[1:]:
        fig.legend(handles[1:], labels[1:], loc="outside lower center", ncols=3, columnspacing=1)
    local_slopes(estimate, slopes, pooled=needs_pooling(estimate)).set_xlim(line.get_xlim())
    for ax in (line, slopes):
        ax.set(xlabel=textwrap.fill(ax.get_xlabel(), 30), ylabel=textwrap.fill(ax.get_ylabel(), 22))
    # The possible range is always in view, so that a small wobble does not look like a bend.
    low, high = _POSSIBLE[estimate.kind]
    bottom, top = slopes.get_ylim()
    slopes.set_ylim(max(min(bottom, low - 0.1), low - 2), min(max(top, high + 0.1), high + 2))
    for limit in (low, high):
        slopes.axhline(limit, color="0.8", linewidth=0.8, zorder=0)
    for ax in (line, slopes):
        simplify_log_ticks(ax)
