"""Dates that a table spreads over several columns, or packs into one number."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array
from fractalnb.io import tuning
from fractalnb.io.errors import folded
from fractalnb.io.table import Column, Table

# The names of each part of a date, and the range of its values.
_PARTS = {
    "year": ({"year", "yr"}, 1000, 2999),
    "month": ({"month", "mo", "mon"}, 1, 12),
    "day": ({"day", "dy"}, 1, 31),
    "hour": ({"hour", "hr"}, 0, 24),
    "minute": ({"minute", "min", "mn"}, 0, 60),
    "second": ({"second", "sec"}, 0, 61),
}
# These count only after a year that is named likewise, since mm is more often rain than minutes.
_PATTERN = {
    "year": {"yy", "yyyy"},
    "month": {"mm"},
    "day": {"dd"},
    "hour": {"hh"},
    "minute": {"mm"},
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE_NAMES = {"date", "datum", "yyyymmdd", "yyyymm"}


def with_dates_joined(
    table: Table, measured: Column | None = None, *, compact_months: bool = True
) -> Table:
    """Return the table with the parts of a date joined: each of their columns holds the whole.

    The column `measured` is known to be no part of a date.
    """
    dates, clocks = table.of_kind("date"), table.of_kind("clock")
    columns = list(table.columns)

    def join(parts: list[Column], stamps: NDArray[Any]) -> None:
        for part in parts:
            columns[part.position] = replace(part, kind="date", cells=stamps)

    if len(dates) == len(clocks) == 1 and dates[0].cells.dtype == object:
        days = [day.removesuffix("T00:00:00") for day in dates[0].cells]
        if not any(":" in day for day in days):
            stamps = [
                f"{day} {time}".strip() for day, time in zip(days, clocks[0].cells, strict=True)
            ]
            join(dates + clocks, np.array(stamps, object))
    numeric = [column for column in table.of_kind("number") if column is not measured]
    beside_data = len(table.of_kind("number")) > 1
    for column in numeric:
        if (packed := _unpacked(column, beside_data, compact_months)) is not None:
            join([column], packed)
    has_max = any(column.is_called({"max"}) for column in table.columns)
    parts = {} if dates else _named_parts(numeric, has_max) or _unnamed_parts(numeric)
    if parts:
        year, joined = parts["year"], _stamps({name: p.numbers() for name, p in parts.items()})
        year.refuse(
            np.isnat(joined) & ~np.isnan(year.cells), "does not begin a date that can be read"
        )
        join(list(parts.values()), joined)
    return replace(table, columns=columns)


def _stamps(fields: dict[str, Array]) -> NDArray[np.datetime64]:
    frame = pd.DataFrame({"month": 1, "day": 1, "doy": 1} | fields)
    later = pd.to_timedelta(frame.pop("doy") - 1, "D", errors="coerce")
    return (pd.to_datetime(frame, errors="coerce") + later).to_numpy()


def _within(values: Array, part: str) -> NDArray[np.bool_]:
    return (_PARTS[part][1] <= values) & (values <= _PARTS[part][2])


def _named_parts(numeric: list[Column], has_max: bool) -> dict[str, Column]:
    """Return the columns of a year, a month and so on, for as long as each next one is there.

    A short name can also be a measurement: HR is a heart rate, and min stands beside max.
    """
    parts: dict[str, Column] = {}
    patterned = any(column.is_called(_PATTERN["year"]) for column in numeric)
    for part, (names, *_) in _PARTS.items():
        names = names | _PATTERN.get(part, set()) if patterned else names
        names = names - {"min"} if has_max else names
        for column in (c for c in numeric if c.is_called(names) and c not in parts.values()):
            possible = 2 * _within(column.present, part).sum() >= len(column.present)
            if column.is_called({part, "yr"}) or possible:
                parts[part] = column
                break
        else:
            break
    days = [column for column in numeric if column.is_called({"doy", "day of year"})]
    if list(parts) == ["year"] and days:
        return parts | {"doy": days[0]}
    return parts if len(parts) > 1 else {}


def _unnamed_parts(numeric: list[Column]) -> dict[str, Column]:
    """Return the fewest leading columns that put the rows in order as a year, a month and so on."""
    parts: dict[str, Column] = {}
    order: Any = 0
    for part, column in zip(_PARTS, numeric, strict=False):
        values = column.cells
        if column.heading or not _within(values, part).all() or (values % 1).any():
            break
        parts[part], order = column, 100 * order + values
        if (np.diff(order) > 0).all():
            return parts if len(parts) > 1 and len(values) >= tuning.LONG_RUN else {}
    return {}


def _unpacked(column: Column, beside_data: bool, months: bool) -> NDArray[np.datetime64] | None:
    """Return numbers such as 201907, 20190706 or 2019070615 as dates, or None if they are not."""
    known, named = column.present, column.is_called(_DATE_NAMES)
    if not (len(known) and 1e5 < known[0] < 3e13 and (named or beside_data)) or (known % 1).any():
        return None
    # Two digits follow the year for each further part.
    pairs = (len(f"{known[0]:.0f}") - 3) // 2
    # With no name, a run of dates shows itself by the leap from one day, month or year to the next.
    steps = np.abs(np.diff(known))
    leaps = (
        len(known) >= tuning.LONG_RUN
        and column.is_monotonic()
        and steps.max() >= 40 * steps.min() > 0
    )
    if not (named or leaps) or not (pairs > 1 or months):
        return None
    names = list(_PARTS)[: pairs + 1]
    fields = {name: column.cells // 100 ** (pairs - i) for i, name in enumerate(names)}
    fields |= {name: fields[name] % 100 for name in names[1:]}
    stamps = _stamps(fields)
    possible = np.all([_within(values, name) for name, values in fields.items()], axis=0)
    wrong = ~np.isnan(column.cells) & (np.isnat(stamps) | ~possible)
    if named and pairs == 2 and wrong.mean() < 0.5:
        column.refuse(wrong, "is not a date that can be read")
    return None if wrong.any() else stamps


def _first_month(table: Table) -> int | None:
    """Return where twelve months start: under their names, or after a bare column of years."""
    starts = [folded(column.name)[:3] for column in table.columns]
    years = table.columns[0].present
    if starts == [""] * 13 and len(years) > 1 and (np.diff(years) == 1).all():
        return 1 if _within(years, "year").all() else None
    return next((i for i in range(1, len(starts)) if starts[i : i + 12] == _MONTHS), None)


def months_end_to_end(table: Table) -> Table | None:
    """Return a table with a row for each year and a column for each month as one series."""
    if (first := _first_month(table)) is None:
        return None
    table = table.without_empty_rows()
    before = [column for column in table.of_kind("number") if column.position < first]
    year = next((c for c in reversed(before) if c.is_called({"year", "yr", ""})), None)
    if year is None:
        return None
    months = table.columns[first : first + 12]
    year.refuse(np.isnan(year.numbers()) | (year.cells % 1 != 0), "is not a year")
    empty = np.full(len(year.cells), np.nan)
    order = np.argsort(year.cells, kind="stable")
    values = np.column_stack([empty if c.kind == "missing" else c.numbers() for c in months])
    values, lines = values[order].ravel(), np.repeat(year.lines[order], 12)
    stamps = (12 * (year.cells[order, None] - 1970) + np.arange(12)).astype(np.int64).ravel()
    series = [
        Column(0, year.heading or "year", "date", stamps.astype("M8[M]").astype("M8[s]"), lines),
        Column(1, "Jan to Dec", "number", values, lines),
    ]
    others = [c for c in table.columns if c is not year and c not in months]
    series += [
        replace(
            c,
            position=2 + i,
            kind="text",
            cells=np.repeat(c.cells[order], 12).astype(object),
            lines=lines,
            unread=None,
        )
        for i, c in enumerate(others)
    ]
    note = "The months of each year were put end to end. For one month alone, pass column=."
    known = np.flatnonzero(~np.isnan(values))
    long = replace(table, columns=series, empty_rows=None, notes=(*table.notes, note))
    return long.take(slice(known[0], known[-1] + 1)) if len(known) else long
