"""The robust estimate for a noise: remove what is not random, then average over several spectra."""

import copy
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractalnb import spectra
from fractalnb.core import batches
from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.fit import CANNOT_TELL, SCORES, Fit, Verdict, lopsided
from fractalnb.core.methods import Data, Request
from fractalnb.core.times import calendar_periods
from fractalnb.fbm import short_memory, tuning, verdict, whittle
from fractalnb.fbm.regular_parts import Residual
from fractalnb.fbm.short_memory import Posterior
from fractalnb.screening.artefacts import find_in_series, patchiness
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
    slow_periods: tuple[float, ...]  # of the waves that were found without a peak
    values: Array  # what is left, with NaN in the gaps
    periods: Array  # the longest and the shortest of each band


class _Trial(NamedTuple):
    """A fit to what is left of a record."""

    residual: Residual
    bands: Bands
    posterior: Posterior
    slow_periods: tuple[float, ...] = ()

    def _at_harmonics(self, spectrum: Array) -> Array:
        n = len(self.residual.values)
        frequencies = 2 * np.pi * np.maximum(np.arange(n // 2 + 1), 1) / n
        return np.exp(
            np.interp(np.log(frequencies), np.log(self.bands.frequencies), np.log(spectrum))
        )

    def seen_spectrum(self, *, cautious: bool = False) -> Array:
        """Return the fitted periodogram at each harmonic, from 0 to half the length."""
        fitted = self._at_harmonics(self.posterior.spectrum)
        spectrum, present = self.cautious_spectrum() if cautious else fitted, self.residual.present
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
    bands = layout.measure(residual.values, residual.frequencies)
    if np.count_nonzero(bands.counts) < 4 or bands.power.max() < _NOTHING_LEFT**2:
        raise ValueError("noise is only a straight line or a repeating pattern; it is no noise.")
    steps = np.diff(residual.with_gaps())
    bands = bands._replace(counts=bands.counts / patchiness(steps[None])[0])
    return _Trial(residual, bands, short_memory.average(bands))


def _without_cycles(trial: _Trial, layout: Layout, seasons: Sequence[float]) -> _Trial:
    """Remove the cycles that show as peaks, and the weaker harmonics of those and of `seasons`."""
    residual, spectrum = trial.residual, trial.seen_spectrum()
    for _ in range(_MOST_CYCLES):
        frequency = residual.strongest_peak(spectrum, layout.fitted)
        if frequency is None or np.abs(residual.values).max() < _NOTHING_LEFT:
            break
        residual.remove_cycle(frequency)
    if residual.cycles:
        trial = _try(residual, layout)
        weak = residual.weak_harmonics(residual.season()[0], trial.seen_spectrum())
        for frequency in weak:
            residual.remove_cycle(frequency)
        trial = _try(residual, layout) if weak else trial
    for period in seasons:
        weak = residual.weak_harmonics(2 * np.pi / period, trial.seen_spectrum())
        for frequency in weak:
            residual.remove_season(frequency, 1)
        trial = _try(residual, layout) if weak else trial
    return trial


def _without_wave(trial: _Trial, layout: Layout, frequency: float, harmonics: int) -> _Trial | None:
    """Return the fit without a wave, if it is more than the memory of what is left can explain."""
    residual = copy.deepcopy(trial.residual)
    residual.remove_season(frequency, harmonics)
    without = _try(residual, layout)
    spectrum = without.seen_spectrum(cautious=True)
    score = residual.wave_scores(trial.residual.values, np.array([frequency]), spectrum)[0]
    if np.exp(-score / 2) > tuning.SLOW_CYCLE_LEVEL:
        return None
    return without._replace(slow_periods=(*trial.slow_periods, 2 * np.pi / frequency))


def _without_shift(trial: _Trial, layout: Layout, place: int) -> _Trial | None:
    """Return the fit without a step, if it is more than the memory of what is left can explain."""
    residual = copy.deepcopy(trial.residual)
    residual.remove_shift(place)
    without = _try(residual, layout)
    if residual.shift_p_value(place, without.cautious_spectrum()) > CHANCE_LEVEL:
        return None
    return without._replace(slow_periods=trial.slow_periods)


def _without_calendar(trial: _Trial, layout: Layout, calendar: Sequence[float]) -> _Trial:
    """Remove the day, the week or the year, which need no search and so are found when weaker."""
    for frequency in 2 * np.pi / np.array(calendar):
        residual, spectrum = trial.residual, trial.seen_spectrum()
        if not residual.has_cycle(frequency) and (
            residual.wave_scores(residual.values, np.array([frequency]), spectrum)[0]
            > tuning.WORTH_TRYING_A_WAVE**2
        ):
            trial = _without_wave(trial, layout, frequency, tuning.SURE_HARMONICS) or trial
    return trial


def _without_slow_changes(trial: _Trial, layout: Layout) -> _Trial:
    """Remove steps and slow cycles. Each mimics the other, so the one that fits better is tried."""
    for _ in range(_MOST_SHIFTS):
        residual, spectrum = trial.residual, trial.seen_spectrum()
        place, shift_score = residual.likeliest_shift(spectrum)
        frequency, wave_score = residual.likeliest_slow_cycle(spectrum)
        attempts = []
        if shift_score >= tuning.WORTH_TRYING:
            attempts.append((shift_score, partial(_without_shift, trial, layout, place)))
        if wave_score >= tuning.WORTH_TRYING_A_WAVE and not residual.has_cycle(frequency):
            attempts.append((wave_score, partial(_without_wave, trial, layout, frequency, 1)))
        results = (attempt() for _, attempt in sorted(attempts, key=lambda pair: -pair[0]))
        if (better := next(filter(None, results), None)) is None:
            break
        trial = better
    return trial


def decompose(values: Array, request: Request) -> Decomposition:
    """Take from one record all that is not random, and fit the rest."""
    n, residual = len(values), Residual(values)
    layout = Layout.of(residual.present, whittle.harmonics(n, request.periods))
    for period in request.seasons:
        residual.remove_season(2 * np.pi / period)
    calendar = np.divide(calendar_periods(request.units.unit), request.units.spacing or np.inf)
    calendar = calendar[(calendar > 2) & (calendar * tuning.FEWEST_REPEATS <= n)]
    trial = _without_cycles(_try(residual, layout), layout, request.seasons)
    trial = _without_slow_changes(_without_calendar(trial, layout, calendar.tolist()), layout)
    residual = trial.residual
    return Decomposition(
        trial.bands,
        trial.posterior,
        residual.rise,
        residual.trend_p_value(trial.cautious_spectrum()),
        residual.season() if residual.cycles else (np.nan, 0),
        len(residual.cycles),
        residual.shifts,
        trial.slow_periods,
        residual.with_gaps(),
        n / np.column_stack([layout.edges[:-1], layout.edges[1:] - 1]),
    )


def fit(data: Data) -> Fit:
    """Fit each noise alone. The points are the periodogram of what was left of it."""
    noises = data.values
    rows = batches.row_by_row(lambda row: decompose(noises[row], data.request), len(noises))
    verdicts = [verdict.judge(row.bands, row.periods, row.posterior) for row in rows]
    found = Verdict(np.stack([v.text for v in verdicts]), np.array([v.span for v in verdicts]))
    # Made-up values spoil the short periods, which carry most of the weight.
    shortest = max(data.request.periods[0], 2)
    is_spoilt = shortest < find_in_series(noises, order=1).spoilt_below
    found.text[is_spoilt] = CANNOT_TELL
    fitted = np.array([row.bands.counts > 0 for row in rows])
    points = whittle.spectral_points(
        rows[0].bands.frequencies,
        np.array([row.bands.power for row in rows]),
        np.array([row.bands.as_seen(row.posterior.spectrum) for row in rows]),
        fitted[0] if (fitted == fitted[0]).all() else fitted,
    )
    hurst = np.array([row.posterior.hurst for row in rows])
    quantiles = np.array([row.posterior.quantiles[::-1] for row in rows])
    return lopsided(2 - hurst, 2 - quantiles, points, verdict=found, parameters=rows)
