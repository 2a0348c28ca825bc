"""Whittle's estimator of the Hurst exponent of a noise, and its local form."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb import spectra
from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Mask, row_blocks
from fractalnb.core.fit import Fit
from fractalnb.core.methods import ALL_PERIODS, Data, Periods
from fractalnb.core.points import LogLog
from fractalnb.core.regression import fit_line
from fractalnb.fbm import tuning
from fractalnb.fbm.theory import spectral_shape

MIN_POINTS = 16
_FEWEST_FREQUENCIES = (MIN_POINTS - 1) // 2

# The shape of the spectrum makes sense past H = 1, so a path is recognised and not clipped.
_LOG_HURSTS = np.linspace(np.log(1e-3), np.log(2.5), 320)
_STEP = _LOG_HURSTS[1] - _LOG_HURSTS[0]
#: How often a sound noise may be said to have the wrong shape.
FALSE_SHAPE = 4 * tuning.SHAPE_LEVEL


class _Grid(NamedTuple):
    """The Fourier frequencies of one series length in bands 1% wide, with the model on them."""

    harmonics: slice  # of the transform
    starts: Indices
    counts: Array
    frequencies: Array
    inverse_shapes: Array  # one row per H of the grid, each with geometric mean 1
    stderr: Array  # one per H of the grid


def _starts(count: int, ratio: float, first: int = 1) -> Indices:
    """Return where bands start among `count` frequencies, which are counted from 0."""
    return np.append(0, spectra.band_starts(first, count, ratio))


def harmonics(n: int, periods: Periods) -> range:
    """Return the Fourier frequencies, in cycles per record, that have these periods."""
    found = range(
        max(int(np.ceil(n / periods[1])), 1), min(int(n / max(periods[0], 1)), (n - 1) // 2) + 1
    )
    if len(found) < _FEWEST_FREQUENCIES:
        raise ValueError(
            f"fit_range holds {len(found)} of this record's periods, and at least "
            f"{_FEWEST_FREQUENCIES} are needed. They run from 2 to {n} steps, and lie closest "
            "together at the short end."
        )
    return found


def long_periods(n: int) -> Periods:
    """Return the periods of the n^0.65 lowest frequencies, which the local form fits by default."""
    return n / (max(int(n**0.65), _FEWEST_FREQUENCIES) + 0.5), np.inf


def periods_about(n: int, shortest: float, longest: float) -> Periods:
    """Return these periods, with shorter ones added if they are too few to fit."""
    needed = np.ceil(n / longest) + _FEWEST_FREQUENCIES + 1
    return (min(shortest, n / needed), longest) if needed < n // 2 else ALL_PERIODS


@lru_cache(maxsize=8)
def _grid(n: int, periods: Periods, local: bool) -> _Grid:
    fitted = harmonics(n, periods)
    first, last, count = fitted[0], fitted[-1], len(fitted)
    starts = _starts(count, 1.01)
    counts = np.diff(starts, append=count).astype(np.float64)
    frequencies = 2 * np.pi * (first + starts + (counts - 1) / 2) / n
    hursts = np.exp(_LOG_HURSTS)[:, None]
    shapes = frequencies ** (1 - 2 * hursts) if local else spectral_shape(frequencies, hursts)
    log_shapes = np.log(shapes)
    log_shapes -= (log_shapes @ counts / count)[:, None]
    scores = np.gradient(log_shapes, np.exp(_LOG_HURSTS), axis=0)
    stderr = (scores**2 @ counts) ** -0.5
    return _Grid(slice(first, last + 1), starts, counts, frequencies, np.exp(-log_shapes), stderr)


def _band_powers(rows: Array, grid: _Grid, name: str) -> tuple[Array, Array]:
    """Return the periodogram summed over each band, in units of each row's range, and the range."""
    n = rows.shape[1]
    low, spread = rows.min(axis=1), np.ptp(rows, axis=1)
    powers = np.empty((len(rows), len(grid.starts)))
    for block in row_blocks(len(rows), n):
        waves = fft.rfft((rows[block] - low[block, None]) / spread[block, None])[:, grid.harmonics]
        powers[block] = np.add.reduceat(waves.real**2 + waves.imag**2, grid.starts, axis=1) / n
    empty = powers.sum(axis=1) < 1e-24 * n
    checks.refuse(empty, f"{name} only alternates between two values; it is no noise.")
    return powers, spread


