"""The series in a table: its values, on the even grid under their positions if there is one."""

import math
from typing import Any

import numpy as np

from fractalnb.core.arrays import Array, Indices
from fractalnb.core.grid import (
    IF_UNEVEN,
    Grid,
    UnevenSpacingError,
    describe_steps,
    grid_under,
    is_even,
    is_one_series,
)
from fractalnb.core.notes import GapCount
from fractalnb.core.record import Record
from fractalnb.io import groups, names, roles, timestamps, tuning
from fractalnb.io.errors import check_values
from fractalnb.io.gaps import mark_gaps
from fractalnb.io.options import Options
from fractalnb.io.table import DATED, Column, Table
from fractalnb.io.text import labels


def trace_in(table: Any, options: Options, notes: list[str]) -> Record:
    """Return the trace in a `Table`, with the `notes` that were made so far."""
    is_given = options.positions is not None and options.positions is not False
    axis = table.find(options.positions, "positions") if is_given else None
    is_named = options.column is not None
    heights = table.find(options.column) if is_named else roles.series_values(table, axis, notes)
    if options.positions is None:
        axis = roles.series_positions(table, heights, options, notes)
    spacing, unit = labels.stated_step(table.preamble)
    try:
        placed = _placed(table, axis, heights, options) if axis else None
    except UnevenSpacingError:
        assert axis is not None
        if not is_given and roles.are_steps_of(heights, axis, options):
            notes.append(
                f"The values are the steps of {axis.label}, so each row counts as one step."
            )
            axis = placed = None
        elif options.uneven:
            placed = _placed(table, axis, heights, options, uneven=True)
        else:
            raise
    if axis is None or placed is None:
        if table.parts and table.parts.look_separate:
            raise table.parts.question()
        table = table.with_gaps_settled()
        roles.leading_settings(table, table.own(heights), options, notes)
        placing, taken = table.blank_line_notes(), "taking its rows as evenly spaced"
    else:
        table, grid, axis_unit, placing = placed
        axis, taken = table.own(axis), f"with the positions in {axis.label}"
        check_values(grid.size)
        # With no headings at all, 0, 1, 2 or 1990, 1991, 1992 may well be the positions.
        bare = spacing is None and not any(c.heading for c in table.columns if c.kind != "amount")
        if not isinstance(grid, Grid):
            spacing, unit = None, axis_unit
        elif bare or not axis.counts_rows():
            spacing, unit = grid.step, axis_unit
    heights = table.own(heights)
    values = mark_gaps(heights.numbers(), options.missing, table.preamble, notes)
    flags = [c for c in table.besides(heights) if c.kind == "number" and c.is_flag()]
    notes += _blank_invalid(values, flags) + groups.joined_series(table, heights, axis, "series")
    if heights.is_monotonic() and len(heights.present) > 100:
        notes.append("The heights never turn back. If they are times of events, use read_events.")
    side = math.isqrt(len(values))
    if len(table.columns) == 1 and heights.mentions(names.HEIGHTS) and side**2 == len(values) > 999:
        notes.append(f"If these heights are a map, read a surface with shape=({side}, {side}).")
    used = [heights, axis, *(flag for flag in flags if flag.is_called(names.VALIDITY))]
    notes += placing + table.account(f"Read {heights.label}, {taken}.", *used)
    where = None if axis is None else grid
    if isinstance(where, Grid):
        values, where = where.spread(values), None
    return Record(values, "trace", spacing, unit, heights.unit, notes=tuple(notes), positions=where)


def _blank_invalid(values: Array, flags: list[Column]) -> list[str]:
    """Make gaps of the rows that a column such as 'valid' marks with 0."""
    notes: list[str] = []
    for flag in flags:
        if flag.is_called(names.VALIDITY) and (invalid := flag.cells == 0).any():
            values[invalid] = np.nan
            notes.append(GapCount(f"Rows with 0 in {flag.label} ({invalid.sum()}) are gaps."))
        elif flag.varies():
            notes.append(f"The marks in {flag.label} were not applied: every row was kept.")
    return notes


def _placed(
    table: Table, axis: Column, heights: Column, options: Options, *, uneven: bool = False
) -> tuple[Table, Grid | Array, str | None, list[str]]:
    """Return the rows that count, their grid or their `uneven` positions, its unit, and notes."""
    if axis.kind == heights.kind == "number":
        # Of two tables side by side, the shorter ends in rows that only the other fills.
        used = np.flatnonzero(~(np.isnan(axis.cells) & np.isnan(heights.cells)))
        if not len(used):
            raise ValueError("Every value in the chosen rows is missing.")
        table = table.take(slice(used[0], used[-1] + 1))
    table = table.without_empty_rows()
    axis, heights = table.own(axis), table.own(heights)
    empty = np.isnan(heights.numbers())
    try:
        return table, *_grid_of(axis, table, heights, options, uneven)
    except UnevenSpacingError:
        if not 0 < empty.sum() < 0.1 * len(empty):
            raise
    # A logger writes its remarks between the samples, in rows that have no value.
    rest = table.take(~empty).leaving(f"the rows with no value ({empty.sum()})")
    return _placed(rest, rest.own(axis), rest.own(heights), options, uneven=uneven)


