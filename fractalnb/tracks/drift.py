"""The motion that all the tracks share, as from a current or a creeping stage."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array
from fractalnb.core.tracks import Tracks
from fractalnb.likelihood import tuning


class Drift(NamedTuple):
    """What the tracks share, and their points without it."""

    values: Array
    velocity: Array  # along each axis, for one frame; 0 if none was found
    varies: bool  # whether it changes from frame to frame


def _steady_velocity(tracks: Tracks) -> Array:
    """Return the mean velocity, if it is more than the scatter among the tracks explains."""
    spans, count = tracks.spans, len(tracks.lengths)
    moves = tracks.values[tracks.starts + tracks.lengths - 1] - tracks.values[tracks.starts]
    velocity = moves.sum(axis=0) / spans.sum()
    variance = np.sum((moves - np.outer(spans, velocity)) ** 2) / spans.sum() ** 2
    # A few long tracks among many short ones count as few.
    effective = spans.sum() ** 2 / np.sum(spans**2.0)
    if count < 2 or not variance:
        return velocity * (count > 1)
    ratio = velocity @ velocity / variance * (effective - 1) / effective
    p_value = special.fdtrc(len(velocity), len(velocity) * (effective - 1), ratio)
    return velocity * (p_value < tuning.LEVEL)


def _wobble(tracks: Tracks, values: Array) -> Array | None:
    """Return the points less the mean step of each frame, if steps of one frame are alike."""
    is_step = (np.diff(tracks.frames) == 1) & (np.diff(tracks.owners) == 0)
    steps = np.diff(values, axis=0)[is_step]
    frames, which, counts = np.unique(tracks.frames[1:][is_step], False, True, True)
    enough = counts >= tuning.FEWEST_TOGETHER
    if not tracks.has_clock or counts[enough].sum() <= len(steps) / 2:
        return None
    sums = np.column_stack([np.bincount(which, axis) for axis in steps.T])[enough]
    squares = np.bincount(which, np.sum(steps**2, axis=1))[enough]
    # Each is the sum of the products of two tracks' steps, which has the mean 0 if they are
    # independent, whatever their sizes and their memory.
    products = (np.sum(sums**2, axis=1) - squares) / np.maximum(squares, 1e-300)
    if not products.sum() > -special.ndtri(tuning.LEVEL / 10) * np.sqrt(np.sum(products**2)):
        return None
    path = np.vstack([np.zeros(values.shape[1]), np.cumsum(sums / counts[enough, None], axis=0)])
    # The mean of n steps takes 1/n of each one's variance with it.
    kept = 1 - enough.sum() / len(steps)
    return (values - path[np.searchsorted(frames[enough], tracks.frames, "right")]) / np.sqrt(kept)


def common_drift(tracks: Tracks) -> Drift:
    """Find a drift that is more than chance, and remove it."""
    velocity = _steady_velocity(tracks)
    values = tracks.values - np.outer(tracks.ages, velocity)
    steadied = _wobble(tracks, values)
    return Drift(values if steadied is None else steadied, velocity, steadied is not None)
