"""A height map that is written as a matrix, or row after row in one column."""

import math
from collections import Counter

import numpy as np

from fractalnb.core.arrays import Array
from fractalnb.core.grid import describe_steps, even_grid, is_even
from fractalnb.core.notes import Note
from fractalnb.core.record import SMALLEST_MAP, Record
from fractalnb.io import groups, names, points, tuning
from fractalnb.io.errors import check_values, listed
from fractalnb.io.options import Options
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels
from fractalnb.io.text.cells import to_number

_TO_KEEP = "If these are heights, pass header=False."
_ROWS_COMPARED = 500


def folded(table: Table, options: Options) -> Record | None:
    """Return the heights in the shape that is given, if there are just enough of them."""
    if options.shape is None or not (numeric := table.of_kind("number")):
        return None
    table, (rows, columns) = table.with_gaps_settled(), options.shape
    numeric, count = table.of_kind("number"), len(table)
    if count == rows * columns:
        if points.are_on_a_grid(table):
            return None
        named = options.column is not None
        xy = points.coordinates(table)
        z = table.find(options.column) if named else points.height_column(table, *xy)
        taken = f"Read {z.label}, row after row."
        return _record(z.numbers().reshape(rows, columns), table, z.unit, table.account(taken, z))
    if count * len(numeric) == rows * columns and options.column is None:
        heights = np.column_stack([column.numbers() for column in numeric])
        return _record(heights.reshape(rows, columns), table, None, table.account("", *numeric))
    if table.parts:
        raise table.parts.question()
    if len(numeric) == 1:
        raise ValueError(
            f"shape={options.shape} needs {rows * columns:,} heights, but the file has {count:,}."
        )
    return None


def whole(table: Table, options: Options) -> Record:
    """Return the map in a table whose rows and columns are those of the map."""
    table = table.with_gaps_settled()
    columns = _matrix_columns(table)
    options.refuse(("column",), "the file is a matrix, and not a list of x, y, z points")
    if (parts := table.parts) and (
        parts.equally_long or parts.look_separate or labels.stated_extent(table.preamble)
    ):
        raise parts.question()
    heights = np.column_stack(
        [np.full(len(c.cells), np.nan) if c.kind == "missing" else c.numbers() for c in columns]
    )
    steps, notes = None, groups.joined_at_breaks(table, heights) + table.account("", *columns)
    if options.header != ():
        heights, steps, taken_off = _without_axes(heights, columns)
        notes = taken_off + notes
    notes = _odd_headings(columns[-heights.shape[1] :]) + notes
    return _record(heights, table, None, notes, steps)


def _odd_headings(columns: list[Column]) -> list[str]:
    """Warn of a column that is headed unlike the rest, as a mean or a flag at the edge would be."""
    usual, count = Counter(column.stem for column in columns).most_common(1)[0]
    odd = [column.tag for column in columns if column.stem != usual]
    if not odd or count < 0.75 * len(columns):
        return []
    text = (
        f"Although headed unlike the other columns, {listed(odd)} went into the map. To leave out "
        "a last column, measure fn.read_surface(file)[:, :-1]."
    )
    return [Note(text, "guess")]


def _record(
    heights: Array,
    table: Table,
    value_unit: str | None,
    notes: list[str],
    spacing: tuple[float, float] | None = None,
) -> Record:
    """Return a map with the sizes and units that the lines above its table state."""
    unit, stated_unit = None, labels.stated_value_unit(table.preamble)
    step, step_unit = labels.stated_step(table.preamble)
    if extent := labels.stated_extent(table.preamble):
        height, width, unit, extent_value_unit = extent
        spacing = (height / heights.shape[0], width / heights.shape[1])
        stated_unit = extent_value_unit or stated_unit
    elif step is not None:
        spacing, unit = (step, step), step_unit
    notes = [*table.blank_line_notes(), *notes]
    return Record(heights, "surface", spacing, unit, value_unit or stated_unit, notes=tuple(notes))


def is_one_quantity(table: Table) -> bool:
    """Return whether a table is wide and long, and its columns are alike in name and in scale."""
    numeric = table.of_kind("number")
    if min(len(numeric), len(table)) < SMALLEST_MAP:
        return False
    # The first row and column may be coordinates.
    steps = [np.abs(np.diff(column.present[1:_ROWS_COMPARED])) for column in numeric[1:]]
    sizes = np.array([np.median(each[each > 0]) for each in steps if each.any()])
    unlike = np.abs(np.diff(np.log(sizes))) > np.log(tuning.UNLIKE_STEPS)
    is_mixed = len(table) >= 4 * SMALLEST_MAP and unlike.sum() > tuning.MOST_UNLIKE * len(numeric)
    return not (is_mixed or _are_named_apart(numeric) or numeric[0].is_called(names.TIMES))


