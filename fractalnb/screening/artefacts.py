"""Marks in the values: rounding, flat runs, spikes, and steps whose size is not steady.

All but saturation are sought in the increments at lag 1, so a tilt does not hide them.
"""

import math
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Mask, cache_blocks, row_blocks
from fractalnb.screening import filling, tuning

_SD_PER_SIZE = np.sqrt(np.pi / 2)
_ROUNDING_ERROR = 1e-9
# Of a long record, only so many values are searched for zeros, or for steps that grow.
_SAMPLE, _MOST_TERMS = 2**18, 2**14
# Increments this far apart share no point, but do share any patch of high variance.
_NEARBY = range(4, 8)


class Artefacts(NamedTuple):
    """The size of each artefact in each row, or 0 where there is none."""

    rounding: Array  # the share of the mean square at lag 1 that rounding supplies
    flat: Array  # the share of the increments that lie in runs of zeros
    saturated: Array  # the share of the values that are piled up at an extreme
    spikes: Array  # the share of the mean square that a few increments supply
    largest: Array  # the largest increment, in standard deviations
    repeat: Array  # the length of a regular pattern of made-up values
    order: Array  # 1 if those were held, and 2 if they were interpolated
    padded: Array  # the share of the values that are padding

    @property
    def spoilt_below(self) -> Array:
        """The shortest lag that made-up values leave sound. The edge of padding spoils them all."""
        return np.where(self.padded > 0, np.inf, tuning.SPOILT_REPEATS * self.repeat)


def _step(sizes: Array, typical: float) -> float:
    """Return the step of which the increments are whole multiples, or 0 if there is none."""
    moving = sizes[sizes > tuning.NEARLY_ZERO * typical]
    if not len(moving):
        return 0.0
    moving = moving[moving < 20 * moving.min()]
    step = float(np.median(moving[moving < 1.5 * moving.min()]))
    on_levels = len(moving) >= 4 and np.mean(np.cos(2 * np.pi / step * moving)) > 0.9
    return step if on_levels else 0.0


def _in_runs(zero: Mask) -> Mask:
    """Mark the zeros that have a zero on both sides, along the last axis."""
    runs = np.zeros_like(zero)
    runs[..., 1:-1] = zero[..., :-2] & zero[..., 1:-1] & zero[..., 2:]
    return runs


def _longest_run(runs: Mask) -> int:
    edges = np.flatnonzero(np.diff(runs.ravel()))
    return int(np.max(edges[1::2] - edges[::2], initial=0)) + 2


def _spikes(sizes: Array) -> tuple[float, float]:
    """Return the share of the sum of squares from far-out increments, and the others' mean size."""
    sizes = sizes[~np.isnan(sizes)]
    limit = tuning.SPIKE_SIZE * float(np.quantile(sizes, 0.9)) / 1.645
    # Letting the limit grow with what it admits spares records that are merely uneven.
    for _ in range(4):
        rest = sizes[sizes <= limit]
        limit = tuning.SPIKE_SIZE * float(np.sqrt(rest @ rest / len(rest)))
    return 1 - float(rest @ rest / (sizes @ sizes)), rest.mean()


