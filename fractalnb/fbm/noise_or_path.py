"""Whether a series is better read as a noise, or as a path: the running sum of a noise.

The cosine transform has no jump between the ends of the series, so its coefficients are nearly
independent under either reading. That gives two likelihoods of Whittle's form for the same data.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractalnb import spectra
from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.core.methods import Request
from fractalnb.fbm import robust, tuning
from fractalnb.fbm.regular_parts import Residual
from fractalnb.fbm.theory import spectral_shape
from fractalnb.roughness.tuning import MISFIT_LEVEL
from fractalnb.screening import spikes

_NOISE_HURSTS = np.linspace(0.02, 1, 99)
# Below H = 0.05 a path is white noise in all but name.
_PATH_HURSTS = np.geomspace(0.05, 1.5, 120)
# A path that levels off, as a measured profile does, also keeps returning to one level. If one of
# these fits clearly better than any noise, the series is no noise.
_LEVELLING_HURSTS, _LENGTHS = slice(40, 100, 4), np.array([5, 10, 20, 40])
_LOG_FREQUENCIES = np.linspace(np.log(1e-9), np.log(np.pi), 600)
_BAND_RATIO = 1.1
# Removing a straight line takes most of the first coefficient with it.
_FIRST = 2
# Of a long record only the start is weighed, which is evidence enough.
_FEWEST_WEIGHED, _MOST_WEIGHED, _MOST_CYCLES = 16, 2**17, 8


@cache
def _log_spectra() -> Array:
    """Return the log spectrum of each noise, path and path that levels off: [model, frequency]."""
    frequencies = np.exp(_LOG_FREQUENCIES)
    noises, paths = (spectral_shape(frequencies, h[:, None]) for h in (_NOISE_HURSTS, _PATH_HURSTS))
    paths /= np.sin(frequencies / 2) ** 2
    knees = 1 + (_LENGTHS[:, None, None] * frequencies) ** -2.0
    levelling = paths[_LEVELLING_HURSTS] / knees ** (_PATH_HURSTS[_LEVELLING_HURSTS, None] + 0.5)
    return np.log(np.concatenate([noises, paths, *levelling]))


@lru_cache(maxsize=8)
def _bands(n: int) -> tuple[Indices, Array]:
    """Return where the bands start, and 1 / spectrum in them, scaled to a geometric mean of 1."""
    starts = spectra.band_starts(_FIRST, n, _BAND_RATIO)
    counts = np.diff(starts, append=n)
    centres = np.log(np.pi * (starts + (counts - 1) / 2) / n)
    place = np.interp(centres, _LOG_FREQUENCIES, np.arange(len(_LOG_FREQUENCIES)))
    below, table = place.astype(np.intp), _log_spectra()
    logs = table[:, below] + (place - below) * (table[:, below + 1] - table[:, below])
    return starts, np.exp((logs @ counts / counts.sum())[:, None] - logs)


def _without_gaps(rows: Array, places: Array) -> Array:
    n = rows.shape[1]
    starts, inverse_spectra = _bands(n)
    places = places - places.mean()
    level = rows - rows.mean(axis=1, keepdims=True)
    level -= np.outer(level @ places / (places @ places), places)
    # Single precision is ample here, and takes half the time.
    waves = fft.dct(level.astype(np.float32), overwrite_x=True)
    powers = np.add.reduceat(np.square(waves, out=waves), starts, axis=1)
    costs = powers @ inverse_spectra.T + np.finfo(float).tiny
    kinds = np.split(costs, np.cumsum([len(_NOISE_HURSTS), len(_PATH_HURSTS)]), axis=1)
    noise, path, levelling = (-(n - _FIRST) / 2 * np.log(kind.min(axis=1)) for kind in kinds)
    return np.minimum(noise - path, np.where(levelling > noise + tuning.LEVELLING_LEAD, 0, np.inf))


def noise_evidence(rows: Array, candidates: Indices) -> Array:
    """Return the log likelihood of the best noise less that of the best path; NaN if not asked.

    It is at most 0 if a path that levels off fits clearly better than the noise.
    Gaps are closed up, which changes either reading's H far more than it changes which is better.
    """
    evidence, n = np.full(len(rows), np.nan), rows.shape[1]
    for block in row_blocks(len(candidates), n, 2**16):
        chosen = candidates[block]
        has_gaps = np.isnan(rows[chosen]).any(axis=1)
        whole = chosen[~has_gaps]
        evidence[whole] = _without_gaps(rows[whole], np.arange(n, dtype=np.float64))
        for row in chosen[has_gaps]:
            known = np.flatnonzero(~np.isnan(rows[row]))
            evidence[row] = _without_gaps(rows[row, known][None], known.astype(np.float64))[0]
    return evidence


def _growth(values: Array) -> float:
    """Return how much larger the differences are at a long lag than at lag 1, squared."""
    sizes = [np.abs(values[lag:] - values[:-lag]) for lag in (1, min(31, len(values) // 4))]
    if not all(np.isfinite(own).any() for own in sizes):
        return 0.0
    # Mean sizes heed spikes less than mean squares do, and unlike medians they suit 0s and 1s.
    near, far = map(np.nanmean, sizes)
    return float(far**2 / (near**2 or np.inf))


def _wanders(values: Array) -> bool:
    return _growth(values) > tuning.MOST_GROWTH_OF_A_NOISE


def _evidence(values: Array) -> float:
    return float(noise_evidence(values[None], np.zeros(1, np.intp))[0])


class Evidence(NamedTuple):
    """The lead of a noise over a path, before and after slow cycles and shifts are removed."""

    plain: float
    lead: float
    highest_hurst: float = np.inf  # that the robust fit of a noise allows, if one was made


def evidence_as_measured(series: Array, request: Request) -> Evidence:
    """Return `noise_evidence` for one measured series, less what fits neither reading.

    Spikes make a path look like a noise, while seasons and shifts of level make a noise look like
    a path. The result is NaN if too little is left to tell.
    """
    values = series[np.argmax(~np.isnan(series)) :][:_MOST_WEIGHED]
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_WEIGHED or not 0 < np.ptp(known) < np.inf:
        return Evidence(np.nan, np.nan)
    values = (values - known[0]) / np.ptp(known)
    values[spikes.find(values[None], np.ones(1, bool))[0]] = np.nan
    residual, flat = Residual(values), np.ones(len(values) // 2 + 1)
    for period in request.seasons:
        residual.remove_season(2 * np.pi / period)
    for _ in range(_MOST_CYCLES):
        if (frequency := residual.strongest_peak(flat, range(len(flat)))) is None:
            break
        residual.remove_cycle(frequency)
    plain = -np.inf if _wanders(residual.with_gaps()) else _evidence(residual.with_gaps())
    unchanged = Evidence(plain, plain)
    if plain >= tuning.CLEAR_LEAD or len(known) < request.method.min_points:
        return unchanged
    # The robust fit is slow, and is spared a series that no slow cycle could make a noise of.
    residual.remove_season(residual.likeliest_slow_cycle(flat)[0])
    if plain == -np.inf and _wanders(residual.with_gaps()):
        return unchanged
    try:
        noise = robust.decompose(values, request)
    except ValueError:  # Nothing is left of it.
        return unchanged
    if noise.posterior.p_value < MISFIT_LEVEL or _wanders(noise.values):
        return unchanged
    return Evidence(plain, _evidence(noise.values), noise.posterior.interval[1])
