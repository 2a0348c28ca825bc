"""Whittle's estimator of the Hurst exponent of a noise, and its local form."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb.core import checks, inputs
from fractalnb.core.arrays import Array, Indices, Mask, row_blocks
from fractalnb.core.points import LogLog
from fractalnb.core.regression import fit_line
from fractalnb.fbm.theory import spectral_shape

MIN_POINTS = 16
ALL_PERIODS = (0.0, np.inf)
_FEWEST_FREQUENCIES = (MIN_POINTS - 1) // 2

# The shape of the spectrum makes sense past H = 1, so a path is recognised and not clipped.
_LOG_HURSTS = np.linspace(np.log(1e-3), np.log(2.5), 320)
_STEP = _LOG_HURSTS[1] - _LOG_HURSTS[0]
_MISFIT_LEVEL = 0.005
#: How often a sound noise may be said to have the wrong shape.
FALSE_SHAPE = 4 * _MISFIT_LEVEL
# Below this H, power that leaks from high frequencies biases the fit and mimics a wrong shape.
LEAST_RELIABLE_HURST = 0.05


class _Bands(NamedTuple):
    """The Fourier frequencies of one series length in bands 1% wide, with the model on them."""

    harmonics: slice  # of the transform
    starts: Indices
    counts: Array
    frequencies: Array
    inverse_shapes: Array  # one row per H of the grid, each with geometric mean 1
    stderr: Array  # one per H of the grid


class WhittleFit(NamedTuple):
    """A fit to each row, before any notes are made of it."""

    hurst: Array
    stderr: Array
    points: LogLog
    wrong_shape: Mask  # the periodogram departs from the model beyond chance, and by a quarter
    shape_p_value: Array


def _band_starts(count: int, ratio: float, first: int = 1) -> Indices:
    """Return where bands start among `count` frequencies, each `ratio` times the one before."""
    steps = np.arange(np.log(max(count / first, 1)) / np.log(ratio))
    return np.unique(np.append(0, (first * ratio**steps).astype(np.intp)))


def harmonics(n: int, periods: tuple[float, float]) -> range:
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


def long_periods(n: int) -> tuple[float, float]:
    """Return the periods of the n^0.65 lowest frequencies, which the local form fits by default."""
    return n / (max(int(n**0.65), _FEWEST_FREQUENCIES) + 0.5), np.inf


def periods_about(n: int, shortest: float, longest: float) -> tuple[float, float]:
    """Return these periods, with shorter ones added if they are too few to fit."""
    needed = np.ceil(n / longest) + _FEWEST_FREQUENCIES + 1
    return (min(shortest, n / needed), longest) if needed < n // 2 else ALL_PERIODS


@lru_cache(maxsize=8)
def _bands(n: int, periods: tuple[float, float], local: bool) -> _Bands:
    fitted = harmonics(n, periods)
    first, last, count = fitted[0], fitted[-1], len(fitted)
    starts = _band_starts(count, 1.01)
    counts = np.diff(starts, append=count).astype(np.float64)
    frequencies = 2 * np.pi * (first + starts + (counts - 1) / 2) / n
    hursts = np.exp(_LOG_HURSTS)[:, None]
    shapes = frequencies ** (1 - 2 * hursts) if local else spectral_shape(frequencies, hursts)
    log_shapes = np.log(shapes)
    log_shapes -= (log_shapes @ counts / count)[:, None]
    scores = np.gradient(log_shapes, np.exp(_LOG_HURSTS), axis=0)
    stderr = (scores**2 @ counts) ** -0.5
    return _Bands(slice(first, last + 1), starts, counts, frequencies, np.exp(-log_shapes), stderr)


def _band_powers(rows: Array, bands: _Bands, name: str) -> tuple[Array, Array]:
    """Return the periodogram summed over each band, in units of each row's range, and the range."""
    n = rows.shape[1]
    low, spread = rows.min(axis=1), np.ptp(rows, axis=1)
    powers = np.empty((len(rows), len(bands.starts)))
    for block in row_blocks(len(rows), n):
        waves = fft.rfft((rows[block] - low[block, None]) / spread[block, None])[:, bands.harmonics]
        powers[block] = np.add.reduceat(waves.real**2 + waves.imag**2, bands.starts, axis=1) / n
    empty = powers.sum(axis=1) < 1e-24 * n
    checks.refuse(empty, f"{name} only alternates between two values; it is no noise.")
    return powers, spread


