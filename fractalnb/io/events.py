"""The events in a table: times, the intervals between them, or timestamps."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fractalnb.core.arrays import Array
from fractalnb.core.record import Record
from fractalnb.io import groups, names, roles, timestamps
from fractalnb.io.options import Options
from fractalnb.io.table import DATED, Column
from fractalnb.io.text import labels

#: The starts of 1970 and of 2070, as a spreadsheet numbers its days.
_SHEET_DAYS = (25569, 62094)


def events_in(table: Any, options: Options, notes: list[str]) -> Record:
    """Return the events in a `Table`, with the `notes` that were made so far."""
    table, intervals = table.without_empty_rows(), options.intervals
    is_named = options.column is not None
    chosen = table.find(options.column) if is_named else roles.event_column(table, options, notes)
    if "bpm" in (chosen.unit or "").lower() and intervals is None:
        raise ValueError(
            f"The numbers in {chosen.label} are rates, not times or intervals; use read_trace."
        )
    if chosen.kind not in DATED:
        is_missing = np.isin(chosen.numbers(), options.missing or ())
        chosen = replace(chosen, cells=np.where(is_missing, np.nan, chosen.cells))
    if all(cell == "" or pd.isna(cell) for cell in chosen.cells):
        raise ValueError(f"Every time in {chosen.label} is missing, in the rows that were read.")
    if chosen.kind == "date" and intervals:
        raise ValueError(f"intervals=True was given, but {chosen.label} holds timestamps.")
    if intervals is None and chosen.kind != "date":
        intervals = roles.holds_intervals(chosen, table, notes)
    unit: str | None = "s"
    if chosen.kind not in DATED:
        values, (unit, found) = chosen.cells, _unit_of(chosen, table.name)
    elif intervals:
        values, found = timestamps.to_durations(chosen)
    else:
        values, found = timestamps.to_seconds(chosen, options.dayfirst)
    if table.parts and table.parts.look_separate and (intervals or (np.diff(values) < 0).any()):
        raise table.parts.question()
    numbers = replace(chosen, kind="number", cells=values)
    roles.leading_settings(table, chosen, options, notes)
    if intervals:
        times, taken = _add_up(numbers), "intervals between events"
        notes += groups.joined_series(table, numbers, None, "train")
    else:
        times, taken = np.sort(numbers.present), "times of events"
        notes += groups.merged_trains(table, numbers)
        if len(times) < len(values):
            notes.append(f"Rows with no time ({len(values) - len(times)}) were left out.")
        if (np.diff(numbers.present) < 0).any():
            notes.append("The times were not in ascending order, and were sorted into one train.")
    taken = f"The values in {chosen.label} were read as {taken}."
    account = table.account(taken, chosen, always=bool(intervals and options.intervals is None))
    return Record(times, "events", unit=unit, notes=(*notes, *found, *account))


def _unit_of(column: Column, file_name: str) -> tuple[str | None, list[str]]:
    if column.unit:
        return column.unit, []
    unit = labels.split_unit(file_name.partition(".")[0])[1]
    if unit in ("ns", "µs", "ms", "s"):
        return unit, [f"The unit, {unit}, was taken from the name of the file."]
    days = _SHEET_DAYS[0] < column.present.min() and column.present.max() < _SHEET_DAYS[1]
    if days and column.mentions(names.TIMES):
        return None, [
            "If these times are a spreadsheet's dates, they are in days; pass unit='day'."
        ]
    return None, []


def _add_up(column: Column) -> Array:
    values = column.numbers()
    # A table of times and intervals has no interval beside its first or its last event.
    known = np.flatnonzero(~np.isnan(values))
    inside = np.zeros(len(values), bool)
    inside[known[0] : known[-1] + 1] = True
    column.refuse(
        np.isnan(values) & inside, "is missing, so the times of all later events are unknown"
    )
    column.refuse(values < 0, "is negative, so it cannot be an interval")
    return np.cumsum(np.append(0, values[inside]))