def _grid_of(
    axis: Column, table: Table, heights: Column, options: Options, uneven: bool
) -> tuple[Grid | Array, str | None, list[str]]:
    unit: str | None
    if axis.kind == "text":
        example = next(filter(None, axis.cells), "")
        raise ValueError(
            f"Positions such as {example!r}, in {axis.label}, cannot be read. Convert them with "
            "pandas.to_datetime, and pass the DataFrame."
        )
    if axis.kind in DATED:
        where, unit, notes = timestamps.to_positions(axis, options.dayfirst, options.trading_days)
    else:
        where, unit, notes = _as_minutes(axis) or (axis.numbers(), axis.unit, [])
    axis.refuse(
        np.isnan(where),
        "is missing, so that row has no position. Fill it in, or pass positions= for another "
        "column, or positions=False for none",
    )
    if len(where) < 2:
        raise ValueError("The file has only one row of data.")
    written, where = where, -where if (np.diff(where) <= 0).all() else where
    order = np.argsort(where, kind="stable")
    if (grid := grid_under(where[order])) is None:
        if uneven and not (table.parts or axis.restarts()) and is_one_series(where):
            return written, unit, notes
        raise table.parts.question() if table.parts else _uneven(axis, table, heights, where, order)
    if (np.diff(order) < 0).any():
        notes.append(f"The rows were sorted by {axis.label}.")
    if skipped := grid.size - len(where):
        notes.append(GapCount(f"Positions that {axis.label} skips ({skipped}) are gaps."))
    step, places = grid.step, np.empty_like(grid.places)
    places[order] = grid.places
    ys = [c for c in table.of_kind("number") if c.is_called({"y"}) and c is not heights]
    if ys and axis.is_called({"x"}) and is_even(ys[0].cells):
        rise = labels.in_unit(float(np.ptp(ys[0].cells)), ys[0].unit, unit) / (grid.size - 1)
        step = float(np.hypot(step, rise))
        notes.append("The profile runs aslant in x and y; the spacing is measured along it.")
    return Grid(step, places), unit, notes


def _as_minutes(axis: Column) -> tuple[Array, str, list[str]] | None:
    """Return times of day such as 0859 and 0900 in minutes, if only that makes their steps even."""
    written = axis.numbers()
    if (
        len(written) < tuning.LONG_RUN
        or axis.unit
        or not (axis.is_called({"time", "hhmm"}) and 100 <= written.max() <= 2400)
    ):
        return None
    hours, minutes = np.divmod(written, 100)
    if minutes.max() >= 60 or (minutes % 1).any() or not np.ptp(np.diff(written)):
        return None
    where = 60 * hours + minutes
    note = f"The numbers in {axis.label} were read as hours and minutes."
    return None if np.ptp(np.diff(where)) else (where, "min", [note])


def _uneven(
    axis: Column, table: Table, heights: Column, where: Array, order: Indices
) -> ValueError:
    steps, choose = np.diff(where[order]), groups.advice(table, axis, heights)
    if not (choose or axis.kind in DATED or axis.is_called(names.POSITIONS)):
        choose = groups.advice(table, heights)  # What leads the rows may be their group.
    escape = (
        "If these are not the positions, pass positions= for another column, or positions=False "
        "if you know that the rows are evenly spaced."
    )
    if steps.min() == 0 and not is_one_series(where):
        first, second = axis.lines[order[steps.argmin() :][:2]]
        return UnevenSpacingError(
            f"The positions in {axis.label} repeat (lines {first} and {second}), so the samples "
            f"are not evenly spaced. {choose or 'For x, y, z points use read_surface.'} {escape}"
        )
    advice = "They start again, as if there were several series." if axis.restarts() else IF_UNEVEN
    if steps.min() == 0:
        first, second = axis.lines[order[steps.argmin() :][:2]]
        advice = f"Two positions repeat (lines {first} and {second}). {advice}"
    return UnevenSpacingError(
        f"The samples are unevenly spaced: in {axis.label} {describe_steps(where[order])}. "
        f"{advice} If the rows are events, use read_events. {escape} {choose}".strip()
    )