def _saturated_share(values: Array) -> float:
    """Return the share of the values at an extreme that is far fuller than the level next to it."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    if len(counts) < 4:
        return 0.0
    ends = ((counts[0], counts[1]), (counts[-1], counts[-2]))
    piled = sum(end for end, beside in ends if end >= max(tuning.FEWEST_SATURATED, 3 * beside))
    return piled / counts.sum() if piled >= tuning.LEAST_FLAT * counts.sum() else 0.0


def _thinned(rows: Array) -> Array:
    """Return enough of each row to tell whether a hundredth of it has some property."""
    return rows[:, :: 1 + 2 * (rows.shape[1] // _SAMPLE)]


def _often_zero(sizes: Array, typical: Array) -> Mask:
    """Chance makes 1.3% of normal increments nearly zero, and a twentieth as many zero."""
    present = np.sum(~np.isnan(sizes), axis=1)
    nearly_zero = np.sum(sizes <= tuning.NEARLY_ZERO * typical[:, None], axis=1)
    zero = np.sum(sizes <= tuning.ZERO * typical[:, None], axis=1)
    often = (zero >= np.maximum(3, tuning.LEAST_FLAT * present)) | (
        nearly_zero > 3 + 0.05 * present
    )
    return often & (typical > 0)


def _often_extreme(values: Array) -> Mask:
    low, high = (end.reduce(values, axis=1)[:, None] for end in (np.fmin, np.fmax))
    ties = np.sum((values == low) | (values == high), axis=1)
    present = np.sum(~np.isnan(values), axis=1)
    return ties >= np.maximum(tuning.FEWEST_SATURATED, tuning.LEAST_FLAT * present)


def _mean_sizes(sizes: Array) -> Array:
    means = sizes.mean(axis=1)
    if np.isnan(means).any():
        present = ~np.isnan(sizes)
        means = sizes.sum(axis=1, where=present) / np.maximum(present.sum(axis=1), 1)
    return means


def _may_have_long_run(sizes: Array, typical: Array) -> Mask:
    """Look at every tenth increment, three of which any long run holds."""
    zero = sizes[:, :: tuning.LONG_RUN // 3] <= tuning.ZERO * typical[:, None]
    return _in_runs(zero).any(axis=1) & (typical > 0)


def _rounding_and_runs(sizes: Array, typical: float, noise_gain: float) -> tuple[float, Mask]:
    """Return rounding's share of one record's mean square, and the flat runs that are not its."""
    zero, sample = sizes <= tuning.ZERO * typical, _thinned(sizes.reshape(1, -1))
    sample, present = sample[~np.isnan(sample)], sizes.size - np.count_nonzero(np.isnan(sizes))
    step, runs = _step(sample, typical), _in_runs(zero)
    rounding = min(noise_gain * step**2 / 12 / np.mean(sample**2), 1) if step else 0.0
    # Rounding makes runs of zeros too, and longer ones than independent zeros would.
    zeros = np.count_nonzero(zero) / present if step else 0
    many = np.count_nonzero(runs) > max(
        tuning.LEAST_FLAT * present, 4 * zeros**3 * present + 3 * bool(step)
    )
    longest = _longest_run(runs)
    long = (
        longest >= tuning.LONG_RUN - 2 and zeros < 0.5 and present * zeros ** (longest / 4) < 1e-3
    )
    return rounding, runs & (many or long)


def _spikes_beside(runs: Mask, sizes: Array) -> float:
    """Return the share of the spikes, less the jumps that end flat runs and have the same cause."""
    from scipy import ndimage

    others = sizes[~ndimage.maximum_filter(runs, 9) & ~np.isnan(sizes)]
    return _spikes(others)[0] if others.any() else 0.0


def find(values: Array, increments: Array, noise_gain: float) -> Artefacts:
    """Look for artefacts in records along the first axis. `increments` is overwritten.

    Gaps are NaN, and white noise of unit variance adds `noise_gain` to the mean squared increment.
    Cheap sums over all the rows pick the few that need a closer look.
    """
    found = Artefacts(*np.zeros((len(Artefacts._fields), len(values))))
    records, grids = values, np.abs(increments, out=increments)
    sizes, values = grids.reshape(len(values), -1), values.reshape(len(values), -1)
    typical = _mean_sizes(sizes)
    found.largest[:] = np.fmax.reduce(sizes, axis=1) / (_SD_PER_SIZE * typical + 1e-300)
    for row in np.flatnonzero(found.largest > tuning.SPIKE_SIZE):
        found.spikes[row], ordinary = _spikes(sizes[row])
        if ordinary > _ROUNDING_ERROR * typical[row]:
            typical[row] = ordinary  # or else all would look flat beside one huge spike
    suspects = _often_zero(_thinned(sizes), typical) | _may_have_long_run(sizes, typical)
    for row in np.flatnonzero(suspects):
        found.rounding[row], runs = _rounding_and_runs(grids[row], typical[row], noise_gain)
        found.flat[row] = np.count_nonzero(runs) / np.count_nonzero(~np.isnan(sizes[row]))
        if found.flat[row] and found.spikes[row]:
            found.spikes[row] = _spikes_beside(runs, grids[row])
    found.spikes[found.spikes <= tuning.LEAST_SPIKE_SHARE] = 0
    # Where rounding supplies all of the roughness, each change of level would pass for a spike.
    found.spikes[found.rounding == 1] = 0
    for row in np.flatnonzero(_often_extreme(_thinned(values))):
        found.saturated[row] = _saturated_share(values[row])
    # A cycle that is cut off at the top or the bottom is flat in a regular pattern too.
    found.repeat[:], found.order[:] = np.multiply(filling.resampling(records), found.saturated == 0)
    for row in np.flatnonzero((found.flat + found.saturated) * (found.repeat == 0)):
        found.padded[row] = filling.padding(records[row])
    return found


def find_in_series(rows: Array, order: int) -> Artefacts:
    """Look for artefacts in each row, by its differences of this `order`."""
    noise_gain = math.comb(2 * order, order)
    found = [
        find(rows[block], np.diff(rows[block], order), noise_gain)
        for block in cache_blocks(*rows.shape)
    ]
    return Artefacts(*np.concatenate(found, axis=1))


def _steps_grow(rows: Array) -> Mask:
    """Regress the log of each second difference on the log of the level round it."""
    stride = 1 + rows.shape[1] // _MOST_TERMS
    before, middle, after = rows[:, :-2:stride], rows[:, 1:-1:stride], rows[:, 2::stride]
    sides = before + after
    with np.errstate(divide="ignore"):
        size = np.log(np.abs(sides - 2 * middle).astype(np.float32))
        level = np.log((sides + middle).astype(np.float32))
    used = np.isfinite(size)
    count = np.maximum(used.sum(axis=1, dtype=np.float32), 1)
    for values in (size, level):
        values[~used] = 0
        values -= (values.sum(axis=1) / count)[:, None]
        values *= used
    level_sum, size_sum = np.vecdot(level, level) + 1e-9, np.vecdot(size, size)
    power = np.vecdot(level, size) / level_sum
    significant = power**2 * level_sum * count > tuning.GROWTH_SCORE**2 * size_sum
    matters = power * np.sqrt(level_sum / count) > tuning.LEAST_GROWTH
    return (
        significant
        & matters
        & (tuning.GROWTH_POWERS[0] < power)
        & (power < tuning.GROWTH_POWERS[1])
    )


def needs_logarithm(rows: Array) -> Mask:
    """Say which rows are positive, with steps about in proportion to their level."""
    low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
    candidates = np.flatnonzero((low > 0) & (high > tuning.LEAST_RATIO * low))
    flags = np.zeros(len(rows), dtype=bool)
    for block in row_blocks(len(candidates), rows.shape[1], 2**16):
        flags[candidates[block]] = _steps_grow(rows[candidates[block]])
    return flags


def persistence_of_signs(rows: Array) -> Array:
    """Return the z-score by which the steps keep their direction more than their products show.

    The signs of normal steps with the correlation r have the correlation (2 / pi) arcsin(r).
    Uneven times stretch each step by a factor of its own, which lowers r and leaves the signs.
    """
    steps = np.diff(rows[:, :_MOST_TERMS])
    known = ~np.isnan(steps)
    steps[~known] = 0
    steps -= steps.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    steps *= known
    pairs = np.maximum(np.sum(known[:, 1:] & known[:, :-1], axis=1), 1)

    def correlation(values: Array) -> Array:
        variance = np.vecdot(values, values) / np.maximum(known.sum(axis=1), 1)
        return np.vecdot(values[:, 1:], values[:, :-1]) / pairs / (variance + 1e-300)

    of_signs = np.sin(np.pi / 2 * correlation(np.sign(steps)))
    excess = of_signs - correlation(steps)
    matters = (excess > tuning.LEAST_SIGN_EXCESS) & (of_signs > 0)
    # For independent steps the excess has the variance (pi^2 / 4 - 1) / pairs.
    return matters * excess * np.sqrt(pairs / (np.pi**2 / 4 - 1))


def patchiness(increments: Array) -> Array:
    """Return the mean product of nearby squared increments, less the part that is Gaussian."""
    values = increments.reshape(len(increments), -1)
    known = ~np.isnan(values)
    values[~known] = 0
    squares = values * values

    def products(series: Array) -> Array:
        return np.array([np.vecdot(series[:, k:], series[:, :-k]) for k in _NEARBY])

    pairs = np.maximum(products(known.astype(np.float64)), 1)
    moments = products(squares) / pairs - 2 * (products(values) / pairs) ** 2
    variance = squares.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    return np.maximum(moments.mean(axis=0) / (variance**2 + np.finfo(float).tiny), 1)
