"""From what a user passes as event times to a checked, sorted train."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractalnb.core import checks, inputs
from fractalnb.core.arrays import CACHED_VALUES, Array
from fractalnb.core.notes import Notes, issue
from fractalnb.core.points import short
from fractalnb.core.record import Record
from fractalnb.core.times import SECOND, as_clock, positive_time, positive_times
from fractalnb.events.models import MAX_POINTS

#: Event times: numbers, or dates in any of the forms of Python, numpy or pandas.
Times: TypeAlias = ArrayLike | Sequence[datetime.date] | Sequence[datetime.timedelta]
_Time: TypeAlias = float | datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64
TimePair: TypeAlias = Sequence[_Time] | NDArray[Any]

FEWEST_EVENTS = 50

_AS_INTERVALS = (
    "If these are intervals between events, pass np.cumsum(intervals); if they are times, "
    "pass np.sort(times)."
)
# Finding a window's edge among the events costs about as much as binning this many events.
_SEARCH_COST = 64
# A running count of up to this length is kept, since several checks need the same ones.
_MOST_KEPT = 2**17 + 1


@dataclass(frozen=True)
class Train:
    """Sorted event times, counted from the start of the window in which they were observed.

    They are moved later by `slack`, so that an event within rounding of an edge always falls in
    the later window, and times on a grid are counted alike in any unit.
    """

    times: Array
    duration: float
    unit: str | None = None
    #: The rounding error that the given times may carry.
    slack: float = 0.0
    #: Where the window starts, on the user's own axis.
    start: float = 0.0
    #: The step of the grid that the times lay on, if they have been scattered off it.
    resolution: float = 0.0

    @cached_property
    def intervals(self) -> Array:
        """The times between events, with those from the start and to the end of the window."""
        lengths = np.empty(len(self.times) + 1)
        np.subtract(self.times[1:], self.times[:-1], out=lengths[1:-1])
        lengths[[0, -1]] = self.times[0], max(self.duration - self.times[-1], 0)
        return lengths

    @cached_property
    def _counted(self) -> dict[float, Array]:
        return {}

    def running_count(self, step: float) -> Array:
        """Return the number of events before each whole multiple of `step`, from 0."""
        if step in self._counted:
            return self._counted[step]
        before = np.append(0.0, np.cumsum(self.counts(step)))
        if len(before) <= _MOST_KEPT:
            self._counted[step] = before
        return before

    def binned(self, bins: int) -> Array:
        """Count the events in this many bins, which fill the record."""
        before = self.running_count(self.duration / bins)[:bins]
        return np.diff(before, append=len(self.times))

    @property
    def mean_interval(self) -> float:
        return self.duration / len(self.times)

    def text(self, time: float) -> str:
        """Return a time as a note shows it."""
        return f"{short(time)} {self.unit or ''}".strip()

    def windows(self, width: float) -> int:
        """Return how many whole windows [k width, (k + 1) width) fit."""
        if self.duration > width * MAX_POINTS:
            raise ValueError(
                f"A counting time of {width:.3g} cuts this record into {self.duration / width:.2g} "
                f"windows, which could exhaust memory; the limit is {MAX_POINTS:,}. Use longer "
                f"counting times: the mean interval is {self.text(self.mean_interval)}."
            )
        return int((self.duration + self.slack) / width)

    def counts(self, width: float) -> NDArray[np.intp]:
        """Count the events in each whole window."""
        windows = self.windows(width)
        if windows * _SEARCH_COST < len(self.times):
            return np.diff(np.searchsorted(self.times, np.arange(windows + 1) * width))
        counts = np.zeros(windows + 2, np.intp)
        for first in range(0, len(self.times), CACHED_VALUES):
            np.add.at(
                counts, (self.times[first : first + CACHED_VALUES] * (1 / width)).astype(np.intp), 1
            )
        return counts[:windows]

    def occupied(self, width: float) -> NDArray[np.intp]:
        """Return the counts that are not zero, which is faster than `counts` for short windows."""
        windows = self.windows(width)
        if windows * _SEARCH_COST < len(self.times):
            counts = self.counts(width)
            return counts[counts > 0]
        times = self.times[: np.searchsorted(self.times, windows * width)]
        opens_window = np.ones(len(times) + 1, bool)
        for first in range(0, len(times), CACHED_VALUES):
            cells = times[first : first + CACHED_VALUES + 1] * (1 / width)
            np.floor(cells, out=cells)
            np.not_equal(cells[1:], cells[:-1], out=opens_window[first + 1 : first + len(cells)])
        return np.diff(np.flatnonzero(opens_window))


def _has_time_zone(dates: Any) -> bool:
    if getattr(getattr(dates, "dtype", None), "tz", None) is not None:
        return True
    return any(getattr(date, "tzinfo", None) is not None for date in np.ravel(dates)[:2])


def time_range(
    scales: Any, name: str, unit: str | None = None, reach: float = np.inf
) -> tuple[float, float]:
    """Return the argument `name` as the shortest and the longest time; `reach` if that is inf."""
    if np.shape(np.array(scales, dtype=object)) == (2,) and reach < np.inf:
        low, high = scales
        if isinstance(high, float) and high == np.inf:
            shortest = positive_time(low, name, unit)
            if shortest >= reach:
                raise ValueError(
                    f"{name} must start below {short(reach)}, which is as far as this record "
                    f"allows; got {scales!r}."
                )
            return shortest, reach
    pair = positive_times(scales, name, unit)
    if pair.shape != (2,) or pair[0] >= pair[1]:
        raise ValueError(f"{name} must be two times, (shortest, longest); got {scales!r}.")
    return float(pair[0]), float(pair[1])


def _origin(clock: NDArray[Any]) -> Any:
    # Subtracting a nearby origin first keeps the nanoseconds that a float would lose.
    return clock.min() if clock.dtype.kind == "M" and clock.size else clock.dtype.type(0, "s")


def moments(values: Any, name: str, times: Any) -> Array:
    """Return the argument `name` as numbers on the same axis as the event `times`."""
    clock = as_clock(times)
    if clock is None:
        return checks.finite(values, name)
    own = as_clock(values)
    if own is None or own.dtype.kind != clock.dtype.kind:
        raise ValueError(f"times are of type {clock.dtype}, so {name} must hold such values too.")
    if _has_time_zone(times) != _has_time_zone(values):
        raise ValueError(f"Either both times and {name} must have a time zone, or neither.")
    return checks.finite((own - _origin(clock)) / SECOND, name)


def _as_numbers(times: Any) -> tuple[Array, str | None]:
    """Return the times as floats, with their unit if it is known."""
    clock = as_clock(times)
    if clock is None:
        return checks.as_floats(times, "times"), times.unit if isinstance(times, Record) else None
    return (clock - _origin(clock)) / SECOND, "s"


def _as_line(times: Array, minimum: int) -> Array:
    if times.ndim == 2 and 1 in times.shape:
        times = times.ravel()
    if times.ndim > 1:
        raise ValueError(
            f"times must be one train of events, not an array of shape {times.shape}. "
            "Pick the column of times, or analyse the trains one by one."
        )
    _require_events(times.size, minimum, "")
    if not np.isfinite(times).all():
        raise ValueError(
            f"times holds {np.sum(~np.isfinite(times))} missing (NaN, NaT) or infinite values. "
            "Drop them, and if they mark a break in the recording, pass its times as gaps."
        )
    return times


def _require_events(count: int, minimum: int, where: str) -> None:
    if count < minimum:
        raise ValueError(f"Too few events{where}: {count}, and at least {minimum} are needed.")


def _is_locally_disordered(times: Array) -> bool:
    """Tell times with some jitter from values in no order at all."""
    lower, upper = np.percentile(times, [25, 75])
    setbacks = (np.max(np.maximum.accumulate(run) - run) for run in (times, times[::-1]))
    return bool(min(setbacks) < 0.1 * (upper - lower))


def _in_order(times: Array, notes: Notes) -> Array:
    down = np.count_nonzero(times[1:] < times[:-1])
    if down == 0:
        return times
    share = down / np.count_nonzero(times[1:] != times[:-1])
    if 0.25 <= share <= 0.75 and not _is_locally_disordered(times):
        if np.isin(times, (0, 1)).all():
            raise ValueError(
                "times holds only 0 and 1. If 1 marks an event, pass np.flatnonzero(times)."
            )
        raise ValueError(
            f"times goes down at {share:.0%} of its steps, so it looks like intervals and not "
            f"like event times. {_AS_INTERVALS}"
        )
    fault = "in reverse order" if share == 1 else f"out of order at {down} of their steps"
    advice = "Check that they are one train of events."
    notes.add("unsorted", f"The times were {fault}, and have been sorted. {advice}")
    return np.sort(times)


def _as_window(ends: Array, window: Any) -> tuple[float, float]:
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"window must be (start, stop), with start < stop; got {window!r}.")
    return float(ends[0]), float(ends[1])


def sorted_times(
    data: Any, window: Any, notes: Notes, minimum: int = 2
) -> tuple[Array, tuple[float, float], str | None]:
    """Return event times as ascending numbers, with the window observed and their unit."""
    inputs.refuse_other_kind(data, "times", "events")
    numbers, unit = _as_numbers(data)
    times = _in_order(_as_line(numbers, minimum), notes)
    if window is None:
        return times, (float(times[0]), float(times[-1])), unit
    return times, _as_window(moments(window, "window", data), window), unit


def as_train(data: Any, window: Any, notes: Notes | None = None, *, minimum: int = 2) -> Train:
    """Check and sort event times, and keep those in `window`. Without `notes`, warn at once."""
    found = notes or Notes()
    times, (start, stop), unit = sorted_times(data, window, found, minimum)
    times = times[np.searchsorted(times, start) : np.searchsorted(times, stop, side="right")]
    _require_events(len(times), minimum, " in the window")
    if times[0] == times[-1]:
        raise ValueError(f"All the times are equal. {_AS_INTERVALS}")
    if not 1e-100 < stop - start < 1e100:
        raise ValueError(f"The record lasts {stop - start:g}; express the times in another unit.")
    if notes is None:
        issue(found.by_row()[0])
    slack = 4 * float(np.spacing(max(abs(start), abs(stop))))
    return Train(times - (start - slack), stop - start, unit, slack, start)
