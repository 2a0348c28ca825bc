"""What is not random in a noise: a trend, seasons and shifts of level. Each mimics memory."""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from fractalnb import spectra
from fractalnb.core.arrays import Array, Mask
from fractalnb.fbm import tuning
from fractalnb.screening.cycles import MOST_HARMONICS, multiples_of, waves
from fractalnb.screening.tuning import CHANCE_LEVEL, FEWEST_PERIODS

_HARMONICS = range(2, MOST_HARMONICS + 1)
_SLOW_REPEATS = np.arange(tuning.FEWEST_REPEATS, FEWEST_PERIODS + 1.01, 1 / 8)
_MEANS = 256


class Cycle(NamedTuple):
    """A sinusoid whose cosine and sine may each drift, which takes up an error in its frequency."""

    frequency: float
    coefficients: Array = np.zeros(4)

    @property
    def power(self) -> float:
        return float(self.coefficients[:2] @ self.coefficients[:2])

    def columns(self, places: Array) -> list[Array]:
        pair = waves([self.frequency], len(places))
        return [*pair, *pair * places]

    def retuned(self, n: int) -> "Cycle":
        """Return the cycle at the frequency that its drift points to, in a record of `n` values."""
        cosine, sine, cosine_drift, sine_drift = self.coefficients
        turn = (sine * cosine_drift - cosine * sine_drift) / (self.power + 1e-300)
        return Cycle(min(self.frequency + np.clip(turn, -2, 2) / n, np.pi))


