r"""A free floor plus a power law, :math:`S = B + C k^{-D}`, at k cycles per record.

For each D on a grid, B and C are fitted by the likelihood of the periodogram in bands.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.fit import SCORES
from fractalnb.events import tuning
from fractalnb.events.clock import Clock, bins_for
from fractalnb.events.fit import band_edges, harmonics
from fractalnb.events.train import Train
from fractalnb.events.transforms import Complex
from fractalnb.spectra import Bands, fit_floor, least

DIMENSIONS = np.linspace(0.02, 1.98, 50)
FEWEST_FREQUENCIES = 12
_BAND_RATIO = 2 ** (1 / 3)
# The record is cut into this many stretches of time, to measure how uneven it is.
_BLOCKS = 32


class Spectrum(NamedTuple):
    """The transform of a train, and its periodogram over that of a Poisson train, in bands."""

    train: Train
    waves: Complex  # at k = 0, 1, 2, ...; 0 where one is not used
    bands: Bands
    starts: Indices  # the first k of each band, and the one past the last
    is_given: bool = False  # whether the caller chose the periods

    @property
    def reach(self) -> int:
        """The number of bands that an estimate may use."""
        usual = self.bands_up_to(tuning.REACH * len(self.train.times) ** (1 / 3))
        return len(self.bands.counts) if self.is_given else max(usual, 1)

    def periods(self, count: int) -> Array:
        """Return the shortest and the longest period in the first `count` bands."""
        return self.train.duration / np.array([self.starts[count] - 1, self.starts[0]])

    def bands_up_to(self, k: float) -> int:
        return int(np.searchsorted(self.starts[1:] - 1, k, side="right"))


def _lifted(power: Array, sizes: Array) -> Mask:
    """Mark the bands that stand above those round them, as under a cycle whose period wanders."""
    round_each = np.lib.stride_tricks.sliding_window_view(np.pad(power, 2, mode="edge"), 5)
    return np.log(power / np.median(round_each, axis=1)) > tuning.LIFTED / np.sqrt(sizes)


def measure(clock: Clock, periods: tuple[float, float] | None = None) -> Spectrum:
    """Measure a train on its new clock, at the given periods or at all that are useful."""
    train = clock.train
    bins, last = bins_for(train)
    # Removing a straight line takes most of the first harmonic with it.
    first, last = 2, max(last, 1 + FEWEST_FREQUENCIES)
    if periods is not None:
        first, last = harmonics(train, periods, FEWEST_FREQUENCIES + 1)
        first, bins = max(first, 2), max(bins, fft.next_fast_len(8 * last, real=True))
    counts, places = train.binned(bins), np.linspace(-1, 1, bins)
    level = counts - counts.mean() - counts @ places / (places @ places) * places
    waves = fft.rfft(level)[: last + 1] / np.sqrt(len(train.times))
    used = np.arange(last + 1) >= first
    for period in clock.periods:
        # A profile takes the chance variation at its harmonics with it, as well as the cycle.
        k = train.duration / period
        multiples = np.abs((np.arange(last + 1) + k / 2) % k - k / 2)
        others = used & ((multiples > 0.5) | (np.arange(last + 1) < k / 2))
        # Once holes are closed, a period can be most of the record, and every frequency a harmonic.
        used = others if others.sum() >= max((last - first) / 2, FEWEST_FREQUENCIES) else used
    starts = band_edges(first, last, last, _BAND_RATIO) + 1
    sizes = np.add.reduceat(used, starts[:-1], dtype=np.float64)
    starts, sizes = np.append(starts[:-1][sizes > 0], last + 1), sizes[sizes > 0]
    power, logs = (
        np.add.reduceat(values * used, starts[:-1]) / sizes
        for values in (np.abs(waves) ** 2, np.log(np.arange(last + 1).clip(1)))
    )
    is_kept = ~_lifted(power + 1e-30, sizes)
    used[starts[0] :] &= np.repeat(is_kept, np.diff(starts))
    bands = Bands(np.exp(logs), power + 1e-30, sizes * is_kept)
    return Spectrum(train, waves * used, bands, starts, periods is not None)


def power_laws(bands: Bands) -> Array:
    """Return the shape of each of `DIMENSIONS`."""
    return bands.frequencies ** -DIMENSIONS[:, None]


def widest_range(spectrum: Spectrum, shapes: Array, most: int, inflation: float = 1) -> int:
    """Return how many bands, up to `most`, one of the shapes fits as well as it fits fewer."""
    ends = np.arange(most, 0, -2)[::-1]
    ends = ends[
        (spectrum.starts[ends] >= tuning.FIRST_END * spectrum.starts[0] / 2) | (ends == most)
    ]
    used = np.arange(most) < ends[:, None, None]
    fits = fit_floor(spectrum.bands.part(slice(most)), shapes[:, :most], used)
    deviance = least(fits.deviance)[1]
    added, growth = ends[:, None] - ends, np.maximum(deviance[:, None] - deviance, 0) / inflation
    is_near = spectrum.starts[ends, None] <= tuning.NEAR * spectrum.starts[ends]
    fails = (added > 0) & (
        special.chdtrc(added.clip(1), growth) < np.where(is_near, *tuning.WIDENING_LEVELS)
    )
    return int(ends[~fails.any(axis=1)][-1])


class Profile(NamedTuple):
    """The best power law over the first `width` bands, and the profile likelihood of its D."""

    width: int
    dimension: float
    floor: float
    strength: float
    deviance: Array  # at each of DIMENSIONS
    #: The factor by which bursts make the variance of D exceed that for a Gaussian rate.
    inflation: float

    def at(self, k: Array) -> Array:
        return self.floor + self.strength * k**-self.dimension

    def quantiles(self) -> Array:
        """Return the ends of the intervals at the normal scores `SCORES`.

        They are those of the profile likelihood, widened for a curvature that no test can see.
        """
        roots = np.sqrt(np.maximum(self.deviance - least(self.deviance)[1], 0) / self.inflation)
        below = self.dimension > DIMENSIONS
        # An interval holds every D that fits well enough, even beyond a worse one.
        lower = -np.minimum.accumulate(roots[below])
        upper = np.minimum.accumulate(roots[~below][::-1])[::-1]
        places = np.insert(DIMENSIONS, below.sum(), self.dimension)
        arms = np.interp(SCORES, np.concatenate([lower, [0], upper]), places) - self.dimension
        reach = np.sign(SCORES) * np.hypot(arms, SCORES * tuning.SLOW_APPROACH)
        return np.clip(self.dimension + reach, 0, 2)


def _inflation(spectrum: Spectrum, fit: Profile) -> float:
    """Split the score for D among blocks of time, and compare their scatter with its theory."""
    waves = spectrum.waves[: spectrum.starts[fit.width]]
    k, used = np.arange(len(waves)).clip(1), waves != 0
    share = 1 - fit.floor / fit.at(k)
    design = np.column_stack([1 - share, share]) * used[:, None]
    weights = share * np.log(k) * used
    weights -= design @ np.linalg.lstsq(design.T @ design, design.T @ weights, rcond=None)[0]
    size = _BLOCKS * fft.next_fast_len(2 * len(waves) // _BLOCKS + 1, real=True)
    white = waves / np.sqrt(fit.at(k))
    products = fft.irfft(white, size) * fft.irfft(weights * white, size) * size / 2
    scores = products.reshape(_BLOCKS, -1).sum(axis=1)
    return max(1, _BLOCKS * scores.var(ddof=1) / (weights @ weights + 1e-12))


def fit(spectrum: Spectrum, count: int) -> Profile:
    """Fit the first `count` bands."""
    bands = spectrum.bands.part(slice(count))
    deviance = fit_floor(bands, power_laws(bands)).deviance
    dimension = float(np.interp(least(deviance)[0], np.arange(len(DIMENSIONS)), DIMENSIONS))
    floor, strength, _ = fit_floor(bands, bands.frequencies**-dimension)
    found = Profile(count, dimension, float(floor), float(strength), deviance, 1)
    return found._replace(inflation=_inflation(spectrum, found))


class Ranges(NamedTuple):
    """The number of bands over which a power law holds, and its fit where D is safe to read."""

    spectrum: Spectrum  # with no band trusted further than a recorded train bears out
    holds: int
    fit: Profile


def choose(measured: Spectrum) -> Ranges:
    """Find how far toward short periods a power law holds, and fit well within that.

    Periods that the caller chose are all fitted.
    """
    everything, inflation = len(measured.bands.counts), fit(measured, measured.reach).inflation
    # Deviances are divided by the inflation, which must not scale this error up as well.
    bands = measured.bands.trusted_to(tuning.BAND_ERROR / np.sqrt(inflation))
    spectrum = measured._replace(bands=bands)
    holds = widest_range(spectrum, power_laws(bands), everything, inflation)
    safe = spectrum.bands_up_to(
        (spectrum.starts[holds] - 1) * (tuning.SAFE_SHARE if holds < everything else 1)
    )
    fewest = min(spectrum.bands_up_to(spectrum.starts[0] + FEWEST_FREQUENCIES) + 1, everything)
    width = everything if spectrum.is_given else max(min(safe, spectrum.reach), fewest)
    return Ranges(spectrum, holds, fit(spectrum, width))
