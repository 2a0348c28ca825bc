"""A series at any positions, put in order and made ready for a likelihood."""

from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import checks, inputs
from fractalnb.core.arrays import Array, Indices
from fractalnb.core.axes import positions_in
from fractalnb.core.inputs import Series, Units
from fractalnb.core.methods import as_seasons
from fractalnb.core.notes import Note
from fractalnb.core.record import Record, one_for_each, positions_of
from fractalnb.core.times import as_positions
from fractalnb.likelihood.kernel import Sampling

#: The argument `widths` for slices that were cut one after another, with nothing between them.
TOUCHING = "touching"
#: Beside a gap of more typical steps than this, the covariances are lost to rounding.
LONGEST_GAP = 1e7
_ROUNDING = 16 * np.finfo(float).eps


class Placed(NamedTuple):
    """One series or a batch, and the sampling that they share, in the order that they came in."""

    series: Series
    sampling: Sampling
    units: Units  # the spacing is 1 if the positions have a unit of their own, and else None


def _touching(positions: Array) -> tuple[Array, Array]:
    """Return the centres and the widths of slices that meet midway between their positions."""
    places, which = np.unique(positions, return_inverse=True)
    checks.refuse(len(places) < 2, "All the positions are the same.")
    padded = np.pad(places, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return ((edges[1:] + edges[:-1]) / 2)[which], np.diff(edges)[which]


def _positions(data: Any, series: Series, given: Any, spacing: Any) -> tuple[Array, Units]:
    """Return the positions that are given, or else a record's, or an index's, or even ones."""
    count, units = series.rows.shape[1], inputs.units_of(data, spacing)
    own = data.positions if isinstance(data, Record) else None
    checks.refuse(
        spacing is not None and (given is not None or own is not None),
        "The values have positions, so they take no spacing.",
    )
    unit = data.unit if isinstance(data, Record) else None
    if given is not None:
        positions, timed = positions_of(given, count)
        return positions, Units(1.0, timed, units.value_unit)
    if own is not None:
        return own, Units(1.0, unit, units.value_unit)
    if spacing is None and series.along and (index := positions_in(series.along.labels)):
        return as_positions(index[0], "The labels of the index")[0], Units(1.0, index[1], None)
    even = np.arange(count, dtype=np.float64) * (units.spacing or 1)
    return even, units._replace(spacing=units.spacing and 1.0)


def placed(
    data: Any,
    name: str,
    *,
    minimum: int,
    axis: Any = None,
    spacing: Any = None,
    positions: Any = None,
    widths: Any = None,
    uncertainties: Any = None,
) -> Placed:
    """Check the arguments that say where the values of a series lie, and how good they are."""
    series = inputs.as_series(data, name, minimum=minimum, axis=axis, placed=True)
    where, units = _positions(data, series, positions, spacing)
    steps = np.diff(where)
    if steps.min() < 0 < steps.max():
        text = "The positions were out of order, and the values have been sorted by them."
        series.notes.append(Note(f"{text} Check that they are of one series.", "unsorted"))
    if widths is None and isinstance(data, Record):
        widths = data.widths
    if isinstance(widths, str):
        checks.one_of(widths, "widths, if it is text,", [TOUCHING])
        where, widths = _touching(where)
    elif widths is not None:
        widths = one_for_each(widths, "widths", len(where), units.unit)
    if uncertainties is not None:
        # A gap has no uncertainty either.
        sizes = checks.as_floats(uncertainties, "uncertainties")
        if sizes.shape == where.shape:
            sizes = np.where(np.isnan(series.rows).all(axis=0), 1, sizes)
        uncertainties = one_for_each(sizes, "uncertainties", len(where)) ** 2
    return Placed(series, Sampling(where, widths, uncertainties), units)


class Samples(NamedTuple):
    """The known values of one series, at different positions that ascend from 0."""

    values: Array  # less their mean, and over `height`
    sampling: Sampling  # in typical steps, and with a typical noise of 1
    origin: float
    step: float
    level: float
    height: float
    tied: int  # how many values were averaged with another

    def seasons(self, period: Any, units: Units) -> tuple[float, ...]:
        """Return the argument `period` in typical steps."""
        length = round(self.sampling.positions[-1]) + 1
        return as_seasons(period, units._replace(spacing=self.step), length)


def _without_ties(values: Array, sampling: Sampling, starts: Indices) -> tuple[Array, Sampling]:
    """Average the values that share a position, each by its precision."""
    weights = np.ones(len(values)) if sampling.noise is None else 1 / sampling.noise
    totals = np.add.reduceat(weights, starts)
    means = np.add.reduceat(weights * values, starts) / totals
    return means, sampling.take(starts)._replace(noise=1 / totals)


def _apart(positions: Array, least: float) -> Indices:
    """Return the first sample, and again and again the first that is `least` beyond the last."""
    following, kept = np.searchsorted(positions, positions + least).tolist(), [0]
    while kept[-1] < following[kept[-1]] < len(positions):
        kept.append(following[kept[-1]])
    return np.array(kept)


def samples_of(
    row: Array, sampling: Sampling, name: str, minimum: int, least_step: float = 0
) -> Samples:
    """Return the samples of one series, thinned so that no step is under `least_step`."""
    inputs.refuse_infinite(row, name)
    known = np.flatnonzero(~np.isnan(row))
    known = known[np.argsort(sampling.positions[known], kind="stable")]
    values, sampling = row[known], sampling.take(known)
    starts = np.unique(sampling.positions, return_index=True)[1]
    if tied := len(values) - len(starts):
        values, sampling = _without_ties(values, sampling, starts)
    if least_step and len(values):
        kept = _apart(sampling.positions, least_step)
        values, sampling = values[kept], sampling.take(kept)
    if len(values) < minimum:
        apart = "lie as far apart as fit_range asks" if least_step else "have different positions"
        raise ValueError(
            f"{name} has too few points: {len(values)} are not gaps and {apart}, and at least "
            f"{minimum} are needed."
        )
    positions, widths, noise = sampling
    steps = np.diff(positions)
    step, size = float(np.median(steps)), float(np.abs(values).max())
    if steps.max() > LONGEST_GAP * step:
        raise ValueError(
            f"The gap after the position {positions[steps.argmax()]:g} is over {LONGEST_GAP:,.0f} "
            "times as long as a typical step. Check that position, or fit each side of it alone."
        )
    checks.refuse(
        size == 0 or np.ptp(values / size) <= _ROUNDING,
        f"{name} is constant, so it has no roughness to measure.",
    )
    level, height = size * float(np.mean(values / size)), size * float(np.std(values / size))
    scaled = Sampling(
        (positions - positions[0]) / step,
        None if widths is None else widths / step,
        None if noise is None else noise / np.median(noise),
    )
    return Samples(
        values / height - level / height, scaled, positions[0], step, level, height, tied
    )
