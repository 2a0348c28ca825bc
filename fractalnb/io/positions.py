"""The column of a table that says where or when each row was measured, and the grid under it."""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices
from fractalnb.core.grid import Grid, UnevenSpacingError, describe_steps, even_grid, is_even
from fractalnb.core.notes import GapCount
from fractalnb.io import timestamps, tuning
from fractalnb.io.options import Options
from fractalnb.io.table import Column, Table
from fractalnb.io.text import labels

POSITION_NAMES = {"x", "t", "time", "timestamp", "position", "pos", "distance", "dist", "lateral"}
POSITION_NAMES |= {"year", "zeit", "weg", "temps", "x position", "elapsed time", "chainage"}


class Placing(NamedTuple):
    """The grid point of each row, the unit of the step, and what was decided on the way."""

    grid: Grid
    unit: str | None
    notes: list[str]


def candidates(table: Table) -> list[Column]:
    """Return the columns that look like positions, by their name or by their numbers."""
    numeric = table.of_kind("number")
    axes = timestamps.time_columns(table)
    if len(table.of_kind("number", "amount")) + len(axes) < 2:
        return axes
    leader = next((column for column in numeric[:-1] if not column.counts_rows()), None)
    varying = list(filter(Column.varies, numeric))
    for column in varying:
        runs = column is leader and column.is_monotonic()
        runs &= len(column.present) >= tuning.LONG_RUN or len(varying) == 1
        dated = bool(axes) and axes[0].kind != "number"
        if column.is_called(POSITION_NAMES) or (runs and not dated) or is_even(column.present):
            axes.append(column)
    # Beside positions that are in order, a wandering x or T is something that was measured.
    ordered = [axis for axis in axes if axis.kind != "number" or axis.is_monotonic()]
    if not all(axis.counts_rows() for axis in ordered):
        axes = ordered
    return sorted(axes, key=lambda column: column.position)


def best(axes: list[Column], heights: Column | None = None) -> Column | None:
    """Return the likeliest positions: dated or named, and else with one for each height."""
    places = {axis.position for axis in axes}

    def is_anothers(axis: Column) -> bool:
        """Return whether it belongs to other heights, as x1 does for z2 in x1, z1, x2, z2."""
        if heights is None or axis.position > heights.position:
            return heights is not None
        return not places.issuperset(range(axis.position, heights.position))

    def rank(axis: Column) -> tuple[bool, bool, bool, bool]:
        unnamed = not axis.is_called(POSITION_NAMES) and axis.kind == "number"
        rows = len(heights.present) if heights else len(axis.cells)
        lacking = len(axis.present) < rows or not np.diff(axis.present).all()
        return axis.counts_rows(), unnamed, unnamed and lacking, is_anothers(axis)

    return min(axes, key=rank, default=None)


def place_rows(axis: Column, table: Table, heights: Column, options: Options) -> Placing:
    """Return the grid that the rows lie on, or refuse positions that lie on none."""
    unit: str | None
    if axis.kind in ("date", "clock"):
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
    where = -where if (np.diff(where) <= 0).all() else where
    order = np.argsort(where, kind="stable")
    grid = even_grid(where[order])
    if grid is None:
        raise _uneven(axis, table, heights, where, order)
    if (np.diff(order) < 0).any():
        notes.append(f"The rows were sorted by {axis.label}.")
    if skipped := grid.size - len(where):
        notes.append(GapCount(f"Positions that {axis.label} skips ({skipped}) are gaps."))
    places = np.empty_like(grid.places)
    places[order] = grid.places
    step = grid.step
    if (y := _second_coordinate(axis, table, heights)) is not None:
        rise = labels.in_unit(float(np.ptp(y.cells)), y.unit, unit) / (grid.size - 1)
        step = float(np.hypot(step, rise))
        notes.append("The profile runs aslant in x and y; the spacing is measured along it.")
    return Placing(Grid(step, places), unit, notes)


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


def _second_coordinate(axis: Column, table: Table, heights: Column) -> Column | None:
    """Return the column y, if it moves evenly along with positions called x."""
    ys = [c for c in table.of_kind("number") if c.is_called({"y"}) and c is not heights]
    return ys[0] if ys and axis.is_called({"x"}) and is_even(ys[0].cells) else None


def _uneven(
    axis: Column, table: Table, heights: Column, where: Array, order: Indices
) -> ValueError:
    steps = np.diff(where[order])
    escape = "pass positions= for another column, or positions=False to take the rows as even"
    groups = table.grouping(axis, heights)
    if table.parts:
        return table.parts.question()
    if steps.min() == 0:
        first, second = axis.lines[order[steps.argmin() :][:2]]
        return UnevenSpacingError(
            f"The positions in {axis.label} repeat (lines {first} and {second}), so the samples "
            f"are not evenly spaced. {groups or 'For x, y, z points use read_surface.'} "
            f"Otherwise {escape}."
        )
    return UnevenSpacingError(
        f"The samples are unevenly spaced: in {axis.label} {describe_steps(where[order])}. The "
        "estimators need an even grid, and interpolating would smooth the fine scales. If the "
        f"rows are events, use read_events; if the positions are wrong, {escape}. {groups}".strip()
    )
