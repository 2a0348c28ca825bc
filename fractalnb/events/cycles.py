"""Cycles in the rate, such as a day and a week. Frequencies are in cycles per record."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractalnb.core.arrays import Array, Indices
from fractalnb.events import tuning

_MOST_FOUND = 4
# A line of few cycles gets a second look, in this many bins.
_COARSE_BINS = 256
# The profile of a cycle has so many phases.
_MOST_PHASES, _FEWEST_PHASES = 256, 12
# Where a cycle is all but silent, time still has to pass.
_LEAST_PACE = 1e-3


class _Spectrum(NamedTuple):
    """A tapered periodogram at every half of a cycle per record, and the level under its lines."""

    frequencies: Array
    power: Array
    continuum: Array
    surprise: Array  # minus the log of the chance of so much power


@lru_cache(maxsize=4)
def _taper(bins: int) -> Array:
    """Return Tukey's window, which rises and falls as a cosine at the ends."""
    inside = (1 - np.abs(np.linspace(-1, 1, bins))) / tuning.TAPERED
    return np.sin(np.pi / 2 * np.minimum(inside, 1)) ** 2


@lru_cache(maxsize=4)
def _neighbours(count: int) -> tuple[Array, Indices, Array, Array, Array]:
    """Return log k and, for the run from k/3 to 3k, its ends, mean, variance and freedom."""
    k = np.arange(2, count + 2) / 2
    x, ends = np.log(k), np.searchsorted(k, [k / 3, np.maximum(3 * k, 24)])
    sums, size = np.cumsum([np.append(0, x), np.append(0, x * x)], axis=1), ends[1] - ends[0]
    mean, mean_square = (sums[:, ends[1]] - sums[:, ends[0]]) / size
    spread = mean_square - mean**2
    # About one value in 2.2 is independent of the rest, and its log has the variance pi^2 / 6.
    return x, ends, mean, spread, size / 2.2 / (np.pi**2 / 6 * (1 + (x - mean) ** 2 / spread))


