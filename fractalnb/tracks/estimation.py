"""`estimate`: the exponent of anomalous diffusion, from many short tracks at once."""

import os
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from fractalnb.core import batches, checks, inputs
from fractalnb.core.arrays import Indices
from fractalnb.core.axes import BatchAxis
from fractalnb.core.inputs import Units
from fractalnb.core.methods import Table
from fractalnb.core.notes import Note
from fractalnb.core.record import Record
from fractalnb.core.tracks import Tracks
from fractalnb.tracks import fits
from fractalnb.tracks.drift import Drift, common_drift
from fractalnb.tracks.fits import Film
from fractalnb.tracks.result import TrackEstimate

MAX_POINTS, MAX_TRACKS = 10**6, 50_000
_FEWEST_STEPS = 4

TABLE = Table(fits.METHOD)


def as_tracks(tracks: Any) -> Tracks:
    """Return the argument `tracks` as a record."""
    if isinstance(tracks, Tracks):
        return tracks
    if (
        isinstance(tracks, str | os.PathLike)
        or hasattr(tracks, "columns")
        or hasattr(tracks, "readline")
    ):
        from fractalnb.io.options import Options  # which loads pandas
        from fractalnb.io.readers import read

        return cast(Tracks, read(tracks, "tracks", Options())[0])
    if isinstance(tracks, Record):
        inputs.refuse_other_kind(tracks, "tracks")
    return Tracks.from_arrays(tracks)


class _Usable(NamedTuple):
    tracks: Tracks
    places: Indices  # of those among all
    reasons: dict[int, str]  # why each of the others is not


