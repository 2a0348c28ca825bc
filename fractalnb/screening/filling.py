"""Values that were made up and not measured: held, interpolated, or put round a record as padding.

Holding a value makes first differences vanish, and a straight line between two makes second
differences vanish. Rounding does so at random places, but resampling does so in a regular pattern.
"""

import numpy as np
from scipy import fft

from fractalnb.core.arrays import Array, Mask
from fractalnb.screening import tuning

# A first look is at so many values of each record, and a second at so many along so many lines.
_GLANCE, _LONGEST, _LINES = 48, 4096, 16


def _middle(lines: Array, length: int) -> Array:
    start = max(lines.shape[-1] - length, 0) // 2
    return lines[..., start : start + length]


def _vanishing(lines: Array, order: int) -> tuple[Mask, Mask]:
    """Mark the differences that are zero beside the steps of their line, and those not missing."""
    steps = np.diff(lines)
    sizes = np.abs(np.diff(steps, order - 1))
    known = ~np.isnan(sizes)
    total = sizes.sum(axis=-1, where=known, keepdims=True)
    return sizes * known.sum(axis=-1, keepdims=True) <= tuning.ZERO * total, known


def _repeat_of(zero: Mask, known: Mask) -> int:
    """Return the least shift under which the pattern of zeros repeats, or 0 if it does not."""
    n, share = zero.shape[-1], zero.sum() / max(known.sum(), 1)
    if not tuning.LEAST_FILLED < share < 1:
        return 0
    products, pairs = (
        fft.irfft(np.abs(fft.rfft(marks, 2 * n)) ** 2).sum(axis=0)[: n // tuning.FEWEST_REPEATS]
        for marks in ((zero - share) * known, known * 1.0)
    )
    correlations = products / np.maximum(pairs, 1) / (share * (1 - share))
    # One long run is like itself under a small shift too, but is never unlike itself first.
    repeats = (correlations > tuning.REGULAR) & (np.minimum.accumulate(correlations) < 0)
    return int(repeats.argmax()) if repeats.any() else 0


def resampling(records: Array) -> tuple[Array, Array]:
    """Return how often each record's made-up values repeat, and 1 if held or 2 if interpolated.

    Both are 0 for a record that shows no such pattern along any of its axes.
    """
    repeats, orders = np.zeros((2, len(records)))
    views = [records[:, None]] if records.ndim == 2 else [records, records.mT]
    for lines in views:
        lines = lines[:, :: -(-lines.shape[1] // _LINES)]
        for order in (1, 2):
            glance = _vanishing(_middle(lines, _GLANCE), order)[0]
            for row in np.flatnonzero((glance.mean(axis=(1, 2)) > tuning.LEAST_FILLED) > repeats):
                repeats[row] = _repeat_of(*_vanishing(_middle(lines[row], _LONGEST), order))
                orders[row] = order * (repeats[row] > 0)
    return repeats, orders


def _is_a_ceiling(record: Array, value: float) -> bool:
    """Say whether the other values come right up to this one and stop there, as in saturation."""
    offsets = record[(record != value) & ~np.isnan(record)] - value
    is_extreme = offsets.size > 0 and offsets.min() * offsets.max() > 0
    return bool(is_extreme and np.abs(offsets).min() < 3 * np.nanmean(np.abs(np.diff(record))))


def padding(record: Array) -> float:
    """Return the share of a record taken by one value that lies only round its ends or corners."""
    from scipy import ndimage

    corners = np.ix_(*[[0, -1]] * record.ndim)
    padded = np.zeros(record.shape, dtype=bool)
    for value in np.unique(record[corners]):
        same = record == value
        regions = ndimage.label(same)[0]
        outer = same & np.isin(regions, regions[corners])
        is_outside = outer.sum() >= max(tuning.MOSTLY_OUTSIDE * same.sum(), tuning.FEWEST_SATURATED)
        if is_outside and not _is_a_ceiling(record, value):
            padded |= outer
    return share if (share := float(padded.mean())) >= tuning.LEAST_FLAT else 0.0