def _spectrum(counts: Array, expected: Array) -> _Spectrum:
    """Compare each frequency k with a power law that is fitted from k/3 to 3k."""
    bins = len(counts)
    places = np.linspace(-1, 1, bins)
    taper = _taper(bins)
    design = np.array([expected, expected * places])
    weighted = design * taper
    level = np.linalg.lstsq(weighted @ design.T, weighted @ counts, rcond=None)[0] @ design
    waves = fft.rfft(((counts - level) * taper).astype(np.float32), 2 * bins)[2 : bins // 4 + 50]
    power, k = np.abs(waves).astype(np.float64) ** 2 + 1e-20, np.arange(2, len(waves) + 2) / 2

    x, (first, last), mean_x, spread, freedom = _neighbours(len(k))
    y = np.log(power) + np.euler_gamma
    sums = np.zeros((2, len(k) + 1))
    np.cumsum([y, x * y], axis=1, out=sums[:, 1:])
    mean_y, mean_xy = (sums[:, last] - sums[:, first]) / (last - first)
    continuum = np.exp(mean_y + (mean_xy - mean_x * mean_y) / spread * (x - mean_x))
    return _Spectrum(k, power, continuum, freedom * np.log1p(power / continuum / freedom))


def _phases(frequency: float, counts: Array) -> tuple[Indices, int]:
    """Return the phase of each bin, and how many phases there are."""
    most = min(counts.sum() / tuning.EVENTS_IN_A_PHASE, len(counts) / frequency)
    phases = int(np.clip(most, _FEWEST_PHASES, _MOST_PHASES))
    turns = (np.arange(len(counts)) + 0.5) * (frequency * phases / len(counts))
    return turns.astype(np.intp) % phases, phases


def _refined(frequency: float, counts: Array, expected: Array, spectrum: _Spectrum) -> float:
    """Move to where the harmonics together are strongest, which a sharp profile pins down well."""
    excess = (counts - expected) * _taper(len(counts))

    def strength(trial: float) -> float:
        phase, phases = _phases(trial, counts)
        power = np.abs(fft.rfft(np.bincount(phase, excess, phases))[1:]) ** 2
        harmonics = trial * np.arange(1, len(power) + 1)
        under = np.interp(harmonics, spectrum.frequencies, spectrum.continuum)
        return (power / under)[0] + np.maximum(power / under - tuning.HARMONIC_POWER, 0)[1:].sum()

    for reach in (0.5, 0.17, 0.06, 0.02, 0.007):
        frequency = max(frequency + reach * np.linspace(-1, 1, 7), key=strength)
    return frequency


def _slow_line(counts: Array, expected: Array) -> float | None:
    """Seek a cycle of few repeats. Its line lifts its own continuum, so it is removed first."""
    starts = np.linspace(0, len(counts), _COARSE_BINS, endpoint=False).astype(np.intp)
    counts, expected = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
    k, power, *_ = _spectrum(counts, expected)
    place = np.argmax(power * k * (k >= tuning.FEWEST_CYCLES) * (k < tuning.FEW_CYCLES))
    times, trials = np.arange(_COARSE_BINS) / _COARSE_BINS, k[place] + np.linspace(-0.4, 0.4, 9)
    phases = 2 * np.pi * trials[:, None] * times
    design = np.stack(np.broadcast_arrays(1, times, np.cos(phases), np.sin(phases)), axis=2)
    design *= expected[:, None]
    parts = design * (np.linalg.pinv(design) @ counts)[:, None]
    best = np.argmin(np.sum((counts - parts.sum(axis=2)) ** 2, axis=1))
    continuum = _spectrum(counts - parts[best, :, 2:].sum(axis=1), expected).continuum
    freedom = _neighbours(len(k))[-1][place]
    surprise = freedom * np.log1p(power[place] / continuum[place] / freedom)
    return trials[best] if surprise > np.log(k[place] ** 1.5 / tuning.FALSE_SLOW_LINE) else None


def _strongest(counts: Array, expected: Array, fastest: float) -> list[float]:
    """Return the frequency of the line that stands out most, and of any cycle that it lies in."""
    spectrum = _spectrum(counts, expected)
    k = spectrum.frequencies
    margins = spectrum.surprise - np.log(k**1.5 / tuning.FALSE_LINE)
    margins[(k < tuning.FEWEST_CYCLES) | (k > fastest)] = 0
    found = k[np.argmax(spectrum.power * (margins > 0))] if margins.max() > 0 else None
    if found is None and fastest > tuning.FEW_CYCLES:
        found = _slow_line(counts, expected)
    if found is None:
        return []
    line = _refined(found, counts, expected, spectrum)
    # A day lies in a week, and half a day in a day. The test is made without the line's leakage.
    expected = expected * _profile(line, counts, expected)
    _, power, continuum, _ = _spectrum(counts, expected)
    slower = [line / j for j in range(7, 1, -1) if line / j > tuning.FEWEST_CYCLES]
    return [
        line,
        *[f for f in slower if np.interp(f, k, power / continuum) > tuning.HARMONIC_POWER][:1],
    ]


def _profile(frequency: float, counts: Array, expected: Array) -> Array:
    """Return, for each bin, the count at its phase over what was expected there."""
    phase, phases = _phases(frequency, counts)
    seen, due = (np.bincount(phase, values, phases) for values in (counts, expected))
    return np.maximum(np.divide(seen, due, out=np.ones(phases), where=due > 0), _LEAST_PACE)[phase]


def _is_near(frequency: float, others: list[float]) -> bool:
    return any(abs(frequency / other - 1) < tuning.SAME_RHYTHM for other in others)


def find(
    counts: Array, observed: Array, known: list[float], fastest: float
) -> tuple[list[float], Array]:
    """Return the `known` frequencies and any others up to `fastest`, and the pace in each bin.

    `observed` is the share of each bin that lies outside the holes. The pace is the product of the
    cycles' profiles, so it is the rate that they alone would give, over the mean rate.
    """
    found, waiting, pace = list[float](), known, np.ones(len(counts))
    even = observed * (counts.sum() / observed.sum())
    while True:
        for frequency in waiting:
            pace *= _profile(frequency, counts, even * pace)
        found += waiting
        if len(found) >= len(known) + _MOST_FOUND:
            return found, pace
        waiting = _strongest(counts, even * pace, fastest)
        # A rhythm that wanders, as a nerve's does, shows as many lines close together.
        if not waiting or _is_near(waiting[0], found):
            return found, pace
        waiting = [frequency for frequency in waiting if not _is_near(frequency, found)]
