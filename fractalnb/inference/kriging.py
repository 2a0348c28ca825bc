r"""Kriging: the weighted sum of samples that predicts another value with the least squared error.

A target is predicted as a step from its nearest sample, so the level drops out. If the steps y
between samples have the covariance C, their covariance with that step is k, and they and it have
the regressors X and x, then with :math:`r = x - X^\top C^{-1} k` and :math:`M = X^\top C^{-1} X`
the weights and the variance of the error are

.. math:: C^{-1}(k + X M^{-1} r), \qquad v - k^\top C^{-1} k + r^\top M^{-1} r,

where v is the variance of the step (Cressie 1993, section 3.4). In a long record each target uses
only some samples, but the variance is exact for those, so its band stays honest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.inference import tuning
from fractalnb.likelihood.kernel import Kernel, Sampling, of_steps, roughness

_ENTRIES, _MOST_IN_A_TILE = 2**17, 2048
_FOR_EACH_REGRESSOR = 8


class Tile(NamedTuple):
    """Groups of targets, with the samples that each group is predicted from."""

    targets: Indices  # [group, target]; a small group repeats its last
    samples: Indices  # [group, sample], ascending


class Weights(NamedTuple):
    """The predictor of a tile under one model."""

    tile: Tile
    nearest: Indices  # the sample from which each target is a step: [group, target]
    of_steps: Array  # [group, target, step]
    variances: Array  # of the errors, if C is not scaled

    def applied_to(self, columns: Array) -> Array:
        """Return the predictions [group, target, column], given values [sample, column]."""
        return columns[self.nearest] + self.of_steps @ np.diff(columns[self.tile.samples], axis=1)


def _neighbours(centres: Indices, count: int, n: int) -> Indices:
    """Return `count` of n rows for each centre: most beside it, and the rest ever further off."""
    if count >= n:
        return np.broadcast_to(np.arange(n), (len(centres), n))
    far = count // 4
    near = count - far
    before = np.clip(centres[:, None] - near // 2, 0, n - near)
    after = n - near - before
    # The other rows are ranked by their distance, on the two sides in turn while both have some.
    ranks = np.round(np.geomspace(1, n - count + 1, far)).astype(np.intp) - 1 + np.arange(far)
    both = np.minimum(before, after)
    is_before = np.where(ranks < 2 * both, ranks % 2 == 0, before > after)
    distances = np.where(ranks < 2 * both, ranks // 2, ranks - both)
    others = np.where(is_before, before - 1 - distances, before + near + distances)
    return np.sort(np.hstack([before + np.arange(near), others]))


def tiles_for(samples: Array, targets: Array, regressors: int) -> list[Tile]:
    """Return tiles that cover the targets, given the ascending positions of both."""
    places, most = np.searchsorted(samples, targets), tuning.MOST_NEIGHBOURS
    groups = len(np.unique(places // tuning.FEWEST_NEIGHBOURS))
    affordable = min(most * np.sqrt(4 / groups), 16 * most**2 / len(targets))
    count = int(
        min(max(affordable, tuning.FEWEST_NEIGHBOURS + _FOR_EACH_REGRESSOR * regressors), most)
    )
    run = count // 2 if count < len(samples) else len(samples) + 1
    is_first = np.diff(places // run, prepend=-1) > 0
    starts = np.flatnonzero(is_first | (np.arange(len(targets)) % _MOST_IN_A_TILE == 0))
    sizes = np.diff(starts, append=len(targets))
    octaves, tiles = np.ceil(np.log2(sizes)), []
    for octave in np.unique(octaves):
        first, size = starts[octaves == octave], sizes[octaves == octave]
        members = first[:, None] + np.minimum(np.arange(size.max()), size[:, None] - 1)
        rows = _neighbours(places[first] // run * run + run // 2, count, len(samples))
        for block in row_blocks(len(first), count * (count + size.max()), _ENTRIES):
            tiles.append(Tile(members[block], rows[block]))
    return tiles


class Kriging(NamedTuple):
    """Samples and targets at different positions, with the regressors [row, column] of each."""

    samples: Sampling
    targets: Sampling
    regressors: Array
    target_regressors: Array
    tiles: list[Tile]
    width: float  # of the boxes that the signal is scaled for

    def weights(self, tile: Tile, models: Array) -> Iterator[Weights]:
        """Yield the predictor of a tile for each exponent and angle of the noise."""
        known, wanted = self.samples.take(tile.samples), self.targets.take(tile.targets)
        distances = wanted.positions[..., None] - known.positions[:, None]
        widths = own_widths = None
        if known.widths is not None and wanted.widths is not None:
            widths, own_widths = (wanted.widths[..., None], known.widths[:, None]), wanted.widths
        among, across = known.kernel(), Kernel(distances, widths)
        own = Kernel(0 * wanted.positions, None if own_widths is None else (own_widths,) * 2)
        groups, nearest = np.arange(len(distances))[:, None], np.abs(distances).argmin(axis=2)
        rows, white = tile.samples[groups, nearest], known.noise_covariance()
        design = np.diff(self.regressors[tile.samples], axis=1)
        changes = self.target_regressors[tile.targets] - self.regressors[rows]
        for alpha, angle in models:
            signal, noise = np.cos(angle) ** 2 / roughness(alpha, self.width), np.sin(angle) ** 2
            means, cross = signal * among(alpha) + noise * white, signal * across(alpha)
            to_nearest = cross[groups, np.arange(nearest.shape[1]), nearest]
            variances = (
                signal * own(alpha) + noise - 2 * to_nearest + means[groups, nearest, nearest]
            )
            steps, diagonal = of_steps(means), np.arange(means.shape[-1] - 1)
            # Differencing leaves rounding errors, which could outweigh a short step's variance.
            steps[:, diagonal, diagonal] += 1e-15 * np.abs(means[:, 1:]).max(axis=2)
            pulls = np.diff(cross - means[groups, nearest])
            solved = np.linalg.solve(steps, np.concatenate([pulls.mT, design], axis=2)).mT
            weights, fitted = np.split(solved, [pulls.shape[1]], axis=1)
            variances -= np.vecdot(weights, pulls)
            if design.size:
                missed = changes - weights @ design
                corrections = missed @ np.linalg.pinv(fitted @ design, 1e-13, hermitian=True)
                weights = weights + corrections @ fitted
                variances += np.vecdot(corrections, missed)
            yield Weights(tile, rows, weights, np.maximum(variances, 0))

    def trimmed(self) -> tuple["Kriging", Indices]:
        """Return the same without the samples that no tile uses, and the rows of the others."""
        is_used = np.zeros(len(self.regressors), bool)
        for tile in self.tiles:
            is_used[tile.samples] = True
        used, renumbered = np.flatnonzero(is_used), np.cumsum(is_used) - 1
        tiles = [tile._replace(samples=renumbered[tile.samples]) for tile in self.tiles]
        kept = {"samples": self.samples.take(used), "regressors": self.regressors[used]}
        return self._replace(**kept, tiles=tiles), used  # type: ignore[arg-type]