def _usable(tracks: Tracks, stride: int, pooled: bool) -> _Usable:
    """Keep one frame in `stride`, and set aside the tracks that then say nothing."""
    phases = tracks.frames % stride
    kept = phases == np.bincount(phases).argmax()
    owners, values, count = tracks.owners[kept], tracks.values[kept], len(tracks.lengths)
    lengths, moves = np.bincount(owners, minlength=count), np.zeros((count, tracks.shape[1]), bool)
    np.logical_or.at(
        moves, owners[1:], (np.diff(values, axis=0) != 0) & (np.diff(owners) == 0)[:, None]
    )
    # One step may be nothing by rounding.
    is_still = ~(moves.any(axis=1) if pooled else moves.all(axis=1)) & (lengths > 2)
    reasons = dict.fromkeys(np.flatnonzero(is_still).tolist(), "A coordinate never changes.")
    fewest = 2 if pooled else _FEWEST_STEPS
    short = f"The track has fewer than {fewest} points."
    reasons |= dict.fromkeys(np.flatnonzero(lengths < fewest).tolist(), short)
    places = np.delete(np.arange(count), list(reasons))
    if np.sum(lengths[places] - 1) < _FEWEST_STEPS or lengths[places].max() < 3:
        raise ValueError(
            f"The tracks are too short, or do not move. At least {_FEWEST_STEPS} steps are needed, "
            "and two of them must be in one track."
        )
    thinned = replace(tracks, values=values, frames=tracks.frames[kept] // stride, lengths=lengths)
    return _Usable(thinned.crop[places], places, reasons)


def _drift_notes(drift: Drift, units: Units) -> list[Note]:
    speeds = ", ".join(f"{speed / (units.spacing or 1):.3g}" for speed in drift.velocity)
    unit = f"{units.value_unit or ''} per {units.unit or 'unit of time'}".strip()
    parts = [f"a velocity of ({speeds}) {unit}"] * bool(drift.velocity.any())
    parts += ["a motion that changes from frame to frame"] * drift.varies
    text = f"The tracks share a drift, which was removed: {', and '.join(parts)}."
    return [Note(f"{text} To keep it, pass drift=False.", "common-drift")] * bool(parts)


def _exposure_notes(blurred: Film, result: TrackEstimate) -> list[Note]:
    """Warn if an open shutter would put the exponent outside its interval."""
    other, (low, high) = fits.pooled_alpha(blurred), result.alpha_interval()
    text = (
        "No exposure was given, so each frame was taken for an instant, which gives "
        f"α = {np.ravel(result.alpha)[0]:.2f}. If the shutter was open all the time, α is "
        f"{other:.2f}. Pass exposure= as the share of a frame for which it was open, or exposure=0."
    )
    return [Note(text, "exposure")] * bool(not low <= other <= high)


def estimate(
    tracks: Any,
    *,
    exposure: float | None = None,
    spacing: float | None = None,
    pooled: bool = True,
    drift: bool | None = None,
    fit_range: tuple[float, float] | None = None,
) -> TrackEstimate:
    r"""Estimate the exponent and the coefficient of diffusion from the tracks of particles.

    Each coordinate is taken for fractional Brownian motion, with the mean squared displacement

    .. math:: E\,(X_{t+\tau} - X_t)^2 = 2K\tau^\alpha .

    The camera averages it while the shutter is open, and adds an independent error to each frame.
    The estimate is the median of :math:`\alpha` under the Gaussian likelihood of the steps. In a
    pool the tracks share :math:`\alpha` and the size of the error, and K is log-normal among them.

    Parameters
    ----------
    tracks
        A file or a DataFrame with a row for each particle in each frame, as trackpy and TrackMate
        write; a record from `read_tracks`; or a list of arrays [frame, axis] of any lengths, in
        which NaN marks a missing frame.
    exposure
        The share of a frame for which the shutter is open, from 0 to 1. By default it is 0, and a
        pool then warns if a shutter that is always open would change the answer. For a video that
        is smoothed over several frames, it may be as many frames as the start of `fit_range`.
    spacing
        The time from one frame to the next; by default the table's. It changes K, and not alpha.
    pooled
        False fits each track alone, with a K and an error of its own along each axis.
    drift
        Whether to remove a drift that the tracks share, if one is found. By default a pool does.
    fit_range
        ``(shortest, longest)`` of the lags, in the unit of the spacing. Frames are left out to
        keep to the first, and tracks are cut into pieces to keep to the second.

    Returns
    -------
    TrackEstimate
        The `verdict`, `alpha`, `diffusion` and `noise`, and each track's own fit in `tracks`. If
        not `pooled`, a batch with a row for each track.

    References
    ----------
    Berglund, A. J. (2010). Statistics of camera-based single-particle tracking. *Physical Review
    E* 82, 011917.

    Examples
    --------
    >>> import fractalnb as fn
    >>> tracks = fn.tracks.simulate(30, 0.7, size=200, noise=0.3, exposure=1, rng=0)
    >>> result = estimate(tracks, exposure=1)
    >>> round(result.alpha, 1), round(result.diffusion, 1), round(result.noise, 1)
    (0.7, 0.5, 0.3)
    """
    pooled, drift = checks.flag(pooled, "pooled"), checks.optional_flag(drift, "drift")
    record = as_tracks(tracks)
    advice = "Fit a part of them."
    checks.whole_number(len(record), "The number of points", maximum=MAX_POINTS, advice=advice)
    checks.whole_number(
        len(record.names), "The number of tracks", maximum=MAX_TRACKS, advice=advice
    )
    units, shared = inputs.units_of(record, spacing), inputs.reader_notes(record)
    lags = (0, np.inf) if fit_range is None else inputs.range_in_samples(fit_range, units.spacing)
    stride = max(int(np.ceil(lags[0])), 1)
    checks.refuse(
        min(lags[1], max(record.spans.max(), 2)) < 2 * stride,
        "fit_range must hold at least two lags of the tracks.",
    )
    name = "exposure, as a share of a frame,"
    blur = checks.between(0 if exposure is None else exposure, name, 0, stride, closed="both")
    time_unit = units.unit if units.spacing else "frame"
    units = Units(stride * (units.spacing or 1.0), time_unit, units.value_unit)

    moving, places, reasons = _usable(record, stride, pooled)
    found = Drift(moving.values, np.zeros(record.shape[1]), varies=False)
    if pooled if drift is None else drift:
        found = common_drift(moving)
    shared += _drift_notes(found, units)
    film = Film.of(replace(moving, values=found.values), blur / stride, lags[1] / stride, units)
    axes = (BatchAxis("track", record.names),)
    if not pooled:
        rows, refused = fits.each_alone(film)
        reasons |= {int(places[place]): reason for place, reason in refused.items()}
        batch = batches.join([(places[row], part) for row, part in rows], reasons)
        return batches.finish(replace(batch, _exposure=blur), record.names.shape, axes, shared)

    result, each = fits.pooled(film)
    each = batches.join([(places, replace(each, _exposure=blur))], reasons)
    if reasons:
        text = f"Tracks that have one point or never move ({len(reasons)}) were left out."
        shared.append(Note(text, "reader"))
    if exposure is None:
        shared += _exposure_notes(film._replace(exposure=1 / stride), result)
    each, velocity = (
        each._take(np.arange(len(record.names)), axes),
        found.velocity / (units.spacing or 1),
    )
    return batches.finish(
        replace(result, tracks=each, drift=velocity, _exposure=blur), (), (), shared
    )
