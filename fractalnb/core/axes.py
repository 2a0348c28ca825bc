"""The names and labels of the axes of pandas and xarray objects, which the caller has imported."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalnb.core.arrays import Array, Indices
from fractalnb.core.grid import grid_under, working_dates_as_positions
from fractalnb.core.notes import Note

_YEAR_FIRST = r"\d{4}[-/]\d"
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})"


class BatchAxis(NamedTuple):
    """One axis of a batch of results: what it is called, and the label of each place along it."""

    name: str | None
    labels: NDArray[Any]
    #: Whether the labels are the centres of windows, and in what unit.
    rolling: bool = False
    unit: str | None = None
    #: Whether the labels only number the rows of data that had no labels.
    numbered: bool = False


def numbered_axes(shape: tuple[int, ...]) -> tuple[BatchAxis, ...]:
    """Return the axes of a batch that has no labels."""
    return tuple(BatchAxis(None, np.arange(length), numbered=True) for length in shape)


class Axis(NamedTuple):
    """One axis of labelled data."""

    name: str | None
    labels: Any  # a pandas index
    aliases: tuple[str, ...] = ()

    def for_batch(self) -> BatchAxis:
        """Return the axis as a result keeps it."""
        return BatchAxis(self.name, np.array(self.labels))

    @property
    def is_time(self) -> bool:
        return str(self.name).casefold() == "time" or times_in(self.labels) is not None

    @property
    def is_numeric(self) -> bool:
        return self.labels.get_level_values(-1).dtype.kind in "iuf"


def times_in(index: Any) -> Any:
    """Return a pandas index, or its last level, as dates or durations; None if it holds neither."""
    import pandas as pd

    index = index.get_level_values(-1)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind in "iuf":
        return None
    known = index.dropna()
    if index.dtype.kind == "m" or known.inferred_type == "timedelta":
        return pd.TimedeltaIndex(index)
    if index.dtype.kind == "M" or known.inferred_type in ("date", "datetime"):
        try:
            return pd.DatetimeIndex(index)
        except (TypeError, ValueError):  # Their offsets from UTC differ.
            return pd.to_datetime(index, utc=True, errors="coerce")
    return (
        _written_dates(index, known[0]) if len(known) and known.inferred_type == "string" else None
    )


def _written_dates(text: Any, example: str) -> Any:
    """Return dates that are written in figures, unless they can be read in two ways."""
    import pandas as pd

    if re.match(_YEAR_FIRST, example):
        readings = [text]
    elif re.match(_YEAR_LAST, example):
        readings = [
            text.str.replace(_YEAR_LAST, to, regex=True) for to in (r"\3-\2-\1", r"\3-\1-\2")
        ]
    else:
        return None
    if "00:00:00+" in example.replace("-", "+") and text.str.contains("00:00:00").all():
        # Midnights are days of the local calendar, whatever summer time does to their offset.
        readings = [reading.str[:10] for reading in readings]
    parsed = (pd.to_datetime(r, format="ISO8601", utc=True, errors="coerce") for r in readings)
    whole = [dates for dates in parsed if dates.notna().sum() == text.notna().sum()]
    return whole[0].tz_localize(None) if len(whole) == 1 else None


def axes_of(data: Any) -> list[Axis]:
    """Return the axes of a Series, a DataFrame or a DataArray, and none for anything else."""
    if hasattr(data, "get_index") and hasattr(data, "dims"):
        return [Axis(str(name), data.get_index(name)) for name in data.dims]
    if hasattr(data, "iloc"):
        aliases = [("index", "rows"), ("columns",)]
        return [Axis(index.name, index, a) for index, a in zip(data.axes, aliases, strict=False)]
    return []


def position_of(axis: Any, axes: list[Axis], ndim: int) -> int:
    """Return which of `ndim` axes the argument `axis` means, from 0."""
    if isinstance(axis, int | np.integer) and not isinstance(axis, bool) and -ndim <= axis < ndim:
        return int(axis) % ndim
    names = {alias: i for i, one in enumerate(axes) for alias in one.aliases}
    names |= {one.name: i for i, one in enumerate(axes) if isinstance(one.name, str)}
    if isinstance(axis, str) and axis in names:
        return names[axis]
    by_name = f", or one of {', '.join(map(repr, names))}" if names else ""
    raise ValueError(
        f"axis must be a whole number from {-ndim} to {ndim - 1}{by_name}; got {axis!r}."
    )


def axis_notes(axes: list[Axis]) -> list[Note]:
    """Note that the last of several axes was taken for the series, unless its labels show it is."""
    *others, last = axes
    # Numbers settle it only beside a shorter list of names, since any text may be dates.
    names = all(not axis.is_numeric and len(axis.labels) < len(last.labels) for axis in others)
    if (last.is_time or (last.is_numeric and names)) and not any(axis.is_time for axis in others):
        return []
    if last.aliases:
        text = (
            f"No axis was given, so each of the frame's {len(others[0].labels)} rows was taken "
            "for a series. If its columns are the series, pass axis='index'; otherwise pass "
            "axis='columns'."
        )
    else:
        likely = next((axis for axis in others if axis.is_time), others[0])
        text = (
            f"No axis was given, so the series were taken to run along {last.name!r}. Name the "
            f"dimension that they run along, as in axis={likely.name!r}."
        )
    return [Note(text, "axis")]


def without_zone(dates: Any) -> NDArray[np.datetime64]:
    """Return an index of dates in UTC, unless they are daily and so keep to the local clock."""
    local = dates.tz_localize(None)
    is_local = dates.tz is None or (local - local.normalize()).nunique() == 1
    return np.asarray(local if is_local else dates.tz_convert(None))


def positions_in(index: Any) -> tuple[Array, str | None] | None:
    """Return a pandas index as numbers, with their unit; None if it holds no numbers or times."""
    if index.dtype.kind in "iuf":
        return index.to_numpy(np.float64, na_value=np.nan), None
    if (index := times_in(index)) is None:
        return None
    if index.dtype.kind == "m":
        return np.asarray(index) / np.timedelta64(1, "s"), "s"
    stamps = without_zone(index)
    if np.isnat(stamps).any():
        return np.full(len(stamps), np.nan), None
    return working_dates_as_positions(stamps)


def index_notes(axis: Axis) -> list[Note]:
    """Note labels that do not step evenly, as the values beside them are taken to."""
    # A frequency vouches for even steps, except in an index of periods, which always has one.
    regular = getattr(axis.labels, "freq", None) and not hasattr(axis.labels, "to_timestamp")
    found = None if regular or len(axis.labels) < 2 else positions_in(axis.labels)
    if found is None:
        return []
    positions = found[0] if found[0][0] < found[0][-1] else found[0][::-1]
    steps = np.diff(positions)
    if steps.min() == steps.max() > 0:
        return []
    grid = grid_under(positions)
    if grid is not None and grid.size == len(positions):
        return []
    fault = "is uneven, repeats or is out of order"
    if grid is not None:
        fault = f"skips {grid.size - len(positions)} of its {grid.size} places"
    text = (
        f"The index {fault}, but the values were taken as evenly spaced, which biases the "
        "estimate. Put them on an even grid with NaN in the gaps, as fn.Record.from_pandas does "
        "for a Series, or for a trace pass method='likelihood', which uses the index."
    )
    return [Note(text, "uneven-index")]


def _place_of(name: str, axis: BatchAxis) -> int:
    labels = [label if isinstance(label, str) else None for label in axis.labels]
    if labels.count(name) != 1:
        raise KeyError(f"{labels.count(name)} rows of this batch are called {name!r}.")
    return labels.index(name)


def _as_places(item: Any, axis: BatchAxis) -> Any:
    """Return one item of an index, with places for any names in it."""
    if isinstance(item, str):
        return _place_of(item, axis)
    if np.ndim(item) == 1 and any(isinstance(name, str) for name in item):
        return [_place_of(name, axis) for name in item]
    count = len(axis.labels)
    for number in np.ravel(item).tolist():
        if type(number) is int and not -count <= number < count and axis.labels.dtype.kind in "iu":
            for place in np.flatnonzero(axis.labels == number):
                raise IndexError(
                    f"A number is a position in a batch, and only text is a name. The row that is "
                    f"labelled {number} is at position {place}; use that, or to_frame().loc."
                )
    return item


def selection(
    index: Any, shape: tuple[int, ...], axes: tuple[BatchAxis, ...]
) -> tuple[Indices, tuple[BatchAxis, ...]]:
    """Return the flat places of the rows that an index takes from a batch, and their axes."""
    axes = axes or numbered_axes(shape)
    items = list(index) if isinstance(index, tuple) else [index]
    depths = [np.ndim(item) for item in items]
    # Beyond numbers, slices and one list, numpy rearranges the axes.
    plain = sum(depths) <= (len(axes) <= 2) and not any(
        item is None or isinstance(item, bool | np.bool_) for item in items
    )
    dots = [place for place, item in enumerate(items) if item is Ellipsis]
    if plain and len(dots) == 1:
        items[dots[0] : dots[0] + 1] = [slice(None)] * (len(axes) - len(items) + 1)
    items[: len(axes)] = map(_as_places, items, axes)
    rows = np.asarray(np.arange(math.prod(shape)).reshape(shape)[tuple(items)])
    if plain:
        kept = [
            axis._replace(labels=axis.labels[item])
            for axis, item in zip(axes, items, strict=False)
            if np.ndim(item) or isinstance(item, slice)
        ]
        return rows, (*kept, *axes[len(items) :])
    if rows.ndim != 1:
        return rows, ()
    along = [a.labels[p] for a, p in zip(axes, np.unravel_index(rows, shape), strict=True)]
    labels = np.fromiter(zip(*along, strict=True), object, len(rows))
    return rows, (BatchAxis(None, labels, numbered=all(a.numbered or a.rolling for a in axes)),)
