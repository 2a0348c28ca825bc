"""A noise from the spectrum that the robust fit found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from fractalnb.core import circulant
from fractalnb.core.arrays import Array
from fractalnb.core.methods import Data
from fractalnb.core.twins import Twin
from fractalnb.fbm.robust import Decomposition
from fractalnb.fbm.short_memory import MODELS
from fractalnb.fbm.simulation import davies_harte_eigenvalues
from fractalnb.fbm.theory import spectral_density

_TRIALS, _KNOTS = 97, 2048
_EXACT_HURSTS = (0.01, 0.99)


@dataclass(frozen=True, kw_only=True)
class NoiseTwin(Twin):
    """The heaviest of the robust fit's spectra, in the bands that it was fitted in."""

    length: int
    size: float  # the unit of the values that were fitted
    model: int
    frequencies: Array
    spectrum: Array
    counts: Array

    def _shape(self, fitted: float, wanted: float, frequencies: Array) -> Array:
        """Return the nearest spectrum that has the result's H, which is a mean over the models."""
        model, weights = MODELS[self.model], self.counts / self.counts.sum()
        trials = np.linspace(*model.parameter, _TRIALS)[:, None]
        shapes = model.shape(self.frequencies, np.array(fitted), trials) + 0 * trials
        best = trials[
            np.argmin(np.log((self.spectrum / shapes) @ weights) + np.log(shapes) @ weights)
        ]
        own = model.shape(self.frequencies, np.array(wanted), best)
        # Another H keeps the mean squared step.
        steps = weights * np.sin(self.frequencies / 2) ** 2
        level = (self.spectrum @ steps) / (own @ steps)
        return np.asarray(level * model.shape(frequencies, np.array(wanted), best))

    def values(self, fitted: float, wanted: float, rng: np.random.Generator) -> Array:
        """Filter exact fractional noise, so that the longest periods keep their power."""
        sums = int(wanted >= 1)  # The fit also allows a path.
        hurst = float(np.clip(wanted - sums, *_EXACT_HURSTS))
        # A circle that is twice as long as it need be leaves room for the filter.
        eigenvalues = davies_harte_eigenvalues(fft.next_fast_len(2 * self.length), hurst)
        frequencies = np.linspace(0, np.pi, len(eigenvalues))
        knots = np.geomspace(frequencies[1], np.pi, _KNOTS)
        gains = self._shape(fitted, wanted, knots) * (2 * np.sin(knots / 2)) ** (2 * sums)
        gains = np.interp(frequencies, knots, gains / spectral_density(knots, hurst))
        noise = circulant.synthesise(circulant.amplitudes(eigenvalues * gains), self.length, 1, rng)
        return self.size * (noise[0].cumsum() if sums else noise[0])


def twins_of(data: Data, rows: list[Decomposition]) -> Any:
    """Return the twin of each row."""
    means = np.nanmean(data.values, axis=1) * data.unit
    twins = [
        NoiseTwin(
            mean=mean,
            units=data.request.units,
            length=data.values.shape[1],
            size=size,
            model=int(row.posterior.weights.argmax()),
            frequencies=row.bands.frequencies,
            spectrum=row.posterior.spectrum,
            counts=row.bands.counts,
        )
        for row, mean, size in zip(rows, means.tolist(), data.unit.tolist(), strict=True)
    ]
    return np.array(twins)
