r"""What every fit to a spectrum shares: bands of frequencies, deviances, and minima on a grid.

If a band holds N periodogram values of mean I, and the spectrum there is S, then the band's
deviance is :math:`2N\,(I/S - 1 - \ln I/S)`. Their sum is -2 ln(likelihood), up to a constant.
"""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Mask


class Bands(NamedTuple):
    """A periodogram averaged over bands."""

    frequencies: Array
    power: Array
    counts: Array  # the independent values that each mean is worth; 0 if it is not fitted
    #: With gaps, the share of each band's power that shows in each band: [source, seen].
    leakage: Array | None = None

    def part(self, which: Mask | slice) -> "Bands":
        """Return some of the bands of a record without gaps."""
        return Bands(self.frequencies[which], self.power[which], self.counts[which])

    def as_seen(self, spectra: Array) -> Array:
        """Return the expected `power`, given spectra along the last axis."""
        return spectra if self.leakage is None else spectra @ self.leakage

    def deviances(self, spectrum: Array) -> Array:
        """Return the deviance of each band, if this is the spectrum that is seen."""
        return deviances(self.power / spectrum, self.counts)


def deviances(ratios: Array, counts: Array | float) -> Array:
    """Return the deviance of each band, given its mean periodogram over the spectrum."""
    return 2 * counts * np.maximum(ratios - 1 - np.log(ratios), 0)


def mean_deviances(counts: Array) -> Array:
    """Return each band's mean deviance under the true spectrum, by Bartlett's correction."""
    return 1 + 1 / (6 * counts)


def band_starts(first: int, stop: int, ratio: float, rounding: np.ufunc = np.floor) -> Indices:
    """Return the whole numbers from `first` to about `stop`, each `ratio` times the one before.

    Released numbers depend on the `rounding`, so each fit keeps its own.

    >>> band_starts(1, 20, 1.5).tolist()
    [1, 2, 3, 5, 7, 11, 17]
    """
    steps = np.arange(np.log(max(stop / first, 1)) / np.log(ratio))
    return np.unique(rounding(first * ratio**steps)).astype(np.intp)


def capped_band_starts(stop: int, ratio: float, widest: float) -> list[int]:
    """Return starts from 1 that grow by `ratio`, until the bands are `widest`.

    >>> capped_band_starts(20, 2, 5)
    [1, 2, 4, 8, 13, 18]
    """
    starts = [1]
    while starts[-1] < stop:
        starts.append(starts[-1] + max(round(min(starts[-1] * (ratio - 1), widest)), 1))
    return starts[:-1]


def band_means(values: Array, edges: Indices) -> Array:
    """Average along the last axis, from each of the `edges` to the next."""
    return np.add.reduceat(values[..., : edges[-1]], edges[:-1], axis=-1) / np.diff(edges)


def least(values: Array, reach: float = 1) -> tuple[Array, Array]:
    """Return the place and the value of the minimum along the last axis, by a parabola.

    The place is at most `reach` from the middle of the three points that the parabola is through.
    """
    middle = np.clip(values.argmin(axis=-1), 1, values.shape[-1] - 2)
    near = np.take_along_axis(values, middle[..., None] + np.array([-1, 0, 1]), axis=-1)
    left, centre, right = np.moveaxis(near, -1, 0)
    bend = left + right - 2 * centre
    shift = np.clip((left - right) / (2 * np.maximum(bend, 1e-12)), -reach, reach)
    return middle + shift, centre + shift * (right - left + shift * bend) / 2


def least_by_quartic(objective: Array) -> Array:
    """Return the place of each row's minimum, for a long record that a parabola would not serve."""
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
