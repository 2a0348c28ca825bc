"""Recovering an even grid from positions that were rounded, or that skip some points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalnb.core import tuning
from fractalnb.core.arrays import Array, Mask

_DAY = 86400.0
#: What to do about positions that lie on no grid.
IF_UNEVEN = (
    "A noise needs an even grid, and interpolating would smooth the fine scales. For a trace, "
    "pass uneven=True."
)


class UnevenSpacingError(ValueError):
    """Positions do not lie on an even grid."""


class Grid(NamedTuple):
    """The step of a grid, and the point of it on which each sample lies."""

    step: float
    places: NDArray[np.intp]

    @property
    def size(self) -> int:
        """The number of grid points, filled or not."""
        return int(self.places.max()) + 1

    def spread(self, values: Array) -> Array:
        """Return the samples, or rows of samples, at their places, with NaN at the others."""
        placed = np.full((self.size, *values.shape[1:]), np.nan)
        placed[self.places] = values
        return placed


def even_grid(positions: Array) -> Grid | None:
    """Return the grid under ascending positions, or None if they are uneven or repeat.

    Examples
    --------
    >>> even_grid(np.array([1900.0, 1901, 1902, 1904, 1905]))
    Grid(step=1.0, places=array([0, 1, 2, 4, 5]))
    >>> even_grid(np.round(0.15625 * np.arange(2000), 1)).step
    0.15625
    """
    steps = np.diff(positions)
    if len(steps) == 0 or not 0 < steps.min() <= steps.max() < np.inf:
        return None
    rounding = min(_rounding(positions), steps.min())
    longer = np.count_nonzero(steps > 1.5 * steps.min())
    # Steps of 1, 2, 1, 2 are a step of 1.5 rounded, but a rare 2 among the 1s is a skipped row.
    rounded_first = longer >= max(tuning.FEWEST_ROUNDED, tuning.LEAST_SHARE_ROUNDED * len(steps))
    for slack in (rounding, 0.0) if rounded_first else (0.0, rounding):
        if grid := _fit(positions - positions[0], steps, slack):
            return grid
    return None


def grid_under(positions: Array) -> Grid | None:
    """Return the `even_grid` under ascending positions, or else that of a clock that drifts.

    Only the distances between nearby samples matter to an estimate, so it is enough that each
    step is very nearly a whole number of cadences.

    Examples
    --------
    >>> grid_under(np.cumsum(1 + 0.004 * np.sin(np.arange(1000) / 100))).size
    1000
    """
    steps = np.diff(positions)
    if (grid := even_grid(positions)) or len(steps) == 0 or not np.median(steps) > 0:
        return grid
    strides = np.round(steps / np.median(steps))
    if strides.min() < 1 or not np.mean(strides == 1) >= 0.5:
        return None
    step = float(steps[strides == 1].mean())
    strides = np.round(steps / step)
    is_steady = np.all(np.abs(steps / step - strides) <= tuning.DRIFT * strides)
    if not is_steady or strides.sum() > tuning.SPARSEST * len(steps):
        return None
    return Grid(float(f"{step:.6g}"), np.append(0, np.cumsum(strides)).astype(np.intp))


def last_digit(values: Array) -> float:
    """Return the largest power of ten of which every value is a multiple, or 0."""
    top = int(np.floor(np.log10(np.abs(values).max())))
    for power in range(top, max(top - 13, -300), -1):
        multiples = values / 10.0**power
        if np.abs(multiples - np.round(multiples)).max() < 0.01:
            return 10.0**power
    return 0.0


def _rounding(positions: Array) -> float:
    """Return the last digit kept. With a fixed number of digits, the largest values decide it."""
    sizes = np.abs(positions)
    decade = 10.0 ** np.floor(np.log10(sizes.max()))
    largest = positions[sizes >= decade * (1 - 1e-12)]
    everywhere = last_digit(positions)
    if len(largest) < 8:
        return everywhere
    digit = last_digit(largest)
    # One digit more in the decade below shows a fixed number of digits; several more, chance.
    below = positions[sizes >= decade / 10]
    return digit if digit <= 10.5 * last_digit(below) else everywhere


def _line(places: Array, offsets: Array) -> tuple[float, float]:
    """Return the least-squares step, and how far the positions spread about that grid."""
    centred = places - places.mean()
    step = float(centred @ offsets / (centred @ centred))
    return step, float(np.ptp(offsets - step * places))


def _grow_outward(offsets: Array, single: Mask, step: float) -> Array:
    """Place the samples by a grid that is fitted to the longest unbroken run, then to ever more.

    With coarse rounding, the length of a gap alone does not tell how many points it covers.
    """
    breaks = np.flatnonzero(np.r_[True, ~single, True])
    longest = np.diff(breaks).argmax()
    start, stop = breaks[longest : longest + 2]
    origin = np.mean(offsets[start:stop] - step * np.arange(stop - start))
    while start > 0 or stop < len(offsets):
        reach = (stop - start) // 4 + 1
        start, stop = max(start - reach, 0), stop + reach
        places = np.round((offsets[start:stop] - origin) / step)
        if stop - start > 32:
            step = _line(places, offsets[start:stop])[0]
        origin = np.mean(offsets[start:stop] - step * places)
    places = np.round((offsets - origin) / step)
    return places - places[0]


def _fit(offsets: Array, steps: Array, rounding: float) -> Grid | None:
    single = steps <= steps.min() * (1 + 2.5 * tuning.JITTER) + 1.01 * rounding
    if single.mean() < 0.5 or offsets[-1] > tuning.SPARSEST * len(offsets) * steps[single].mean():
        return None
    strides = np.where(single, 1, np.round(steps / steps[single].mean()))
    places = np.append(0, np.cumsum(strides))
    step, spread = _line(places, offsets)
    if spread > 1.4 * rounding + tuning.JITTER * step:
        if single.all() or not rounding:
            return None
        places = _grow_outward(offsets, single, steps[single].mean())
        step, spread = _line(places, offsets)
        if spread > rounding + tuning.JITTER * step or np.diff(places).min() < 1:
            return None
    # The shortest decimal that fits as well: 0.5 and not 0.49999999.
    for digits in range(1, 16):
        short = float(f"{step:.{digits}g}")
        if np.ptp(offsets - short * places) <= spread * 1.001 + 1e-14 * offsets[-1]:
            return Grid(short, places.astype(np.intp))
    return Grid(step, places.astype(np.intp))


def is_even(positions: Array) -> bool:
    """Return whether positions run up or down an even grid."""
    if len(positions) < 3 or not np.isfinite(positions).all():
        return False
    return even_grid(positions if positions[0] < positions[-1] else positions[::-1]) is not None


def is_one_series(positions: Array) -> bool:
    """Return whether any repeats are few enough to come of rounding uneven positions.

    On an even grid, a repeat is a fault, such as the hour that ends summer time.
    """
    distinct = np.unique(positions)
    tied = len(positions) - len(distinct)
    return not tied or (tied <= max(tuning.TIED * len(positions), 1) and not grid_under(distinct))


def describe_steps(positions: Array) -> str:
    """Return what is wrong with ascending positions that lie on no grid."""
    steps = np.diff(positions)
    return f"the steps run from {steps.min():.4g} to {steps.max():.4g}"


def dates_as_positions(stamps: NDArray[np.datetime64]) -> tuple[Array, str]:
    """Return dates as numbers, in the unit that can make them even: years, months, days or s."""
    seconds = (stamps - stamps.min()) / np.timedelta64(1, "s")
    if (seconds % _DAY).any():
        return seconds, "s"
    days, months = stamps.astype("datetime64[D]"), stamps.astype("datetime64[M]")
    at_month_ends = np.all((days + np.timedelta64(1, "D")).astype(months.dtype) != months)
    if np.ptp((days - months).astype(int)) and not at_month_ends:
        return seconds / _DAY, "day"
    years, month_of_year = np.divmod(months.astype(np.float64), 12)
    return (
        (12 * years + month_of_year, "month") if np.ptp(month_of_year) else (years + 1970, "year")
    )


def working_dates_as_positions(stamps: NDArray[np.datetime64]) -> tuple[Array, str]:
    """Return what `dates_as_positions` does, but count weekdays if every weekend is skipped."""
    positions, unit = dates_as_positions(stamps)
    if unit != "day":
        return positions, unit
    days, steps = stamps.astype("datetime64[D]"), np.diff(np.unique(positions))
    if steps.min() == 1 and steps.sum() > 14 and np.is_busday(days).all():
        return np.busday_count(days.min(), days).astype(np.float64), "weekday"
    # One day in each month, such as its last working day.
    if steps.min() > 25 and np.median(steps) < 32 and (steps % steps.min()).any():
        return stamps.astype("datetime64[M]").astype(np.float64), "month"
    return positions, unit