class Residual:
    """A record less the parts that have been found. It is 0 in the gaps.

    A spectrum here is the fitted one, at each harmonic from 0 to half the length.
    """

    def __init__(self, values: Array) -> None:
        self.present: Mask = ~np.isnan(values)
        self.values = np.where(self.present, values - np.nanmean(values), 0)
        self.places = np.linspace(-0.5, 0.5, len(values))
        self.rise = 0.0
        self.cycles: list[Cycle] = []
        #: The frequencies of the waves that are fitted together with the line, and do not drift.
        self.steady: list[float] = []
        self.shifts: dict[int, float] = {}
        self._subtract([])

    def with_gaps(self) -> Array:
        """Return what is left, with NaN in the gaps."""
        return np.where(self.present, self.values, np.nan)

    def _on(self, columns: list[Array], values: Array) -> tuple[Array, Array]:
        """Return the least-squares coefficients of a line and some columns, and what is left."""
        steady = waves(self.steady, len(values))
        design = np.array([np.ones(len(values)), self.places, *columns, *steady]) * self.present
        coefficients = np.linalg.lstsq(design @ design.T, design @ values, rcond=1e-12)[0]
        return coefficients, values * self.present - coefficients @ design

    def _subtract(self, columns: list[Array]) -> Array:
        coefficients, self.values = self._on(columns, self.values)
        self.rise += coefficients[1]
        return coefficients[2 : 2 + len(columns)]

    def _refit(self, place: int) -> None:
        cycle = self.cycles[place]
        self.values += cycle.coefficients @ cycle.columns(self.places) * self.present
        cycle = cycle.retuned(len(self.values))
        self.cycles[place] = Cycle(cycle.frequency, self._subtract(cycle.columns(self.places)))

    def remove_cycle(self, frequency: float) -> None:
        """Subtract a cycle near this frequency. The others, which it disturbed, are refitted."""
        # A peak that is left beside a steady wave is that wave's drift, and needs a cycle too.
        if not self._is_among(frequency, [cycle.frequency for cycle in self.cycles]):
            self.cycles.append(Cycle(frequency))
        for place in [-1, -1, *range(len(self.cycles))]:
            self._refit(place)

    @property
    def frequencies(self) -> list[float]:
        """Those of every wave that has been removed."""
        return [*self.steady, *(cycle.frequency for cycle in self.cycles)]

    def has_cycle(self, frequency: float) -> bool:
        """Say whether a wave has been removed that the record cannot tell from this one."""
        return self._is_among(frequency, self.frequencies)

    def _is_among(self, frequency: float, others: list[float]) -> bool:
        distances = np.abs(np.subtract(others, frequency))
        return bool(np.any(distances * len(self.values) < 2 * np.pi))

    def remove_season(self, frequency: float, harmonics: int = tuning.SURE_HARMONICS) -> None:
        """Subtract a wave of just this frequency, with its first few multiples."""
        multiples = multiples_of(frequency, harmonics)
        self.steady += [one for one in multiples if not self.has_cycle(one)]
        # Over few repeats a wave is much like a step, so the steps are fitted again.
        self._refit_shifts()

    def wave_scores(self, values: Array, frequencies: Array, spectrum: Array) -> Array:
        """Return the chi-squared, on 2 degrees of freedom, of a wave at each of the frequencies.

        The `spectrum` is the one that is seen through the gaps.
        """
        n, scale = len(values), np.sqrt(self._cosine_spectrum(spectrum) * self.present.mean())

        def whitened(rows: Any) -> Array:
            return fft.dct(rows, norm="ortho") / scale

        line, scores = np.linalg.qr(whitened([np.ones(n), self.places]).T)[0], []
        target = whitened(values)
        for frequency in frequencies:
            pair = whitened(waves([frequency], n))
            pair -= pair @ line @ line.T
            pull = pair @ target
            scores.append(pull @ np.linalg.pinv(pair @ pair.T, rcond=1e-9) @ pull)
        return np.array(scores)

    def likeliest_slow_cycle(self, spectrum: Array) -> tuple[float, float]:
        """Return the best frequency of those too low to show as a peak, and its z-score."""
        n = len(self.values)
        # Such slow waves show as well in a few hundred means of neighbouring values.
        size = max(n // _MEANS, 1)
        blocks = self.with_gaps()[: n // size * size].reshape(-1, size)
        counts = np.sum(~np.isnan(blocks), axis=1)
        means = Residual(np.nansum(blocks, axis=1) / np.where(counts, counts, np.nan))
        frequencies = 2 * np.pi / len(blocks) * _SLOW_REPEATS
        scores = means.wave_scores(means.values, frequencies, spectrum / size)
        place, least = spectra.least(-scores)
        best = np.interp(place, np.arange(len(scores)), frequencies)
        return float(best / size), float(np.sqrt(np.maximum(-least, 0)))

    def season(self) -> tuple[float, int]:
        """Return the frequency that with its harmonics has the most power, and their number."""
        frequencies = np.array([cycle.frequency for cycle in self.cycles])
        multiples = np.maximum(np.round(frequencies / frequencies[:, None]), 1)
        errors = np.abs(frequencies / multiples - frequencies[:, None]) * len(self.values)
        family = errors * np.sqrt(multiples) < np.pi
        best = np.argmax(family @ [cycle.power for cycle in self.cycles])
        return frequencies[best], int(family[best].sum()) - 1

    def _step(self, place: int) -> Array:
        return np.heaviside(np.arange(len(self.values)) - place, 1)

    def remove_shift(self, place: int) -> None:
        """Subtract a step that starts at this place, and correct those that were found before."""
        self.shifts.setdefault(place, 0)
        self._refit_shifts()

    def _refit_shifts(self) -> None:
        sizes = self._subtract([self._step(start) for start in self.shifts])
        for start, size in zip(self.shifts, sizes, strict=True):
            self.shifts[start] += size

    def strongest_peak(self, spectrum: Array, fitted: range) -> float | None:
        """Return the frequency of a cycle among the `fitted` harmonics, if any stands out."""
        from scipy import ndimage

        n = len(self.values)
        # Halfway frequencies are included, since a cycle there would lose half its height.
        power = np.abs(fft.rfft(self.values, 2 * n)) ** 2
        ratios = power / np.repeat(spectrum, 2)[: len(power)]
        medians = ndimage.median_filter(ratios[::2], tuning.NEIGHBOURS, mode="mirror") / np.log(2)
        ratios /= np.repeat(medians, 2)[: len(power)] + 1e-30
        ratios[: 2 * max(FEWEST_PERIODS, fitted.start)] = ratios[2 * fitted.stop + 1 :] = 0
        standing_out = ratios > tuning.PEAK_ALLOWANCE * np.log(n / CHANCE_LEVEL)
        if not standing_out.any():
            return None
        return np.pi * int((power * standing_out).argmax()) / n

    def weak_harmonics(self, season: float, spectrum: Array) -> list[float]:
        """Return the harmonics of the frequency `season` that have more power than chance gives."""
        n = len(self.values)
        multiples = [k * season for k in _HARMONICS]
        return [
            frequency
            for frequency in multiples
            if frequency < np.pi * (1 + 1 / n)
            and not self.has_cycle(frequency)
            and abs(self.values @ np.exp(1j * frequency * np.arange(n))) ** 2 / self.present.sum()
            > tuning.HARMONIC_POWER * spectrum[min(round(frequency * n / (2 * np.pi)), n // 2)]
        ]

    def _cosine_spectrum(self, spectrum: Array) -> Array:
        """The cosine transform has twice the frequencies, and no jump between the ends."""
        n = len(self.values)
        return np.interp(np.arange(n) / 2, np.arange(len(spectrum)), spectrum)

    def _score(self, contrast: Array, values: Array, spectrum: Array) -> float:
        """Return a weighted sum of the values over its standard deviation."""
        variance = fft.dct(contrast, norm="ortho") ** 2 @ self._cosine_spectrum(spectrum)
        return contrast @ values / np.sqrt(variance + 1e-300)

    def _whitened(self, values: Array, spectrum: Array) -> Array:
        return fft.idct(fft.dct(values) / self._cosine_spectrum(spectrum))

    def trend_p_value(self, spectrum: Array) -> float:
        """Return the chance that a noise with this spectrum would rise or fall as far."""
        contrast = (self.places - self.places[self.present].mean()) * self.present
        return 2 * special.ndtr(-abs(self._score(contrast, self.rise * self.places, spectrum)))

    def likeliest_shift(self, spectrum: Array) -> tuple[int, float]:
        """Return where a step would fit best, by generalised least squares, and its z-score."""
        n = len(self.values)
        line = self._whitened(self.places, spectrum)
        level = self.values - (line @ self.values) / (line @ self.places) * self.places
        pulls, overlaps = self._whitened(level, spectrum).cumsum()[:-1], line.cumsum()[:-1]
        # A step at t has the cosine coefficients sin(pi k t / n) / (sqrt(2n) sin(pi k / 2n)).
        gains = 1 / (4 * n * np.sin(np.pi * np.arange(1, n) / (2 * n)) ** 2)
        gains /= self._cosine_spectrum(spectrum)[1:]
        sizes = gains.sum() - fft.fft(np.append(0, gains)).real[1:]
        scores = np.abs(pulls) / np.sqrt(sizes - overlaps**2 / (line @ self.places))
        # A step among the first or last few values is only an outlier.
        before = self.present.cumsum()[:-1]
        scores *= np.minimum(before, self.present.sum() - before) >= max(n // 100, 5)
        return int(scores.argmax()) + 1, scores.max()

    def shift_p_value(self, place: int, spectrum: Array) -> float:
        """Return a bound on the chance of so large a step, anywhere, as one that was removed."""
        step = self._step(place)
        contrast = self._on([], self._whitened(self._on([], step)[1], spectrum))[1]
        score = self._score(contrast, self.values + self.shifts[place] * step, spectrum)
        return 2 * special.ndtr(-abs(score)) * len(step)
