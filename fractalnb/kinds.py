"""The kinds of data, and the one judge of which kind some data are."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fractalnb import events, fbm, surfaces, traces, tracks
from fractalnb.core import checks, tuning
from fractalnb.core.arrays import Array
from fractalnb.core.axes import axes_of
from fractalnb.core.estimate import Estimate
from fractalnb.core.fit import POWER_LAW
from fractalnb.core.grid import is_even
from fractalnb.core.inputs import units_of
from fractalnb.core.methods import LIKELIHOOD, ROBUST, Request, Table, as_seasons
from fractalnb.core.notes import muted
from fractalnb.core.record import SMALLEST_MAP, Reading, Record
from fractalnb.core.times import as_clock
from fractalnb.events import train
from fractalnb.fbm.noise_or_path import evidence_as_measured
from fractalnb.fbm.tuning import CLEAR_LEAD, HARDLY_WANDERS, SURELY_STATIONARY

SERIES = ("trace", "noise")
_FEWEST_TIMES, _SHORTEST_ROW, _MOST_COMPARED = 8, 16, 512


class Wing(NamedTuple):
    """What estimates one kind of data."""

    called: str
    estimate: Callable[..., Estimate]
    methods: Table

    @property
    def arguments(self) -> list[str]:
        """The names that the estimator takes, besides that of the data."""
        return list(inspect.signature(self.estimate).parameters)[1:]


WINGS = {
    "trace": Wing("a trace", traces.estimate, traces.methods.TABLE),
    "noise": Wing("a noise", fbm.estimate, fbm.methods.TABLE),
    "surface": Wing("a surface", surfaces.estimate, surfaces.methods.TABLE),
    "events": Wing("events", events.estimate, events.methods.TABLE),
    "tracks": Wing("tracks", tracks.estimate, tracks.estimation.TABLE),
}


def methods_for(record: Record) -> list[str]:
    """Return the methods that can measure a record, with the one for measured data first."""
    if record.kind == "tracks" or record.positions is not None:
        return [LIKELIHOOD]
    return [ROBUST, *(name for name in WINGS[record.kind].methods if name != ROBUST)]


def of_column(values: Array) -> Reading:
    """Tell the times of events, which may be untidy or listed backward, from a series."""
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_TIMES or not np.isfinite(known).all() or known[0] == known[-1]:
        return Reading("trace")
    steps = np.diff(known) * np.sign(known[-1] - known[0])
    faults = np.count_nonzero(steps < 0) + len(values) - len(known)
    if faults > tuning.UNTIDY * len(values) + (len(values) >= train.FEWEST_EVENTS):
        return Reading("trace")
    if is_even(known):
        return Reading("trace")
    # Steps that are all alike are those of a heart's beats, but also those of a tilted profile.
    steps = np.diff(np.sort(known))
    is_steady = bool(np.abs(np.diff(steps)).mean() < tuning.STEADY_STEPS * steps.mean())
    if not faults and known[-1] > known[0]:
        return Reading("events", "the numbers only ever rise, in uneven steps", "trace" * is_steady)
    if is_steady:
        return Reading("trace", "the numbers rise or fall steadily, like a tilt", "events")
    return Reading("events", "the numbers run in order, or nearly so, in uneven steps")


def is_a_table(source: Any, kind: str | None) -> bool:
    """Say whether a DataFrame is to be read as a file would be, and not as one array of numbers."""
    if source.shape[1] < 2:
        return False
    fewest = {"surface": SMALLEST_MAP, "trace": _SHORTEST_ROW, "noise": _SHORTEST_ROW}.get(
        kind or ""
    )
    if fewest is None or source.shape[1] < fewest:
        return True
    try:
        checks.as_floats(source.iloc[:_MOST_COMPARED], "source")
    except ValueError:
        return True
    return False


def of_array(source: Any, values: Array) -> Reading:
    """Return what numbers in memory look like."""
    if values.ndim == 1 or values.shape[1:] == (1,):
        timed = hasattr(source, "iloc") and source.index.dtype.kind in "mM"
        return Reading("trace") if timed else of_column(values.ravel())
    if values.ndim == 2 and min(values.shape) >= SMALLEST_MAP and not hasattr(source, "columns"):
        return Reading("surface", "they are a matrix of numbers", "trace")
    raise ValueError(
        f"It is not clear what data of shape {values.shape} are. Pass one column of them, or "
        "kind='surface' for a map, or kind='trace' or 'noise' with axis= for several series."
    )


def _has_unrelated_rows(heights: Array) -> bool:
    """Say whether each row wanders on its own, so that its steps are unlike those of the next."""
    along, across = (np.nan_to_num(np.diff(heights, axis=axis)) for axis in (1, 0))
    along -= along.mean(axis=1, keepdims=True)
    likeness = np.sum(along[1:] * along[:-1]) / np.sum(along**2)
    return bool(likeness < tuning.UNRELATED and np.var(across) > 2 * np.var(along))


def _nearness(heights: Array) -> float:
    """Return the mean square difference of neighbouring rows, over that of distant ones."""
    near, far = (_mean((heights[lag:] - heights[:-lag]) ** 2) for lag in (1, len(heights) // 2))
    return near / min(far, 2 * _mean((heights - _mean(heights)) ** 2))


def _mean(values: Array) -> Any:
    return np.nansum(values) / np.isfinite(values).sum()


def _of_matrix(record: Record) -> str:
    """Return the kind of series that a matrix may hold side by side; "" if it is plainly a map."""
    heights = record.values[:_MOST_COMPARED, :_MOST_COMPARED].astype(np.float64)
    with np.errstate(all="ignore"):
        nearness = [_nearness(heights), _nearness(heights.T)]
        is_unrelated = _has_unrelated_rows(heights) or _has_unrelated_rows(heights.T)
    is_strip = max(record.shape) > tuning.LONGEST_MAP * min(record.shape)
    if not (is_unrelated or is_strip or max(nearness) > tuning.UNORDERED):
        return ""
    return "noise" if min(nearness) > tuning.UNORDERED / 2 else "trace"


def _as_a_trace(record: Record, period: Any) -> tuple[float, Any]:
    """Return H and the verdict of the robust fit of a trace; NaN and None if there is none."""
    try:
        with muted():
            result = traces.estimate(record, method=ROBUST, period=period)
    except ValueError:
        return np.nan, None
    return float(result.hurst), result.verdict


def _of_series(record: Record, period: Any) -> Reading:
    """Return whichever of a trace and a noise fits a series better, and whether both do."""
    units, robust = units_of(record, None), fbm.methods.TABLE[ROBUST]
    seasons = as_seasons(period, units, len(record))
    request = Request(method=robust, units=units, scales=(), is_given=False, seasons=seasons)
    plain, lead, highest_hurst = evidence_as_measured(np.asarray(record, np.float64), request)
    is_noise, in_doubt = lead > 0, abs(lead) < CLEAR_LEAD
    if plain < CLEAR_LEAD and lead > -np.inf:
        hurst, verdict = _as_a_trace(record, period)
        if is_noise:
            # Enough steps and slow waves can be taken from a real trace to leave a noise.
            in_doubt |= plain <= 0 and hurst > HARDLY_WANDERS
        elif hurst < HARDLY_WANDERS:
            # Long memory under white noise has much the spectrum of such a trace.
            is_noise = highest_hurst < SURELY_STATIONARY
            in_doubt |= is_noise or verdict != POWER_LAW
    if not is_noise:
        reason = "the values wander, each staying near the one before"
        return Reading("trace", reason, "noise" if in_doubt else "")
    aside = ", apart from a slow cycle or a shift" if plain < 0 < lead else ""
    reason = f"the values keep returning to one level{aside}"
    return Reading("noise", reason, "trace" if in_doubt else "")


def _is_straight(values: Array) -> bool:
    known = values[np.isfinite(values)]
    if 0 < len(known) < _FEWEST_TIMES:
        return False
    return bool(np.all(np.abs(np.diff(known, 2)) <= 1e-12 * np.abs(known).max(initial=0)))


def of_values(record: Record, layout: Reading, period: Any = None) -> Reading:
    """Finish a reading of the `layout` of some data, now that their values are known."""
    if record.positions is not None:
        return Reading("trace", "only a trace can be measured at uneven positions")
    if layout.kind == "trace" and record.values.ndim == 1:
        if _is_straight(record.values):
            return Reading("trace")  # A constant or a line is evidence for neither, and is refused.
        found = _of_series(record, period)
        return found._replace(alternative=found.alternative or layout.alternative)
    if layout.kind == "surface" and layout.alternative:
        return layout._replace(alternative=_of_matrix(record))
    return layout


def for_windows(data: Any, *, has_axis: bool) -> str:
    """Return the kind that `rolling` takes data for.

    As released, it never weighs a series as a noise, and it asks where `of_array` would guess.
    """
    if isinstance(data, Record):
        return data.kind
    if as_clock(data) is not None:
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