def _wrong_shape(ratios: Array, grid: _Grid) -> tuple[Mask, Array]:
    """Test whether periodogram over model, summed per band in `ratios`, is level across octaves."""
    octaves = _starts(int(grid.counts.sum() / 1.3), 2, first=8)
    if len(octaves) < 3:
        return np.zeros(len(ratios), dtype=bool), np.ones(len(ratios))
    groups = np.searchsorted(grid.starts, octaves)
    counts = np.add.reduceat(grid.counts, groups)
    means = np.maximum(np.add.reduceat(ratios, groups, axis=1) / counts, 1e-300)
    deviances = spectra.deviances(means, counts)
    p_value = special.chdtrc(len(groups) - 2, deviances.sum(axis=1))
    matters = np.any((deviances > 4) & (np.abs(np.log(means)) > 0.25), axis=1)
    return matters & (p_value < tuning.SHAPE_LEVEL), p_value


def spectral_points(frequencies: Array, power: Array, curve: Array, fitted: Mask) -> LogLog:
    """Return the points of a fit to the periodogram of a noise."""
    return LogLog(
        scales=frequencies,
        values=power,
        curve=curve,
        fitted=fitted,
        scale_label="frequency (radians per sample)",
        value_label="periodogram",
        dimension_from_slope=(1.5, 0.5),
    )


def fit_rows(rows: Array, name: str, periods: Periods = ALL_PERIODS, *, local: bool = False) -> Fit:
    """Maximise Whittle's likelihood for each row, over these `periods` in samples.

    The rows must be finite and not constant, which each caller has checked.
    The `local` form takes the spectrum to be a plain power of the frequency (Robinson, 1995).
    """
    grid = _grid(rows.shape[1], periods, local)
    powers, spread = _band_powers(rows, grid, name)
    position = spectra.least_by_quartic(np.log(powers @ grid.inverse_shapes.T))
    below = np.minimum(position.astype(np.intp), len(_LOG_HURSTS) - 2)
    fraction = (position - below)[:, None]
    inverse = (1 - fraction) * grid.inverse_shapes[below]
    inverse += fraction * grid.inverse_shapes[below + 1]
    inverse /= np.sum(powers * inverse, axis=1, keepdims=True) / grid.counts.sum()

    groups = np.unique(np.searchsorted(grid.starts, _starts(grid.starts[-1], 1.3)))
    counts = np.add.reduceat(grid.counts, groups)

    def for_plot(sums: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.add.reduceat(sums, groups, axis=1) / counts * spread[:, None] ** 2

    points = spectral_points(
        np.add.reduceat(grid.frequencies * grid.counts, groups) / counts,
        for_plot(powers),
        for_plot(grid.counts / inverse),
        np.ones(len(groups), dtype=bool),
    )
    hurst = np.exp(_LOG_HURSTS[0] + _STEP * position)
    wrong_shape, shape_p_value = _wrong_shape(powers * inverse, grid)
    return Fit(
        dimension=2 - hurst,
        stderr=np.interp(position, np.arange(len(_LOG_HURSTS)), grid.stderr),
        points=points,
        misfit=wrong_shape & (hurst >= tuning.LEAST_RELIABLE_HURST),
        p_value=shape_p_value,
    )


def fit(data: Data) -> Fit:
    """Fit each noise as fractional Gaussian noise."""
    return fit_rows(data.values, "noise", data.request.periods)


def fit_locally(data: Data) -> Fit:
    """Fit a plain power law, and work out its bias on fractional Gaussian noise."""
    found = fit_rows(data.values, "noise", data.request.periods, local=True)
    grid = _grid(data.values.shape[1], data.request.periods, True)
    hursts = np.linspace(0.05, 0.95, 19)
    logs = np.log(spectral_shape(grid.frequencies, hursts[:, None]))
    expected = (1 - fit_line(np.log(grid.frequencies), logs, np.diag(1 / grid.counts)).slope) / 2
    return found._replace(bias=np.interp(2 - found.dimension, expected, hursts - expected))
