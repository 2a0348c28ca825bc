"""The four kinds of data, and the one judge of which kind some data are."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from fractalnb import events, fbm, surfaces, traces
from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.axes import axes_of
from fractalnb.core.estimate import Estimate
from fractalnb.core.grid import rises_unevenly
from fractalnb.core.methods import Table
from fractalnb.core.record import SMALLEST_MAP, Record
from fractalnb.events import train
from fractalnb.fbm.noise_or_path import evidence_as_measured

if TYPE_CHECKING:
    from fractalnb.io.contents import Contents
    from fractalnb.io.options import Options

Kind: TypeAlias = Literal["trace", "noise", "surface", "events"]
SERIES = ("trace", "noise")
# With a smaller lead in log likelihood, the other reading of a series is plausible too.
_CLEAR_LEAD = 2


class Wing(NamedTuple):
    """What estimates one kind of data."""

    called: str
    estimate: Callable[..., Estimate]
    methods: Table


WINGS = {
    "trace": Wing("a trace", traces.estimate, traces.methods.TABLE),
    "noise": Wing("a noise", fbm.estimate, fbm.methods.TABLE),
    "surface": Wing("a surface", surfaces.estimate, surfaces.methods.TABLE),
    "events": Wing("events", events.estimate, events.methods.TABLE),
}


def of_file(contents: "Contents", options: "Options") -> tuple[str, str]:
    """Return what the contents of a file look like, and the evidence. A series is a "trace"."""
    # The readers load pandas, which importing the package must not.
    from fractalnb.io import any_kind, calendars, timestamps

    if isinstance(contents, Record):
        return "surface", "the file holds a map"
    named = None if options.column is None else contents.find(options.column)
    table = calendars.with_dates_joined(contents.without_empty_rows(), named)
    dated = timestamps.time_columns(table)
    if calendars.months_end_to_end(table):
        return "trace", ""
    if not dated and any_kind.lists_a_map(table):
        return "surface", "the file lists x, y, z points"
    if not (named or dated) and any_kind.is_a_matrix(table):
        return "surface", "the file is a matrix of numbers"
    if reason := any_kind.why_events(table, named and table.columns[named.position], options):
        return "events", reason
    return "trace", ""


def of_array(source: Any, values: Array) -> tuple[str, str]:
    """Return what numbers in memory look like, and the evidence."""
    if values.ndim == 1 or values.shape[1:] == (1,):
        timed = hasattr(source, "iloc") and source.index.dtype.kind in "mM"
        if not timed and rises_unevenly(values.ravel()):
            return "events", "the numbers only ever rise, in uneven steps"
        return "trace", ""
    if values.ndim == 2 and min(values.shape) >= SMALLEST_MAP and not hasattr(source, "columns"):
        return "surface", "they are a matrix of numbers"
    raise ValueError(
        f"It is not clear what data of shape {values.shape} are. Pass one column of them, or "
        "kind='surface' for a map, or kind='trace' or 'noise' with axis= for several series."
    )


def of_series(record: Record) -> tuple[str, str]:
    """Return whichever of a trace and a noise fits a series better, and the evidence."""
    lead = evidence_as_measured(np.asarray(record, np.float64))
    weak = "" if abs(lead) >= _CLEAR_LEAD else ", though the evidence is weak"
    if lead > 0:
        return "noise", f"the values keep returning to one level{weak}"
    return "trace", f"the values wander, each staying near the one before{weak}"


def for_windows(data: Any, *, has_axis: bool) -> str:
    """Return the kind that `rolling` takes data for.

    As released, it never weighs a series as a noise, and it asks where `of_array` would guess.
    """
    if isinstance(data, Record):
        return data.kind
    if train.as_clock(data) is not None:
        return "events"
    values = checks.as_floats(data, "data")
    if values.shape[1:] == (1,):  # As in the estimators, a lone column is one series.
        values = values[:, 0]
    if values.ndim == 1 and len(values) > 1 and np.all(values[1:] >= values[:-1]):
        raise ValueError(
            "The values never decrease, so they may be event times or a rising trace. Pass "
            "kind='events' or kind='trace'."
        )
    is_map = values.ndim == 2 and not hasattr(data, "columns")
    has_series = has_axis or any(axis.is_time for axis in axes_of(data))
    return "surface" if is_map and not has_series else "trace"
