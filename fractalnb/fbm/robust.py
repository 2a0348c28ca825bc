"""The robust estimate for a noise: remove what is not random, then average over several spectra."""

import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractalnb import spectra
from fractalnb.core import batches
from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.fit import SCORES, Fit, lopsided
from fractalnb.core.methods import Data
from fractalnb.fbm import short_memory, tuning, whittle
from fractalnb.fbm.regular_parts import Residual
from fractalnb.fbm.short_memory import Posterior
from fractalnb.screening.artefacts import patchiness
from fractalnb.screening.tuning import CHANCE_LEVEL
from fractalnb.spectra import Bands

# A band spans at most a quarter of an octave, and at most this share of all the frequencies.
_RATIO, _WIDEST = 2**0.25, 1 / 24
_FEWEST_FITTED = 8
_MOST_CYCLES, _MOST_SHIFTS = 32, 4
_NOTHING_LEFT = 1e-7


@lru_cache(maxsize=8)
def _edges(n: int, fitted: range) -> Indices:
    """Return the harmonic at which each band starts, and the one past the last."""
    end = (n - 1) // 2 + 1
    edges = [
        *spectra.capped_band_starts(end, _RATIO, end * _WIDEST),
        end,
        fitted.start,
        fitted.stop,
    ]
    if sum(edge in fitted for edge in set(edges)) < _FEWEST_FITTED:
        edges += np.linspace(fitted.start, fitted.stop, _FEWEST_FITTED + 1).astype(int).tolist()
    return np.unique(edges)


def _leakage(present: Mask, edges: Indices) -> Array:
    """Gaps smear the spectrum with their own periodogram. Sum that over each pair of bands."""
    n = len(present)
    window = np.abs(fft.fft(present)) ** 2 / (n * present.sum())
    kept, window[0] = window[0], 0
    # A sum over a rectangle of (k, j), of a function of k - j, takes four of its double sums.
    double = np.append([0, 0], np.tile(window, 2).cumsum().cumsum())
    seen, source = edges, edges[:, None]
    corners = double[n + seen + source] - double[n + 1 + seen - source]
    sums = np.diff(np.diff(corners, axis=0), axis=1)
    return np.maximum(sums, 0) / np.diff(edges) + kept * np.eye(len(sums))


class Layout(NamedTuple):
    """The bands of one record, whose gaps decide how power moves between them."""

    present: Mask
    fitted: range
    edges: Indices
    leakage: Array | None

    @classmethod
    def of(cls, present: Mask, fitted: range) -> "Layout":
        """Lay out bands that break at the ends of the `fitted` harmonics."""
        edges = _edges(len(present), fitted)
        return cls(present, fitted, edges, None if present.all() else _leakage(present, edges))

    def measure(self, values: Array, cycles: list[float]) -> Bands:
        """Average the periodogram of values that are 0 in the gaps, away from removed `cycles`."""
        n, edges = len(values), self.edges
        power = np.abs(fft.rfft(values)[: edges[-1]]) ** 2 / self.present.sum()
        used = np.zeros(len(power))
        used[self.fitted.start : self.fitted.stop] = 1
        # Removing a straight line takes most of the first harmonic with it.
        used[1] = 0
        for frequency in cycles:
            used[np.abs(np.arange(len(used)) - frequency * n / (2 * np.pi)) < 1.5] = 0
        counts = np.add.reduceat(used, edges[:-1])
        means = np.add.reduceat(power * used, edges[:-1]) / np.maximum(counts, 1)
        centres = np.pi * (edges[:-1] + edges[1:] - 1) / n
        return Bands(centres, means, counts * self.present.mean(), self.leakage)


class Decomposition(NamedTuple):
    """The fit to one record, and what was taken out of it first."""

    bands: Bands
    posterior: Posterior
    rise: float
    trend_p_value: float
    season: tuple[float, int]  # the main cycle's frequency, and how many harmonics it has
    cycles: int  # with the harmonics and any others
    shifts: dict[int, float]  # the size of each, under the place where it starts


