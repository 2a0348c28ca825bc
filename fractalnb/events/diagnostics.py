"""Reasons to doubt the default estimate. Each must be beyond chance and large enough to matter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fractalnb.core.arrays import Array, Mask
from fractalnb.core.notes import Notes
from fractalnb.events.curve import AllanCurve
from fractalnb.events.result import EventEstimate
from fractalnb.events.train import Train

_BEND_Z, _BEND_SIZE = 3.2, 0.25
_WIDEST_USEFUL_SAMPLING_ERROR, _WIDEST_USEFUL_STDERR = 0.12, 0.35
_TIES_TO_LOOK_FOR_TICK, _TIES_TO_MENTION = 0.01, 0.2
# A hole is this many times the fifth longest interval, so up to four are found.
_HOLE_RATIO, _HOLE_RANK = 5, 5
_STRONG_DRIFT = 3.0
# Removing a hole or a drift must move D by this much to be worth a note.
_CHANGE_THAT_MATTERS = 0.06


class Bend(NamedTuple):
    """Two overlapping parts of a curve whose slopes differ."""

    early: Mask
    late: Mask
    #: The late slope less the early one, in standard errors.
    z: float


def _tied_share(train: Train) -> float:
    return np.count_nonzero(train.times[1:] == train.times[:-1]) / (len(train.times) - 1)


def clock_tick(train: Train) -> float | None:
    """Return the step of the grid that the times were rounded to, if it is coarse enough to tie."""
    if _tied_share(train) < _TIES_TO_LOOK_FOR_TICK:
        return None
    gaps = np.diff(train.times)
    gaps = gaps[gaps > train.slack]
    if gaps.size == 0 or gaps.min() < _TIES_TO_LOOK_FOR_TICK * train.mean_interval:
        return None
    ticks = gaps / gaps[gaps < 1.5 * gaps.min()].mean()
    whole = np.round(ticks)
    if np.any(np.abs(ticks - whole) > 0.05):
        return None
    return float(gaps.sum() / whole.sum())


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


def find_bend(curve: AllanCurve, fitted: Mask) -> Bend | None:
    """Compare the slopes before and after a third of the range, and before and after its middle."""
    times = curve.counting_times[fitted]
    if len(times) < 7:
        return None
    for split in times[[len(times) // 2, len(times) // 3]]:
        early, late = curve.counting_times <= split, curve.counting_times >= split
        change = curve.slope(fitted & late, minus=fitted & early)
        if abs(change.value) > max(_BEND_SIZE, _BEND_Z * change.stderr):
            return Bend(fitted & early, fitted & late, change.value / change.stderr)
    return None


def _note_bend(train: Train, curve: AllanCurve, bend: Bend, notes: Notes) -> None:
    early, late = (float(curve.line(part).slope) for part in (bend.early, bend.late))
    notes.add(
        f"There is no single power law: the slope is {early:.2f} below counting times of "
        f"{train.text(curve.counting_times[bend.late][0])} and {late:.2f} above. Look at the "
        "log-log plot, and choose a straight part with scales=(shortest, longest)."
    )


def _slope_of(curve: AllanCurve) -> float:
    varies = curve.values > 0
    return float(curve.line(varies).slope) if varies.sum() >= 3 else np.nan


def _note_hole(train: Train, counting_times: Array, dimension: float, notes: Notes) -> bool:
    gaps = np.diff(train.times, prepend=0, append=train.duration)
    ordinary = max(np.partition(gaps, -_HOLE_RANK)[-_HOLE_RANK], train.mean_interval)
    holes = gaps > _HOLE_RATIO * ordinary
    if not holes.any():
        return False
    moments = np.cumsum(np.where(holes, train.mean_interval, gaps))
    closed = replace(train, times=moments[:-1], duration=float(moments[-1]))
    without = _slope_of_shorter(closed, counting_times)
    if abs(without - dimension) < _CHANGE_THAT_MATTERS:
        return False
    start = train.start + float(np.append(0, train.times)[np.argmax(gaps)])
    effect = "" if np.isnan(without) else f"; with it closed up the slope is {without:.2f}"
    notes.add(
        f"There is a hole of {train.text(gaps.max())} with no events, from time {start:.10g}"
        f"{effect}. If nothing was being recorded, analyse one side with window=(start, stop)."
    )
    return True


def _slope_of_shorter(train: Train, counting_times: Array) -> float:
    usable = counting_times[counting_times < train.duration / 3]
    return _slope_of(AllanCurve.of(train, usable)) if len(usable) >= 3 else np.nan


def _note_drift(train: Train, counting_times: Array, dimension: float, notes: Notes) -> None:
    counts = train.counts(train.duration / 60)
    middles = (np.arange(len(counts)) + 0.5) * train.duration / 60
    trend = Polynomial.fit(middles, counts * 60 / train.duration, 2).integ()
    without = _slope_of(AllanCurve.of(train, counting_times, trend))
    first, last = counts[:20].sum(), counts[40:].sum()
    beyond_chance = abs(first - last) > 5 * np.sqrt(first + last)
    if beyond_chance and max(first, last) > _STRONG_DRIFT * min(first, last):
        evidence = f"the first third of the record has {first} events and the last third {last}"
    elif counts.var() > 2 * counts.mean() and dimension - without > _CHANGE_THAT_MATTERS:
        evidence = f"without a parabola fitted to it, the slope is {without:.2f}"
    else:
        return
    notes.add(
        f"The rate drifts: {evidence}. A drift looks like clustering, and D means little "
        "unless the process is stationary. Try a steadier part, with window=(start, stop)."
    )


def _note_range(result: EventEstimate, notes: Notes) -> None:
    low, high = result.interval()
    notes.add(
        f"The slope, {result.dimension:.2f}, is below 0, so it is no dimension: the counts are "
        "steadier over long times than over short ones.",
        high < 0,
    )
    notes.add(
        f"The exponent, {result.dimension:.2f}, is above 1, so it is not the dimension of a set on "
        "a line, and H is not a Hurst exponent. The rate wanders with no fixed mean at these "
        "times, as a heart's does.",
        low > 1,
    )


def examine(
    train: Train, curve: AllanCurve, result: EventEstimate, bend: Bend | None, notes: Notes
) -> None:
    """Add a note for each reason to doubt `result`."""
    fitted = result.points.fitted
    counting_times = curve.counting_times[fitted]
    # A hole bends the curve and widens the interval too, and is then the one thing to mend.
    if _note_hole(train, counting_times, result.dimension, notes):
        return
    _note_drift(train, counting_times, result.dimension, notes)
    if bend is not None:
        _note_bend(train, curve, bend, notes)
    low, high = result.interval()
    notes.add(
        f"The record is too short to say much: D could be anywhere from {low:.2f} to {high:.2f}. "
        "It needs more events, or more bursts of them, or a wider range of counting times.",
        curve.slope(fitted).stderr > _WIDEST_USEFUL_SAMPLING_ERROR
        or result.stderr > _WIDEST_USEFUL_STDERR,
    )
    _note_range(result, notes)
    tied = _tied_share(train)
    notes.add(
        f"The time resolution is coarse: {tied:.0%} of the events have the same time as the one "
        "before. Counting times near that resolution say nothing about the process.",
        tied > _TIES_TO_MENTION,
    )