def _minimise(objective: Array) -> Array:
    """Return each row's minimum as a fractional grid index, from a quartic through five points."""
    centre = np.clip(objective.argmin(axis=1), 2, objective.shape[1] - 3)
    offsets = np.arange(-2, 3)
    nearby = np.take_along_axis(objective, centre[:, None] + offsets, axis=1)
    _, c1, c2, c3, c4 = np.linalg.solve(np.vander(offsets, increasing=True), nearby.T)
    shift = (objective.argmin(axis=1) - centre).astype(np.float64)
    interior = np.abs(shift) < 2
    for _ in range(4):
        slope = c1 + shift * (2 * c2 + shift * (3 * c3 + shift * 4 * c4))
        curvature = 2 * c2 + shift * (6 * c3 + shift * 12 * c4)
        step = np.divide(
            slope, curvature, out=np.zeros_like(slope), where=interior & (curvature > 0)
        )
        shift = np.clip(shift - step, -2, 2)
    return centre + shift


def _wrong_shape(ratios: Array, bands: _Bands) -> tuple[Mask, Array]:
    """Test whether periodogram over model, summed per band in `ratios`, is level across octaves."""
    octaves = _band_starts(int(bands.counts.sum() / 1.3), 2, first=8)
    if len(octaves) < 3:
        return np.zeros(len(ratios), dtype=bool), np.ones(len(ratios))
    groups = np.searchsorted(bands.starts, octaves)
    counts = np.add.reduceat(bands.counts, groups)
    means = np.maximum(np.add.reduceat(ratios, groups, axis=1) / counts, 1e-300)
    deviances = 2 * counts * (means - 1 - np.log(means))
    p_value = special.chdtrc(len(groups) - 2, deviances.sum(axis=1))
    matters = np.any((deviances > 4) & (np.abs(np.log(means)) > 0.25), axis=1)
    return matters & (p_value < _MISFIT_LEVEL), p_value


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


def fit(
    rows: Array, name: str, periods: tuple[float, float] = ALL_PERIODS, *, local: bool = False
) -> WhittleFit:
    """Maximise Whittle's likelihood for each row, over these `periods` in samples.

    The rows must be finite and not constant, which each caller has checked.
    The `local` form takes the spectrum to be a plain power of the frequency (Robinson, 1995).
    """
    bands = _bands(rows.shape[1], periods, local)
    powers, spread = _band_powers(rows, bands, name)
    position = _minimise(np.log(powers @ bands.inverse_shapes.T))
    below = np.minimum(position.astype(np.intp), len(_LOG_HURSTS) - 2)
    fraction = (position - below)[:, None]
    inverse = (1 - fraction) * bands.inverse_shapes[below]
    inverse += fraction * bands.inverse_shapes[below + 1]
    inverse /= np.sum(powers * inverse, axis=1, keepdims=True) / bands.counts.sum()

    groups = np.unique(np.searchsorted(bands.starts, _band_starts(bands.starts[-1], 1.3)))
    counts = np.add.reduceat(bands.counts, groups)

    def for_plot(sums: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.add.reduceat(sums, groups, axis=1) / counts * spread[:, None] ** 2

    points = spectral_points(
        np.add.reduceat(bands.frequencies * bands.counts, groups) / counts,
        for_plot(powers),
        for_plot(bands.counts / inverse),
        np.ones(len(groups), dtype=bool),
    )
    hurst = np.exp(_LOG_HURSTS[0] + _STEP * position)
    wrong_shape, shape_p_value = _wrong_shape(powers * inverse, bands)
    return WhittleFit(
        hurst=hurst,
        stderr=np.interp(position, np.arange(len(_LOG_HURSTS)), bands.stderr),
        points=points,
        wrong_shape=wrong_shape & (hurst >= LEAST_RELIABLE_HURST),
        shape_p_value=shape_p_value,
    )


def local_bias(n: int, periods: tuple[float, float], hurst: Array) -> Array:
    """Return the bias of the local form on fractional Gaussian noise, given its estimates."""
    bands, hursts = _bands(n, periods, True), np.linspace(0.05, 0.95, 19)
    logs = np.log(spectral_shape(bands.frequencies, hursts[:, None]))
    slope = fit_line(np.log(bands.frequencies), logs, np.diag(1 / bands.counts)).slope
    return np.interp(hurst, (1 - slope) / 2, (1 - slope) / 2 - hursts)


def as_periods(fit_range: Any, spacing: float | None) -> tuple[float, float]:
    """Return the argument `fit_range` as the shortest and the longest period, in samples."""
    if fit_range is None:
        return ALL_PERIODS
    shortest, longest = inputs.range_in_samples(fit_range, spacing)
    if 0 < shortest < 0.99:
        raise ValueError(
            f"fit_range={fit_range!r} starts below one step of the series. It takes periods in "
            "the unit of the spacing; a frequency f in a result stands for the period 2 pi / f."
        )
    return shortest, longest