class _Trial(NamedTuple):
    """A fit to what is left of a record."""

    residual: Residual
    bands: Bands
    posterior: Posterior

    def _at_harmonics(self, spectrum: Array) -> Array:
        n = len(self.residual.values)
        frequencies = 2 * np.pi * np.maximum(np.arange(n // 2 + 1), 1) / n
        return np.exp(
            np.interp(np.log(frequencies), np.log(self.bands.frequencies), np.log(spectrum))
        )

    def seen_spectrum(self) -> Array:
        """Return the fitted periodogram at each harmonic, from 0 to half the length."""
        spectrum, present = self._at_harmonics(self.posterior.spectrum), self.residual.present
        if present.all():
            return spectrum
        # Regular gaps, such as weekends, copy the slow variation into peaks that are no cycles.
        pairs = fft.irfft(np.abs(fft.rfft(present)) ** 2, len(present)) / present.sum()
        return np.maximum(fft.rfft(fft.irfft(spectrum, len(present)) * pairs).real, spectrum.min())

    def cautious_spectrum(self) -> Array:
        """Return the spectrum with a standard error more of memory, for testing slow changes."""
        more = np.interp(1, SCORES, self.posterior.quantiles) - self.posterior.hurst
        return self._at_harmonics(self.posterior.spectrum / self.bands.frequencies ** (2 * more))


def _try(residual: Residual, layout: Layout) -> _Trial:
    bands = layout.measure(residual.values, [cycle.frequency for cycle in residual.cycles])
    if np.count_nonzero(bands.counts) < 4 or bands.power.max() < _NOTHING_LEFT**2:
        raise ValueError("noise is only a straight line or a repeating pattern; it is no noise.")
    steps = np.diff(np.where(residual.present, residual.values, np.nan))
    bands = bands._replace(counts=bands.counts / patchiness(steps[None])[0])
    return _Trial(residual, bands, short_memory.average(bands))


def _without_cycles(trial: _Trial, layout: Layout) -> _Trial:
    residual, spectrum = trial.residual, trial.seen_spectrum()
    for _ in range(_MOST_CYCLES):
        frequency = residual.strongest_peak(spectrum, layout.fitted)
        if frequency is None or np.abs(residual.values).max() < _NOTHING_LEFT:
            break
        residual.remove_cycle(frequency)
    if not residual.cycles:
        return trial
    trial = _try(residual, layout)
    weak = residual.weak_harmonics(trial.seen_spectrum())
    for frequency in weak:
        residual.remove_cycle(frequency)
    return _try(residual, layout) if weak else trial


def _without_shifts(trial: _Trial, layout: Layout) -> _Trial:
    for _ in range(_MOST_SHIFTS):
        place, score = trial.residual.likeliest_shift(trial.seen_spectrum())
        if score < tuning.WORTH_TRYING:
            break
        residual = copy.deepcopy(trial.residual)
        residual.remove_shift(place)
        without = _try(residual, layout)
        if residual.shift_p_value(place, without.cautious_spectrum()) > CHANCE_LEVEL:
            break
        trial = without
    return trial


def _fit_row(values: Array, fitted: range) -> Decomposition:
    residual = Residual(values)
    layout = Layout.of(residual.present, fitted)
    trial = _without_shifts(_without_cycles(_try(residual, layout), layout), layout)
    residual = trial.residual
    return Decomposition(
        trial.bands,
        trial.posterior,
        residual.rise,
        residual.trend_p_value(trial.cautious_spectrum()),
        residual.season() if residual.cycles else (np.nan, 0),
        len(residual.cycles),
        residual.shifts,
    )


def fit(data: Data) -> Fit:
    """Fit each noise alone. The points are the periodogram of what was left of it."""
    noises, harmonics = data.values, whittle.harmonics(data.values.shape[1], data.request.periods)
    rows = batches.row_by_row(lambda row: _fit_row(noises[row], harmonics), len(noises))
    fitted = np.array([row.bands.counts > 0 for row in rows])
    points = whittle.spectral_points(
        rows[0].bands.frequencies,
        np.array([row.bands.power for row in rows]),
        np.array([row.bands.as_seen(row.posterior.spectrum) for row in rows]),
        fitted[0] if (fitted == fitted[0]).all() else fitted,
    )
    hurst = np.array([row.posterior.hurst for row in rows])
    quantiles = np.array([row.posterior.quantiles[::-1] for row in rows])
    return lopsided(2 - hurst, 2 - quantiles, points, parameters=rows)
