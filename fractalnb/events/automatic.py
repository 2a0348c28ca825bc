"""The default estimator: the slope of the Allan factor over a range chosen from the data."""

import math

import numpy as np

from fractalnb.core.arrays import Mask
from fractalnb.core.fit import Fit
from fractalnb.core.points import short
from fractalnb.events import ticks, tuning
from fractalnb.events.curve import AllanCurve, Bend, Survey, counting_grid, find_bend
from fractalnb.events.fit import Events, Scope, counting_points, require_variation
from fractalnb.events.train import Train

_MOST_WINDOWS_SURVEYED, _FEWEST_WINDOWS_SURVEYED = 2**16, 4


def _usual_range(train: Train, tick: float | None) -> tuple[float, float]:
    shortest = max(
        train.duration / tuning.MOST_WINDOWS, train.mean_interval, tick or train.resolution
    )
    longest = train.duration / tuning.FEWEST_WINDOWS
    if shortest > longest / 3:
        raise ValueError(
            f"The times are rounded to {train.text(shortest)}, which is too coarse for a record "
            f"of {train.text(train.duration)}. A slope needs at least 18 such steps."
        )
    return shortest, longest


def _rises(curve: AllanCurve, part: Mask, z: float = tuning.SCALING_SCORE) -> bool:
    return bool(curve.line(part).slope > z * curve.white_stderr(part))


def _rises_gently(curve: AllanCurve, fitted: Mask) -> bool:
    """Say whether a slope that is in doubt is borne out by a straight curve at shorter times."""
    whole = curve.values > 0
    rising = _rises(curve, fitted, z=1) and _rises(curve, whole, z=3)
    return rising and find_bend(curve, whole) is None


def _levels_off(curve: AllanCurve, bend: Bend | None) -> bool:
    """Say whether the curve surely stops rising, as it does beyond the length of a burst."""
    return (
        bend is not None and bend.z < tuning.SURE_BEND_SCORE and not _rises(curve, bend.late, z=1)
    )


def _starting_at(curve: AllanCurve, part: Mask, start: float, fewest_windows: int) -> Mask:
    later = part & (curve.counting_times >= min(start, curve.duration / fewest_windows) * 0.999)
    return later if later.sum() >= 3 else part


def _narrowed(curve: AllanCurve, usual: Mask) -> Mask:
    """Leave out the short counting times that a dip or the Poisson floor governs."""
    dip, depth = curve.lowest
    if depth < tuning.DIP_LEVEL:
        return _starting_at(curve, usual, 3 * dip, tuning.FEWEST_WINDOWS_AFTER_DIP)
    if not _rises(curve, usual):
        return usual
    line = curve.line(usual)
    crossing = np.exp(min((np.log(tuning.FLOOR_LEVEL) - line.intercept) / line.slope, 700))
    return _starting_at(curve, usual, crossing, tuning.FEWEST_WINDOWS_AFTER_FLOOR)


def _floor_effect(curve: AllanCurve, fitted: Mask, slope: float, floor: float) -> float:
    """Return how much a constant `floor` under the power law lowers the slope."""
    weights = 1 / curve.counting_times[fitted]
    level = np.exp(np.average(np.log(curve.values[fitted]), weights=weights))
    return float(np.clip(slope * floor / max(level - floor, 1e-9), 0, max(1 - slope, 0)))


def survey(train: Train, scales: tuple[float, float] | None) -> Survey:
    """Measure the Allan factor, choose a range unless `scales` gives one, and look for a bend."""
    tick = ticks.clock_tick(train)
    counting_times, fitted = counting_grid(train, *(scales or _usual_range(train, tick)))
    if tick is not None:
        train, counting_times, fitted = ticks.on_ticks(train, tick, counting_times, fitted)
    curve = AllanCurve.of(train, counting_times)
    # A periodic train does not vary at all at whole multiples of its period.
    varies = fitted & (curve.values > 0)
    require_variation(curve.values[varies if varies.sum() >= 3 else fitted], "Allan factor")
    fitted = varies if scales else _narrowed(curve, varies)
    return Survey(train, curve, fitted, find_bend(curve, fitted))


def as_counting_times(
    train: Train, scales: tuple[float, float] | None
) -> tuple[float, float] | None:
    """Return the part of another method's range that "auto" can fit; None if too little."""
    if scales is None:
        return None
    shortest = max(scales[0], train.duration / _MOST_WINDOWS_SURVEYED)
    longest = min(scales[1], train.duration / _FEWEST_WINDOWS_SURVEYED)
    return (shortest, longest) if longest > 1.5 * shortest else None


def fit(data: Events) -> Fit:
    """Test for clustering, and fit the Allan factor."""
    train, curve, fitted, bend = found = survey(data.train, data.span)
    chosen = data.span is not None
    counting_times, slope = curve.counting_times, curve.slope(fitted)
    lowest = curve.lowest[1]
    has_floor = lowest >= tuning.DIP_LEVEL
    rises = _rises(curve, fitted) or (has_floor and not chosen and _rises_gently(curve, fitted))
    scaling = rises and not _levels_off(curve, bend)
    # A dead time lowers the floor from Poisson's 1 to about the bottom of the dip. The slope with
    # the floor taken away then lies just within the 95% interval.
    floor = 1 if has_floor else lowest * (lowest > tuning.CLOCK_LEVEL)
    floor_allowance = _floor_effect(curve, fitted, slope.value, floor) / 2 if scaling else 0
    span = float(counting_times[fitted][0]), float(counting_times[fitted][-1])
    line = np.exp(curve.line(fitted).at(np.log(counting_times)))
    text = f"the exponent from {short(span[0])} to {train.text(span[1])}, allowing for curvature"
    return Fit(
        np.array(slope.value),
        np.array(math.hypot(slope.stderr, tuning.CURVATURE_ALLOWANCE, floor_allowance)),
        counting_points(train, counting_times, curve.values, line, fitted, "Allan factor"),
        parameters=Scope(scaling, span, text, survey=found),
    )
