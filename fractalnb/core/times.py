"""Dates and durations in any of their forms, and the cycles that a calendar brings."""

import datetime
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.grid import dates_as_positions

#: One or more lengths of time or of distance.
Lengths: TypeAlias = ArrayLike | datetime.timedelta | Sequence[datetime.timedelta]

SECOND = np.timedelta64(1, "s")
_DAY, _YEAR = 86400, 365.25 * 86400
_SECONDS_IN = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}
_SECONDS_IN |= {"day": _DAY, "year": _YEAR}
# The week and the year, in units that are no fixed length of time.
_COUNTED_CYCLES = {"month": (12.0,), "weekday": (5.0, 365.25 * 5 / 7), "trading day": (252.0,)}


def calendar_periods(unit: str | None) -> tuple[float, ...]:
    """Return the day, the week and the year in this unit; nothing unless it is one of time."""
    if unit in _SECONDS_IN:
        return tuple(period / _SECONDS_IN[unit] for period in (_DAY, 7 * _DAY, _YEAR))
    return _COUNTED_CYCLES.get(unit or "", ())


def as_clock(values: Any) -> NDArray[Any] | None:
    """Return dates or durations as a numpy array of them, and None for anything else."""
    if getattr(getattr(values, "dtype", None), "tz", None) is not None:
        return np.asarray(values, dtype="datetime64[ns]")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return None
    if array.dtype == object and array.size:
        if all(isinstance(value, datetime.date | np.datetime64) for value in array.flat):
            array = np.reshape([_as_datetime64(value) for value in array.flat], array.shape)
        elif all(isinstance(value, datetime.timedelta | np.timedelta64) for value in array.flat):
            array = array.astype("timedelta64[us]")
    if array.dtype.kind not in "mM":
        return None
    # numpy would give a bare integer the unit of the timedelta beside it.
    if isinstance(values, list | tuple) and any(np.asarray(v).dtype.kind in "iu" for v in values):
        raise ValueError("Plain numbers and timedeltas cannot be mixed; give all in one form.")
    if np.datetime_data(array.dtype)[0] in "YM":
        array = array.astype(f"{array.dtype.kind}8[s]")
    return np.where(np.ma.getmaskarray(values), array.dtype.type("NaT"), array)


def _as_datetime64(value: Any) -> np.datetime64:
    if value != value:  # pandas' NaT passes for a date
        return np.datetime64("NaT", "us")
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(value, "us")


def as_positions(values: Any, name: str) -> tuple[Array, str | None]:
    """Return numbers, dates or durations as finite floats, and the unit that times then have."""
    clock, unit = as_clock(values), None
    if clock is not None and np.isnat(clock).any():
        values = np.where(np.isnat(clock), np.nan, 0)
    elif clock is not None and clock.size:
        values, unit = (
            dates_as_positions(clock) if clock.dtype.kind == "M" else (clock / SECOND, "s")
        )
    positions = checks.as_floats(values, name)
    if len(unknown := np.flatnonzero(~np.isfinite(positions))):
        raise ValueError(
            f"{name} must be known and finite, but {len(unknown)} are not, the first at index "
            f"{unknown[0]}. Leave out those samples."
        )
    return positions, unit


def lengths_of_time(values: Any, name: str, unit: str | None) -> Array:
    """Return lengths of time as floats. Timedeltas are converted to `unit`, that of the data."""
    clock = as_clock(values)
    if clock is None or clock.dtype.kind != "m":
        return checks.finite(values, name)
    if unit not in _SECONDS_IN:
        raise ValueError(
            f"{name} can be timedeltas only beside dates, or a record whose unit is one of "
            f"{', '.join(_SECONDS_IN)}. Give plain numbers, in the unit of the data."
        )
    return checks.finite(clock / SECOND / _SECONDS_IN[unit], name)


def positive_times(values: Any, name: str, unit: str | None = None) -> Array:
    """Return one or more lengths of time, all above zero, as `lengths_of_time` does."""
    lengths = lengths_of_time(values, name, unit)
    if lengths.size == 0 or lengths.min() <= 0:
        raise ValueError(f"{name} must be one or more positive numbers.")
    return lengths


def positive_time(value: Any, name: str, unit: str | None) -> float:
    """Return one length of time, above zero."""
    return checks.positive(lengths_of_time(value, name, unit)[()], name)
