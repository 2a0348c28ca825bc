"""Holes: stretches in which nothing was being recorded. Each is a row of (start, stop)."""

from dataclasses import replace

import numpy as np

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.events import tuning
from fractalnb.events.train import FEWEST_EVENTS, Train

_MOST_HOLES = 5000


def _tail(lengths: Array, count: int) -> tuple[Indices, Array]:
    """Return the places of the longest intervals, and m log(the m-th longest over the next).

    If the tail is a power law t^-a, those steps are independent and exponential with the mean 1/a.
    """
    # Enough intervals pass the same rank in a sample, which spares sorting the rest.
    sample = lengths[:: max(len(lengths) // (40 * count), 1)]
    places = np.flatnonzero(lengths >= np.partition(sample, -count - 1)[-count - 1])
    places = places[np.argsort(-lengths[places])[: count + 1]]
    return places, -np.arange(1.0, count + 1) * np.diff(np.log(lengths[places] + 1e-300))


def _is_sheer(steps: Array) -> Mask:
    """Say where an interval is as much longer than the next as a hole must be."""
    return steps > np.arange(1, len(steps) + 1) * np.log(tuning.OVER_LONGEST)


def tail_exponent(train: Train) -> float:
    """Return Hill's estimate of a, if the share of intervals longer than t falls as t^-a."""
    return 1 / (_tail(train.intervals, min(100, len(train.times) // 5))[1].mean() + 1e-9)


def is_ladder(train: Train) -> bool:
    """Say whether the intervals fall in sheer steps, as in Cantor's set, whose gaps are real."""
    steps = _tail(train.intervals, min(100, len(train.times) // 2))[1]
    # Among the first few, such steps are common by chance.
    return bool(np.count_nonzero(_is_sheer(steps)[6:]) >= 3)


def _outliers(train: Train) -> Indices:
    """Return the intervals that a step parts from all the others, which no heavy tail would do."""
    lengths = train.intervals
    long = int(np.count_nonzero(lengths > tuning.OVER_MEAN * train.mean_interval))
    most = min(long + tuning.FURTHER_CANDIDATES, _MOST_HOLES, len(lengths) // 20)
    places, steps = _tail(lengths, min(4 * most + tuning.LATER_STEPS, len(lengths) // 2))
    for count in (np.flatnonzero(_is_sheer(steps)[:most])[::-1] + 1).tolist():
        later = slice(count, 4 * count + tuning.LATER_STEPS)
        rest = train.duration - lengths[places[:count]].sum()
        is_long = lengths[places[count - 1]] > tuning.OVER_MEAN * rest / len(lengths)
        is_rare = steps[count - 1] > steps[later].mean() * np.log(
            tuning.FURTHER_CANDIDATES / tuning.FALSE_HOLES
        )
        if is_long and is_rare:
            return np.sort(places[:count])
    return np.zeros(0, np.intp)


def _typical(lengths: Array) -> Array:
    from scipy import ndimage

    return ndimage.median_filter(lengths, tuning.NEIGHBOURS, mode="mirror")


def _dropout_ratio(lengths: Array) -> float | None:
    """Return how many typical intervals make a dropout; None if the train is not regular."""
    runs = lengths[: len(lengths) // tuning.NEIGHBOURS * tuning.NEIGHBOURS].reshape(
        -1, tuning.NEIGHBOURS
    )
    runs = runs[:: 1 + len(runs) // 200]
    departures = np.abs(runs / np.maximum(np.median(runs, axis=1, keepdims=True), 1e-150) - 1)
    if np.mean(departures < tuning.REGULAR) <= 0.9:
        return None
    return max(tuning.DROPOUT, np.exp(tuning.DEVIATIONS * 1.4826 * np.median(departures)))


def find(train: Train) -> Array:
    """Return the holes. Each leaves an interval of the usual length when it is closed."""
    # Tied events count as one, or beside their intervals of 0 every other would be a hole.
    if (tied := train.intervals[1:-1] <= train.slack).any():
        train = replace(train, times=train.times[np.append(True, ~tied)])
    if len(train.times) < FEWEST_EVENTS:
        return np.zeros((0, 2))
    lengths = train.intervals
    if ratio := _dropout_ratio(lengths):
        usual = _typical(lengths)
        places = np.flatnonzero((lengths > ratio * usual) & (usual > 0))
        margins = usual[places] / 2
    else:
        places = _outliers(train)
        margins = np.full(len(places), (train.duration - lengths[places].sum()) / len(lengths) / 2)
    # The first interval runs from the start of the window.
    starts = np.where(places > 0, train.times[places - 1], 0)
    return np.column_stack([starts + margins, starts + lengths[places] - margins])


def merged(holes: Array, duration: float) -> Array:
    """Return holes in order, within the record, with those that overlap made one."""
    holes = np.clip(holes[np.argsort(holes[:, 0])], 0, duration)
    holes = holes[holes[:, 1] > holes[:, 0]]
    reach = np.maximum.accumulate(holes[:, 1])
    is_first = np.append(True, holes[1:, 0] > reach[:-1])[: len(holes)]
    return np.column_stack([holes[is_first, 0], reach[np.roll(is_first, -1)]])


def observed_by(times: Array, holes: Array) -> Array:
    """Return how much time had been observed by each of these times, outside the `holes`."""
    if not len(holes):
        return times
    lost = np.repeat(np.append(0, np.cumsum(holes[:, 1] - holes[:, 0])), 2)[1:-1]
    return times - np.interp(times, holes.ravel(), lost)
