"""Dates and times of day as numbers."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array
from fractalnb.core.grid import dates_as_positions, working_dates_as_positions
from fractalnb.io import tuning
from fractalnb.io.errors import AmbiguousFileError, ignoring_warnings, quoted
from fractalnb.io.table import Column
from fractalnb.io.text.cells import kind_of

_DAY = 86400.0
_YEAR_LAST = re.compile(r"^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d),?", re.M)
_CLOCK = r"^(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?) ?([ap]m)?$"
_NAMED_ZONE = re.compile(r"\d(?: ?[ap]m)?+ ?(?!z$)[a-z]{1,4}$", re.I)
_OFFSET = re.compile(r"([T ]\d\d:\d\d[:.\d]*) ?(?:Z|[+-]\d\d(?::?\d\d)?)$")
_CELLS_IN_A_BLOCK = 2**19


def to_datetimes(column: Column, dayfirst: bool | None) -> NDArray[np.datetime64]:
    """Return a column of dates in UTC, with NaT where a cell is empty."""
    if column.cells.dtype.kind == "M":
        return column.cells
    dayfirst = _day_comes_first(column, dayfirst)
    return np.concatenate([_parsed(block, dayfirst) for block in _blocks(column)])


def _blocks(column: Column) -> Iterator[Column]:
    """Yield a long column in pieces, since each step on text makes a copy of every cell."""
    for start in range(0, len(column.cells), _CELLS_IN_A_BLOCK):
        rows = slice(start, start + _CELLS_IN_A_BLOCK)
        yield replace(column, cells=column.cells[rows], lines=column.lines[rows])


def _parsed(column: Column, dayfirst: bool) -> NDArray[np.datetime64]:
    text = _year_first("\n".join(column.cells), dayfirst)
    text = re.sub(r" ?(?:UTC|GMT)$", "Z", re.sub(r"(?<=:\d\d),(?=\d)", ".", text), flags=re.M)
    cells = pd.Series(text.split("\n"), dtype=object)
    filled = column.cells != ""
    stamps = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    if (stamps.isna() & filled).any():
        # The slow parser reads month names and PM, but would also guess a year or swap a month.
        whole = cells.map(kind_of) == "date"
        worded = whole & ~cells.str.match(r"\d{4}\W(?:1[3-9]|[2-9]\d)|\d{1,3}[-/.]\d")
        # A zone such as EST is dropped or guessed, depending on pandas and on where it runs.
        worded &= ~cells.str.contains(_NAMED_ZONE)
        with ignoring_warnings(f"pandas|dateutil|{__name__}"):
            either = cells.where(stamps.notna() | worded, "")
            stamps = pd.to_datetime(either, format="mixed", utc=True, errors="coerce")
    column.refuse(
        stamps.isna().to_numpy() & filled,
        "is not a date that can be read. Write it as 2019-07-06 03:22:35, with any time zone "
        "as +02:00",
    )
    return stamps.dt.tz_localize(None).to_numpy()


def _day_comes_first(column: Column, dayfirst: bool | None) -> bool:
    """Return which number is the day in dates such as 6/7/2019, or ask."""
    if dayfirst is not None:
        return dayfirst
    found = {date for part in _blocks(column) for date in _YEAR_LAST.findall("\n".join(part.cells))}
    if not found:
        return False
    example = quoted(next(cell for cell in column.cells if _YEAR_LAST.match(cell)))
    if any(mark == "-" and len(year) == 2 for _, mark, _, year in found):
        cause = f"In dates such as {example} the year may come first or last. If it is last:"
        raise _ask_dayfirst(cause)
    if all(max(int(first), int(second)) <= 12 for first, _, second, _ in found):
        raise _ask_dayfirst(f"In dates such as {example} the day or the month may come first.")
    return any(int(first) > 12 for first, *_ in found)


def _year_first(text: str, dayfirst: bool) -> str:
    """Rewrite dates such as 6/7/2019 as 2019-07-06."""

    def rewrite(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if dayfirst else (date[3], date[1])
        century = "" if len(date[4]) == 4 else "20" if date[4] < "69" else "19"
        return f"{century}{date[4]}-{month:0>2}-{day:0>2}"

    return _YEAR_LAST.sub(rewrite, text)


def _ask_dayfirst(cause: str) -> AmbiguousFileError:
    return AmbiguousFileError(cause, "dayfirst", {"day first": True, "month first": False})


def _clock_fields(column: Column) -> Array:
    """Return the three numbers of each time, and the hours that am or pm adds: [field, row]."""
    cells = pd.Series(column.cells, dtype=object).str.lower().str.replace(",", ".")
    parts = cells.str.extract(_CLOCK)
    column.refuse(parts[1].isna().to_numpy() & (column.cells != ""), "is not a time of day")
    parts[3] = parts[3].map({"am": 0, "pm": 12})
    return np.array([parts[i].to_numpy(float, na_value=np.nan) for i in range(4)])


def to_durations(column: Column) -> tuple[Array, list[str]]:
    """Return a column of hours, minutes and seconds in seconds, and notes on the reading."""
    first, middle, last, noon = np.hstack([_clock_fields(block) for block in _blocks(column)])
    # 03:22 is hours and minutes, but 03:22.5 is minutes and seconds.
    stopwatch = bool((last % 1 > 0).any() or (~np.isnan(first)).any())
    hours, minutes, seconds = (
        (np.nan_to_num(first), middle, last) if stopwatch else (middle, last, 0)
    )
    hours = np.where(np.isnan(noon), hours, hours % 12 + noon)
    note = f"Times such as {quoted(column.cells[0])} were read as hours and minutes."
    return 3600 * hours + 60 * minutes + seconds, [note] * (not stopwatch)


def _clock_seconds(column: Column) -> tuple[Array, list[str]]:
    times, notes = to_durations(column)
    known = ~np.isnan(times)
    midnights = np.cumsum(np.diff(times[known], prepend=times[known][:1]) < -_DAY / 2)
    # A clock that runs past 24 hours shows elapsed time, and has no midnight.
    if midnights.any() and np.nanmax(times) <= _DAY:
        times[known] += _DAY * midnights
        notes.append("The clock passes midnight; each time, one day was added.")
    return times - np.nanmin(times), notes


def to_seconds(column: Column, dayfirst: bool | None) -> tuple[Array, list[str]]:
    """Return dates or times of day as seconds after the earliest, and notes on the reading."""
    if column.kind == "clock":
        return _clock_seconds(column)
    stamps = to_datetimes(column, dayfirst)
    start = np.nanmin(stamps)
    note = f"Times are in seconds after {pd.Timestamp(start)}, the earliest in {column.label}."
    return (stamps - start) / np.timedelta64(1, "s"), [note]


def _on_local_clock(column: Column) -> Column:
    """Drop the offsets from UTC of daily values, which keep their hour through summer time."""
    if column.cells.dtype != object or not (first := _OFFSET.search(column.cells[0])):
        return column
    if not all(first[1] in cell for cell in column.cells if cell):
        return column
    return replace(column, cells=np.array([_OFFSET.sub(r"\1", c) for c in column.cells], object))


def to_positions(
    column: Column, dayfirst: bool | None, trading_days: bool | None
) -> tuple[Array, str, list[str]]:
    """Return the dates of a series in a unit that makes them even, that unit, and notes."""
    if column.kind == "clock":
        return _clock_seconds(column)[0], "s", []
    stamps = to_datetimes(_on_local_clock(column), dayfirst)
    column.refuse(np.isnat(stamps), "is missing, so that row has no position")
    if trading_days is False:
        return *dates_as_positions(stamps), []
    positions, unit = working_dates_as_positions(stamps)
    if unit != "weekday" and not trading_days:
        return positions, unit, []
    days, order = np.unique(positions, return_inverse=True)
    absent = np.diff(days) - 1
    # Holidays are short and few. A longer absence is a gap in the record.
    holidays = absent <= tuning.LONGEST_HOLIDAY
    holidays &= absent[holidays].sum() <= tuning.MOST_HOLIDAYS * np.ptp(days) + 1
    strides = np.where(holidays | bool(trading_days), 1, absent + 1)
    positions = np.append(0.0, np.cumsum(strides))[order]
    if trading_days:
        return positions, "trading day", []
    closed = (
        f"weekends and {absent[holidays].sum():.0f} other days"
        if absent[holidays].any()
        else "weekends"
    )
    note = (
        f"The dates are trading days, so {closed} were closed up. To keep them as gaps, pass "
        "trading_days=False."
    )
    return positions, "trading day", [note]
