"""Times that were rounded to the ticks of a clock, or that are whole numbers by nature."""

from dataclasses import replace

import numpy as np

from fractalnb.core.arrays import Array, Mask
from fractalnb.events.train import Train

# A grid finer than this share of the mean interval does no harm, nor does a smaller share of ties.
_FINEST = 0.01


def tied_share(train: Train) -> float:
    """Return the share of the events that have the same time as the one before."""
    return np.count_nonzero(train.intervals[1:-1] == 0) / (len(train.times) - 1)


def _grid_step(train: Train) -> float | None:
    gaps = train.intervals[1:-1]
    # A few intervals are enough to rule out most trains.
    if np.any((gaps[:2000] > train.slack) & (gaps[:2000] < _FINEST * train.mean_interval)):
        return None
    gaps = gaps[gaps > train.slack]
    if gaps.size == 0 or gaps.min() < _FINEST * train.mean_interval:
        return None
    shortest = gaps[gaps < 1.25 * gaps.min()].mean()
    # Events may never be as close as one step, as a word is seldom said twice running.
    for steps in (1, 2, 3):
        whole = np.round(gaps * (steps / shortest))
        if np.all(np.abs(gaps * (steps / shortest) - whole) <= 0.05):
            return float(gaps.sum() / whole.sum())
    return None


def clock_tick(train: Train) -> float | None:
    """Return the step of the grid that the times lie on, if it is coarse enough to make ties."""
    return _grid_step(train) if tied_share(train) >= _FINEST else None


def on_ticks(
    train: Train, tick: float, counting_times: Array, fitted: Mask
) -> tuple[Train, Array, Mask]:
    """Round counting times to whole ticks, since windows of unequal ticks would seem to cluster."""
    ticks = np.clip(np.round(counting_times / tick), 1, np.floor(train.duration / 2 / tick))
    distinct = np.unique(ticks)
    if len(np.unique(ticks[fitted])) < 3:
        raise ValueError(
            f"The times are rounded to {train.text(tick)}, so scales must span at least three "
            "whole multiples of that."
        )
    # Windows are stepped by quarters, so an event an eighth past one never lies on an edge.
    times = (np.round((train.times - train.times[0]) / tick) + 1 / 8) * tick
    times += np.floor(train.times[0] / tick + 1e-6) * tick
    return replace(train, times=times), distinct * tick, np.isin(distinct, ticks[fitted])


def spread(train: Train) -> Train:
    """Scatter the events within their ticks, or else the grid would beat against any bins."""
    if (tick := _grid_step(train)) is None:
        return train
    # The same scatter serves every call, so that an estimate depends only on its data.
    scatter = np.random.default_rng(0).random(len(train.times))
    # The last tick needs room too, so all is squeezed by one tick.
    times = np.sort(train.times + tick * scatter) * (train.duration / (train.duration + tick))
    return replace(train, times=times, resolution=tick)
