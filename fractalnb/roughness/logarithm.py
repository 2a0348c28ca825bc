"""Positive series whose steps grow with their level, as prices and river flows do."""

import numpy as np

from fractalnb.core.arrays import Array, Mask, row_blocks

# Taking logarithms evens out the steps if their size grows as a power of the level near 1.
_POWERS = (0.6, 1.5)
# That power must be this many standard errors from 0.
_Z = 5.0
# One standard deviation of the level must change the steps by this share, to be worth a note.
_LEAST_CHANGE = 0.15
# Only a record whose highest value is this many times its lowest is tested.
_LEAST_RATIO = 1.5
_MOST_TERMS = 2**14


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
    significant = power**2 * level_sum * count > _Z**2 * size_sum
    matters = power * np.sqrt(level_sum / count) > _LEAST_CHANGE
    return significant & matters & (_POWERS[0] < power) & (power < _POWERS[1])


def needs_logarithm(rows: Array) -> Mask:
    """Say which rows are positive, with steps about in proportion to their level."""
    low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
    candidates = np.flatnonzero((low > 0) & (high > _LEAST_RATIO * low))
    flags = np.zeros(len(rows), dtype=bool)
    for block in row_blocks(len(candidates), rows.shape[1], 2**16):
        flags[candidates[block]] = _steps_grow(rows[candidates[block]])
    return flags
