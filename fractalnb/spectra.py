r"""What every fit to a spectrum shares: bands of frequencies, deviances, and minima on a grid.

If a band holds N periodogram values of mean I, and the spectrum there is S, then the band's
deviance is :math:`2N\,(I/S - 1 - \ln I/S)`. Their sum is -2 ln(likelihood), up to a constant.
"""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Mask

# tests/events/test_robust.py compares these searches with SciPy's.
_FLOOR_ROUNDS, _SCORING_STEPS, _CORNERS_TRIED = 5, 25, 5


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

    def trusted_to(self, error: float) -> "Bands":
        """Return the bands as if each mean had this further relative error."""
        return self._replace(counts=self.counts / (1 + self.counts * error**2))

    def as_seen(self, spectra: Array) -> Array:
        """Return the expected `power`, given spectra along the last axis."""
        return spectra if self.leakage is None else spectra @ self.leakage

    def deviances(self, spectrum: Array) -> Array:
        """Return the deviance of each band, if this is the spectrum that is seen."""
        return deviances(self.power / spectrum, self.counts)


def deviances(ratios: Array, counts: Array | float) -> Array:
    """Return the deviance of each band, given its mean periodogram over the spectrum."""
    return 2 * counts * np.maximum(ratios - 1 - np.log(np.maximum(ratios, 1e-300)), 0)


def mean_deviances(counts: Array) -> Array:
    """Return each band's mean deviance under the true spectrum, by Bartlett's correction."""
    return 1 + 1 / (6 * counts)


class Levels(NamedTuple):
    """The best floor B and strength C for each shape."""

    floor: Array
    strength: Array
    deviance: Array


def fit_floor(bands: Bands, shapes: Array, used: Mask | bool = True) -> Levels:
    """Fit B, C >= 0 for shapes indexed [..., band], to the bands that are `used`.

    The likelihood is greatest at the least-squares fit with the weights N / S^2, found in rounds.
    """
    sizes, power = bands.counts * used, bands.power
    nearby = np.ones(5)
    spectrum = (
        np.convolve(power * bands.counts, nearby)[2:-2] / np.convolve(bands.counts, nearby)[2:-2]
    )
    columns = np.stack(np.broadcast_arrays(1, power, shapes, shapes * power, shapes**2), axis=-1)
    floor = strength = np.zeros(())
    for step in range(_FLOOR_ROUNDS):
        sums = (sizes / spectrum**2)[..., None, :] @ columns
        total, y, g, gy, gg = np.moveaxis(sums[..., 0, :], -1, 0)
        slope = (total * gy - g * y) / np.maximum(total * gg - g * g, 1e-12 * total * gg)
        slope = np.clip(slope, 0, gy / gg)
        # Later rounds are damped, since a poor shape would otherwise swing between two fits.
        share = 1 if step < 2 else 0.6
        floor = floor + share * (np.maximum(y - slope * g, 0) / total - floor)
        strength = strength + share * (slope - strength)
        spectrum = floor[..., None] + strength[..., None] * shapes
    return Levels(floor, strength, np.sum(bands.deviances(spectrum) * used, axis=-1))


def lorentzians(frequencies: Array, corners: Array) -> Array:
    """Return the spectrum of a memory with one time scale, for each of the `corners`."""
    return 1 / (1 + (frequencies / corners[..., None]) ** 2)


def fit_two_scales(bands: Bands) -> float:
    """Return the least deviance of a floor plus two Lorentzians, by damped Fisher scoring."""
    k, used = bands.frequencies, bands.counts > 0
    starts = np.geomspace(k[used][0], k[used][-1], _CORNERS_TRIED)
    corners = starts[np.transpose(np.triu_indices(_CORNERS_TRIED, 1))]
    heights = np.interp(corners, k[used], bands.power[used]) / 2
    floor = np.full(len(corners), bands.power[used][-1] / 2)
    logs, best = np.log(np.column_stack([floor, heights, corners])), np.inf
    for _ in range(_SCORING_STEPS):
        floor, heights, corners = np.split(np.exp(logs), [1, 3], axis=1)
        shapes = lorentzians(k, corners)
        parts = heights[..., None] * shapes
        slopes = [floor[..., None] * np.ones(len(k)), parts, 2 * parts * (1 - shapes)]
        design = bands.as_seen(np.concatenate(slopes, axis=1))
        spectrum = design[:, :3].sum(axis=1)
        best = min(best, bands.deviances(spectrum)[:, used].sum(axis=1).min())
        design /= spectrum[:, None]
        weighted = design * bands.counts
        pull = weighted @ (bands.power / spectrum - 1)[..., None]
        step = np.linalg.solve(weighted @ design.mT + 0.3 * np.eye(logs.shape[1]), pull)[..., 0]
        logs += step / np.abs(step).max(axis=1, keepdims=True, initial=1)
    return best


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
