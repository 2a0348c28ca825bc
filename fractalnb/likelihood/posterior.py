"""A posterior over two parameters, the exponent and the noise, from few costly evaluations.

The two trade off along a thin, curved ridge, which a fixed grid misses. So a coarse grid is
interpolated, and drawn again round where the weight lies, until that region stops shrinking.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import interpolate, special

from fractalnb.core.arrays import Array
from fractalnb.core.fit import SCORES

#: The log density at each pair from two ascending arrays. Any further layers, along a last axis,
#: are interpolated with it.
Table: TypeAlias = Callable[[Array, Array], Array]

#: The exponent has a flat prior between these. A path with alpha = 2 is a straight line.
ALPHAS = (0.02, 1.98)
_NODES, _FINE, _MOST_PASSES = 9, 161, 20
# The weight fills a box if the next one would be this share as long on each side.
_FILLED = 0.6
# A density this far below its peak, in the logarithm, holds no weight that matters.
_DEPTH = 10
# A grid is fine enough if two kinds of spline through it place all but this share of weight alike.
# If they differ by the second share, they are ringing.
_SETTLED, _RINGING = 0.01, 0.1


def quantiles(values: Array, weights: Array, probabilities: Array | float) -> Array:
    """Return the quantiles of a density, given its weights at evenly spaced, ascending values."""
    masses = np.append(0, np.cumsum(weights[1:] + weights[:-1]))
    return np.asarray(np.interp(probabilities, masses / masses[-1], values))


def median_and_ends(alphas: Array, weights: Array) -> tuple[float, Array]:
    """Return the median of the exponent, and its quantiles at the normal `SCORES`."""
    return float(quantiles(alphas, weights, 0.5)), quantiles(alphas, weights, special.ndtr(SCORES))


class Posterior(NamedTuple):
    """A log density on a fine grid, with the exponent down the rows."""

    alphas: Array
    noises: Array
    layers: Array  # [alpha, noise, layer]; the first layer is the log density

    @property
    def weights(self) -> Array:
        """The share of the posterior at each node."""
        weights = np.exp(self.layers[..., 0] - self.layers[..., 0].max())
        return weights / weights.sum()

    @property
    def box(self) -> Array:
        """The least and the greatest value of each parameter."""
        return np.array([self.alphas[[0, -1]], self.noises[[0, -1]]])

    def alpha(self) -> tuple[float, Array]:
        """Return `median_and_ends` of the exponent."""
        return median_and_ends(self.alphas, self.weights.sum(axis=1))

    def likeliest_at(self, alpha: float) -> tuple[int, int]:
        """Return the node with the greatest density among those nearest to this exponent."""
        row = int(np.abs(self.alphas - alpha).argmin())
        return row, int(self.layers[row, :, 0].argmax())

    @property
    def shows_noise(self) -> bool:
        """Whether a test of the likelihood ratio rejects no noise, at about 1%."""
        logs = self.layers[..., 0]
        return bool(
            self.noises[0] > 0 or logs.max() - logs[:, 0].max() > special.ndtri(0.99) ** 2 / 2
        )


def _nodes(box: Array, count: int) -> list[Array]:
    return [np.linspace(low, high, count) for low, high in box]


def _interpolated(values: Array, box: Array, degree: int | None = None) -> Posterior:
    """Interpolate by splines of a `degree`, or by Akima's, which do not ring beside a cliff."""
    places, fine = np.linspace(0, 1, len(values)), np.linspace(0, 1, _FINE)
    layers = np.atleast_3d(values)
    for axis in (1, 0):
        if degree is None:
            layers = interpolate.Akima1DInterpolator(places, layers, axis=axis)(fine)
        else:
            layers = interpolate.make_interp_spline(places, layers, degree, axis=axis)(fine)
    alphas, noises = _nodes(box, _FINE)
    return Posterior(alphas, noises, layers)


def _disagreement(one: Posterior, other: Posterior) -> float:
    """Return the share of the weight that two posteriors place differently."""
    return float(np.abs(one.weights - other.weights).sum() / 2)


def _region(found: Posterior, limits: Array) -> tuple[Array, bool]:
    """Return a box round the weight, and whether the grid held all of it."""
    logs, box = found.layers[..., 0], found.box
    is_held = logs > logs.max() - _DEPTH
    ends = np.array([np.flatnonzero(is_held.any(axis=1 - axis))[[0, -1]] for axis in (0, 1)])
    widths, outward = np.ptp(box, axis=1, keepdims=True), np.array([-1, 1])
    spills = (ends == [0, _FINE - 1]) & ~np.isclose(box, limits, 1e-12, 0)
    if spills.any():  # The ridge runs aslant, so the box must grow both ways.
        region = box + outward * widths * np.where(spills, 1, 0.25)
    else:
        region = box[:, :1] + widths * (ends / (_FINE - 1) + outward / (_NODES - 1))
    return np.clip(region, limits[:, :1], limits[:, 1:]), not spills.any()


def _located(table: Table, limits: Array, box: Array) -> tuple[Array, Array]:
    """Return a box that the weight fills, and the table on it."""
    region = box
    for _ in range(_MOST_PASSES):
        box, values = region, table(*_nodes(region, _NODES))
        region, is_whole = _region(_interpolated(np.atleast_3d(values)[..., 0], box), limits)
        if is_whole and np.min(np.ptp(region, axis=1) / np.ptp(box, axis=1)) > _FILLED:
            break
    return box, values


def rough_posterior(table: Table, limits: Array, box: Array | None = None) -> Posterior:
    """Return roughly where the weight lies within `limits`, starting the search from `box`."""
    box, values = _located(table, limits, limits if box is None else box)
    return _interpolated(values, box)


def posterior(table: Table, limits: Array, box: Array | None = None) -> Posterior:
    """Return the posterior within `limits`, starting the search from `box`."""
    box, values = _located(table, limits, limits if box is None else box)
    cubic, quintic = (_interpolated(values, box, degree) for degree in (3, 5))
    if _disagreement(cubic, quintic) < _SETTLED:
        return quintic
    values = table(*_nodes(box, 2 * _NODES - 1))
    cubic, quintic, safe = (_interpolated(values, box, degree) for degree in (3, 5, None))
    return quintic if _disagreement(cubic, quintic) < _RINGING else safe
