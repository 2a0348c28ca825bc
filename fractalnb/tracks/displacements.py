"""The mean squared displacement of some tracks, beside what a fitted model expects of them."""

from typing import NamedTuple

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.core.inputs import spaced_lags
from fractalnb.core.tracks import Tracks
from fractalnb.likelihood import check, tuning
from fractalnb.likelihood.check import Plot
from fractalnb.likelihood.kernel import variogram
from fractalnb.tracks.simulation import blurred_paths

LABELS = "lag", "mean squared displacement"
# The band of more frames than this is found from a part of the tracks, and narrowed to suit.
_MOST_SIMULATED = 4000
_SIMULATED_AT_ONCE = 2**22


class Displacements(NamedTuple):
    """The pairs of points at each lag in frames, track by track."""

    lags: Array
    counts: Array  # [track, lag]
    sums: Array  # of their squared distances


def _pairs(tracks: Tracks, lag: int) -> tuple[Indices, Indices]:
    """Return the rows of the first and the second point of each pair."""
    frames = tracks.frames - tracks.frames.min()
    keys = frames + tracks.owners * (frames.max() + lag + 1)
    later = np.minimum(np.searchsorted(keys, keys + lag), len(keys) - 1)
    first = np.flatnonzero(keys[later] == keys + lag)
    return first, later[first]


def displacements(tracks: Tracks, longest: float) -> Displacements:
    """Measure up to a quarter of the longest track, or for short ones as far as four frames."""
    stride = np.gcd.reduce(np.diff(tracks.frames)[np.diff(tracks.owners) == 0])
    span, count = tracks.spans.max() // stride, len(tracks.lengths)
    last = max(int(min(max(span // 4, 4), span, longest / stride)), 1)
    lags = stride * np.array(spaced_lags(1, last))
    counts, sums = np.empty((2, count, len(lags)))
    for place, lag in enumerate(lags.tolist()):
        first, second = _pairs(tracks, lag)
        squares = np.sum((tracks.values[second] - tracks.values[first]) ** 2, axis=1)
        counts[:, place] = np.bincount(tracks.owners[first], minlength=count)
        sums[:, place] = np.bincount(tracks.owners[first], squares, count)
    return Displacements(lags.astype(np.float64), counts, sums)


class Motion(NamedTuple):
    """A model for each track."""

    alpha: float
    exposure: float
    signal: Array  # [track, axis]: 2K, with frames for the unit of time
    noise: Array  # [track, axis]
    weights: Array  # in the plot, which a few fast tracks would otherwise decide

    def weighted(self) -> "Motion":
        """Return the model of tracks whose squared displacements are multiplied by the weights."""
        weights = self.weights[:, None]
        return self._replace(signal=self.signal * weights, noise=self.noise * np.sqrt(weights))

    def expected(self, lags: Array) -> Array:
        """Return the mean squared displacement [track, lag], summed over the axes."""
        moving = np.outer(self.signal.sum(axis=1), variogram(self.alpha, lags, self.exposure))
        return moving + 2 * np.sum(self.noise**2, axis=1, keepdims=True)


def _simulated_sums(
    tracks: Tracks, motion: Motion, lags: Array, count: int, rng: np.random.Generator
) -> Array:
    """Return the sum of the squared distances [record, lag] in records with the same frames."""
    axes, owners = tracks.shape[1], tracks.owners
    values, octaves = np.empty((*tracks.shape, count)), np.frexp(tracks.spans)[1]
    frames = tracks.ages
    for octave in np.unique(octaves):
        rows, place = (octaves == octave)[owners], np.cumsum(octaves == octave) - 1
        points, paths = frames[rows].max() + 1, (place[-1] + 1) * axes * count
        made = blurred_paths(motion.alpha, motion.exposure, points, paths, rng)
        values[rows] = made.reshape(-1, axes, count, points)[
            place[owners[rows]], :, :, frames[rows]
        ]
    values *= np.sqrt(motion.signal)[owners, :, None]
    values += motion.noise[owners, :, None] * rng.standard_normal(values.shape)
    values = values.reshape(len(values), -1)
    pairs = (_pairs(tracks, int(lag)) for lag in lags)
    moves = (values[second] - values[first] for first, second in pairs)
    return np.array([np.einsum("ij,ij->j", d, d).reshape(axes, -1).sum(axis=0) for d in moves]).T


def _simulated(tracks: Tracks, motion: Motion, lags: Array, counts: Array, records: int) -> Array:
    """Return the ratios [record, lag] of simulated mean squares to those expected."""
    spans, each = tracks.spans, motion.expected(lags)
    chosen = np.zeros(len(spans), bool)
    chosen[np.argsort(-spans, kind="stable")[:: spans.sum() // _MOST_SIMULATED + 1]] = True
    chosen[counts.argmax(axis=0)] = True  # so that every lag has pairs
    part = motion._replace(signal=motion.signal[chosen], noise=motion.noise[chosen])
    totals = counts * each
    rng, some = np.random.default_rng(check.SEED), tracks.crop[chosen]
    runs = row_blocks(records, int(np.sum(some.spans + 1)) * tracks.shape[1], _SIMULATED_AT_ONCE)
    sums = np.vstack([_simulated_sums(some, part, lags, r.stop - r.start, rng) for r in runs])
    of_all, of_some = (
        np.sum((totals * each)[rows], axis=0) / totals[rows].sum(axis=0) ** 2
        for rows in (slice(None), chosen)
    )
    return 1 + (sums / totals[chosen].sum(axis=0) - 1) * np.sqrt(of_all / of_some)


def plot_of(tracks: Tracks, found: Displacements, motion: Motion, records: int) -> Plot:
    """Return a weighted mean over the pairs at each lag, and the model's over the same pairs."""
    pairs = found.counts.sum(axis=0)
    fewest = min(tuning.FEWEST_TERMS, tuning.LEAST_SHARE * pairs.max())
    used = (pairs >= fewest) & (found.sums.sum(axis=0) > 0)
    checks.refuse(used.sum() < 2, "Too few pairs of points lie at two or more of the lags.")
    lags, counts, weighted = found.lags[used], found.counts[:, used], motion.weighted()
    pairs = motion.weights @ counts
    signal = weighted.signal.sum(axis=1) @ counts / pairs
    return Plot(
        lags=lags,
        values=motion.weights @ found.sums[:, used] / pairs,
        power_law=signal * lags**motion.alpha,
        noiseless=signal * variogram(motion.alpha, lags, motion.exposure),
        nudged=signal * variogram(motion.alpha + check.NUDGE, lags, motion.exposure),
        noise=np.full(len(lags), 2.0 * tracks.shape[1]),
        curve=np.sum(counts * weighted.expected(lags), axis=0) / pairs,
        simulated=_simulated(tracks, weighted, lags, counts, records),
    )