def _are_named_apart(numeric: list[Column]) -> bool:
    """Return whether the headings of some columns are words that differ, and not x1, x2, ..."""
    stems = {column.stem for column in numeric[1:]}
    return len(stems) > 1 and max(map(len, stems)) > 3 and len(stems) > len(numeric) / 2


def _matrix_columns(table: Table) -> list[Column]:
    """Return the columns from the first with numbers to the last, if they can be one map."""
    numeric, count = table.of_kind("number"), len(table)
    if len(numeric) < 2 or (len(numeric) == 2 and count >= SMALLEST_MAP):
        side = math.isqrt(count)
        shape = f"({side}, {side})" if side**2 == count else "(rows, columns)"
        raise ValueError(
            f"A height map needs many columns, or three of x, y and z; the file has {len(numeric)} "
            f"with numbers. If it lists a map row after row, pass shape={shape}. For a profile use "
            "read_trace, and for events read_events."
        )
    if amounts := [
        c
        for c in table.of_kind("amount")
        if numeric[0].position < c.position < numeric[-1].position
    ]:
        raise ValueError(f"The file is no height map: {amounts[0].label} holds other values.")
    if _are_named_apart(numeric):
        some = ", ".join(column.label for column in numeric[:3])
        raise ValueError(
            f"The columns are different quantities ({some}), not the lines of a height map. "
            "For a list of points, head three columns x, y and z; for one column, use read_trace. "
            f"If it is a map after all, pass shape=({count}, {len(numeric)})."
        )
    first, last = numeric[0].position, numeric[-1].position
    # Empty cells at the edge are a margin, but a column of NaN is part of the map.
    while first and table.columns[first - 1].written_missing:
        first -= 1
    while last + 1 < len(table.columns) and table.columns[last + 1].written_missing:
        last += 1
    return table.columns[first : last + 1]


def _is_axis(lines: Array) -> bool:
    """Return whether the first line holds coordinates: it is even, and unlike the next two."""
    edge, inner, third = lines[:3]
    if len(edge) < 4 or not is_even(edge):
        return False
    # A short run of whole-number heights may climb steadily by chance, but seldom exactly.
    if len(edge) < 16 and np.ptp(np.diff(edge)) > 1e-9 * np.ptp(edge):
        return False
    # On a smooth, tilted map the first line is even too, but the others follow on from it.
    bends = np.abs(edge - 2 * inner + third)
    return not (np.isfinite(bends).any() and np.nanmax(bends) <= 0.25 * np.ptp(edge))


def _without_axes(
    heights: Array, columns: list[Column]
) -> tuple[Array, tuple[float, float] | None, list[str]]:
    """Take coordinates off the top and the left of a matrix, and return the steps they give."""
    notes = []
    x, y = None, None
    if len(heights) > 2 and _is_axis(heights[:, 1:]):
        x, heights = heights[0], heights[1:]
        notes.append(f"The first row holds coordinates or column numbers. {_TO_KEEP}")
    elif all(column.heading for column in columns[1:]):
        x = np.array([to_number(column.heading, ".") for column in columns], dtype=np.float64)
    if heights.shape[1] > 2 and _is_axis(heights.T):
        y, heights, x = heights[:, 0], heights[:, 1:], None if x is None else x[1:]
        notes.append(f"The first column holds coordinates or row numbers. {_TO_KEEP}")
    steps = []
    for axis, along in enumerate([y, x]):
        if along is None or np.isnan(along).any():
            continue
        along = along if along[0] < along[-1] else -along
        if (grid := even_grid(along)) is None:
            raise ValueError(
                f"The columns are unevenly spaced: {describe_steps(along)}. To ignore the line "
                "that says so, pass skiprows=."
            )
        check_values(grid.size * heights.shape[1 - axis])
        heights = grid.spread(heights.T).T if axis else grid.spread(heights)
        steps.append(grid.step)
    return heights, (steps[0], steps[1]) if len(steps) == 2 and steps != [1, 1] else None, notes
