"""Dates that a table spreads over several columns, or packs into one number."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalnb.core.arrays import Array
from fractalnb.core.grid import is_even
from fractalnb.io import tuning
from fractalnb.io.errors import folded, listed
from fractalnb.io.table import Column, Table

# The names of each part of a date, and the range of its values.
_PARTS = {
    "year": ({"year", "yr"}, 1000, 2999),
    "month": ({"month", "mo", "mon"}, 1, 12),
    "doy": ({"doy", "day of year"}, 1, 366),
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


def with_dates_joined(table: Table, measured: Column | None, compact_months: bool) -> Table:
    """Return the table with one column for each date. `measured` is known to be no part of one."""
    dates, clocks = table.of_kind("date"), table.of_kind("clock")
    joined: list[tuple[list[Column], NDArray[Any]]] = []
    if len(dates) == len(clocks) == 1:
        written = dates[0].cells
        written = written if written.dtype == object else np.datetime_as_string(written, "s")
        days = [day.removesuffix("T00:00:00").replace("NaT", "") for day in written]
        if not any(":" in day for day in days):
            stamps = [
                f"{day} {time}".strip() for day, time in zip(days, clocks[0].cells, strict=True)
            ]
            joined.append((dates + clocks, np.array(stamps, object)))
    numeric = [column for column in table.of_kind("number") if column is not measured]
    beside_data = len(table.of_kind("number")) > 1
    for column in numeric:
        if (packed := _unpacked(column, beside_data, compact_months)) is not None:
            joined.append(([column], packed))
    if not dates and (parts := _parts(numeric, any(c.is_called({"max"}) for c in table.columns))):
        year = parts["year"]
        whole = _stamps({n: p.numbers() for n, p in parts.items()} | {"year": np.floor(year.cells)})
        year.refuse(
            np.isnat(whole) & ~np.isnan(year.cells), "does not begin a date that can be read"
        )
        joined.append((list(parts.values()), whole))
    columns = table.columns
    for found, cells in joined:
        date = replace(found[0], kind="date", cells=cells, parts=tuple(found))
        columns = [date if c is found[0] else c for c in columns if c not in found[1:]]
    return replace(table, columns=columns)


def _stamps(fields: dict[str, Array]) -> NDArray[np.datetime64]:
    frame = pd.DataFrame({"month": 1, "day": 1, "doy": 1} | fields)
    later = pd.to_timedelta(frame.pop("doy") - 1, "D", errors="coerce")
    return (pd.to_datetime(frame, errors="coerce") + later).to_numpy()


def _within(values: Array, part: str) -> NDArray[np.bool_]:
    return (_PARTS[part][1] <= values) & (values <= _PARTS[part][2])


def _parts(numeric: list[Column], has_max: bool) -> dict[str, Column]:
    """Return the columns of a year, a month and so on, for as long as each next one is there.

    A column shows itself by its name, or by putting in order the rows that are tied so far.
    A short name can also be a measurement: HR is a heart rate, and min stands beside max.
    """
    parts: dict[str, Column] = {}
    patterned = any(column.is_called(_PATTERN["year"]) for column in numeric)
    order = np.zeros(len(numeric[0].cells) if numeric else 0)
    for part, (names, *_) in _PARTS.items():
        if ("doy" in parts and part == "day") or (part == "doy" and "month" in parts):
            continue
        names = names | _PATTERN.get(part, set()) if patterned else names
        names = names - {"min"} if has_max else names
        free = [c for c in numeric if c not in parts.values()]
        named = (c for c in free if c.is_called(names) and _may_be(c, part))
        sorting = (c for c in free if _sorts(c, part, order, [*parts.values()][-1:]))
        if found := next(named, None) or next(sorting, None):
            parts[part], order = found, 400 * order + np.floor(found.cells)
        elif part != "month":
            break
    if len(parts) < 2:
        return {}
    year = parts["year"]
    # Even years with decimals place the rows already, and a constant is a year only by its name.
    is_enough = (year.present % 1).any() and is_even(year.present)
    return {} if is_enough or not (year.heading or np.ptp(order)) else parts


def _may_be(column: Column, part: str) -> bool:
    possible = 2 * _within(column.present, part).sum() >= len(column.present)
    return bool(possible or column.is_called({part, "yr"}))


def _sorts(column: Column, part: str, order: Array, before: list[Column]) -> bool:
    """Return whether a column goes round like a part of a date, and so puts tied rows in order."""
    values, top = column.present, _PARTS[part][2]
    if len(values) < tuning.LONG_RUN or not _within(values, part).all():
        return False
    if not before:
        # Year, Jahr, année and the like, but no coordinate.
        is_named_so = column.stem[:1] in "yja" and not column.is_called({"y", "j", "a"})
        return is_named_so and not column.course.setbacks
    # Quarters and replicates start again long before months and hours do.
    if (part != "second" and (values % 1).any()) or (np.ptp(order) and values.max() < top / 2):
        return False
    steps = np.diff(column.cells)[np.diff(order) == 0] * (1 if order[-1] >= order[0] else -1)
    up, down = np.sum(steps > 0), np.sum(steps < 0)
    # Where few rows are tied, it must come next, under no other name, in a date that is unfinished.
    is_next = column.position == before[0].position + 1 and part.startswith(column.stem[:1])
    is_uneven = np.median(np.abs(np.diff(order, 2))) > 0 and values.std() > top / 5
    is_telling = (up >= tuning.LONG_RUN and np.ptp(order)) or (
        is_next and (len(steps) or is_uneven)
    )
    return bool(is_telling and down <= tuning.MOST_SETBACKS * up / 2)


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
    names = [part for part in _PARTS if part != "doy"][: pairs + 1]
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
    others = [c.tag for c in table.besides(year, *months)]
    table = table.leaving(f"column{'s' * (len(others) > 1)} {listed(others)}", others)
    note = "The months of each year were put end to end. For one month alone, pass column=."
    known = np.flatnonzero(~np.isnan(values))
    long = replace(table, columns=series, empty_rows=None, notes=(*table.notes, note))
    return long.take(slice(known[0], known[-1] + 1)) if len(known) else long
